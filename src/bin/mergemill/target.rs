//! From the flags for the output to a sink, and the files that it must not destroy.

use std::fs;
use std::path::{Path, PathBuf};

use mergemill::{Existing, Result, Sink, Template, WholeFile};

use crate::args::{Global, Job, Output, OutputFormat};
use crate::{setup, usage};

/// Where the texts go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target<'a> {
    Stdout,
    File(&'a Path),
    Files { pattern: &'a str, existing: Existing },
}

impl<'a> Target<'a> {
    /// Also refuses the flags that contradict each other.
    pub fn of(output: &'a Output) -> Result<Self> {
        if output.output_format == OutputFormat::Jsonl && output.between.is_some() {
            return Err(usage("`--between` would break the lines of `--output-format jsonl`", "leave one of them out"));
        }
        if output.output_format == OutputFormat::Jsonl && output.output_each.is_some() {
            return Err(usage("`--output-each` writes texts, not `--output-format jsonl`", "leave one of them out"));
        }
        if output.output.as_deref().and_then(Path::to_str).is_some_and(has_tag) {
            return Err(usage(
                "`--output` names one file, and fills no tags",
                "for a file per record, use `--output-each`",
            ));
        }
        if output.rejects.as_deref() == Some(Path::new("-")) {
            return Err(usage("`--rejects` cannot go to standard output", "name a file"));
        }
        let existing = if output.overwrite { Existing::Overwrite } else { Existing::Refuse };
        Ok(match (&output.output_each, output.output.as_deref()) {
            (Some(pattern), _) => Self::Files { pattern, existing },
            (None, Some(path)) if !is_stdout(path) => Self::File(path),
            (None, _) => Self::Stdout,
        })
    }

    pub fn open(self, args: &Job, template: &Template) -> Result<Sink<'static>> {
        let inputs = input_files(args, template);
        self.vet_rejects(&args.output, &inputs)?;
        let sink = match self {
            Self::Stdout => Sink::stdout(),
            Self::File(path) => Sink::file(path)?,
            Self::Files { pattern, existing } => Sink::files(template, pattern, existing)?,
        };
        let sink = sink.protect(inputs)?;
        Ok(match (args.output.output_format, &args.output.between) {
            (OutputFormat::Jsonl, _) => sink.json_lines(),
            (OutputFormat::Text, Some(between)) => sink.between(between),
            (OutputFormat::Text, None) => sink,
        })
    }

    /// Fails where [`Target::open`] would for `--output` or `--rejects`, but leaves nothing open.
    pub fn vet(self, args: &Job, template: &Template) -> Result<()> {
        let inputs = input_files(args, template);
        self.vet_rejects(&args.output, &inputs)?;
        if let Self::File(path) = self { vet_file(path, &inputs) } else { Ok(()) }
    }

    /// Finds out before the job, not after it, that the rejects cannot be written or would destroy something.
    fn vet_rejects(self, output: &Output, inputs: &[PathBuf]) -> Result<()> {
        let Some(rejects) = &output.rejects else { return Ok(()) };
        if let Self::File(path) = self
            && !is_device(path)
            && real_path(path).is_some_and(|path| Some(path) == real_path(rejects))
        {
            return Err(usage("`--rejects` and `--output` name the same file", "give the rejects a file of their own"));
        }
        vet_file(rejects, inputs)
    }
}

/// Guillemets also quote titles, so a tag is only a name of one word in a file that is not there yet.
fn has_tag(path: &str) -> bool {
    let inside = |(open, close)| Some(path.rsplit('/').next()?.split_once(open)?.1.split_once(close)?.0);
    let mut tags = [("«", "»"), ("{{", "}}")].into_iter().filter_map(inside);
    tags.any(|tag| tag.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')) && !Path::new(path).exists()
}

pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout"].map(Path::new).contains(&path)
}

fn vet_file(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    // Opening a pipe just to try it would end its reader's input.
    if is_device(path) { Ok(()) } else { WholeFile::create(path)?.protect(inputs).map(drop) }
}

fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// With links resolved, even if the file is not there yet.
fn real_path(path: &Path) -> Option<PathBuf> {
    let in_real_folder =
        || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder)
}

fn input_files(args: &Job, template: &Template) -> Vec<PathBuf> {
    let mut files = setup::template_files(&args.template.path, template);
    let globals = args.globals.0.iter().filter_map(Global::file);
    files.extend(args.data.files.iter().chain(globals).map(|path| setup::input_path(path).to_owned()));
    files
}
