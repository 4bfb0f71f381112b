//! From flags to the library's engine, template, sources and job.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use mergemill::{
    Bundle, DateOrder, Decimal, Dialect, Engine, EngineBuilder, Error, ErrorKind, Folder, Format, Job, Limits, OnError,
    Result, Source, Template, Value,
};

use crate::args::{self, Data, Global, Language, TemplateChoice};
use crate::loader::Announcing;
use crate::{diagnostics, swapped, usage};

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
    if language.no_nested_tags {
        engine = engine.nested_tags(false);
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
    swapped::refuse(choice, &data.files)?;
    let mut engine = engine(&choice.path, &choice.language, run.quiet)?;
    for global in &globals.0 {
        engine = match global {
            Global::File(path) => engine.globals(&read_globals(path)?),
            Global::Text(key, text) => engine.global(key, text),
        };
    }
    let template = load(&engine.limits(limits(flags)).build()?, choice)?;
    if template.dialect() == Dialect::Fillin && !globals.0.is_empty() && !run.quiet {
        diagnostics::remark("Fillin has no globals, so `--globals` and `--set` have no effect");
    }
    Ok(template)
}

fn read_globals(path: &Path) -> Result<Value> {
    let source = source(path);
    let (name, value) = (source.name().to_owned(), source.read_value()?);
    // Only here is the file's name at hand for the engine's refusal.
    match Engine::builder().globals(&value).build() {
        Ok(_) => Ok(value),
        Err(error) => Err(Error::new(error.kind(), format!("{name}: {}", error.message()))),
    }
}

pub fn load(engine: &Engine, choice: &TemplateChoice) -> Result<Template> {
    let template = match (is_bundle(&choice.path), &choice.name) {
        (true, _) => pick(&Bundle::open(engine, &choice.path)?, choice)?,
        (false, None) => load_file(engine, input_path(&choice.path))?,
        (false, Some(_)) => return Err(usage(format!("{} is no bundle", choice.path.display()), "leave out `--name`")),
    };
    refuse_idle_flags(&choice.language, template.dialect())?;
    Ok(template)
}

fn pick(bundle: &Bundle, choice: &TemplateChoice) -> Result<Template> {
    let names: Vec<_> = bundle.names().collect();
    let more = if names.len() > NAMES_SHOWN { ", …" } else { "" };
    let help = format!("pick one with `--name`: {}{more}", names[..names.len().min(NAMES_SHOWN)].join(", "));
    match (&choice.name, &names[..]) {
        (Some(name), _) => bundle.get(name).map_err(|error| match (error.kind(), error.help()) {
            (ErrorKind::NotFound, None) => error.with_help(help),
            _ => error,
        }),
        (None, [only]) => bundle.get(only),
        (None, _) => Err(usage(format!("{} holds {} templates", choice.path.display(), names.len()), help)),
    }
}

/// A flag that the dialect has no use for means that the user has another dialect in mind.
fn refuse_idle_flags(language: &Language, dialect: Dialect) -> Result<()> {
    let (flag, help) = match (dialect, language.delimiters.is_some(), language.fillin.syntax.is_empty()) {
        (Dialect::Fillin, true, _) => ("--delimiters", "change its characters with `--syntax`"),
        (Dialect::Personify, true, _) => ("--delimiters", "its tags are always in `[` and `]`"),
        (Dialect::Fillin, ..) | (_, _, true) => return Ok(()),
        _ => ("--syntax", "if the template is Fillin, use `--dialect fillin`"),
    };
    Err(usage(format!("`{flag}` does not apply to the `{dialect}` dialect"), help))
}

pub fn load_file(engine: &Engine, path: &Path) -> Result<Template> {
    if path.is_dir() {
        let error = Error::new(ErrorKind::NotFound, format!("`{}` is a folder, not a template", path.display()));
        return Err(error.with_help("name a file in it"));
    }
    if matches!(sniff(path)[..], [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..]) {
        let message = format!("{} is an office document or an archive, but a template is text", path.display());
        return Err(Error::new(ErrorKind::Syntax, message).with_help("save it as plain text or HTML"));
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
    let mut start = Vec::with_capacity(SNIFFED_BYTES as usize);
    if path.is_file() {
        // If it cannot be read, the real attempt will say why.
        let _ = File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut start));
    }
    start
}

pub fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

pub fn format_by_name(path: &Path) -> Option<Format> {
    Format::from_name(extension(path))
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn source(path: &Path) -> Source {
    if is_stdin(path) { Source::stdin() } else { Source::path(path) }
}

pub fn refuse_stdin_twice<'p>(arguments: impl Iterator<Item = &'p PathBuf>) -> Result<()> {
    match arguments.filter(|path| is_stdin(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(usage("standard input can be read only once", "give `-` once")),
    }
}

pub fn sources(args: &args::Job) -> Result<Vec<Source>> {
    let globals = args.globals.0.iter().filter_map(Global::file);
    refuse_stdin_twice(args.data.files.iter().chain(globals).chain([&args.template.path]))?;
    Ok(args.data.files.iter().map(|path| configure(source(path), &args.data)).collect())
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

pub fn job<'a>(template: &'a Template, args: &args::Job) -> Job<'a> {
    let args::Job { data, run, output, .. } = args;
    let on_error = if output.on_error == args::OnError::Skip { OnError::Skip } else { OnError::Stop };
    let job = Job::new(template).threads(run.threads.unwrap_or(0)).skip(data.skip.unwrap_or(0)).on_error(on_error);
    let job = output.rejects.iter().fold(job, Job::rejects);
    data.head.into_iter().fold(job, Job::head)
}

/// A path that leads to the file behind an argument, so that it can be kept from being overwritten.
pub fn input_path(argument: &Path) -> &Path {
    if is_stdin(argument) { Path::new("/dev/stdin") } else { argument }
}

/// The files that a template was compiled from. Those in a bundle are only names.
pub fn template_files(path: &Path, template: &Template) -> Vec<PathBuf> {
    let mut files = vec![input_path(path).to_owned()];
    if template.includes().next().is_some() && !is_bundle(path) {
        files.extend(template.includes().map(PathBuf::from));
    }
    files
}
