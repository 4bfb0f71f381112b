//! The binary workbooks of Excel 5 to 2003 (MS-XLS): one stream of records, with the shared ones first.

mod records;

use std::io::{Cursor, Read};

use ahash::AHashMap;
use mergemill_vm::Result;

use super::book::{Book, Datum, FormatId, TextId};
use super::dates::DateSystem;
use super::number_format::built_in;
use super::search::Search;
use super::{damaged, encrypted, not_a_workbook};
use crate::read::data_error;
use records::{Records, Texts};

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const DATE_1904: u16 = 0x0022;
const FILE_PASSWORD: u16 = 0x002F;
const CODE_PAGE: u16 = 0x0042;
const SHEET: u16 = 0x0085;
const PACKED_NUMBERS: u16 = 0x00BD;
const RICH_TEXT: u16 = 0x00D6;
const CELL_STYLE: u16 = 0x00E0;
const SHARED_TEXTS: u16 = 0x00FC;
const SHARED_TEXT: u16 = 0x00FD;
const NUMBER: u16 = 0x0203;
const TEXT: u16 = 0x0204;
const BOOL_OR_ERROR: u16 = 0x0205;
const FORMULA_TEXT: u16 = 0x0207;
const PACKED_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const BEGIN: u16 = 0x0809;

/// The version in `BEGIN` of Excel 5 and 95.
const BIFF5: u16 = 0x0500;

/// What a sheet's cells refer to.
struct Shared {
    encoding: Texts,
    texts: Vec<TextId>,
    /// The number format of each cell style.
    formats: Vec<FormatId>,
    sheets: Vec<Listed>,
}

struct Listed {
    name: String,
    start: usize,
    is_hidden: bool,
}

pub(super) fn read(file: Vec<u8>, book: &mut Book, search: &mut Search<'_>) -> Result<()> {
    let stream = workbook_stream(file)?;
    let shared = read_shared(Records::new(&stream), book)?;
    for sheet in &shared.sheets {
        if search.wants(&sheet.name, sheet.is_hidden) {
            shared.read_sheet(Records::new(stream.get(sheet.start..).unwrap_or_default()), book)?;
            search.consider(&sheet.name, book)?;
        }
    }
    Ok(())
}

