//! What reading found out about a source.

use std::fmt;

use super::Format;

/// How a source was read, and what in it was passed over.
///
/// It prints as one line, such as `list.csv: CSV, windows-1252 (guessed), separated by ';', header on line 3`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detected {
    /// The source's name.
    pub name: String,
    /// The format that it was read as.
    pub format: Format,
    /// The encoding of a text.
    pub encoding: Option<&'static str>,
    /// Whether the encoding is a guess from the bytes, which may be wrong.
    pub is_encoding_guessed: bool,
    /// The separator of a table in text.
    pub separator: Option<char>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The line or row of a table's header, from 1.
    pub header_row: Option<u64>,
    /// Rows above the header that were not empty.
    pub title_rows: u64,
    /// Rows below the header with nothing in them.
    pub empty_rows: u64,
    /// A space follows each separator, and is part of the next cell.
    pub(super) has_spaced_cells: bool,
    /// The last row seems to sum up the others.
    pub(super) ends_with_total: bool,
}

impl Detected {
    pub(super) fn new(name: &str, format: Format) -> Self {
        Self {
            name: name.to_owned(),
            format,
            encoding: None,
            is_encoding_guessed: false,
            separator: None,
            sheet: None,
            header_row: None,
            title_rows: 0,
            empty_rows: 0,
            has_spaced_cells: false,
            ends_with_total: false,
        }
    }

    /// Whether it was read just as its format's name suggests, so that there is nothing to tell the user.
    pub fn is_plain(&self) -> bool {
        self.remarks().is_empty()
    }

    fn remarks(&self) -> Vec<String> {
        let usual_separator = if self.format == Format::Tsv { '\t' } else { ',' };
        let guessed = if self.is_encoding_guessed { " (guessed; `--encoding` overrides it)" } else { "" };
        let row = if self.format == Format::Workbook { "row" } else { "line" };
        let passed_over = |count: u64, kind: &str| {
            (count > 0).then(|| format!("{count} {kind} row{} passed over", if count == 1 { "" } else { "s" }))
        };
        let remarks = [
            self.encoding.filter(|&name| name != "UTF-8").map(|name| format!("{name}{guessed}")),
            self.separator.filter(|&c| c != usual_separator).map(|c| format!("separated by {c:?}")),
            self.sheet.as_ref().map(|sheet| format!("sheet {sheet:?}")),
            self.header_row.filter(|&number| number > 1).map(|number| format!("header on {row} {number}")),
            passed_over(self.title_rows, "title"),
            passed_over(self.empty_rows, "empty"),
            self.has_spaced_cells.then(|| "the space after each separator is kept (`| trim` drops it)".into()),
            self.ends_with_total.then(|| "the last row looks like a total, but counts as a record".into()),
        ];
        remarks.into_iter().flatten().collect()
    }
}

impl fmt::Display for Detected {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.name, self.format)?;
        self.remarks().iter().try_for_each(|remark| write!(out, ", {remark}"))
    }
}
