//! A workbook's cells as they are held in memory, whatever file they came from.

use std::ops::Range;

use ahash::AHashMap;
use mergemill_vm::Result;
use mergemill_vm::value::Stored;

use super::dates::{self, DateSystem};
use super::limits::{self, Budget, MAX_COLUMNS, MAX_FORMAT_BYTES, MAX_ROWS};
use super::number_format::{Clock, GENERAL, NumberFormat};
use crate::read::split::MAX_RECORD_BYTES;

/// About what a parsed format takes for each byte of its code.
const FORMAT_BYTES_PER_BYTE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TextId(u32);

/// The default is no format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct FormatId(pub u16);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Datum {
    Text(TextId),
    Number(f64),
    /// A number that the file also gives as it is shown.
    Shown(TextId, f64),
    /// Milliseconds from 1970, from a file that spells its dates.
    Moment(i64),
    Bool(bool),
    /// Such as `#DIV/0!`.
    Error(TextId),
    /// A formula that no spreadsheet has worked out. Some writers put 0 for its result, and others nothing.
    Uncomputed {
        is_zero: bool,
    },
}

/// A cell that is not empty. Rows and columns count from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub row: u32,
    pub column: u16,
    pub format: FormatId,
    pub datum: Datum,
}

impl Cell {
    pub fn new(row: u64, column: u64, format: FormatId, datum: Datum) -> Result<Self> {
        check_extent(row, column)?;
        Ok(Self { row: row as u32, column: column as u16, format, datum })
    }
}

fn check_extent(row: u64, column: u64) -> Result<()> {
    match (row < MAX_ROWS, column < MAX_COLUMNS) {
        (false, _) => Err(limits::exceeded("a sheet has more rows", MAX_ROWS)),
        (_, false) => Err(limits::exceeded("a sheet has more columns", MAX_COLUMNS)),
        _ => Ok(()),
    }
}

/// Each row that has cells.
pub(super) fn rows(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|one, other| one.row == other.row)
}

/// What the sheets share, and the cells of the one that is being read.
pub(super) struct Book {
    pub date_system: DateSystem,
    pub budget: Budget,
    /// All texts, one after another.
    pub texts: String,
    /// Where each text starts, and then where the last ends.
    bounds: Vec<u32>,
    pub formats: Vec<NumberFormat>,
    format_ids: AHashMap<Box<str>, FormatId>,
    cells: Vec<Cell>,
}

impl Book {
    pub fn new() -> Self {
        Self {
            date_system: DateSystem::default(),
            budget: Budget::default(),
            texts: String::new(),
            bounds: vec![0],
            formats: vec![NumberFormat::new(GENERAL)],
            format_ids: [(GENERAL.into(), FormatId::default())].into(),
            cells: Vec::new(),
        }
    }

    pub fn add_text(&mut self, text: &str) -> Result<TextId> {
        limits::check_text(text.len())?;
        self.budget.append(&mut self.texts, text)?;
        self.budget.reserve(&mut self.bounds, 1)?;
        self.bounds.push(self.texts.len() as u32);
        Ok(TextId(self.bounds.len() as u32 - 2))
    }

    /// Where in `texts` a text is.
    pub fn range(&self, TextId(index): TextId) -> Range<usize> {
        self.bounds[index as usize] as usize..self.bounds[index as usize + 1] as usize
    }

    pub fn text(&self, id: TextId) -> &str {
        &self.texts[self.range(id)]
    }

    /// Whether a cell holds only spaces, as one that was cleared with the space bar does.
    pub fn is_blank(&self, cell: &Cell) -> bool {
        self.short_text(cell).is_some_and(|text| text.trim().is_empty())
    }

    /// A cell's text, if that is short enough to be looked at for each cell that shares it.
    pub fn short_text(&self, cell: &Cell) -> Option<&str> {
        if let Datum::Text(text) = cell.datum { Some(self.text(text)).filter(|text| text.len() <= 256) } else { None }
    }

    pub fn add_format(&mut self, code: &str) -> Result<FormatId> {
        if let Some(&id) = self.format_ids.get(code) {
            return Ok(id);
        }
        if code.len() > MAX_FORMAT_BYTES {
            return Err(limits::exceeded("a number format has more bytes", MAX_FORMAT_BYTES));
        }
        let too_many = |_| limits::exceeded("it has more number formats", u32::from(u16::MAX) + 1);
        let id = FormatId(self.formats.len().try_into().map_err(too_many)?);
        self.budget.charge(1024 + code.len() * FORMAT_BYTES_PER_BYTE)?;
        self.formats.push(NumberFormat::new(code));
        self.format_ids.insert(code.into(), id);
        Ok(id)
    }