fn workbook_stream(file: Vec<u8>) -> Result<Vec<u8>> {
    let file_len = file.len() as u64;
    let mut compound = cfb::CompoundFile::open(Cursor::new(file)).map_err(damaged)?;
    // An xlsx file with a password is wrapped in this older kind of file.
    if compound.is_stream("EncryptedPackage") {
        return Err(encrypted());
    }
    let name = ["Workbook", "Book"].into_iter().find(|name| compound.is_stream(name)).ok_or_else(not_a_workbook)?;
    let stream = compound.open_stream(name).map_err(damaged)?;
    let len = stream.len().min(file_len);
    let mut bytes = Vec::with_capacity(len as usize);
    stream.take(len).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

/// Reads the record that starts the workbook or a sheet, and gives its version.
fn begin(records: &mut Records<'_>) -> Result<u16> {
    if records.advance()? == BEGIN { records.u16() } else { Err(damaged("a sheet is not where it is said to be")) }
}

fn read_shared(mut records: Records<'_>, book: &mut Book) -> Result<Shared> {
    let is_old = begin(&mut records)? == BIFF5;
    let mut encoding = if is_old { Texts::CodePage(encoding_rs::WINDOWS_1252) } else { Texts::Unicode };
    let (mut texts, mut sheets, mut defined, mut used) = (Vec::new(), Vec::new(), AHashMap::new(), Vec::new());
    loop {
        match records.advance()? {
            END => break,
            FILE_PASSWORD => return Err(encrypted()),
            CODE_PAGE if is_old => encoding = code_page(records.u16()?)?,
            DATE_1904 if records.u16()? == 1 => book.date_system = DateSystem::From1904,
            FORMAT => {
                let id = records.u16()?;
                let code = if is_old { records.short_text(encoding) } else { records.text(encoding) }?;
                defined.insert(id, book.add_format(&code)?);
            }
            CELL_STYLE => {
                records.skip(2)?;
                book.budget.reserve(&mut used, 1)?;
                used.push(records.u16()?);
            }
            SHEET => {
                let (start, [state, kind]) = (records.u32()? as usize, records.bytes()?);
                let name = records.short_text(encoding)?;
                book.budget.charge_entry(&[&name])?;
                // The other kinds are charts and macros.
                sheets.extend((kind == 0).then_some(Listed { name, start, is_hidden: state & 3 != 0 }));
            }
            SHARED_TEXTS => {
                // Writers get the counts wrong, so the texts are read to their end.
                records.skip(8)?;
                while !records.is_at_end() {
                    book.budget.reserve(&mut texts, 1)?;
                    texts.push(book.add_text(&records.text(encoding)?)?);
                }
            }
            _ => {}
        }
    }
    let format = |id: u16| defined.get(&id).copied().map_or_else(|| book.add_format(built_in(id.into())), Ok);
    Ok(Shared { encoding, texts, formats: used.into_iter().map(format).collect::<Result<_>>()?, sheets })
}

fn code_page(number: u16) -> Result<Texts> {
    let usual = match number {
        367 | 32769 => 1252,
        32768 => 10000,
        _ => number,
    };
    let unknown = || data_error(format!("its code page, {number}, is not known")).with_help("save it as xlsx");
    codepage::to_encoding_no_replacement(usual).map(Texts::CodePage).ok_or_else(unknown)
}

impl Shared {
    fn read_sheet(&self, mut records: Records<'_>, book: &mut Book) -> Result<()> {
        begin(&mut records)?;
        // A chart inside the sheet has a beginning, cells and an end of its own.
        let mut depth = 1_usize;
        while depth > 0 {
            match records.advance()? {
                BEGIN => depth += 1,
                END => depth -= 1,
                _ if depth > 1 => {}
                kind @ (NUMBER | PACKED_NUMBER | TEXT | RICH_TEXT | SHARED_TEXT | BOOL_OR_ERROR | FORMULA) => {
                    let (row, column, format) = (records.u16()?, records.u16()?, self.format(records.u16()?));
                    let datum = self.datum(kind, &mut records, book)?;
                    book.push(row.into(), column.into(), format, datum)?;
                }
                PACKED_NUMBERS => {
                    let (row, first) = (records.u16()?, u64::from(records.u16()?));
                    for column in first..first + records.left() as u64 / 6 {
                        let format = self.format(records.u16()?);
                        book.push(row.into(), column, format, Datum::Number(unpack(records.u32()?)))?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn format(&self, style: u16) -> FormatId {
        self.formats.get(usize::from(style)).copied().unwrap_or_default()
    }

    fn datum(&self, kind: u16, records: &mut Records<'_>, book: &mut Book) -> Result<Datum> {
        Ok(match kind {
            NUMBER => Datum::Number(f64::from_le_bytes(records.bytes()?)),
            PACKED_NUMBER => Datum::Number(unpack(records.u32()?)),
            SHARED_TEXT => {
                let text =
                    self.texts.get(records.u32()? as usize).ok_or_else(|| damaged("a cell's text is missing"))?;
                Datum::Text(*text)
            }
            BOOL_OR_ERROR => match records.bytes()? {
                [flag, 0] => Datum::Bool(flag != 0),
                [code, _] => Datum::Error(book.add_text(error_name(code))?),
            },
            FORMULA => match records.bytes::<8>()? {
                [0, .., 0xFF, 0xFF] => {
                    skip_to_formula_text(records)?;
                    self.datum(TEXT, records, book)?
                }
                [1, _, flag, .., 0xFF, 0xFF] => Datum::Bool(flag != 0),
                [2, _, code, .., 0xFF, 0xFF] => Datum::Error(book.add_text(error_name(code))?),
                [.., 0xFF, 0xFF] => Datum::Text(book.add_text("")?),
                bytes => Datum::Number(f64::from_le_bytes(bytes)),
            },
            _ => Datum::Text(book.add_text(&records.text(self.encoding)?)?),
        })
    }
}

/// The definition of a shared formula, an array or a table can come between a formula and its text.
fn skip_to_formula_text(records: &mut Records<'_>) -> Result<()> {
    loop {
        match records.advance()? {
            FORMULA_TEXT => return Ok(()),
            0x04BC | 0x0221 | 0x0236 | 0x003C => {}
            _ => return Err(damaged("a formula's text is missing")),
        }
    }
}

/// Reads an `RkNumber`: an integer or the top of a float, which may be in hundredths.
fn unpack(bits: u32) -> f64 {
    let number = if bits & 2 != 0 { f64::from(bits as i32 >> 2) } else { f64::from_bits(u64::from(bits & !3) << 32) };
    if bits & 1 != 0 { number / 100.0 } else { number }
}

fn error_name(code: u8) -> &'static str {
    match code {
        0x00 => "#NULL!",
        0x07 => "#DIV/0!",
        0x0F => "#VALUE!",
        0x17 => "#REF!",
        0x1D => "#NAME?",
        0x24 => "#NUM!",
        _ => "#N/A",
    }
}
