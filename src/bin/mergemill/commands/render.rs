//! `mergemill render`: runs the job, and says how it went.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use mergemill::{Error, ErrorKind, Existing, OnError, Result, Sink, Stopped, Summary, Template, WholeFile};

use crate::args::{self, Global, Job, Output, OutputFormat};
use crate::diagnostics::{self, count, remark};
use crate::progress::Bar;
use crate::signals::Interrupt;
use crate::{Status, setup, usage};

pub fn render(args: &Job) -> Result<Status> {
    let on_error = on_error(&args.output)?;
    let sources = setup::sources(&args.data)?;
    let template = setup::template(args)?;
    let inputs = input_files(args, &template);
    let sink = sink(&args.output, &template)?.protect(&inputs)?;

    let mut job = setup::job(&template, &args.data, &args.run).on_error(on_error);
    if let Some(rejects) = &args.output.rejects {
        vet_rejects(rejects, &inputs, &args.output)?;
        job = job.rejects(rejects);
    }
    let is_watched = !args.run.quiet && io::stderr().is_terminal();
    let shares_terminal = is_watched && goes_to_stdout(&args.output) && io::stdout().is_terminal();
    if is_watched && !shares_terminal {
        let mut bar = Bar::new();
        job = job.progress(move |progress| bar.update(progress));
    }
    let interrupt = Interrupt::watch();
    let outcome = job.cancel_token(&interrupt.flag.clone().into()).run(sources, sink);

    if shares_terminal {
        // The last text need not end its line.
        remark("");
    }
    match outcome {
        Ok(summary) => Ok(report_end(&summary, args)),
        Err(stopped) if !interrupt.has_come() && reader_has_left(stopped.error(), &args.output) => Ok(Status::Success),
        Err(stopped) => {
            report_stop(&stopped, args);
            interrupt.pass_on();
            Ok(Status::of(stopped.error()))
        }
    }
}

fn on_error(output: &Output) -> Result<OnError> {
    match (output.on_error, &output.rejects) {
        (Some(args::OnError::Stop), Some(_)) => {
            Err(usage("`--rejects` saves skipped records, but none is skipped", "use `--on-error skip`"))
        }
        (Some(args::OnError::Skip), _) | (None, Some(_)) => Ok(OnError::Skip),
        (_, None) => Ok(OnError::Stop),
    }
}

fn input_files(args: &Job, template: &Template) -> Vec<PathBuf> {
    let globals = args.globals.0.iter().filter_map(|global| match global {
        Global::File(path) => Some(path),
        Global::Text(..) => None,
    });
    let mut files = setup::template_files(&args.template.path, template);
    files.extend(args.data.files.iter().chain(globals).map(|path| setup::input_path(path).to_owned()));
    files
}

fn sink(output: &Output, template: &Template) -> Result<Sink<'static>> {
    let existing = if output.overwrite { Existing::Overwrite } else { Existing::Refuse };
    let sink = match (&output.output_each, output_file(output)) {
        (Some(pattern), _) => Sink::files(template, pattern, existing)?,
        (None, Some(path)) => Sink::file(path)?,
        (None, None) => Sink::stdout(),
    };
    match (output.output_format, &output.between) {
        (OutputFormat::Text, None) => Ok(sink),
        (OutputFormat::Text, Some(between)) => Ok(sink.between(between)),
        (OutputFormat::Jsonl, None) => Ok(sink.json_lines()),
        (OutputFormat::Jsonl, Some(_)) => Err(usage("`--between` would break the lines of JSON", "leave it out")),
    }
}

fn output_file(output: &Output) -> Option<&Path> {
    output.output.as_deref().filter(|path| !["-", "/dev/stdout"].map(Path::new).contains(path))
}

fn goes_to_stdout(output: &Output) -> bool {
    output.output_each.is_none() && output_file(output).is_none()
}

