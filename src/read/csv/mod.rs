//! CSV and TSV.
//!
//! `sniff` finds the separator and the header, `cut` finds where chunks may end, and `parse` makes records, with
//! `scan` for the usual rows and `row` for all others.

mod cut;
mod parse;
mod row;
mod scan;
mod sniff;

use std::sync::Arc;

use mergemill_vm::value::Shape;
use mergemill_vm::{Error, ErrorKind, Result};

use super::chunk::{Chunk, View};
use super::input::{Frame, Layout, Opened, Parser, Wanted};
use super::source::Settings;
use super::split::{MAX_RECORD_BYTES, Splitter, record_limit};
use super::table::{self, MAX_COLUMNS, MAX_TITLE_ROWS, Names};
use super::text::Text;
use super::{Detected, Format, data_error, encoding, lines};
use cut::RowCutter;
use parse::RowParser;
use row::Separator;
use sniff::{Reading, Sample, SampleRow};

/// Once the header is in it, the sample grows no further than this in search of more rows.
const SAMPLE_BYTES: usize = 1 << 20;
const FIRST_SAMPLE_BYTES: usize = 8 << 10;
/// With its line end. Folding the names in it is slow.
const MAX_HEADER_BYTES: usize = 4 << 20;

struct Table {
    shape: Arc<Shape>,
    separator: Separator,
}

impl Layout for Table {
    fn parser(&self, wanted: &Wanted) -> Box<dyn Parser> {
        Box::new(RowParser::new(Arc::clone(&self.shape), self.separator, wanted(&self.shape)))
    }
}

pub(super) fn open(mut text: Text, format: Format, settings: &Settings, names: &Names) -> Result<Opened> {
    check(settings)?;
    let mut start = Chunk::default();
    let mut sampled = 0;
    loop {
        let (before, want) = (start.len, start.len.clamp(FIRST_SAMPLE_BYTES, SAMPLE_BYTES));
        let is_all = !text.read(&mut start, want)?;
        let has_new_line = lines::last_start(&start.filled()[before.saturating_sub(1)..]).is_some();
        let is_too_long = start.len > MAX_RECORD_BYTES;
        // Looking again only when the sample has doubled keeps the time linear.
        if !(is_all || is_too_long || (has_new_line && (start.len <= FIRST_SAMPLE_BYTES || start.len >= 2 * sampled))) {
            continue;
        }
        sampled = start.len;
        let view = start.view();
        let whole_lines = if is_all { sampled } else { lines::last_start(lines::settled(view.bytes)).unwrap_or(0) };
        let sample = Sample { text: &view.text[..whole_lines], is_all };
        let reading = sample.best_reading(settings, format, names);

        // With no header, the widest of the first rows gives the columns, however slowly those come.
        let is_header_known =
            !settings.no_header && (reading.found > 0 || names.is_empty() || settings.header_row.is_some());
        let is_evident =
            reading.found > 0 || reading.rows.len() > 1 || sample.given_separator(settings, format).is_some();
        let is_enough = reading.rows.len() > MAX_TITLE_ROWS
            || sampled >= SAMPLE_BYTES
            || (text.may_wait() && is_header_known && is_evident);
        if is_all || (is_enough && !reading.rows.is_empty()) {
            return begin(text, view, sample, &reading, format, settings);
        }
        if is_too_long {
            return Err(record_limit(&text.name, &mut start));
        }
    }
}

fn check(settings: &Settings) -> Result<()> {
    let message = match settings {
        Settings { separator: Some('"' | '\n' | '\r' | '\0'), .. } => {
            "the separator cannot be a quote, a line break or a zero byte"
        }
        Settings { header_row: Some(0), .. } => "`--header-row` counts from 1",
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Options, message))
}

/// Takes the header from the sample, and gives the rows below it back to the text.
fn begin(
    mut text: Text,
    view: View<'_>,
    sample: Sample<'_>,
    reading: &Reading<'_>,
    format: Format,
    settings: &Settings,
) -> Result<Opened> {
    let name = text.name.clone();
    let mut detected = Detected::new(&name, format);
    detected.separator = reading.separator;
    let mut frame = Frame { extension: if format == Format::Tsv { "tsv" } else { "csv" }, ..Frame::default() };
    frame.start.extend(text.copy_needs_mark().then_some('\u{feff}'));
    let mut records_start = sample.start(settings);
    frame.start.push_str(&sample.text[..records_start]);

    let mut warnings = Vec::new();
    let shape = match (reading.rows.get(reading.header), settings.header_row) {
        (None, Some(line)) => return Err(data_error(format!("{name} has no row on or after line {line}"))),
        (Some(row), _) if row.cells.len() > MAX_COLUMNS => {
            return Err(table::too_many_columns().at(view.place(&name, row.span.clone())));
        }
        (Some(header), _) if !settings.no_header => {
            check_header(&name, view, header)?;
            warnings =
                table::repeated_headers(&header.cells, |column| view.place(&name, header.ranges[column].clone()));
            detected.header_row = Some(1 + lines::count(&view.bytes[..header.span.start]));
            detected.title_rows = reading.header as u64;
            detected.has_spaced_cells = reading.is_spaced();
            frame.start.push_str(&sample.text[header.span.clone()]);
            records_start = header.span.end;
            Shape::table(header.cells.iter().map(|cell| &**cell))
        }
        _ => {
            let width = reading.rows.iter().map(|row| row.cells.len()).max().unwrap_or(1);
            Shape::table((0..width.min(MAX_COLUMNS)).map(table::column_letters))
        }
    };
    text.unread(&view.bytes[records_start..]);

    let separator = Separator::new(reading.separator);
    let table = Table { shape: Arc::clone(&shape), separator };
    let mut opened = Opened::new(Splitter::new(text, RowCutter::new(separator)), table, detected, frame);
    opened.first_line += lines::count(&view.bytes[..records_start]);
    opened.conventions.semicolons = reading.separator == Some(';');
    Ok(Opened { header: Some(shape), warnings, ..opened })
}

fn check_header(name: &str, view: View<'_>, header: &SampleRow<'_>) -> Result<()> {
    let zero = memchr::memchr(0, &view.bytes[header.span.clone()]);
    let (error, at) = if zero.is_some() {
        let help = "name its format with `--format`, or its encoding with `--encoding`";
        return Err(data_error(format!("{name} is not a table in text: its header holds a zero byte")).with_help(help));
    } else if header.span.len() > MAX_HEADER_BYTES {
        let message = format!("the header is longer than the limit of {} MiB", MAX_HEADER_BYTES >> 20);
        (Error::new(ErrorKind::Limit, message), header.span.start)
    } else if let Some(at) = view.damage(&header.span) {
        (encoding::undecodable(), at)
    } else if let Some(flaw) = header.flaw {
        flaw.explain(view.bytes)
    } else {
        return Ok(());
    };
    Err(error.at(view.place(name, at..at + 1)))
}
