//! Warnings about cells that would put something into a letter which nobody meant to be there.

use std::collections::BTreeMap;

use mergemill_vm::error::{Warning, excerpt};

use super::address;
use super::book::Datum;
use super::records::Table;
use crate::read::table::Names;

/// Past this many, one more warning tells the user nothing.
const MAX_WARNINGS: usize = 50;

/// One warning for the errors, and one for the formulas with no result, of each column that the template names.
pub(super) fn find(table: &Table, file: &str, names: &Names) -> Vec<Warning> {
    let Table { book, sheet, shape } = table;
    let mut firsts_and_counts = BTreeMap::new();
    for (at, cell) in sheet.cells.iter().enumerate().skip(sheet.header.end) {
        if let Datum::Error(_) | Datum::Uncomputed { .. } = cell.datum {
            let key = (cell.column, matches!(cell.datum, Datum::Error(_)));
            firsts_and_counts.entry(key).or_insert((at, 0_usize)).1 += 1;
        }
    }
    let warnings = firsts_and_counts.into_values().filter_map(|(at, count)| {
        let cell = sheet.cells[at];
        let header = shape.key(cell.column.into()).filter(|header| names.seeks(header))?;
        let (fault, help) = match cell.datum {
            Datum::Error(text) => {
                (format!("the error {}", excerpt(book.text(text))), "mend the formula in the workbook")
            }
            _ => ("a formula with no saved result".into(), "recalculate the workbook in a spreadsheet, and save it"),
        };
        let others = if count > 1 { format!(", the first of {count} such cells") } else { String::new() };
        let (address, header) = (address(cell.row, cell.column), excerpt(header));
        let message = format!("the cell {address}, under `{header}`, holds {fault}{others}");
        Some(Warning { message, help: Some(help.into()), place: table.locate(file, at..at + 1), count: 0, record: 0 })
    });
    warnings.take(MAX_WARNINGS).collect()
}
