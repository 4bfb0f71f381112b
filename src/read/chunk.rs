//! A buffer of whole records, which is filled again and again.

use std::ops::Range;

use mergemill_vm::error::Place;
use mergemill_vm::value::PADDING;

use super::input::Payload;

/// Spare bytes after the records: enough for a cell's padding, and for the scanner's last block.
pub(super) const SPARE: usize = 64 + PADDING;

#[derive(Default)]
pub(crate) struct Chunk {
    /// Never shortened, so that reading into it needs no zeroing. The records are its first `len` bytes.
    pub(super) buffer: Vec<u8>,
    pub(super) len: usize,
    /// How many characters of its first line came before the chunk.
    pub(super) first_column: usize,
    pub(super) payload: Option<Payload>,
    /// A copy of a chunk that is not valid UTF-8, with `?` for each bad byte.
    mended: String,
}

/// A chunk as parsers see it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    /// The records, and then [`SPARE`] zeros.
    pub text: &'a str,
    /// The records as they were read, with no spare bytes. They differ from `text` only where they are not UTF-8.
    pub bytes: &'a [u8],
    pub payload: Option<&'a Payload>,
    is_damaged: bool,
    first_column: usize,
}

impl Chunk {
    /// Makes this a chunk of a format that is not text. The parser's spans then run from 0 to `len`.
    pub fn set_payload(&mut self, payload: Payload) {
        self.len = 0;
        self.payload = Some(payload);
    }

    /// Checks the text and pads it. This is the worker's share of decoding.
    pub fn view(&mut self) -> View<'_> {
        let padded = self.len + SPARE;
        if self.buffer.len() < padded {
            self.buffer.resize(padded, 0);
        }
        self.buffer[self.len..padded].fill(0);
        let (text, is_damaged) = match simdutf8::basic::from_utf8(&self.buffer[..padded]) {
            Ok(text) => (text, false),
            Err(_) => (mend(&self.buffer[..padded], &mut self.mended), true),
        };
        let (bytes, payload) = (&self.buffer[..self.len], self.payload.as_ref());
        View { text, bytes, payload, is_damaged, first_column: self.first_column }
    }
}

/// Replaces each byte that is not UTF-8, so that offsets stay as they were.
pub(super) fn mend<'m>(bytes: &[u8], mended: &'m mut String) -> &'m str {
    mended.clear();
    for piece in bytes.utf8_chunks() {
        mended.push_str(piece.valid());
        mended.extend(piece.invalid().iter().map(|_| '?'));
    }
    mended
}

impl View<'_> {
    /// The first byte in `span` that could not be decoded.
    #[inline]
    pub fn damage(&self, span: &Range<usize>) -> Option<usize> {
        if self.is_damaged { span.clone().find(|&at| self.bytes[at] != self.text.as_bytes()[at]) } else { None }
    }

    pub fn place(&self, name: &str, range: Range<usize>) -> Place {
        let mut place = Place::locate(name, &self.text[..self.bytes.len()], range);
        if place.line == 1 {
            place.column += self.first_column;
        }
        place
    }
}
