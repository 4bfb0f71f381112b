//! From flags to the library's engine, template, sources and job.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use mergemill::{
    Bundle, DateOrder, Decimal, Dialect, Engine, EngineBuilder, Error, ErrorKind, Folder, Format, Job, Limits, Result,
    Source, Template,
};

use crate::args::{self, Data, Global, Language, TemplateChoice};
use crate::loader::Announcing;
use crate::usage;

/// As much of a file as is read to tell what kind it is.
const SNIFFED_BYTES: u64 = 8 << 10;
/// A message lists this many of a bundle's templates.
const NAMES_SHOWN: usize = 20;

/// The engine for the template at `path`. Only the flags that were given are set, so a bundle keeps its own options.
pub fn engine(path: &Path, language: &Language, is_quiet: bool) -> Result<EngineBuilder> {
    if let Some(missing) = language.include_dirs.iter().find(|folder| !folder.is_dir()) {
        let message = format!("there is no folder `{}` to search for includes", missing.display());
        return Err(Error::new(ErrorKind::NotFound, message));
    }
    let folder = Folder::trusted(path.parent().unwrap_or(path));
    let folder = language.include_dirs.iter().fold(folder, Folder::include_dir);
    let folder = language.template_encoding.iter().fold(folder, Folder::encoding);

    let mut engine = Engine::builder();
    engine = if is_quiet { engine.loader(folder) } else { engine.loader(Announcing::new(folder)) };
    engine = language.dialect.into_iter().fold(engine, EngineBuilder::dialect);
    engine = language.escape.into_iter().fold(engine, EngineBuilder::escape);
    engine = language.fillin.syntax.iter().fold(engine, |engine, (role, characters)| engine.syntax(role, characters));
    if let Some([open, close]) = language.delimiters.as_deref() {
        engine = engine.delimiters(open, close);
    }
    if language.fillin.inert_values {
        engine = engine.inert_values(true);
    }
    if language.trim_tag_lines {
        engine = engine.trim_tag_lines(true);
    }
    if language.strict {
        engine = engine.strict(true);
    }
    Ok(engine)
}

pub fn limits(flags: &args::Limits) -> Limits {
    let mut limits = Limits::new();
    limits = flags.max_steps.into_iter().fold(limits, Limits::steps);
    limits = flags.max_output.into_iter().fold(limits, Limits::output);
    limits = flags.max_memory.into_iter().fold(limits, Limits::memory);
    flags.max_depth.into_iter().fold(limits, Limits::depth)
}

/// The template of a job.
pub fn template(args: &args::Job) -> Result<Template> {
    let args::Job { template: choice, data, globals, run, limits: flags, .. } = args;
    refuse_swapped(&choice.path, &data.files)?;
    let mut engine = engine(&choice.path, &choice.language, run.quiet)?;
    for global in &globals.0 {
        engine = match global {
            Global::File(path) => engine.globals(&source(path).read_value()?),
            Global::Text(key, text) => engine.global(key, text),
        };
    }
    load(&engine.limits(limits(flags)).build()?, choice)
}

pub fn load(engine: &Engine, choice: &TemplateChoice) -> Result<Template> {
    let path = choice.path.display();
    match (is_bundle(&choice.path), &choice.name) {
        (false, None) => load_file(engine, &choice.path),
        (false, Some(_)) => Err(usage(format!("{path} is no bundle"), "leave out `--name`")),
        (true, Some(name)) => Bundle::open(engine, &choice.path)?.get(name),
        (true, None) => {
            let bundle = Bundle::open(engine, &choice.path)?;
            match bundle.names().collect::<Vec<_>>()[..] {
                [only] => bundle.get(only),
                ref names => {
                    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
                    let more = if names.len() > NAMES_SHOWN { ", …" } else { "" };
                    let message = format!("{path} holds {} templates", names.len());
                    Err(usage(message, format!("pick one with `--name`: {shown}{more}")))
                }
            }
        }
    }
}

