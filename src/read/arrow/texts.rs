//! Arrow's strings and binaries as texts. A producer's word that bytes are UTF-8 is not taken: all are checked.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{Array, FixedSizeBinaryArray, GenericByteArray, GenericByteViewArray};
use arrow_buffer::{ArrowNativeType, Buffer};
use mergemill_vm::value::{MAX_LEN, PADDING, Padded};
use mergemill_vm::{Arena, Result, Value};

use super::scalars;
use crate::read::data_error;

/// The most bytes that a view holds within itself.
const INLINE_BYTES: usize = 12;

/// Where each text or list starts, and the last one ends.
#[derive(Clone, Copy)]
pub(super) enum Offsets<'a> {
    Narrow(&'a [i32]),
    Wide(&'a [i64]),
    /// All have this length.
    Fixed(usize),
}

impl<'a> From<&'a [i32]> for Offsets<'a> {
    fn from(offsets: &'a [i32]) -> Self {
        Self::Narrow(offsets)
    }
}

impl<'a> From<&'a [i64]> for Offsets<'a> {
    fn from(offsets: &'a [i64]) -> Self {
        Self::Wide(offsets)
    }
}

impl Offsets<'_> {
    /// What these rows cover.
    #[inline]
    pub fn span(self, rows: Range<usize>) -> Range<usize> {
        match self {
            Self::Narrow(offsets) => offsets[rows.start].as_usize()..offsets[rows.end].as_usize(),
            Self::Wide(offsets) => offsets[rows.start].as_usize()..offsets[rows.end].as_usize(),
            Self::Fixed(len) => rows.start * len..rows.end * len,
        }
    }
}

pub(super) enum Texts<'a> {
    /// Rows that were checked in one pass. `text` begins at the offset `start`.
    Checked {
        offsets: Offsets<'a>,
        start: usize,
        text: Padded<'a>,
    },
    /// Each is checked when it is read.
    Bytes {
        offsets: Offsets<'a>,
        bytes: &'a [u8],
    },
    Views {
        views: &'a [[u8; 16]],
        buffers: &'a [Buffer],
    },
    Uuids(&'a [[u8; 16]]),
}

impl<'a> Texts<'a> {
    /// `rows` are those that will be read, where that is known.
    pub fn with_offsets<T: ByteArrayType>(array: &'a dyn Array, rows: Option<Range<usize>>) -> Self
    where
        Offsets<'a>: From<&'a [T::Offset]>,
    {
        let array: &GenericByteArray<T> = array.as_bytes();
        let (offsets, bytes) = (Offsets::from(array.value_offsets()), array.value_data());
        let checked = rows.map(|rows| offsets.span(rows)).and_then(|span| {
            // The next rows' bytes serve as padding, as far as they are whole characters.
            let end = bytes.len().min(span.end.saturating_add(PADDING));
            let end = (span.end..=end).rfind(|&at| bytes.get(at).is_none_or(|&byte| byte & 0xC0 != 0x80))?;
            let text = simdutf8::basic::from_utf8(bytes.get(span.start..end).filter(|it| it.len() <= MAX_LEN)?).ok()?;
            Some(Self::Checked { offsets, start: span.start, text: Padded(text) })
        });
        checked.unwrap_or(Self::Bytes { offsets, bytes })
    }

    pub fn with_views<T: ByteViewType>(array: &'a dyn Array) -> Self {
        let array: &GenericByteViewArray<T> = array.as_byte_view();
        Self::Views { views: array.views().inner().as_chunks().0, buffers: array.data_buffers() }
    }

    /// Sixteen bytes are how both Parquet and Arrow store a UUID.
    pub fn of_fixed_size(array: &'a FixedSizeBinaryArray) -> Self {
        match array.value_length().as_usize() {
            16 => Self::Uuids(array.value_data().as_chunks().0),
            len => Self::Bytes { offsets: Offsets::Fixed(len), bytes: array.value_data() },
        }
    }

    #[inline]
    pub fn get(&self, row: usize, arena: &'a Arena) -> Result<Value<'a>> {
        let bytes = match *self {
            Self::Checked { offsets, start, text } => {
                let span = offsets.span(row..row + 1);
                let span = span.start.wrapping_sub(start)..span.end.wrapping_sub(start);
                return if text.0.get(span.clone()).is_some() { Ok(text.slice(span)) } else { Err(not_text()) };
            }
            Self::Bytes { offsets, bytes } => bytes.get(offsets.span(row..row + 1)),
            Self::Views { views, buffers } => match short_ascii(&views[row], buffers, arena) {
                Some(text) => return Ok(text),
                None => viewed(&views[row], buffers),
            },
            Self::Uuids(all) => return Ok(scalars::uuid(arena, all[row])),
        };
        let text = bytes.filter(|bytes| bytes.len() <= MAX_LEN).and_then(|bytes| str::from_utf8(bytes).ok());
        text.map(Value::text).ok_or_else(not_text)
    }
}

/// The usual view, checked and padded as one block.
#[inline]
fn short_ascii<'a>(view: &[u8; 16], buffers: &[Buffer], arena: &'a Arena) -> Option<Value<'a>> {
    let mut block = [0; PADDING];
    match word(view, 0) {
        ..=INLINE_BYTES => block[..INLINE_BYTES].copy_from_slice(&view[4..]),
        len if len <= PADDING => block = *buffers.get(word(view, 2))?.get(word(view, 3)..)?.first_chunk()?,
        _ => return None,
    }
    arena.ascii(block, word(view, 0))
}

#[inline]
fn word(view: &[u8; 16], index: usize) -> usize {
    u32::from_le_bytes(view.as_chunks().0[index]) as usize
}

/// A view is a length, and then either the text or its first four bytes, a buffer's number and an offset.
#[inline]
fn viewed<'a>(view: &'a [u8; 16], buffers: &'a [Buffer]) -> Option<&'a [u8]> {
    let word = |index| word(view, index);
    match word(0) {
        len @ ..=INLINE_BYTES => Some(&view[4..4 + len]),
        len => buffers.get(word(2))?.get(word(3)..word(3) + len),
    }
}

#[cold]
fn not_text() -> mergemill_vm::Error {
    data_error("the bytes are not a text in UTF-8")
}
