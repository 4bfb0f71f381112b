//! The layout of a value, and every `unsafe` line that depends on it.
//!
//! `data` is a pointer, or the bits of a scalar. The low 7 bits of `meta` are the tag, and the rest depends on it:
//!
//! | tag | bits 7 to 15 | bits 32 to 63 |
//! |---|---|---|
//! | text | flags | length |
//! | list, long integer | | length |
//! | closure | | program |
//! | map | the shape's id, from bit 8 on | |
//!
//! So one comparison of `meta` proves both "this is a map" and "it has these keys", which is all that an inline
//! cache needs. The constructors below are the only code that pairs a tag with a pointer.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;
use std::{fmt, ptr, slice};

use super::{Closure, Kind, Shape, Typed};

const _: () = assert!(usize::BITS == 64, "a value keeps a 64-bit number where its pointer goes");

/// How many bytes may be read from the start of a padded text, however short it is.
pub const PADDING: usize = 32;
/// The most bytes in a text, or items in a list: lengths are kept in 32 bits.
pub const MAX_LEN: usize = u32::MAX as usize;

const ABSENT: u64 = 0;
const NIL: u64 = 1;
const BOOL: u64 = 2;
const INT: u64 = 3;
const FLOAT: u64 = 4;
const BIG_INT: u64 = 5;
const TEXT: u64 = 6;
const TYPED: u64 = 7;
const LIST: u64 = 8;
const MAP: u64 = 9;
const CLOSURE: u64 = 10;
const FUNCTION: u64 = 11;
const TAG: u64 = 0x7f;

/// Only a text has this bit: one of at most [`PADDING`] bytes, from whose start that many can be read.
const BLOCK: u64 = 1 << 7;
const CELL: u64 = 1 << 9;
const ESCAPED: u64 = 1 << 10;

/// Any value of any dialect, in 16 bytes.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    data: *const u8,
    meta: u64,
    borrows: PhantomData<&'a ()>,
}

// SAFETY: a value is a shared reference to a `str`, a `Typed`, a `Shape` or more values, all of which are `Sync`.
unsafe impl Send for Value<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Value<'_> {}

#[inline]
fn length_bits(len: usize) -> u64 {
    assert!(len <= MAX_LEN, "the limits on a record's size and on memory keep lengths within 32 bits");
    (len as u64) << 32
}

impl<'a> Value<'a> {
    pub const ABSENT: Self = Self::scalar(ABSENT, 0);
    pub const NIL: Self = Self::scalar(NIL, 0);

    #[inline]
    const fn scalar(meta: u64, bits: u64) -> Self {
        Self::pointing(meta, ptr::without_provenance(bits as usize))
    }

    #[inline]
    const fn pointing(meta: u64, data: *const u8) -> Self {
        Self { data, meta, borrows: PhantomData }
    }

    #[inline]
    pub const fn bool(flag: bool) -> Self {
        Self::scalar(BOOL, flag as u64)
    }

    #[inline]
    pub const fn int(number: i64) -> Self {
        Self::scalar(INT, number as u64)
    }

    #[inline]
    pub const fn float(number: f64) -> Self {
        Self::scalar(FLOAT, number.to_bits())
    }

    #[inline]
    pub fn big_int(digits: &'a str) -> Self {
        Self::pointing(BIG_INT | length_bits(digits.len()), digits.as_ptr())
    }

    /// A text with no padding. One from [`Padded::slice`] or [`super::Arena::text`] prints faster.
    #[inline]
    pub fn text(text: &'a str) -> Self {
        Self::pointing(TEXT | length_bits(text.len()), text.as_ptr())
    }

    /// # Safety
    /// The first `len` bytes of the block are UTF-8, and so `len` is at most [`PADDING`].
    #[inline]
    pub(super) unsafe fn block(block: &'a [u8; PADDING], len: usize) -> Self {
        debug_assert!(str::from_utf8(&block[..len]).is_ok());
        Self::pointing(TEXT | BLOCK | (len as u64) << 32, block.as_ptr())
    }

    #[inline]
    pub fn typed(cell: &'a Typed<'a>) -> Self {
        Self::pointing(TYPED, ptr::from_ref(cell).cast())
    }

