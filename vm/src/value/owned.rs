//! A value that owns all it refers to: a global, a prepared record, or something set in an earlier record.
#![allow(unsafe_code)]

use std::fmt;
use std::sync::Arc;

use ahash::AHashMap;
use bumpalo::Bump;

use super::{Kind, PADDING, Padded, Shape, Slots, Typed, Value};
use crate::error::{Error, Result};
use crate::limits::{descend, grow_stack};

/// A deep copy of a value, with its texts side by side in one padded buffer.
pub struct Owned {
    root: Value<'static>,
    size: usize,
    _texts: String,
    _nodes: Bump,
    _shapes: AHashMap<u64, Arc<Shape>>,
}

// SAFETY: `Bump` is not `Sync` because it allocates through `&self`. This one is never touched again, only dropped.
unsafe impl Sync for Owned {}

impl Owned {
    /// Copies a value, unless that would take more than `max_bytes`. Closures and functions become nil.
    pub fn copy_of(value: Value<'_>, max_bytes: usize) -> Result<Self> {
        let mut survey = Survey { texts: String::new(), node_bytes: 0, shapes: AHashMap::new(), max_bytes };
        survey.visit(value, 0)?;
        let Survey { mut texts, node_bytes, shapes, .. } = survey;
        texts.extend(['\0'; PADDING]);

        let nodes = Bump::with_capacity(node_bytes);
        let root = Copier { texts: &texts, next_text: 0, nodes: &nodes, shapes: &shapes }.copy(value);
        // SAFETY: the copy borrows only from the heap behind the three fields, which are private and never change,
        // and `get` lends it for no longer than `self` lives.
        let root = unsafe { root.detach() };
        Ok(Self { root, size: texts.len() + node_bytes, _texts: texts, _nodes: nodes, _shapes: shapes })
    }

    #[inline]
    pub fn get(&self) -> Value<'_> {
        self.root
    }

    /// The bytes that the copy takes.
    pub fn size(&self) -> usize {
        self.size
    }
}

impl fmt::Debug for Owned {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root.fmt(out)
    }
}

/// The first pass: gathers the texts and shapes, and measures the rest.
struct Survey {
    texts: String,
    node_bytes: usize,
    shapes: AHashMap<u64, Arc<Shape>>,
    max_bytes: usize,
}

impl Survey {
    fn visit(&mut self, value: Value<'_>, depth: usize) -> Result<()> {
        let (text, node_bytes, children): (&str, usize, &[Value<'_>]) = match value.kind() {
            Kind::Text(text) | Kind::BigInt(text) => (text, 0, &[]),
            Kind::Typed(cell) => (cell.shown, size_of::<Typed<'_>>(), &[]),
            Kind::List(items) => ("", size_of_val(items), items),
            Kind::Map(map) => {
                self.shapes.entry(map.shape.id()).or_insert_with(|| map.shape.share());
                ("", size_of_val(map.values) + size_of::<Value<'_>>(), map.values)
            }
            _ => return Ok(()),
        };
        self.node_bytes += node_bytes;
        if self.texts.len() + text.len() + self.node_bytes > self.max_bytes {
            return Err(Error::memory_limit(self.max_bytes));
        }
        self.texts.push_str(text);
        if children.is_empty() {
            return Ok(());
        }
        descend(depth, |depth| children.iter().try_for_each(|&child| self.visit(child, depth)))
    }
}

/// The second pass, which meets the texts in the same order.
struct Copier<'o> {
    texts: &'o str,
    next_text: usize,
    nodes: &'o Bump,
    shapes: &'o AHashMap<u64, Arc<Shape>>,
}

impl<'o> Copier<'o> {
    fn copy(&mut self, value: Value<'_>) -> Value<'o> {
        match value.kind() {
            Kind::Absent => Value::ABSENT,
            Kind::Nil | Kind::Closure(_) | Kind::Function(_) => Value::NIL,
            Kind::Bool(flag) => Value::bool(flag),
            Kind::Int(number) => Value::int(number),
            Kind::Float(number) => Value::float(number),
            Kind::BigInt(digits) => Value::big_int(&self.texts[self.take(digits)]),
            Kind::Text(text) => {
                let copy = Padded(self.texts).slice(self.take(text));
                let copy = if value.is_cell() { copy.into_cell() } else { copy };
                if value.is_escaped() { copy.into_escaped() } else { copy }
            }
            Kind::Typed(&Typed { shown, stored }) => {
                Value::typed(self.nodes.alloc(Typed { shown: &self.texts[self.take(shown)], stored }))
            }
            Kind::List(items) => {
                let copies = self.nodes.alloc_slice_fill_copy(items.len(), Value::NIL);
                self.copy_all(items, copies);
                Value::list(copies)
            }
            Kind::Map(map) => {
                let cells = self.nodes.alloc_slice_fill_copy(map.values.len() + 1, Value::NIL);
                let mut slots = Slots::new(&self.shapes[&map.shape.id()], cells);
                self.copy_all(map.values, slots.values());
                slots.finish()
            }
        }
    }

    fn copy_all(&mut self, values: &[Value<'_>], copies: &mut [Value<'o>]) {
        grow_stack(|| copies.iter_mut().zip(values).for_each(|(copy, &value)| *copy = self.copy(value)));
    }

    fn take(&mut self, text: &str) -> std::ops::Range<usize> {
        self.next_text += text.len();
        self.next_text - text.len()..self.next_text
    }
}
