//! All that goes to standard error: errors and warnings with their source lines, and plain remarks.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use mergemill::{Error, Location, Warning};

/// More warnings than this are only counted.
const MAX_WARNINGS: usize = 50;
/// Endless recursion makes a chain of thousands.
const MAX_LINKS: usize = 8;

pub fn error(error: &Error) {
    show_error(Level::ERROR, error);
}

/// The error of a record that the job went on without.
pub fn skipped(error: &Error) {
    show_error(Level::ERROR.with_name("skipped"), error);
}

fn show_error(level: Level<'_>, error: &Error) {
    let mut notes = chain(error.chain());
    notes.extend(match (error.record(), error.data_location()) {
        (Some(record), Some(data)) => Some(format!("in record {record}, at line {} of {}", data.line(), data.file())),
        (Some(record), None) => Some(format!("in record {record}")),
        (None, Some(data)) if error.location().is_some() => Some(format!("at line {} of {}", data.line(), data.file())),
        (None, _) => None,
    });
    show(level, error.message(), error.location().or(error.data_location()), &notes, error.help());
}

/// A line for each link, or for each run of equal links.
fn chain(links: &[Location]) -> Vec<String> {
    let mut runs = links.chunk_by(|a, b| a == b);
    let describe = |run: &[Location]| match run.len() {
        1 => format!("reached from {}", run[0]),
        times => format!("reached from {}, {}", run[0], count(times as u64, "time")),
    };
    let mut lines: Vec<_> = runs.by_ref().take(MAX_LINKS).map(describe).collect();
    let rest: usize = runs.map(<[_]>::len).sum();
    lines.extend((rest > 0).then(|| format!("and from {}", count(rest as u64, "more place"))));
    lines
}

/// `more` is how many places the library has already left out.
pub fn warnings(warnings: &[Warning], more: u64) {
    warnings.iter().take(MAX_WARNINGS).for_each(|warning| show_warning(Level::WARNING, warning));
    let more = more + warnings.len().saturating_sub(MAX_WARNINGS) as u64;
    if more > 0 {
        remark(&format!("… and warnings at {}", count(more, "more place")));
    }
}

/// An entry in an STS template's log.
pub fn problem(problem: &Warning) {
    show_warning(Level::ERROR.with_name("problem"), problem);
}

fn show_warning(level: Level<'_>, warning: &Warning) {
    let note = warning.record().map(|record| match warning.count() {
        0 | 1 => format!("in record {record}"),
        times => format!("{}, first in record {record}", count(times, "time")),
    });
    show(level, warning.message(), warning.location(), note.as_slice(), warning.help());
}

fn show(level: Level<'_>, message: &str, place: Option<&Location>, notes: &[String], help: Option<&str>) {
    let mut group = Group::with_title(level.primary_title(printable(message)));
    let quoted = place.filter(|place| !place.excerpt().is_empty() && place.excerpt().get(place.mark()).is_some());
    if let Some(place) = quoted {
        let snippet = Snippet::source(place.excerpt()).path(printable(place.file())).line_start(place.line());
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(place.mark())));
    } else if let Some(place) = place {
        group = group.element(Origin::path(printable(place.file())).line(place.line()).char_column(place.column()));
    }
    let notes = notes.iter().map(|note| Level::NOTE.message(printable(note)));
    group = group.elements(notes).elements(help.map(|help| Level::HELP.message(printable(help))));
    write_line(&quoted.into_iter().fold(Renderer::styled().render(&[group]), mend_column));
}

/// The renderer counts the column within the excerpt, which of a long line is only a part.
fn mend_column(text: String, place: &Location) -> String {
    let counted = 1 + place.excerpt()[..place.mark().start].chars().count();
    let origin = |column| format!("{}:{}:{column}\n", printable(place.file()), place.line());
    text.replacen(&origin(counted), &origin(place.column()), 1)
}

pub fn remark(text: &str) {
    write_line(&printable(text));
}

/// Colour is dropped unless this is a terminal that wants it. If it cannot be written, there is nobody left to tell.
fn write_line(text: &str) {
    let _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Spells out control characters, with which a file could otherwise steer the terminal.
pub fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() && c != '\n' { c.escape_debug().to_string() } else { c.to_string() };
    text.chars().map(spell).collect()
}

/// Such as `1 record` or `12,000 records`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", self::number(number), if number == 1 { "" } else { "s" })
}

pub fn number(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