fn reader_has_left(error: &Error, output: &Output) -> bool {
    goes_to_stdout(output) && error.io_error().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Finds out before the job, not after it, that the rejects cannot be written or would destroy something.
fn vet_rejects(rejects: &Path, inputs: &[PathBuf], output: &Output) -> Result<()> {
    if rejects.exists() && !rejects.is_file() && !rejects.is_dir() {
        // Opening a pipe just to try it would end its reader's input.
        return Ok(());
    }
    let whole =
        |path: &Path| Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    if whole(rejects).is_some() && output_file(output).and_then(whole) == whole(rejects) {
        return Err(usage("`--rejects` and `--output` name the same file", "give the rejects a file of their own"));
    }
    WholeFile::create(rejects)?.protect(inputs).map(drop)
}

/// Warnings, then what the job went on in spite of. `--quiet` hides only the former.
pub(super) fn report_findings(summary: &Summary, is_quiet: bool) {
    if !is_quiet {
        diagnostics::warnings(&summary.warnings, summary.more_warnings);
    }
    summary.first_problems.iter().for_each(diagnostics::problem);
    summary.errors.iter().for_each(diagnostics::skipped);
    for (all, shown, noun) in [
        (summary.problems, summary.first_problems.len(), "more problem"),
        (summary.skipped, summary.errors.len(), "more skipped record"),
    ] {
        if all > shown as u64 {
            remark(&format!("… and {}", count(all - shown as u64, noun)));
        }
    }
}

fn report_end(summary: &Summary, args: &Job) -> Status {
    report_findings(summary, args.run.quiet);
    if !args.run.quiet {
        let target = match (&args.output.output_each, output_file(&args.output)) {
            (Some(_), _) => format!(" into {}", count(summary.merged, "file")),
            (None, Some(path)) => format!(" into {}", path.display()),
            (None, None) => String::new(),
        };
        remark(&format!("merged {}{target}{}", count(summary.merged + summary.passed, "record"), details(summary)));
    }
    if summary.skipped + summary.problems > 0 { Status::Partial } else { Status::Success }
}

/// The rest of the summary's line: the counts that are not zero, and whatever was guessed about the data.
fn details(summary: &Summary) -> String {
    let warnings = summary.warnings.len() as u64 + summary.more_warnings;
    let rejects: Vec<_> = summary.rejects.iter().map(|path| path.display().to_string()).collect();
    let counts = [
        (summary.omitted > 0).then(|| format!(", omitted {}", summary.omitted)),
        (summary.skipped > 0).then(|| format!(", skipped {}", summary.skipped)),
        (summary.skipped > 0 && !rejects.is_empty()).then(|| format!(" (saved in {})", rejects.join(" and "))),
        (summary.problems > 0).then(|| format!(", {}", count(summary.problems, "problem"))),
        (warnings > 0).then(|| format!(", {}", count(warnings, "warning"))),
    ];
    let guesses = summary.sources.iter().filter(|source| !source.is_plain()).map(|source| format!("; {source}"));
    counts.into_iter().flatten().chain(guesses).collect()
}

fn report_stop(stopped: &Stopped, args: &Job) {
    let (error, summary) = (stopped.error(), stopped.summary());
    report_findings(summary, args.run.quiet);
    match error.kind() {
        ErrorKind::Cancelled => diagnostics::error(&Error::new(ErrorKind::Cancelled, "interrupted")),
        _ => diagnostics::error(error),
    }
    let written = count(summary.merged + summary.passed, "record");
    let outcome = match output_file(&args.output) {
        _ if summary.resume_at > args.data.skip.unwrap_or(0) => {
            format!("stopped after writing {written}; `--skip {}` resumes there", summary.resume_at)
        }
        Some(path) if path.is_file() => format!("stopped with no record written; {} is as it was", path.display()),
        _ if summary.sources.is_empty() && error.kind() != ErrorKind::Cancelled => return,
        _ => "stopped with no record written".to_owned(),
    };
    remark(&(outcome + &details(summary)));
}
