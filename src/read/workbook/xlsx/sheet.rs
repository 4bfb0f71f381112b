//! The cells of an xlsx sheet. The extent that a sheet states is often wrong, and is not read.

use mergemill_vm::Result;

use super::{Shared, read_rich_text, unescape};
use crate::read::table::column_letters;
use crate::read::workbook::book::{Book, Datum, FormatId};
use crate::read::workbook::damaged;
use crate::read::workbook::xml::{self, Xml};

/// A cell's `t` attribute.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    SharedText,
    Text,
    Bool,
    Date,
    Error,
}

struct Reader<'r> {
    shared: &'r Shared,
    book: &'r mut Book,
    /// The position of the next cell, unless it states one.
    row: u64,
    column: u64,
    value: String,
}

pub(super) fn read(xml: &mut Xml<'_>, shared: &Shared, book: &mut Book) -> Result<()> {
    let root = xml.element();
    while xml.name() != "sheetData" {
        if !xml.next_child(root)? {
            return Ok(());
        }
    }
    let (rows, mut reader) = (xml.element(), Reader { shared, book, row: 0, column: 0, value: String::new() });
    while xml.next_child(rows)? {
        let (cells, stated) = (xml.element(), xml::number::<u32>(xml.attribute("r")?)?);
        (reader.row, reader.column) = (stated.map_or(reader.row, |row| row.saturating_sub(1).into()), 0);
        while xml.next_child(cells)? {
            if xml.name() == "c" {
                reader.read_cell(xml)?;
                reader.column += 1;
            }
        }
        reader.row += 1;
    }
    Ok(())
}

impl Reader<'_> {
    fn read_cell(&mut self, xml: &mut Xml<'_>) -> Result<()> {
        let [address, style, kind] = xml.attributes(["r", "s", "t"])?;
        if let Some(address) = address {
            (self.row, self.column) =
                position(&address).ok_or_else(|| damaged(format_args!("`{address}` is no cell")))?;
        }
        let format = self.shared.formats.get(xml::number(style)?.unwrap_or(0)).copied().unwrap_or_default();
        let mut kind = match kind.as_deref() {
            None | Some("n" | "") => Kind::Number,
            Some("s") => Kind::SharedText,
            Some("str" | "inlineStr") => Kind::Text,
            Some("b") => Kind::Bool,
            Some("d") => Kind::Date,
            Some("e") => Kind::Error,
            Some(other) => return Err(damaged(format_args!("`{other}` is no type of cell"))),
        };

        let (cell, mut is_formula, mut has_value) = (xml.element(), false, false);
        self.value.clear();
        while xml.next_child(cell)? {
            match xml.name() {
                "f" => is_formula = true,
                "v" if !has_value => {
                    has_value = true;
                    xml.finish(Some(&mut self.value))?;
                }
                "is" => {
                    (kind, has_value) = (Kind::Text, true);
                    self.value.clear();
                    read_rich_text(xml, &mut self.value)?;
                }
                _ => {}
            }
        }

        let is_empty = !has_value || (kind != Kind::Text && self.value.trim().is_empty());
        let is_placeholder = kind == Kind::Number && self.value == "0" && self.shared.wants_computing;
        let (format, datum) = match (is_formula, is_empty) {
            (false, true) => return Ok(()),
            (true, _) if is_empty || is_placeholder => (format, Datum::Uncomputed { is_zero: is_placeholder }),
            _ => self.datum(kind, format)?.ok_or_else(|| {
                let column = column_letters(self.column as usize);
                damaged(format_args!("the cell {column}{} cannot hold `{}`", self.row + 1, self.value))
            })?,
        };
        self.book.push(self.row, self.column, format, datum)
    }

    fn datum(&mut self, kind: Kind, format: FormatId) -> Result<Option<(FormatId, Datum)>> {
        let value = self.value.trim_ascii();
        let datum = match kind {
            Kind::Number => value.parse().ok().map(Datum::Number),
            Kind::SharedText => {
                value.parse().ok().and_then(|at: usize| self.shared.texts.get(at)).copied().map(Datum::Text)
            }
            Kind::Text => Some(Datum::Text(self.book.add_text(&unescape(&self.value))?)),
            Kind::Bool => Some(Datum::Bool(xml::is_true(Some(value)))),
            Kind::Error => Some(Datum::Error(self.book.add_text(value)?)),
            Kind::Date => return self.book.spelled_date(value, format),
        };
        Ok(datum.map(|datum| (format, datum)))
    }
}

/// The row and column of an address such as `B7`, from 0.
fn position(address: &str) -> Option<(u64, u64)> {
    let (letters, digits) = address.split_at(address.bytes().position(|byte| !byte.is_ascii_alphabetic())?);
    let add = |sum: u32, letter: u8| sum.checked_mul(26)?.checked_add((letter.to_ascii_uppercase() - b'A' + 1).into());
    let column = letters.bytes().try_fold(0, add)?.checked_sub(1)?;
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?.into(), column.into()))
}