    #[inline]
    pub fn list(items: &'a [Value<'a>]) -> Self {
        Self::pointing(LIST | length_bits(items.len()), items.as_ptr().cast())
    }

    #[inline]
    pub const fn function(number: u32) -> Self {
        Self::scalar(FUNCTION, number as u64)
    }

    pub(crate) const fn closure(closure: Closure) -> Self {
        let Closure { program, procedure, bindings } = closure;
        Self::scalar(CLOSURE | (program as u64) << 32, (procedure as u64) << 32 | bindings as u64)
    }

    /// Marks a text as a table's cell, which changes its truth and how it reads as a number or date.
    #[inline]
    pub fn into_cell(self) -> Self {
        self.flagged(CELL)
    }

    /// Marks a text as escaped already, so that it prints as it is.
    #[inline]
    pub fn into_escaped(self) -> Self {
        self.flagged(ESCAPED)
    }

    #[inline]
    fn flagged(self, flag: u64) -> Self {
        if self.tag() == TEXT { Self { meta: self.meta | flag, ..self } } else { self }
    }

    #[inline]
    fn tag(self) -> u64 {
        self.meta & TAG
    }

    #[inline]
    fn len(self) -> usize {
        (self.meta >> 32) as usize
    }

    #[inline]
    pub fn kind(self) -> Kind<'a> {
        let bits = self.data.addr() as u64;
        // SAFETY: each tag is set by one constructor, from a reference that lives for `'a` and has the type read here.
        unsafe {
            match self.tag() {
                TEXT => Kind::Text(str::from_utf8_unchecked(slice::from_raw_parts(self.data, self.len()))),
                BIG_INT => Kind::BigInt(str::from_utf8_unchecked(slice::from_raw_parts(self.data, self.len()))),
                TYPED => Kind::Typed(&*self.data.cast()),
                LIST => Kind::List(slice::from_raw_parts(self.data.cast(), self.len())),
                MAP => {
                    let header: *const Value<'a> = self.data.cast();
                    let shape: &Shape = &*(*header).data.cast();
                    Kind::Map(Map { shape, values: slice::from_raw_parts(header.add(1), shape.len()) })
                }
                NIL => Kind::Nil,
                BOOL => Kind::Bool(bits != 0),
                INT => Kind::Int(bits as i64),
                FLOAT => Kind::Float(f64::from_bits(bits)),
                FUNCTION => Kind::Function(bits as u32),
                CLOSURE => Kind::Closure(Closure {
                    program: self.len() as u32,
                    procedure: (bits >> 32) as u32,
                    bindings: bits as u32,
                }),
                _ => Kind::Absent,
            }
        }
    }

    #[inline]
    pub fn is_absent(self) -> bool {
        self.meta == ABSENT
    }

    /// Whether the value is nil or absent.
    #[inline]
    pub fn is_nothing(self) -> bool {
        self.meta <= NIL
    }

    /// Whether the value came from a table, as a text or as a [`Typed`] cell.
    #[inline]
    pub fn is_cell(self) -> bool {
        self.meta & (TAG | CELL) == TEXT | CELL || self.meta == TYPED
    }

    #[inline]
    pub fn is_escaped(self) -> bool {
        self.meta & (TAG | ESCAPED) == TEXT | ESCAPED
    }

    #[inline]
    pub fn as_int(self) -> Option<i64> {
        (self.meta == INT).then_some(self.data.addr() as i64)
    }

    #[inline]
    pub fn as_text(self) -> Option<&'a str> {
        if let Kind::Text(text) = self.kind() { Some(text) } else { None }
    }

    #[inline]
    pub fn as_list(self) -> Option<&'a [Value<'a>]> {
        // SAFETY: as in `kind`. A list has no flags, so its low byte is its tag.
        (self.meta as u8 == LIST as u8).then(|| unsafe { slice::from_raw_parts(self.data.cast(), self.len()) })
    }

    #[inline]
    pub fn as_map(self) -> Option<Map<'a>> {
        if let Kind::Map(map) = self.kind() { Some(map) } else { None }
    }

    /// A padded text of at most [`PADDING`] bytes.
    #[inline]
    pub(crate) fn as_block(self) -> Option<Block<'a>> {
        (self.meta & BLOCK != 0).then_some(Block(self))
    }

    /// Equal for two maps exactly when they have one shape, and never equal for a map and any other value.
    #[inline]
    pub(crate) fn layout(self) -> u64 {
        self.meta
    }

    /// Gives a value a lifetime of the caller's choice.
    ///
    /// # Safety
    /// All that the value borrows must stay alive and unchanged while the result is in use.
    pub(super) unsafe fn detach<'b>(self) -> Value<'b> {
        Value::pointing(self.meta, self.data)
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind().fmt(out)
    }
}

/// A buffer that texts are cut from. Those that start [`PADDING`] bytes or more before its end are marked as padded,
/// so a buffer should end with that many spare bytes.
#[derive(Clone, Copy, Debug)]
pub struct Padded<'a>(pub &'a str);

