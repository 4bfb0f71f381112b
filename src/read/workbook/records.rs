//! A sheet's rows as records. A span counts the sheet's cells.

use std::ops::Range;
use std::sync::Arc;

use mergemill_vm::error::{Place, excerpt};
use mergemill_vm::value::{Padded, Shape};
use mergemill_vm::work::Conventions;
use mergemill_vm::{Arena, Result, Value};

use super::book::{self, Book, Cell, Datum};
use super::search::{Sheet, shown_row};
use super::{address, doubts, rejects};
use crate::read::chunk::{Chunk, View};
use crate::read::input::{Content, Input, Layout, Opened, Parser, Row, Wanted};
use crate::read::source::Settings;
use crate::read::table::{self, Names};
use crate::read::{Detected, data_error};

/// About what a cell takes in a CSV file, so that chunks hold as many records.
const BYTES_PER_CELL: usize = 12;
/// How many cells a message quotes on each side of the one that it is about.
const QUOTED_CELLS: usize = 5;

pub(super) struct Table {
    pub book: Book,
    pub sheet: Sheet,
    pub shape: Arc<Shape>,
}

pub(super) fn open(
    mut detected: Detected,
    book: Book,
    sheet: Sheet,
    size: u64,
    settings: &Settings,
    names: &Names,
) -> Opened {
    let (header, below) = (&sheet.cells[sheet.header.clone()], &sheet.cells[sheet.header.end..]);
    let shape = if header.is_empty() {
        let width = below.iter().map(|cell| usize::from(cell.column) + 1).max();
        Shape::table((0..width.unwrap_or(1)).map(table::column_letters))
    } else {
        Shape::table(shown_row(&book, header))
    };
    detected.sheet = Some(sheet.name.clone());
    detected.header_row = header.first().map(|cell| u64::from(cell.row) + 1);
    detected.title_rows = sheet.title_rows as u64;
    if let [first, .., last] = &sheet.cells[sheet.header.start..] {
        let filled = book::rows(&sheet.cells[sheet.header.start..]).count();
        detected.empty_rows = u64::from(last.row - first.row) + 1 - filled as u64;
    }
    let last_row = below.chunk_by(|one, other| one.row == other.row).next_back();
    detected.ends_with_total = last_row.and_then(|row| book.short_text(&row[0])).is_some_and(table::labels_total);
    // Numbers that were typed as texts follow their writer's custom, as those between semicolons do.
    let semicolons = below.iter().filter_map(|cell| book.short_text(cell)).any(has_decimal_comma);

    let table = Arc::new(Table { book, sheet, shape });
    let Table { sheet: Sheet { cells, header, .. }, shape, .. } = &*table;
    let place_of = |column: usize| {
        let at = header.start + cells[header.clone()].partition_point(|cell| usize::from(cell.column) < column);
        table.locate(&detected.name, at..at + 1)
    };
    let mut warnings = table::repeated_headers(&shape.keys().collect::<Vec<_>>(), place_of);
    warnings.extend(doubts::find(&table, &detected.name, names));

    let input = Batches { table: Arc::clone(&table), at: header.end, size };
    let opened = Opened::new(input, Arc::clone(&table), detected, rejects::frame(&table, settings));
    let conventions = Conventions { semicolons, ..Conventions::default() };
    Opened { header: Some(Arc::clone(shape)), warnings, conventions, ..opened }
}

/// Such as `3,5` or `1.234,50`.
fn has_decimal_comma(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(',')
        .is_some_and(|(whole, cents)| cents.len() < 3 && is_digits(cents) && whole.split('.').all(is_digits))
}

impl Table {
    /// The place of some cells of one row. Its line is the row's number, and its column that of the first cell.
    pub fn locate(&self, name: &str, span: Range<usize>) -> Place {
        let cells = &self.sheet.cells;
        let Cell { row, column, .. } = cells[span.start];
        let near = span.start.saturating_sub(QUOTED_CELLS)..cells.len().min(span.start + QUOTED_CELLS + 1);
        let (mut line, mut mark, mut shown) = (String::new(), 0..0, String::new());
        for at in near.filter(|&at| cells[at].row == row) {
            line.push_str(if line.is_empty() { "" } else { " | " });
            mark.start = if at == span.start { line.len() } else { mark.start };
            shown.clear();
            self.book.show(&cells[at], &mut shown);
            line.push_str(&excerpt(&shown).replace(['\n', '\r'], " "));
            mark.end = if span.contains(&at) { line.len() } else { mark.end };
        }
        Place { file: name.to_owned(), line: row as usize + 1, column: usize::from(column) + 1, excerpt: line, mark }
    }

