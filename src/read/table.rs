//! What all tables have in common, in text or in a workbook: which row is the header, and what it names.

use ahash::{AHashMap, AHashSet};
use mergemill_compiler::Facts;
use mergemill_vm::error::{Place, Warning, excerpt};
use mergemill_vm::value::fold_name;
use mergemill_vm::{Error, ErrorKind};

use super::data_error;

/// How many rows that are not empty may turn out to be titles.
pub(super) const MAX_TITLE_ROWS: usize = 20;
/// Sixteen times what a spreadsheet allows. Each worker keeps a value for each column.
pub(super) const MAX_COLUMNS: usize = 1 << 18;
/// Past this many repeated headers, one more warning tells the user nothing.
const MAX_REPEATS_REPORTED: usize = 50;
/// How much of a row, besides its ASCII cells, is held against the template's names in the search for the header.
const MAX_FOLDED_BYTES: usize = 32 << 10;

/// The names that a template seeks in its records, folded, which tell a header from other rows.
#[derive(Default)]
pub(crate) struct Names {
    /// Whether the template counts on each.
    is_required: AHashMap<String, bool>,
}

impl Names {
    pub fn of<'f>(templates: impl IntoIterator<Item = &'f Facts>) -> Self {
        let mut is_required = AHashMap::new();
        for Facts { needs, spaced_names, .. } in templates {
            let needed =
                needs.iter().flat_map(|need| [&need.text, &need.first].map(|name| (name.as_str(), !need.is_optional)));
            let names = needed.chain(spaced_names.iter().map(|name| (name.as_str(), true)));
            // A number in the template would find the same number among the data.
            for (name, is_needed) in names.filter(|(name, _)| name.chars().any(char::is_alphabetic)) {
                *is_required.entry(fold_name(name)).or_default() |= is_needed;
            }
        }
        Self { is_required }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.is_required.is_empty()
    }

    /// Whether a name finds this header. With no names, any column may be read.
    #[cfg(feature = "spreadsheets")]
    pub(super) fn seeks(&self, header: &str) -> bool {
        self.is_empty() || self.found_in(&[header]).0 > 0
    }

    /// How many names find a cell in the row, and how many of those the template counts on.
    fn found_in(&self, row: &[impl AsRef<str>]) -> (usize, usize) {
        // Folding is slow, and a cell of running text is no header.
        let cells = row.iter().map(AsRef::as_ref).filter(|cell| cell.len() <= 1024 && !self.is_empty());
        let mut budget = MAX_FOLDED_BYTES;
        let cells =
            cells.filter(|cell| cell.is_ascii() || budget.checked_sub(cell.len()).map(|left| budget = left).is_some());
        let found: AHashSet<_> = cells.filter_map(|cell| self.is_required.get_key_value(&fold_name(cell))).collect();
        (found.len(), found.iter().filter(|&&(_, &is_required)| is_required).count())
    }

    /// Which of a table's first rows that are not empty is its header, and how many names find a cell there.
    pub(super) fn find_header<C: AsRef<str>>(&self, rows: &[impl AsRef<[C]>]) -> (usize, usize) {
        let Some(first) = rows.first().map(AsRef::as_ref) else { return (0, 0) };
        let mut best = (0, self.found_in(first).0);
        if best.1 > 0 {
            return best;
        }
        let filled = |row: &[C]| row.iter().filter(|cell| !cell.as_ref().is_empty()).count();
        for (index, row) in rows.iter().map(AsRef::as_ref).enumerate().skip(1).take(MAX_TITLE_ROWS) {
            let (found, required) = self.found_in(row);
            // An optional name may be a word that the template compares with, and so occur in any row.
            if found > best.1 && (required > 0 || filled(row) > filled(first)) {
                best = (index, found);
            }
        }
        best
    }
}

/// Whether a row above the header counts as empty.
pub(super) fn is_blank(row: &[impl AsRef<str>]) -> bool {
    row.iter().all(|cell| cell.as_ref().trim().is_empty())
}

/// Whether a row's first filled cell labels it as the sum of the rows above.
pub(super) fn labels_total(cell: &str) -> bool {
    let label = cell.trim().trim_end_matches(':');
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totaal", "totale"]
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word))
}

/// A column's name in a table with no header: `A` for 0, `AA` for 26.
pub(super) fn column_letters(column: usize) -> String {
    let letter = char::from(b'A' + (column % 26) as u8);
    if column < 26 { letter.into() } else { format!("{}{letter}", column_letters(column / 26 - 1)) }
}

/// A warning for each header that an earlier column has too. `place` locates a column's header.
pub(super) fn repeated_headers(headers: &[impl AsRef<str>], place: impl Fn(usize) -> Place) -> Vec<Warning> {
    let mut firsts = AHashMap::new();
    let named = headers.iter().map(AsRef::as_ref).enumerate().filter(|(_, name)| !name.trim().is_empty());
    let repeats = named.filter_map(|(column, name)| {
        let first = *firsts.entry(name).or_insert(column);
        (first != column).then(|| Warning {
            message: format!("columns {} and {} are both called `{}`", first + 1, column + 1, excerpt(name)),
            help: Some("the name finds the first; rename one of them to reach the other".into()),
            place: place(column),
            count: 0,
            record: 0,
        })
    });
    repeats.take(MAX_REPEATS_REPORTED).collect()
}

pub(super) fn too_many_columns() -> Error {
    Error::new(ErrorKind::Limit, format!("the table has more than the limit of {MAX_COLUMNS} columns"))
}

/// The error for a filled cell in `column`, from 0, of a table that is `width` wide.
pub(super) fn beyond_header(column: usize, width: usize) -> Error {
    let columns = if width == 1 { "column" } else { "columns" };
    data_error(format!("cell {} of this row is filled, but the table has only {width} {columns}", column + 1))
}
