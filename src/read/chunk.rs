//! A buffer of whole records, which is filled again and again.

use std::ops::Range;

use mergemill_vm::error::Place;
use mergemill_vm::value::PADDING;

use super::block::BLOCK;
use super::encoding::undecodable;
use super::input::{Content, Payload, Row};

/// Spare bytes after the records: enough for a cell's padding, and for the scanner's last block.
const SPARE: usize = BLOCK + PADDING;
/// A buffer that one huge record has stretched past this is given back.
const KEPT_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(crate) struct Chunk {
    /// Longer than it need be, so that reading into it needs no zeroing. The records are its first `len` bytes.
    buffer: Vec<u8>,
    pub(super) len: usize,
    /// How many characters of its first line came before the chunk.
    pub(super) first_column: usize,
    /// Whether the source ends with this chunk.
    pub(super) is_last: bool,
    payload: Option<Payload>,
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
    pub is_last: bool,
    is_damaged: bool,
    first_column: usize,
}

/// A copy of a chunk that values can borrow from while the source is read further.
pub(crate) struct Held {
    text: String,
    chunk: Chunk,
    is_damaged: bool,
}

impl Chunk {
    pub(super) fn clear(&mut self) {
        if self.buffer.len() > KEPT_BYTES {
            *self = Self::default();
        }
        (self.len, self.first_column, self.is_last, self.payload) = (0, 0, false, None);
    }

    /// Makes this a chunk of a format that is not text.
    pub(super) fn set_payload(&mut self, payload: Payload) {
        self.clear();
        self.payload = Some(payload);
    }

    pub fn filled(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// That many bytes after the filled ones.
    pub(super) fn room(&mut self, bytes: usize) -> &mut [u8] {
        let end = self.len + bytes;
        if self.buffer.len() < end {
            self.buffer.resize(end + SPARE, 0);
        }
        &mut self.buffer[self.len..end]
    }

    pub(super) fn extend(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    pub fn hold(mut self) -> Held {
        let View { text, is_damaged, .. } = self.view();
        Held { text: text.to_owned(), chunk: self, is_damaged }
    }

    /// Checks the text and pads it. This is the worker's share of decoding.
    pub fn view(&mut self) -> View<'_> {
        self.room(SPARE).fill(0);
        let padded = self.len + SPARE;
        let (text, is_damaged) = match simdutf8::basic::from_utf8(&self.buffer[..padded]) {
            Ok(text) => (text, false),
            Err(_) => (mend(&self.buffer[..padded], &mut self.mended), true),
        };
        let (bytes, payload) = (&self.buffer[..self.len], self.payload.as_ref());
        View { text, bytes, payload, is_last: self.is_last, is_damaged, first_column: self.first_column }
    }
}

impl Held {
    pub fn view(&self) -> View<'_> {
        let Chunk { is_last, first_column, ref payload, .. } = self.chunk;
        let (text, bytes, is_damaged) = (&self.text, self.chunk.filled(), self.is_damaged);
        View { text, bytes, payload: payload.as_ref(), is_last, is_damaged, first_column }
    }
}

/// Replaces each byte that is not UTF-8, so that offsets stay as they were.
fn mend<'m>(bytes: &[u8], mended: &'m mut String) -> &'m str {
    mended.clear();
    for piece in bytes.utf8_chunks() {
        mended.push_str(piece.valid());
        mended.extend(piece.invalid().iter().map(|_| '?'));
    }
    mended
}

impl<'a> View<'a> {
    pub const EMPTY: Self =
        Self { text: "", bytes: &[], payload: None, is_last: false, is_damaged: false, first_column: 0 };

    /// The records, with no spare bytes.
    pub fn records(&self) -> &'a str {
        &self.text[..self.bytes.len()]
    }

    /// A row of this text, which is faulty if any of it could not be decoded.
    #[inline]
    pub fn row<'v>(&self, span: Range<usize>, content: Content<'v>) -> Row<'v> {
        match self.damage(&span) {
            Some(at) if !matches!(content, Content::Faulty(_)) => {
                Row { span, content: Content::faulty(undecodable(), at..at + 1) }
            }
            _ => Row { span, content },
        }
    }

    /// The first byte in `span` that could not be decoded.
    #[inline]
    pub fn damage(&self, span: &Range<usize>) -> Option<usize> {
        if self.is_damaged { span.clone().find(|&at| self.bytes[at] != self.text.as_bytes()[at]) } else { None }
    }

    pub fn place(&self, name: &str, range: Range<usize>) -> Place {
        let mut place = Place::locate(name, self.records(), range);
        if place.line == 1 {
            place.column += self.first_column;
        }
        place
    }
}
