//! Reading records.
//!
//! 1. `open` settles a [`Source`]'s format, with `sniff` where it has to look at the content.
//! 2. `text` turns its bytes into UTF-8, and `split` cuts that into chunks of whole records.
//! 3. A format (`csv`, `json`, `whole`, `workbook`) turns each chunk into values, through the traits of `input`.

#[cfg(feature = "arrow")]
pub(crate) mod arrow;
mod block;
pub(crate) mod chunk;
mod csv;
mod detected;
pub(crate) mod document;
mod encoding;
mod format;
pub(crate) mod input;
mod json;
mod lines;
mod open;
mod preview;
mod pump;
mod sniff;
mod source;
mod split;
mod table;
mod text;
mod whole;
#[cfg(feature = "spreadsheets")]
mod workbook;

use mergemill_vm::{Error, ErrorKind};

pub use detected::Detected;
pub use format::Format;
pub(crate) use open::decode_text;
pub(crate) use preview::Preview;
pub(crate) use pump::Interrupt;
pub use source::{DateOrder, Decimal, Source};
pub(crate) use table::Names;

fn data_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}
