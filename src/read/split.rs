//! Cuts a text into chunks of whole records.

use mergemill_vm::{Error, ErrorKind, Result};

use super::chunk::Chunk;
use super::input::Input;
use super::text::Text;
use super::{Detected, lines};

/// The most bytes in one row, line or item of a list. It bounds what an unclosed quote can make the reader hold.
pub(super) const MAX_RECORD_BYTES: usize = 64 << 20;

/// Knows where a format's records end.
pub(super) trait Cutter: Send {
    /// The end of some whole records, as late as is cheap to find, in bytes that start with a record and go on.
    ///
    /// After `None`, the next call has the same bytes and more, and should not search the old ones again.
    fn cut(&mut self, bytes: &[u8]) -> Option<usize>;

    /// Whether some whole records end with a row that sums up a table.
    fn ends_with_total(&self, _records: &[u8]) -> bool {
        false
    }

    /// The error for a first record that has outgrown the limit.
    fn too_long(&self, name: &str, chunk: &mut Chunk) -> Error {
        record_limit(name, chunk)
    }
}

pub(super) fn record_limit(name: &str, chunk: &mut Chunk) -> Error {
    let message = format!("the record that starts here is longer than the limit of {} MiB", MAX_RECORD_BYTES >> 20);
    chunk.len = chunk.len.min(1024);
    Error::new(ErrorKind::Limit, message).at(chunk.view().place(name, 0..0))
}

pub(super) struct Splitter<C> {
    text: Text,
    cutter: C,
    /// How many characters of the current line are in earlier chunks.
    column: usize,
    /// A read that failed, to report after the whole records before it.
    failure: Option<Error>,
    is_finished: bool,
    ends_with_total: bool,
}

impl<C: Cutter> Splitter<C> {
    pub fn new(text: Text, cutter: C) -> Self {
        Self { text, cutter, column: 0, failure: None, is_finished: false, ends_with_total: false }
    }

    fn note_last_row(&mut self, chunk: &Chunk) {
        let records = chunk.filled().trim_ascii_end();
        if !records.is_empty() {
            self.ends_with_total = self.cutter.ends_with_total(records);
        }
    }

    fn hand_over(&mut self, chunk: &mut Chunk, end: usize) {
        self.text.unread(&chunk.filled()[end..]);
        chunk.len = end;
        self.note_last_row(chunk);
        let (column, line_start) = lines::last_start(chunk.filled()).map_or((self.column, 0), |start| (0, start));
        self.column = column + lines::characters(&chunk.filled()[line_start..]);
    }
}

impl<C: Cutter> Input for Splitter<C> {
    fn next_chunk(&mut self, chunk: &mut Chunk, size: usize) -> Result<bool> {
        chunk.clear();
        chunk.first_column = self.column;
        while !self.is_finished {
            if let Some(error) = self.failure.take() {
                return Err(error);
            }
            let want = if chunk.len < size { size - chunk.len } else { size.max(16 << 10) };
            match self.text.read(chunk, want.min(MAX_RECORD_BYTES.saturating_sub(chunk.len) + 1)) {
                Ok(true) if chunk.len < size && !self.text.may_wait() => continue,
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.failure = Some(error),
            }
            if let Some(end) = self.cutter.cut(chunk.filled()) {
                self.hand_over(chunk, end);
                return Ok(true);
            }
            if lines::settled(chunk.filled()).len() > MAX_RECORD_BYTES {
                return Err(self.cutter.too_long(&self.text.name, chunk));
            }
        }
        self.note_last_row(chunk);
        self.is_finished = true;
        chunk.is_last = true;
        Ok(chunk.len > 0)
    }

    fn is_finished(&self) -> bool {
        self.is_finished
    }

    fn bytes_read(&self) -> u64 {
        self.text.bytes_read()
    }

    fn update(&self, detected: &mut Detected) {
        self.text.describe(detected);
        detected.ends_with_total = self.is_finished && self.ends_with_total;
    }
}
