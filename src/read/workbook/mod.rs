//! Workbooks: xlsx, xls and ods.
//!
//! 1. The first bytes tell the kind of file. `xlsx` and `ods` read XML from a `package`, and `xls` reads binary records.
//! 2. Each fills a `book` with the cells of the sheets that `search` asks for, within the `limits`.
//! 3. `records` lends out the rows. Workers show the cells that the template reads, by `number_format` and `dates`.
//!
//! General readers of these files drop the number formats of xls and ods, and trust the sizes that a file states.

mod book;
mod dates;
mod doubts;
mod limits;
mod number_format;
mod ods;
mod package;
mod records;
mod rejects;
mod search;
mod xls;
mod xlsx;
mod xml;

use std::fmt::Display;
use std::io::Read;

use mergemill_vm::{Error, ErrorKind, Result};

use super::input::Opened;
use super::source::{Settings, unreadable};
use super::table::{Names, column_letters};
use super::text::Text;
use super::{Format, data_error};
use book::Book;
use limits::MAX_FILE_BYTES;
use package::Package;
use search::Search;

pub(super) fn open(text: Text, settings: &Settings, names: &Names) -> Result<Opened> {
    if settings.header_row == Some(0) {
        return Err(Error::new(ErrorKind::Options, "`--header-row` counts from 1"));
    }
    let (name, mut bytes) = (text.name.clone(), Vec::new());
    text.into_raw().take(MAX_FILE_BYTES as u64).read_to_end(&mut bytes).map_err(|error| unreadable(&name, &error))?;
    let size = bytes.len() as u64;

    let (mut book, mut search) = (Book::new(), Search::new(settings, names));
    let sheet = read(bytes, &mut book, &mut search).and_then(|()| search.finish()).map_err(|mut error| {
        error.0.message = format!("cannot read {name}: {}", error.0.message);
        error
    })?;
    Ok(records::open(super::Detected::new(&name, Format::Workbook), book, sheet, size, settings, names))
}

fn read(bytes: Vec<u8>, book: &mut Book, search: &mut Search<'_>) -> Result<()> {
    match bytes[..] {
        // Looking for one more byte would double the buffer.
        _ if bytes.len() == MAX_FILE_BYTES => Err(limits::exceeded_size("it is no smaller", MAX_FILE_BYTES)),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => xls::read(bytes, book, search),
        [b'P', b'K', ..] => {
            let mut package = Package::open(&bytes)?;
            if ods::is_document(&package) {
                ods::read(&mut package, book, search)
            } else {
                xlsx::read(&mut package, book, search)
            }
        }
        _ => Err(not_a_workbook()),
    }
}

/// A cell's name, such as `B7`.
fn address(row: u32, column: u16) -> String {
    format!("{}{}", column_letters(column.into()), row + 1)
}

fn damaged(cause: impl Display) -> Error {
    let cause = cause.to_string();
    data_error(format!("the workbook is damaged ({})", mergemill_vm::error::excerpt(&cause)))
        .with_help("get a new copy of the file, or open it in a spreadsheet and save it again")
}

fn not_a_workbook() -> Error {
    data_error("it is not an xlsx, xls or ods workbook")
        .with_help("open it in a spreadsheet, and save it as xlsx or CSV")
}

fn encrypted() -> Error {
    data_error("the workbook is protected by a password").with_help("save a copy with no password")
}
