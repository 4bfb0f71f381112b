//! OpenDocument spreadsheets. A cell holds its value in an attribute, and what it shows as paragraphs.

mod styles;

use std::borrow::Cow;

use mergemill_vm::Result;

use super::book::{Book, Datum, FormatId};
use super::limits::{self, MAX_COLUMNS};
use super::package::Package;
use super::search::Search;
use super::xml::{self, Xml};
use super::{damaged, encrypted, not_a_workbook};
use styles::Styles;

const CONTENT: &str = "content.xml";
const STYLES: &str = "styles.xml";
const MANIFEST: &str = "META-INF/manifest.xml";

/// Whether the package is an OpenDocument file, which may be wholly encrypted.
pub(super) fn is_document(package: &Package<'_>) -> bool {
    package.has(CONTENT) || package.has("encrypted-package")
}

pub(super) fn read(package: &mut Package<'_>, book: &mut Book, search: &mut Search<'_>) -> Result<()> {
    if package.has(MANIFEST) && package.read(MANIFEST, |xml| find(xml, "encryption-data"))? {
        return Err(encrypted());
    }
    let mut styles = Styles::default();
    if package.has(STYLES) {
        package.read(STYLES, |xml| styles.read_until_body(xml, book))?;
    }
    package.read(CONTENT, |xml| {
        if !(styles.read_until_body(xml, book)? && find(xml, "spreadsheet")?) {
            return Err(not_a_workbook());
        }
        let spreadsheet = xml.element();
        while !search.is_over() && xml.next_child(spreadsheet)? {
            let [name, style] = xml.attributes(["name", "style-name"])?.map(|it| it.unwrap_or_default().into_owned());
            if xml.name() == "table" && search.wants(&name, styles.hides_sheet(&style)) {
                Reader { styles: &styles, book, column_formats: Vec::new(), row: 0, text: String::new() }.read(xml)?;
                search.consider(&name, book)?;
            }
        }
        Ok(())
    })
}

/// Goes to the first element of that name inside the current one.
fn find(xml: &mut Xml<'_>, name: &str) -> Result<bool> {
    let parent = xml.element();
    while xml.next_inside(parent, None)? {
        if xml.name() == name {
            return Ok(true);
        }
    }
    Ok(false)
}

struct Reader<'r> {
    styles: &'r Styles,
    book: &'r mut Book,
    /// For cells that name no style.
    column_formats: Vec<FormatId>,
    row: u64,
    text: String,
}

