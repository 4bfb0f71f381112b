//! Memory that lasts for one record and is then reused, and the shapes that outlast it.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use ahash::AHashMap;
use bumpalo::Bump;

use super::{PADDING, Shape, Slots, Stored, Typed, Value};

/// A reset gives back what one huge record took beyond this.
const KEPT_BYTES: usize = 1 << 20;
/// Maps used as dictionaries have new keys in every record, so a reset forgets the shapes when they hold this many.
const KEPT_KEYS: usize = 1 << 15;

/// Where texts, lists and maps are made. Nothing is freed until [`Arena::reset`].
#[derive(Default)]
pub struct Arena {
    bump: Bump,
    shapes: RefCell<Shapes>,
    kept: RefCell<Vec<Arc<dyn Any + Send + Sync>>>,
}

#[derive(Default)]
struct Shapes {
    all: Vec<Arc<Shape>>,
    by_hash: AHashMap<u64, usize>,
    keys: usize,
}

/// Finds a shape again after a reset, so that a reader can expect the next record to look like the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShapeHandle {
    index: usize,
    id: u64,
}

impl Arena {
    pub fn new() -> Self {
        Self::default()
    }

    #[inline]
    pub fn reset(&mut self) {
        if self.bump.allocated_bytes() > KEPT_BYTES || self.shapes.get_mut().keys > KEPT_KEYS {
            self.shrink();
        }
        self.bump.reset();
        self.kept.get_mut().clear();
    }

    #[cold]
    fn shrink(&mut self) {
        if self.bump.allocated_bytes() > KEPT_BYTES {
            self.bump = Bump::new();
        }
        if self.shapes.get_mut().keys > KEPT_KEYS {
            *self.shapes.get_mut() = Shapes::default();
        }
    }

    /// The bytes taken from the heap, used or not.
    pub fn capacity(&self) -> usize {
        self.bump.allocated_bytes()
    }

    /// About how many keys its shapes hold, which the capacity leaves out.
    pub fn keys(&self) -> usize {
        self.shapes.borrow().keys
    }

    #[inline]
    pub fn bump(&self) -> &Bump {
        &self.bump
    }

