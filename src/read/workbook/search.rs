//! Chooses the sheet, and the header in it.

use std::borrow::Cow;
use std::ops::Range;

use mergemill_vm::Result;
use mergemill_vm::error::excerpt;

use super::book::{self, Book, Cell, Datum};
use crate::read::data_error;
use crate::read::source::Settings;
use crate::read::table::{MAX_TITLE_ROWS, Names};

/// How many sheets are read in search of the template's names, and named in a message.
const MAX_SHEETS: usize = 32;

pub(super) struct Sheet {
    pub name: String,
    pub cells: Vec<Cell>,
    /// The header's cells. With no header it is empty, and stands where the records start.
    pub header: Range<usize>,
    pub title_rows: usize,
}

/// A reader offers it each sheet in turn, and reads those that it wants.
pub(super) struct Search<'s> {
    settings: &'s Settings,
    names: &'s Names,
    offered: Vec<String>,
    sheets_read: usize,
    best: Option<Sheet>,
    is_over: bool,
}

impl<'s> Search<'s> {
    pub fn new(settings: &'s Settings, names: &'s Names) -> Self {
        Self { settings, names, offered: Vec::new(), sheets_read: 0, best: None, is_over: false }
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    pub fn wants(&mut self, name: &str, is_hidden: bool) -> bool {
        if self.offered.len() < MAX_SHEETS {
            self.offered.push(format!("`{}`", excerpt(name)));
        }
        let is_named = |wanted: &String| wanted.to_lowercase() == name.to_lowercase();
        !self.is_over && self.settings.sheet.as_ref().map_or(!is_hidden, is_named)
    }

    /// Takes the sheet that has just been read into the book.
    pub fn consider(&mut self, name: &str, book: &mut Book) -> Result<()> {
        let cells = book.take_cells()?;
        let (header, title_rows, found) = self.find_header(book, &cells);
        let has_rows = header.start < cells.len();
        let has_no_clue = self.names.is_empty() || self.settings.no_header;
        self.sheets_read += 1;
        self.is_over =
            found > 0 || (has_rows && has_no_clue) || self.settings.sheet.is_some() || self.sheets_read == MAX_SHEETS;
        if found > 0 || self.best.as_ref().is_none_or(|best| has_rows && best.header.start == best.cells.len()) {
            self.best = Some(Sheet { name: name.to_owned(), cells, header, title_rows });
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Sheet> {
        let offered = self.offered.join(", ");
        let help =
            |lead| if offered.is_empty() { "it has no sheet of cells".into() } else { format!("{lead} {offered}") };
        match (self.best, &self.settings.sheet, self.settings.header_row) {
            (None, Some(name), _) => {
                Err(data_error(format!("it has no sheet `{}`", excerpt(name)))
                    .with_help(help("`--sheet` takes one of")))
            }
            (None, None, _) => Err(data_error("it has no visible sheet").with_help(help("`--sheet` can name"))),
            (Some(sheet), _, Some(row)) if sheet.header.start == sheet.cells.len() => {
                Err(data_error(format!("the sheet `{}` has nothing in or below row {row}", excerpt(&sheet.name))))
            }
            (Some(sheet), ..) => Ok(sheet),
        }
    }

    /// The header's cells, how many titles are above it, and how many of the template's names it has.
    fn find_header(&self, book: &Book, cells: &[Cell]) -> (Range<usize>, usize, usize) {
        let Settings { header_row, no_header, .. } = *self.settings;
        let spans = book::rows(cells).scan(0, |end, row| {
            *end += row.len();
            Some(*end - row.len()..*end)
        });
        let candidates: Vec<Range<usize>> = spans
            .filter(|span| u64::from(cells[span.start].row) + 1 >= header_row.unwrap_or(1))
            .filter(|span| !cells[span.clone()].iter().all(|cell| book.is_blank(cell)))
            .take(if header_row.is_some() || no_header { 1 } else { MAX_TITLE_ROWS + 1 })
            .collect();
        let Some(first) = candidates.first() else { return (cells.len()..cells.len(), 0, 0) };
        if no_header {
            return (first.start..first.start, 0, 0);
        }
        // Only a text can spell a name.
        let text = |cell: &Cell| if let Datum::Text(text) = cell.datum { book.text(text) } else { "0" };
        let rows: Vec<Vec<&str>> =
            candidates.iter().map(|span| cells[span.clone()].iter().map(text).collect()).collect();
        let (index, found) = self.names.find_header(&rows);
        (candidates[index].clone(), index, found)
    }
}

/// What each column of a row shows, up to the last that is filled.
pub(super) fn shown_row<'b>(book: &'b Book, row: &[Cell]) -> Vec<Cow<'b, str>> {
    let mut texts = vec![Cow::Borrowed(""); row.last().map_or(0, |last| usize::from(last.column) + 1)];
    for cell in row {
        let text = &mut texts[usize::from(cell.column)];
        match cell.datum {
            Datum::Text(id) => *text = book.text(id).into(),
            _ => _ = book.show(cell, text.to_mut()),
        }
    }
    texts
}
