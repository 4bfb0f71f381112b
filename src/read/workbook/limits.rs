//! What a workbook may ask for. Each is checked before the memory or the time is taken.

use mergemill_vm::{Error, ErrorKind, Result};

/// The file itself, which is held in memory.
pub(super) const MAX_FILE_BYTES: usize = 256 << 20;
/// The parts that are read, in all. A million rows of twelve cells unpack to about half of this.
pub(super) const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// Files in the zip archive, whose list is held in memory.
pub(super) const MAX_PARTS: usize = 1 << 16;
/// The cells, texts and formats that are kept.
pub(super) const MAX_HELD_BYTES: usize = 512 << 20;
/// A cell's text or an XML tag. Excel allows a text of 32,767 characters.
pub(super) const MAX_TEXT_BYTES: usize = 1 << 20;
/// Excel allows 255 characters.
pub(super) const MAX_FORMAT_BYTES: usize = 1024;
/// The extent of a sheet in Excel and LibreOffice.
pub(super) const MAX_ROWS: u64 = 1 << 20;
pub(super) const MAX_COLUMNS: u64 = 1 << 14;

/// `what` is the start of a sentence, such as "it has more rows".
pub(super) fn exceeded(what: &str, limit: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} than the limit of {limit}"))
        .with_help("save the sheet as CSV, which can be of any length")
}

pub(super) fn exceeded_size(what: &str, limit: usize) -> Error {
    exceeded(what, format_args!("{} MiB", limit >> 20))
}

pub(super) fn check_text(len: usize) -> Result<()> {
    if len > MAX_TEXT_BYTES { Err(exceeded_size("a text in it is longer", MAX_TEXT_BYTES)) } else { Ok(()) }
}

/// Counts the memory that is held.
#[derive(Clone, Default)]
pub(super) struct Budget {
    used: usize,
}

impl Budget {
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.used = self.used.saturating_add(bytes);
        if self.used > MAX_HELD_BYTES {
            Err(exceeded_size("its cells take more memory", MAX_HELD_BYTES))
        } else {
            Ok(())
        }
    }

    /// Fails if that many items could not be held, and charges nothing.
    pub fn check<T>(&self, count: usize) -> Result<()> {
        self.clone().charge(count.saturating_mul(size_of::<T>()))
    }

    /// Charges for one entry of a list or map, with its texts.
    pub fn charge_entry(&mut self, texts: &[&str]) -> Result<()> {
        self.charge(256 + texts.iter().map(|text| text.len()).sum::<usize>())
    }

    /// Makes room for `count` more items.
    pub fn reserve<T>(&mut self, items: &mut Vec<T>, count: usize) -> Result<()> {
        self.charge(count.saturating_mul(size_of::<T>()))?;
        items.reserve_exact(growth(items.len(), items.capacity(), count));
        Ok(())
    }

    pub fn append(&mut self, all: &mut String, text: &str) -> Result<()> {
        self.charge(text.len())?;
        all.reserve_exact(growth(all.len(), all.capacity(), text.len()));
        all.push_str(text);
        Ok(())
    }
}

/// An eighth at a time, since doubling could take twice the limit.
fn growth(len: usize, capacity: usize, needed: usize) -> usize {
    if capacity - len >= needed { 0 } else { needed.max(len / 8 + 64) }
}