pub fn load_file(engine: &Engine, path: &Path) -> Result<Template> {
    if path.is_dir() {
        let error = Error::new(ErrorKind::NotFound, format!("`{}` is a folder, not a template", path.display()));
        return Err(error.with_help("name a file in it"));
    }
    engine.load(text_of(path)?)
}

pub fn text_of(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| {
        let message = format!("the name of the template {} is not UTF-8", path.display());
        Error::new(ErrorKind::NotFound, message).with_help("rename it")
    })
}

pub fn is_bundle(path: &Path) -> bool {
    extension(path).eq_ignore_ascii_case("mmb") || Bundle::is_bundle(&sniff(path))
}

/// The start of a regular file. A pipe gives nothing, since what is read from one is gone.
pub fn sniff(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        // If it cannot be read, the real attempt will say why.
        let _ = File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut start));
    }
    start
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

pub fn format_by_name(path: &Path) -> Option<Format> {
    Format::from_name(extension(path))
}

/// With the two swapped the job would succeed, and print the data once for each line of the template.
fn refuse_swapped(template: &Path, data: &[PathBuf]) -> Result<()> {
    let has_tags = |path| {
        let start = sniff(path);
        let text = String::from_utf8_lossy(&start);
        [("«", "»"), ("{{", "}}"), ("<$", "$>")].iter().any(|(open, close)| text.contains(open) && text.contains(close))
    };
    let is_named_as_template = |path| extension(path).parse::<Dialect>().is_ok() || extension(path) == "motemplate";
    let Some(last) = data.last().filter(|last| format_by_name(last).is_none()) else { return Ok(()) };
    let is_swapped = match format_by_name(template) {
        None => false,
        Some(_) if is_named_as_template(last) || is_bundle(last) => true,
        Some(format) => has_tags(last) && (format == Format::Workbook || !has_tags(template)),
    };
    if !is_swapped {
        return Ok(());
    }
    let (data, template) = (template.display(), last.display());
    let message = format!("the arguments seem to be swapped: {data} looks like data, and {template} like a template");
    Err(usage(message, format!("name the template first: `{template} {data}`")))
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn source(path: &Path) -> Source {
    if is_stdin(path) { Source::stdin() } else { Source::path(path) }
}

pub fn sources(data: &Data) -> Result<Vec<Source>> {
    if data.files.iter().filter(|path| is_stdin(path)).count() > 1 {
        return Err(usage("standard input can be read only once", "give `-` once"));
    }
    Ok(data.files.iter().map(|path| configure(source(path), data)).collect())
}

fn configure(mut source: Source, data: &Data) -> Source {
    source = data.format.into_iter().fold(source, Source::format);
    source = data.encoding.iter().fold(source, Source::encoding);
    source = data.separator.into_iter().fold(source, Source::separator);
    source = data.sheet.iter().fold(source, Source::sheet);
    source = data.header_row.into_iter().fold(source, |source, row| source.header_row(row as u64));
    source = match data.decimal {
        Some(args::Decimal::Point) => source.decimal(Decimal::Point),
        Some(args::Decimal::Comma) => source.decimal(Decimal::Comma),
        None => source,
    };
    source = match data.date_order {
        Some(args::DateOrder::Dmy) => source.date_order(DateOrder::DayFirst),
        Some(args::DateOrder::Mdy) => source.date_order(DateOrder::MonthFirst),
        None => source,
    };
    if data.no_header { source.no_header() } else { source }
}

pub fn job<'a>(template: &'a Template, data: &Data, run: &args::Run) -> Job<'a> {
    let job = Job::new(template).threads(run.threads.unwrap_or(0)).skip(data.skip.unwrap_or(0));
    data.head.into_iter().fold(job, Job::head)
}

/// A path that leads to the file behind an argument, so that it can be kept from being overwritten.
pub fn input_path(argument: &Path) -> &Path {
    if is_stdin(argument) { Path::new("/dev/stdin") } else { argument }
}

/// The files that a template was compiled from. Those in a bundle are only names.
pub fn template_files(path: &Path, template: &Template) -> Vec<PathBuf> {
    let mut files = vec![path.to_owned()];
    if !is_bundle(path) {
        files.extend(template.includes().map(PathBuf::from));
    }
    files
}