impl<'a> Padded<'a> {
    /// # Panics
    /// Where slicing the `str` would.
    #[inline(always)]
    pub fn slice(self, range: Range<usize>) -> Value<'a> {
        self.slice_as(TEXT, range)
    }

    /// As [`Self::slice`], for a table's cell.
    #[inline(always)]
    pub fn cell(self, range: Range<usize>) -> Value<'a> {
        self.slice_as(TEXT | CELL, range)
    }

    #[inline(always)]
    fn slice_as(self, kind: u64, range: Range<usize>) -> Value<'a> {
        let (bytes, len) = (self.0.as_bytes(), range.end.wrapping_sub(range.start));
        if len < PADDING && range.start < bytes.len().saturating_sub(PADDING) {
            let block = bytes.as_ptr().wrapping_add(range.start);
            // SAFETY: a whole block lies in the buffer, and both offsets lie in that block.
            let starts_character = |offset: usize| unsafe { *block.add(offset) } as i8 >= -0x40;
            if starts_character(0) && starts_character(len) {
                return Value::pointing(kind | BLOCK | (len as u64) << 32, block);
            }
        }
        self.slice_with_care(kind, range)
    }

    #[cold]
    #[inline(never)]
    fn slice_with_care(self, kind: u64, range: Range<usize>) -> Value<'a> {
        let (start, len) = (range.start, self.0[range].len());
        let flag = if len <= PADDING && self.0.len() - start >= PADDING { BLOCK } else { 0 };
        // The pointer comes from the whole buffer, so that it may be used to read the padding too.
        Value::pointing(kind | flag | length_bits(len), self.0.as_ptr().wrapping_add(start))
    }
}

/// A short text and the bytes after it, which can be copied or scanned whole with no branch on the length.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a>(Value<'a>);

impl<'a> Block<'a> {
    #[inline]
    pub fn bytes(self) -> &'a [u8; PADDING] {
        // SAFETY: the flag is set only where that many bytes of its buffer follow the start.
        unsafe { &*self.0.data.cast() }
    }

    /// How many of the bytes are the text. They are UTF-8.
    #[inline]
    pub fn len(self) -> usize {
        self.0.len()
    }
}

/// Keys, shared with every map like it, and a value for each.
#[derive(Clone, Copy)]
pub struct Map<'a> {
    pub shape: &'a Shape,
    pub values: &'a [Value<'a>],
}

impl<'a> Map<'a> {
    /// The value of the first key spelt exactly so.
    pub fn get(self, key: &str) -> Option<Value<'a>> {
        self.shape.position(key).map(|index| self.values[index])
    }

    pub fn entries(self) -> impl ExactSizeIterator<Item = (&'a str, Value<'a>)> {
        self.shape.keys().zip(self.values.iter().copied())
    }
}

impl fmt::Debug for Map<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.entries()).finish()
    }
}

/// A map while it is filled: a header that points to the shape, then one value for each key.
pub struct Slots<'a> {
    cells: &'a mut [Value<'a>],
    meta: u64,
}

impl<'a> Slots<'a> {
    /// `cells` is one longer than the shape. Its first item is overwritten.
    #[inline]
    pub(super) fn new(shape: &'a Shape, cells: &'a mut [Value<'a>]) -> Self {
        assert_eq!(cells.len(), shape.len() + 1);
        cells[0] = Value::pointing(ABSENT, ptr::from_ref(shape).cast());
        Self { cells, meta: MAP | shape.id() << 8 }
    }

    #[inline]
    pub fn values(&mut self) -> &mut [Value<'a>] {
        &mut self.cells[1..]
    }

    /// The map as it stands, for a reader that fills the same slots for each row.
    #[inline]
    pub fn view(&self) -> Value<'_> {
        Value::pointing(self.meta, self.cells.as_ptr().cast())
    }

    #[inline]
    pub fn finish(self) -> Value<'a> {
        Value::pointing(self.meta, self.cells.as_ptr().cast())
    }
}

/// An inline cache: where one key stands in the maps of one shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    layout: u64,
    /// In bytes from the header.
    offset: usize,
}

impl Slot {
    /// Matches no value, since no tag has this number.
    pub const EMPTY: Self = Self { layout: TAG, offset: 0 };

    pub fn new(map: Value<'_>, index: usize) -> Self {
        match map.as_map() {
            Some(Map { values, .. }) if index < values.len() => {
                Self { layout: map.meta, offset: (index + 1) * size_of::<Value<'_>>() }
            }
            _ => Self::EMPTY,
        }
    }

    #[inline]
    pub fn read<'a>(self, map: Value<'a>) -> Option<Value<'a>> {
        // SAFETY: no two shapes have the same id, so this map is as long as the one that `new` checked.
        (map.meta == self.layout).then(|| unsafe { *map.data.add(self.offset).cast::<Value<'a>>() })
    }
}
