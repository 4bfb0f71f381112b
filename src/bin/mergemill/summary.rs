//! What is said when a job has ended or stopped.

use mergemill::{Error, ErrorKind, Stopped, Summary};

use crate::args::{Job, OnError};
use crate::diagnostics::{self, count, remark};
use crate::target::Target;

/// Warnings, then what the job went on in spite of. `--quiet` hides only the former.
pub fn findings(summary: &Summary, is_quiet: bool) {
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

pub fn ended(summary: &Summary, target: Target<'_>, args: &Job) {
    findings(summary, args.run.quiet);
    if args.run.quiet {
        return;
    }
    let records = match args.data.files.is_empty() && summary.merged == 1 {
        true => "1 empty record".to_owned(),
        false => count(summary.merged + summary.passed, "record"),
    };
    let into = match target {
        Target::Files { .. } => format!(" into {}", count(summary.merged, "file")),
        Target::File(path) => format!(" into {}", path.display()),
        Target::Stdout => String::new(),
    };
    let lacks_data = args.data.files.is_empty() && summary.warnings.iter().any(|warning| warning.record().is_some());
    let hint = if lacks_data { "; name a data file after the template, or `-` for standard input" } else { "" };
    remark(&format!("merged {records}{into}{}{}{hint}", counts(summary), guesses(summary)));
}

pub fn stopped(stopped: &Stopped, target: Target<'_>, args: &Job) {
    let (error, summary) = (stopped.error(), stopped.summary());
    let is_interrupted = error.kind() == ErrorKind::Cancelled;
    findings(summary, args.run.quiet);
    diagnostics::error(&if is_interrupted { interrupted("") } else { error.clone() });
    let outcome = match target {
        _ if summary.resume_at > args.data.skip.unwrap_or(0) => {
            let written = count(summary.merged + summary.passed, "record");
            format!("stopped after writing {written}{}; `--skip {}` resumes there", counts(summary), summary.resume_at)
        }
        Target::File(path) if path.is_file() => {
            format!("stopped with no record written; {} is as it was", path.display())
        }
        _ if summary.sources.is_empty() && !is_interrupted => return,
        _ => "stopped with no record written".to_owned(),
    };
    remark(&(outcome + &guesses(summary)));
    if args.output.rejects.is_some() && args.output.on_error == OnError::Stop && error.record().is_some() {
        remark("`--rejects` saves records only under `--on-error skip`");
    }
}

/// For a job that was interrupted and cannot stop. `written` is how many records are known to be out.
pub fn abandoned(skip: u64, written: u64) {
    diagnostics::error(&interrupted(" while waiting for a pipe"));
    if written > 0 {
        let (records, resume_at) = (count(written, "record"), skip + written);
        remark(&format!("stopped after writing {records}, and perhaps some more; `--skip {resume_at}` resumes there"));
    }
}

fn interrupted(when: &str) -> Error {
    Error::new(ErrorKind::Cancelled, format!("interrupted{when}"))
}

/// The counts that are not zero, each after a comma.
pub fn counts(summary: &Summary) -> String {
    let warnings = summary.warnings.len() as u64 + summary.more_warnings;
    let rejects: Vec<_> = summary.rejects.iter().map(|path| path.display().to_string()).collect();
    let counts = [
        (summary.omitted > 0).then(|| format!(", omitted {}", diagnostics::number(summary.omitted))),
        (summary.skipped > 0).then(|| format!(", skipped {}", diagnostics::number(summary.skipped))),
        (summary.skipped > 0 && !rejects.is_empty()).then(|| format!(" (saved in {})", rejects.join(" and "))),
        (summary.problems > 0).then(|| format!(", {}", count(summary.problems, "problem"))),
        (warnings > 0).then(|| format!(", {}", count(warnings, "warning"))),
    ];
    counts.into_iter().flatten().collect()
}

/// Whatever was unusual about the data, each after a semicolon.
fn guesses(summary: &Summary) -> String {
    summary.sources.iter().filter(|source| !source.is_plain()).map(|source| format!("; {source}")).collect()
}
