//! `mergemill check`: the report goes to standard output, and warnings and errors where they always go.

use mergemill::{Found, Need, Report, Result, SourceReport, Template};

use crate::args::Job;
use crate::diagnostics::{self, count, printable};
use crate::target::Target;
use crate::{Status, setup, summary};

/// One very long name should not push all the others' findings off the screen.
const MAX_ALIGNED_WIDTH: usize = 32;

pub fn check(args: &Job) -> Result<Status> {
    let target = Target::of(&args.output)?;
    let sources = setup::sources(args)?;
    let template = setup::template(args)?;
    target.vet(args, &template)?;
    let job = setup::job(&template, args);
    let report = match target {
        Target::Files { pattern, existing } => job.check_files(sources, pattern, existing)?,
        Target::Stdout | Target::File(_) => job.check(sources)?,
    };

    summary::findings(&report.summary, args.run.quiet);
    report.failure.iter().for_each(diagnostics::error);
    super::print(printable(&describe(&template, &report)).as_bytes())?;
    Ok(if report.passes() { Status::after(&report.summary) } else { Status::Failure })
}

fn describe(template: &Template, report: &Report) -> String {
    let mut lines = vec![format!("{}: dialect {}, escape {}", template.name(), template.dialect(), template.escape())];
    lines.extend(report.sources.iter().flat_map(describe_source));
    lines.push(match &report.sequential {
        None => "threads: all, since no record depends on another".to_owned(),
        Some((why, place)) => format!("threads: one, since {why} ({place})"),
    });
    lines.push(verdict(report));
    lines.join("\n") + "\n"
}

fn describe_source(source: &SourceReport) -> Vec<String> {
    let mut lines: Vec<_> = source.detected.iter().map(ToString::to_string).collect();
    let widths = source.needs.iter().map(|need| need.name.chars().count());
    let width = widths.filter(|&width| width <= MAX_ALIGNED_WIDTH).max().unwrap_or(0);
    let row = |need: &Need| format!("  {:width$}  {}", need.name, finding(need)).trim_end().to_owned();
    lines.extend(source.needs.iter().map(row));
    if !source.unused.is_empty() {
        lines.push(format!("  unused: {}", source.unused.join(", ")));
    }
    lines
}

fn finding(need: &Need) -> String {
    match &need.found {
        Found::Column { number, header, .. } => format!("column {number}, `{header}`"),
        Found::Key(key) => format!("key `{key}`"),
        Found::Global => "a global".to_owned(),
        Found::Sometimes => "MISSING from some records".to_owned(),
        Found::Ambiguous(one, other) => format!("AMBIGUOUS: `{one}` or `{other}`"),
        Found::Missing { nearest, .. } => {
            let state = if need.is_optional { "not in the record, and need not be" } else { "MISSING" };
            nearest.iter().fold(state.to_owned(), |state, near| format!("{state}; did you mean `{near}`?"))
        }
        _ if need.is_optional => "optional".to_owned(),
        _ => String::new(),
    }
}

fn verdict(report: &Report) -> String {
    let lacking = report.sources.iter().flat_map(|source| &source.needs).filter(|need| need.spoils_output()).count();
    let faults = [
        report.failure.as_ref().map(|_| "the job would fail".to_owned()),
        report.is_left_open.then(|| "a block or tag is left open".to_owned()),
        (lacking > 0).then(|| format!("the data lacks {}", count(lacking as u64, "printed name"))),
    ];
    let faults: Vec<_> = faults.into_iter().flatten().collect();
    let summary = &report.summary;
    let records = count(summary.merged + summary.passed, "record");
    match report.sources.iter().any(|source| source.detected.is_some()) {
        _ if !faults.is_empty() => format!("failed: {}", faults.join("; ")),
        true if Status::after(summary) == Status::Partial => {
            format!("would merge {records}{}", summary::counts(summary))
        }
        true => format!("ok: would merge {records}{}", summary::counts(summary)),
        false => "ok: the template compiles; name a data file to check that too".to_owned(),
    }
}