    /// The end of the row that has the cell at `at`.
    fn row_end(&self, at: usize) -> usize {
        at + book::rows(&self.sheet.cells[at..]).next().map_or(0, <[Cell]>::len)
    }
}

impl Layout for Arc<Table> {
    fn parser(&self, wanted: &Wanted) -> Box<dyn Parser> {
        Box::new(RowParser { wanted: wanted(&self.shape), used: 0, shown: String::new() })
    }

    fn place(&self, name: &str, _: View<'_>, span: Range<usize>) -> Place {
        self.locate(name, span)
    }

    fn reject(&self, _: View<'_>, span: Range<usize>, out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(rejects::row(&self.book, &self.sheet.cells[span], None).as_bytes());
        Ok(())
    }
}

struct Batches {
    table: Arc<Table>,
    /// The first cell of the next batch.
    at: usize,
    /// Of the file.
    size: u64,
}

/// The cells of some whole rows.
struct Batch {
    table: Arc<Table>,
    cells: Range<usize>,
}

impl Input for Batches {
    fn next_chunk(&mut self, chunk: &mut Chunk, size: usize) -> Result<bool> {
        if self.is_finished() {
            return Ok(false);
        }
        let end = self.table.row_end((self.at + size / BYTES_PER_CELL).min(self.table.sheet.cells.len()));
        chunk.set_payload(Arc::new(Batch { table: Arc::clone(&self.table), cells: self.at..end }));
        self.at = end;
        Ok(true)
    }

    fn is_finished(&self) -> bool {
        self.at == self.table.sheet.cells.len()
    }

    fn bytes_read(&self) -> u64 {
        (self.size * self.at as u64).checked_div(self.table.sheet.cells.len() as u64).unwrap_or(self.size)
    }
}

struct RowParser {
    wanted: Vec<bool>,
    /// How many of the batch's cells have been read.
    used: usize,
    shown: String,
}

impl Parser for RowParser {
    fn start(&mut self) {
        self.used = 0;
    }

    fn next<'a>(&mut self, chunk: View<'a>, arena: &'a Arena) -> Option<Row<'a>> {
        let Batch { table, cells } = chunk.payload?.downcast_ref()?;
        let start = Some(cells.start + self.used).filter(|&start| start < cells.end)?;
        let span = start..table.row_end(start);
        self.used += span.len();
        if table.sheet.cells[span.clone()].iter().all(|cell| table.book.is_blank(cell)) {
            return Some(Row { span, content: Content::Empty });
        }

        let mut slots = arena.slots(&table.shape);
        slots.values().fill(arena.text("").into_cell());
        for (at, cell) in span.clone().zip(&table.sheet.cells[span.clone()]) {
            match self.wanted.get(usize::from(cell.column)) {
                Some(true) => slots.values()[usize::from(cell.column)] = self.value(&table.book, cell, arena),
                Some(false) => {}
                None if table.book.is_blank(cell) => {}
                None => return Some(Row { span, content: beyond_header(cell, at) }),
            }
        }
        Some(Row { span, content: Content::Record(slots.finish()) })
    }
}

impl RowParser {
    fn value<'a>(&mut self, book: &'a Book, cell: &Cell, arena: &'a Arena) -> Value<'a> {
        if let Datum::Text(text) = cell.datum {
            return Padded(&book.texts).slice(book.range(text)).into_cell();
        }
        self.shown.clear();
        match book.show(cell, &mut self.shown) {
            Some(stored) => arena.typed(&self.shown, stored),
            None => arena.text(&self.shown).into_cell(),
        }
    }
}

fn beyond_header(cell: &Cell, at: usize) -> Content<'static> {
    let error =
        data_error(format!("the cell {} is filled, but its column has no header", address(cell.row, cell.column)));
    let help = "give the column a header, or clear the cell; if the header is in another row, set `--header-row`";
    Content::faulty(error.with_help(help), at..at + 1)
}