    /// A padded copy of a text.
    #[inline(always)]
    pub fn text(&self, text: &str) -> Value<'_> {
        if text.len() > PADDING {
            return Value::text(self.long_text(text));
        }
        let block = self.bump.alloc([0; PADDING]);
        copy_short(text.as_bytes(), block);
        // SAFETY: the block starts with that many bytes of UTF-8.
        unsafe { Value::block(block, text.len()) }
    }

    #[inline(never)]
    fn long_text(&self, text: &str) -> &str {
        self.str(text)
    }

    /// A short text from the first `len` bytes of a block, if the whole block is ASCII.
    #[inline]
    pub fn ascii(&self, block: [u8; PADDING], len: usize) -> Option<Value<'_>> {
        let is_ascii = block.iter().fold(0, |all, byte| all | byte).is_ascii();
        // SAFETY: any run of ASCII is UTF-8.
        (is_ascii && len <= PADDING).then(|| unsafe { Value::block(self.bump.alloc(block), len) })
    }

    #[inline]
    pub fn str(&self, text: &str) -> &str {
        self.bump.alloc_str(text)
    }

    pub fn typed(&self, shown: &str, stored: Stored) -> Value<'_> {
        Value::typed(self.bump.alloc(Typed { shown: self.str(shown), stored }))
    }

    #[inline]
    pub fn list<'a>(&'a self, items: &[Value<'a>]) -> Value<'a> {
        Value::list(self.bump.alloc_slice_copy(items))
    }

    /// Room for `len` values, all nil.
    #[inline(always)]
    #[allow(clippy::mut_from_ref, reason = "each call gives memory of its own")]
    pub fn values<'a>(&'a self, len: usize) -> &'a mut [Value<'a>] {
        // A fixed size is filled with a few stores, where a loop would take longer to start.
        match len {
            0..=4 => &mut self.bump.alloc([Value::NIL; 4])[..len],
            5..=8 => &mut self.bump.alloc([Value::NIL; 8])[..len],
            _ => self.many_values(len),
        }
    }

    #[inline(never)]
    #[allow(clippy::mut_from_ref, reason = "each call gives memory of its own")]
    fn many_values<'a>(&'a self, len: usize) -> &'a mut [Value<'a>] {
        self.bump.alloc_slice_fill_copy(len, Value::NIL)
    }

    /// A map of that shape to fill. Its values start as nil.
    #[inline(always)]
    pub fn slots<'a>(&'a self, shape: &'a Shape) -> Slots<'a> {
        Slots::new(shape, self.values(shape.len() + 1))
    }

    /// A map of these entries. A repeated key keeps its first place and takes its last value.
    pub fn map<'a>(&'a self, entries: &[(&str, Value<'a>)]) -> Value<'a> {
        let (shape, _) = self.shape(entries.iter().map(|&(key, _)| key));
        let mut slots = self.slots(shape);
        if shape.len() == entries.len() {
            slots.values().iter_mut().zip(entries).for_each(|(slot, &(_, value))| *slot = value);
        } else {
            for &(key, value) in entries {
                slots.values()[shape.position(key).expect("the shape was made from these keys")] = value;
            }
        }
        slots.finish()
    }

    /// The shape with these keys, less any repeats. The same keys give the same shape, until too many have been seen.
    pub fn shape<'k>(&self, keys: impl Iterator<Item = &'k str> + Clone) -> (&Shape, ShapeHandle) {
        let shapes = &mut *self.shapes.borrow_mut();
        let mut hasher = shapes.by_hash.hasher().build_hasher();
        keys.clone().for_each(|key| key.hash(&mut hasher));
        let hash = hasher.finish();

        let known = shapes.by_hash.get(&hash).copied().filter(|&index| shapes.all[index].keys().eq(keys.clone()));
        let index = known.unwrap_or_else(|| {
            let mut seen = ahash::AHashSet::new();
            let shape = Shape::new(keys.filter(|&key| seen.insert(key)));
            shapes.keys += shape.keys().map(|key| 1 + key.len() / 64).sum::<usize>() + 8;
            shapes.by_hash.insert(hash, shapes.all.len());
            shapes.all.push(shape);
            shapes.all.len() - 1
        });
        let shape = &shapes.all[index];
        // SAFETY: the list drops its `Arc`s only through `&mut self`, and a shape does not move when the list grows.
        (unsafe { &*Arc::as_ptr(shape) }, ShapeHandle { index, id: shape.id() })
    }

    /// The shape behind a handle, unless it has been forgotten.
    #[inline]
    pub fn recall(&self, handle: ShapeHandle) -> Option<&Shape> {
        let shapes = self.shapes.borrow();
        let shape = shapes.all.get(handle.index).filter(|shape| shape.id() == handle.id)?;
        // SAFETY: as in `shape`.
        Some(unsafe { &*Arc::as_ptr(shape) })
    }

    /// Holds on to something until the next reset, so that values may borrow from it.
    pub fn keep<T: Any + Send + Sync>(&self, shared: Arc<T>) -> &T {
        let pointer = Arc::as_ptr(&shared);
        self.kept.borrow_mut().push(shared);
        // SAFETY: the `Arc` is dropped only through `&mut self`.
        unsafe { &*pointer }
    }
}

/// Copies a text of at most a block as its first and its last bytes, which may overlap. That saves a call of `memcpy`.
#[inline(always)]
pub(crate) fn copy_short(from: &[u8], to: &mut [u8; PADDING]) {
    #[inline(always)]
    fn ends<const N: usize>(from: &[u8], to: &mut [u8; PADDING]) -> Option<()> {
        *to.first_chunk_mut::<N>()? = *from.first_chunk()?;
        *to[..from.len()].last_chunk_mut::<N>()? = *from.last_chunk()?;
        Some(())
    }
    match from.len() {
        16.. => ends::<16>(from, to),
        8.. => ends::<8>(from, to),
        4.. => ends::<4>(from, to),
        2.. => ends::<2>(from, to),
        _ => ends::<1>(from, to),
    };
}