impl Reader<'_> {
    fn read(mut self, xml: &mut Xml<'_>) -> Result<()> {
        let table = xml.element();
        while xml.next_inside(table, None)? {
            match xml.name() {
                "table-column" => {
                    let [repeats, style] = xml.attributes(["number-columns-repeated", "default-cell-style-name"])?;
                    let len = (self.column_formats.len() as u64 + count(repeats)?).min(MAX_COLUMNS);
                    self.column_formats.resize(len as usize, self.styles.format(style).unwrap_or_default());
                }
                "table-row" => self.read_row(xml)?,
                // A drawing can hold a table of its own.
                "shapes" => xml.finish(None)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Empty cells and rows are often repeated to the edge of the sheet, and cost nothing.
    fn read_row(&mut self, xml: &mut Xml<'_>) -> Result<()> {
        let [repeats, style] = xml.attributes(["number-rows-repeated", "default-cell-style-name"])?;
        let (rows, row_format) = (count(repeats)?, self.styles.format(style));
        let (element, mut column) = (xml.element(), 0);
        while xml.next_child(element)? {
            let [repeats, style] = xml.attributes(["number-columns-repeated", "style-name"])?;
            let (columns, format) = (column..column + count(repeats)?, self.styles.format(style).or(row_format));
            column = columns.end;
            // The other kind of cell lies under a merged one, and does not show.
            if xml.name() == "table-cell"
                && let Some(value) = self.read_value(xml)?
            {
                for column in columns {
                    let format = format.or(self.column_formats.get(column as usize).copied()).unwrap_or_default();
                    let (format, datum) = self.formatted(&value, format)?;
                    self.book.push(self.row, column, format, datum)?;
                }
            }
        }
        self.book.repeat_row(self.row, rows - 1)?;
        self.row += rows;
        Ok(())
    }

    fn read_value(&mut self, xml: &mut Xml<'_>) -> Result<Option<Value>> {
        let names = [
            "value-type",
            "calcext:value-type",
            "formula",
            "value",
            "date-value",
            "time-value",
            "boolean-value",
            "string-value",
        ];
        let [kind, detail, formula, number, date, time, flag, string] = xml.attributes(names)?;
        let (kind, is_error) = (kind.unwrap_or_default().into_owned(), detail.is_some_and(|it| it == "error"));
        let is_formula = formula.is_some();
        let stated = match &*kind {
            "float" | "percentage" | "currency" => number,
            "date" => date,
            "time" => time,
            "boolean" => flag,
            _ => string,
        };
        let stated = stated.filter(|it| !it.is_empty() && !is_error).map(Cow::into_owned);
        let has_paragraph = read_paragraphs(xml, &mut self.text)?;
        let (book, shown) = (&mut *self.book, &self.text);

        let datum = match (&*kind, stated) {
            ("float" | "percentage" | "currency", Some(stated)) => {
                let number = xml::number(Some(&stated))?.unwrap_or_default();
                // A script that repeats the value as the paragraph has not applied the format.
                if shown.is_empty() || *shown == stated {
                    return Ok(Some(Value::Number { number, is_percentage: kind == "percentage" }));
                }
                match (&**shown, number) {
                    // LibreOffice writes the booleans of a converted workbook so.
                    ("FALSE", 0.0) | ("TRUE", 1.0) => Datum::Bool(number == 1.0),
                    _ => Datum::Shown(book.add_text(shown.trim())?, number),
                }
            }
            ("date" | "time", Some(stated)) => return Ok(Some(Value::Date(stated))),
            ("boolean", Some(stated)) => Datum::Bool(xml::is_true(Some(stated))),
            (_, Some(stated)) => Datum::Text(book.add_text(&stated)?),
            _ if is_error => Datum::Error(book.add_text(shown)?),
            _ if is_formula && !has_paragraph && kind != "string" => Datum::Uncomputed { is_zero: false },
            _ if shown.is_empty() => return Ok(None),
            _ => Datum::Text(book.add_text(shown)?),
        };
        Ok(Some(Value::Ready(datum)))
    }

    fn formatted(&mut self, value: &Value, format: FormatId) -> Result<(FormatId, Datum)> {
        Ok(match *value {
            Value::Ready(datum) => (format, datum),
            Value::Number { number, is_percentage: true } if format == FormatId::default() => {
                (self.book.add_format("General%")?, Datum::Number(number))
            }
            Value::Number { number, .. } => (format, Datum::Number(number)),
            Value::Date(ref text) => self
                .book
                .spelled_date(text, format)?
                .ok_or_else(|| damaged(format_args!("`{text}` is no date or time")))?,
        })
    }
}

/// A cell's value, before its column has had a say in its format.
enum Value {
    Ready(Datum),
    Number { number: f64, is_percentage: bool },
    Date(String),
}

fn count(repeats: Option<Cow<'_, str>>) -> Result<u64> {
    Ok(xml::number::<u32>(repeats)?.unwrap_or(1).max(1).into())
}

/// Replaces `text` with a cell's paragraphs, and says whether it has any. Comments and drawings are left out.
fn read_paragraphs(xml: &mut Xml<'_>, text: &mut String) -> Result<bool> {
    let (cell, mut has_paragraph) = (xml.element(), false);
    text.clear();
    while xml.next_child(cell)? {
        if !matches!(xml.name(), "p" | "h") {
            continue;
        }
        xml::append(text, if has_paragraph { "\n" } else { "" })?;
        has_paragraph = true;
        let paragraph = xml.element();
        while xml.next_inside(paragraph, Some(text))? {
            match xml.name() {
                "s" => {
                    let spaces = count(xml.attribute("c")?)? as usize;
                    limits::check_text(text.len() + spaces)?;
                    text.push_str(&" ".repeat(spaces));
                }
                "tab" => xml::append(text, "\t")?,
                "line-break" => xml::append(text, "\n")?,
                "annotation" | "note" | "ruby-text" | "frame" => xml.finish(None)?,
                _ => {}
            }
        }
    }
    Ok(has_paragraph)
}
