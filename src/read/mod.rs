//! Reading records.
#![allow(dead_code, unused_variables)]

mod chunk;
mod detected;
pub(crate) mod document;
mod format;
pub(crate) mod input;
mod lines;
mod source;

use std::sync::Arc;

use mergemill_compiler::Facts;
use mergemill_vm::error::Warning;
use mergemill_vm::value::{Owned, Shape};
use mergemill_vm::{Error, ErrorKind, Result};

pub use detected::Detected;
pub use format::Format;
pub use source::{DateOrder, Decimal, Source};

fn data_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}

/// Decodes a whole file, by its byte order mark, else by the label, else by a guess. `name` is for errors.
pub(crate) fn decode_text(name: &str, bytes: &[u8], label: Option<&str>) -> Result<Decoded> {
    let text = std::str::from_utf8(bytes).map_err(|error| data_error(format!("{name}: {error}")))?;
    Ok(Decoded { text: text.trim_start_matches('\u{feff}').to_owned(), encoding: "UTF-8", is_guessed: false })
}

pub(crate) struct Decoded {
    pub text: String,
    pub encoding: &'static str,
    /// The encoding is a legacy one that was guessed, which the user should be told.
    pub is_guessed: bool,
}

/// The start of a source.
pub(crate) struct Preview {
    pub detected: Detected,
    /// A table's header.
    pub header: Option<Arc<Shape>>,
    /// The first records that could be read.
    pub records: Vec<Owned>,
    /// About the header.
    pub warnings: Vec<Warning>,
}

impl Source {
    /// Reads the whole source as one value. A table, or JSON Lines, gives the list of its records.
    pub(crate) fn read_whole(self) -> Result<(Owned, Format)> {
        todo!()
    }

    /// Finds the header as a job would for a template with these facts, and reads up to `records` records.
    pub(crate) fn preview(self, facts: &Facts, records: usize) -> Result<Preview> {
        todo!()
    }
}