    pub fn format(&self, FormatId(index): FormatId) -> &NumberFormat {
        &self.formats[usize::from(index)]
    }

    /// Adds a cell to the current sheet, unless it is an empty text.
    pub fn push(&mut self, row: u64, column: u64, mut format: FormatId, mut datum: Datum) -> Result<()> {
        match datum {
            Datum::Text(text) if self.range(text).is_empty() => return Ok(()),
            Datum::Text(text) => {
                if let Some(decorated) = self.format(format).decorate(self.text(text)) {
                    (datum, format) = (Datum::Text(self.add_text(&decorated)?), FormatId::default());
                }
            }
            Datum::Number(number) | Datum::Shown(_, number) if !number.is_finite() => {
                datum = Datum::Error(self.add_text("#NUM!")?);
            }
            _ => {}
        }
        let cell = Cell::new(row, column, format, datum)?;
        self.budget.reserve(&mut self.cells, 1)?;
        self.cells.push(cell);
        Ok(())
    }

    /// Copies the last cells, if they are in `row`, into that many rows below it.
    pub fn repeat_row(&mut self, row: u64, copies: u64) -> Result<()> {
        let len = self.cells.iter().rev().take_while(|cell| u64::from(cell.row) == row && copies > 0).count();
        if len == 0 {
            return Ok(());
        }
        check_extent(row.saturating_add(copies), 0)?;
        self.budget.reserve(&mut self.cells, len * copies as usize)?;
        for _ in 0..len * copies as usize {
            let above = self.cells[self.cells.len() - len];
            self.cells.push(Cell { row: above.row + 1, ..above });
        }
        Ok(())
    }

    /// Ends the current sheet, and gives its cells in reading order.
    pub fn take_cells(&mut self) -> Result<Vec<Cell>> {
        let mut cells = std::mem::take(&mut self.cells);
        let position = |cell: &Cell| (cell.row, cell.column);
        cells.sort_unstable_by_key(position);
        if let Some([cell, _]) = cells.array_windows().find(|[one, other]| position(one) == position(other)) {
            return Err(super::damaged(format_args!("it has two cells {}", super::address(cell.row, cell.column))));
        }
        // Cells can share one long text, so a row may be far larger than the file.
        let len = |cell: &Cell| if let Datum::Text(text) = cell.datum { self.range(text).len() } else { 0 };
        if rows(&cells).any(|row| row.iter().map(len).sum::<usize>() > MAX_RECORD_BYTES) {
            return Err(limits::exceeded_size("a row is longer", MAX_RECORD_BYTES));
        }
        Ok(cells)
    }

    /// Appends what a cell shows, and gives what it computes with unless that is the same text.
    pub fn show(&self, cell: &Cell, out: &mut String) -> Option<Stored> {
        let format = self.format(cell.format);
        let number = match cell.datum {
            Datum::Text(text) | Datum::Error(text) => {
                out.push_str(self.text(text));
                return None;
            }
            Datum::Shown(text, number) => {
                out.push_str(self.text(text));
                return Some(Stored::Number(number));
            }
            Datum::Bool(flag) => {
                out.push_str(if flag { "TRUE" } else { "FALSE" });
                return Some(Stored::Bool(flag));
            }
            Datum::Moment(moment) => {
                let clock = format.clock(1.0).unwrap_or(Clock { has_date: true, ..Clock::default() });
                return dates::write_moment(moment, clock, out);
            }
            Datum::Uncomputed { is_zero: false } => return None,
            Datum::Uncomputed { is_zero: true } => 0.0,
            Datum::Number(number) => number,
        };
        format.clock(number).and_then(|clock| self.date_system.write(number, clock, out)).or_else(|| {
            format.write(number, out);
            Some(Stored::Number(number))
        })
    }

    /// A cell for a date, time or duration in ISO 8601. Where `format` is none for dates, the text chooses one.
    pub fn spelled_date(&mut self, text: &str, format: FormatId) -> Result<Option<(FormatId, Datum)>> {
        let (datum, code) = match (dates::parse_moment(text), dates::parse_days(text)) {
            (Some(moment), _) if text.contains(':') => (Datum::Moment(moment), "yyyy-mm-dd hh:mm:ss"),
            (Some(moment), _) => (Datum::Moment(moment), "yyyy-mm-dd"),
            (_, Some(days)) => (Datum::Number(days), if days < 1.0 { "hh:mm:ss" } else { "[h]:mm:ss" }),
            _ => return Ok(None),
        };
        Ok(Some((if self.format(format).clock(1.0).is_some() { format } else { self.add_format(code)? }, datum)))
    }
}
