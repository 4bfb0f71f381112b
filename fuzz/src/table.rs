//! The reader of CSV and TSV. An input is a line of switches, then a file.
//!
//! With everything detected, nothing may crash. With the encoding and separator given, the result must not depend on
//! where chunks are cut, and a file that is accepted must read as the `csv` crate reads it.

use std::sync::LazyLock;

use mergemill::{Engine, Source, Template};

use crate::outcome::{Outcome, dribble};

const COLUMNS: usize = 4;

static BY_NAME: LazyLock<Template> = LazyLock::new(|| compile("«a»|«Due Date»|«n ?? 0 | money»|«if b»b«endif»\n"));
static BY_POSITION: LazyLock<Template> =
    LazyLock::new(|| compile("«A ?? ''»\u{1}«B ?? ''»\u{1}«C ?? ''»\u{1}«D ?? ''»\u{2}"));

fn compile(text: &str) -> Template {
    Engine::new().compile("t", text).unwrap()
}

pub fn run(input: &[u8]) {
    let (switches, file) = crate::switches(input);
    let separator = switches.iter().copied().find(|switch| b";\t|".contains(switch)).unwrap_or(b',');
    let detected = switches.iter().fold(Source::bytes("a.csv", file), |source, switch| match switch {
        b'1'..=b'4' => source.header_row(u64::from(switch - b'0')),
        b'u' => source.encoding("utf-16le"),
        b'w' => source.encoding("shift_jis"),
        _ => source,
    });
    Outcome::of_job(&BY_NAME, detected);

    let fixed = |source: Source| source.encoding("utf-8").separator(separator.into()).no_header();
    let whole = Outcome::of_job(&BY_POSITION, fixed(Source::bytes("a.csv", file)));
    assert_eq!(Outcome::of_job(&BY_POSITION, fixed(dribble("a.csv", file))), whole, "cutting changes the result");
    if let Some(expected) = read_with_csv(file, separator).filter(|_| whole.errors.is_empty()) {
        assert_eq!(filled_rows(&whole.text), filled_rows(&expected));
    }
}

/// Gives nothing for a file that the `csv` crate has no rule for.
fn read_with_csv(file: &[u8], separator: u8) -> Option<String> {
    let text = str::from_utf8(file).ok()?;
    if text.contains(['\u{feff}', '\u{1}', '\u{2}']) || text.to_lowercase().contains("sep=") {
        return None;
    }
    let reader = csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(file);
    let row = |cells: csv::StringRecord| {
        (0..COLUMNS).map(|column| cells.get(column).unwrap_or_default()).collect::<Vec<_>>().join("\u{1}") + "\u{2}"
    };
    reader.into_records().map(|cells| cells.ok().map(row)).collect()
}

/// mergemill passes over empty rows and lines of spaces.
fn filled_rows(text: &str) -> Vec<&str> {
    text.split('\u{2}').filter(|row| row.bytes().any(|byte| byte.is_ascii_graphic() || !byte.is_ascii())).collect()
}
