//! Objects, and the guess that each looks like the last one in its place.
//!
//! A layout keeps the bytes that led up to each value, such as `, "qty": `. Where the input repeats them, one
//! comparison has checked the comma, the key, the colon and the white space, and the value goes straight to its slot.

use ahash::AHashMap;
use mergemill_vm::Value;
use mergemill_vm::value::{Shape, ShapeHandle};
use wide::u8x16;

use super::{Growing, PREDICTED_DEPTH, Reader, Step, Wanted, skip_space};

const LANES: usize = 16;
/// The most shapes for which the wanted keys are remembered.
const KEPT_CHOICES: usize = 1024;

/// What the last object in one place of a record looked like.
#[derive(Default)]
pub(super) struct Layout {
    shape: ShapeHandle,
    /// One for each key of the shape. Any beyond those are kept for their memory.
    fields: Vec<Field>,
}

#[derive(Default)]
struct Field {
    /// All that stood between the value and the one before it, or the opening brace.
    lead: Vec<u8>,
    /// The start of `lead`, and a bit for each lane that it fills.
    head: u8x16,
    lanes: u32,
    is_skipped: bool,
    inner: Layout,
}

impl Field {
    fn learn(&mut self, lead: &[u8]) {
        let mut head = [0; LANES];
        let filled = lead.len().min(LANES);
        head[..filled].copy_from_slice(&lead[..filled]);
        (self.head, self.lanes, self.is_skipped) = (u8x16::from_array(head), (1 << filled) - 1, false);
        self.lead.clear();
        self.lead.extend_from_slice(lead);
    }

    #[inline]
    fn leads(&self, rest: &[u8]) -> bool {
        match rest.first_chunk() {
            Some(&block) if self.lead.len() <= LANES => {
                u8x16::from_array(block).simd_eq(self.head).to_bitmask() & self.lanes == self.lanes
            }
            _ => rest.starts_with(&self.lead),
        }
    }
}

/// The wanted keys of each shape of record, by the shape's id.
#[derive(Default)]
pub(super) struct Choices(AHashMap<u64, Vec<bool>>);

impl Choices {
    fn of(&mut self, shape: &Shape, wanted: Wanted<'_>) -> &[bool] {
        if self.0.len() > KEPT_CHOICES {
            self.0.clear();
        }
        self.0.entry(shape.id()).or_insert_with(|| wanted(shape))
    }
}

impl<'a> Reader<'_, 'a> {
    /// `start` is just after the opening brace.
    pub(super) fn object(&mut self, start: usize, layout: &mut Layout, depth: usize, into: &mut Value<'a>) -> Step {
        let Some(shape) = self.arena.recall(layout.shape) else {
            return self.unexpected_object(start, Growing::default(), layout, depth, into);
        };
        let mut slots = self.arena.slots(shape);
        let may_skip = depth == 0 && self.wanted.is_some();
        let (mut at, mut matched) = (start, 0);
        for (field, slot) in layout.fields.iter_mut().zip(slots.values()) {
            if !field.leads(&self.bytes[at..]) {
                break;
            }
            at += field.lead.len();
            at = if field.is_skipped && may_skip {
                self.skip(at, depth + 1)?
            } else {
                self.value(at, &mut field.inner, depth + 1, slot)?
            };
            matched += 1;
        }
        let end = skip_space(self.bytes, at);
        if matched == shape.len() && self.bytes.get(end) == Some(&b'}') {
            *into = slots.finish();
            return Ok(end + 1);
        }

        // Another shape may want what was skipped. Only a record skips, so nothing is read more than twice.
        let mut entries = Growing::default();
        if may_skip && layout.fields[..matched].iter().any(|field| field.is_skipped) {
            return self.unexpected_object(start, entries, layout, depth, into);
        }
        layout.fields[..matched].iter_mut().for_each(|field| field.is_skipped = false);
        for (key, &value) in shape.keys().zip(&slots.values()[..matched]) {
            *entries.push(self.arena) = Value::text(key);
            *entries.push(self.arena) = value;
        }
        self.unexpected_object(at, entries, layout, depth, into)
    }

    /// Reads the rest of an object key by key, and learns its layout. `entries` holds keys and values by turns.
    #[inline(never)]
    fn unexpected_object(
        &mut self,
        mut at: usize,
        mut entries: Growing<'a>,
        layout: &mut Layout,
        depth: usize,
        into: &mut Value<'a>,
    ) -> Step {
        layout.shape = ShapeHandle::default();
        let end = loop {
            let index = entries.len / 2;
            let (key_at, has_more) = if index == 0 { self.first(at, b'}') } else { self.next(at, b'}')? };
            if !has_more {
                break key_at;
            }
            self.check_memory(key_at, entries.len)?;
            let value_at = self.key(key_at, entries.push(self.arena))?;
            if index == layout.fields.len() {
                layout.fields.push(Field::default());
                *self.fields += 1;
            }
            let field = &mut layout.fields[index];
            field.learn(&self.bytes[at..value_at]);
            let inner = if depth < PREDICTED_DEPTH { &mut field.inner } else { &mut Layout::default() };
            at = self.value(value_at, inner, depth + 1, entries.push(self.arena))?;
        };
        *into = self.map_of(entries.finish().as_chunks().0, layout, depth);
        Ok(end)
    }

    fn map_of(&mut self, entries: &'a [[Value<'a>; 2]], layout: &mut Layout, depth: usize) -> Value<'a> {
        let keys = entries.iter().map(|[key, _]| key.as_text().unwrap_or_default());
        let (shape, handle) = self.arena.shape(keys.clone());
        let mut slots = self.arena.slots(shape);
        if shape.len() < entries.len() {
            // A key is repeated, so fields and slots do not pair up and there is nothing to learn.
            for (key, &[_, value]) in keys.zip(entries) {
                slots.values()[shape.position(key).expect("the shape was made from these keys")] = value;
            }
            return slots.finish();
        }
        slots.values().iter_mut().zip(entries).for_each(|(slot, &[_, value])| *slot = value);
        layout.shape = handle;
        if let Some(wanted) = self.wanted.filter(|_| depth == 0) {
            let choices = self.choices.of(shape, wanted);
            layout.fields.iter_mut().zip(choices).for_each(|(field, is_wanted)| field.is_skipped = !is_wanted);
        }
        slots.finish()
    }
}
