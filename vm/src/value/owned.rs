//! A value that owns all it refers to: a global, a prepared record, or something set in an earlier record.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::sync::Arc;
use std::{fmt, slice};

use ahash::AHashMap;

use super::{Kind, PADDING, Padded, Shape, Slots, Typed, Value};
use crate::error::{Error, Result};
use crate::limits::{descend, grow_stack};

/// A unit of the copy's memory, with the size and alignment of a value.
type Cell = MaybeUninit<Value<'static>>;
const CELL_BYTES: usize = size_of::<Cell>();
const CELLS_PER_TYPED: usize = size_of::<Typed<'_>>().div_ceil(CELL_BYTES);
const _: () = assert!(align_of::<Typed<'_>>() <= align_of::<Cell>());

/// A deep copy of a value in one piece of memory: first its lists and maps, then its texts. Both are in the order in
/// which a template tends to read them, so the processor can fetch them ahead.
pub struct Owned {
    root: Value<'static>,
    cells: Vec<Cell>,
    _shapes: Box<[Arc<Shape>]>,
}

impl Owned {
    /// Copies a value, unless that would take more than `max_bytes`. Closures and functions become nil.
    pub fn copy_of(value: Value<'_>, max_bytes: usize) -> Result<Self> {
        let mut survey = Survey { texts: String::new(), node_cells: 0, shapes: AHashMap::new(), max_bytes };
        survey.visit(value, 0)?;
        let Survey { mut texts, node_cells, shapes, .. } = survey;
        texts.extend(['\0'; PADDING]);

        let mut cells = vec![Cell::uninit(); node_cells + texts.len().div_ceil(CELL_BYTES)];
        let (nodes, text_cells) = cells.split_at_mut(node_cells);
        // SAFETY: these cells have room for the text, which is copied whole before it is read.
        let texts = unsafe {
            let start = text_cells.as_mut_ptr().cast::<u8>();
            start.copy_from_nonoverlapping(texts.as_ptr(), texts.len());
            str::from_utf8_unchecked(slice::from_raw_parts(start, texts.len()))
        };
        let root = Copier { texts, next_text: 0, nodes, shapes: &shapes }.copy(value);
        // SAFETY: the copy borrows only from the heap behind the two other fields, which are private and never
        // change, and `get` lends it for no longer than `self` lives.
        let root = unsafe { root.detach() };
        Ok(Self { root, cells, _shapes: shapes.into_values().collect() })
    }

    #[inline]
    pub fn get(&self) -> Value<'_> {
        self.root
    }

    /// The bytes that the copy takes.
    pub fn size(&self) -> usize {
        size_of_val(&self.cells[..])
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
    node_cells: usize,
    shapes: AHashMap<u64, Arc<Shape>>,
    max_bytes: usize,
}

impl Survey {
    fn visit(&mut self, value: Value<'_>, depth: usize) -> Result<()> {
        let (text, node_cells, children): (&str, usize, &[Value<'_>]) = match value.kind() {
            Kind::Text(text) | Kind::BigInt(text) => (text, 0, &[]),
            Kind::Typed(cell) => (cell.shown, CELLS_PER_TYPED, &[]),
            Kind::List(items) => ("", items.len(), items),
            Kind::Map(map) => {
                self.shapes.entry(map.shape.id()).or_insert_with(|| map.shape.share());
                ("", map.values.len() + 1, map.values)
            }
            _ => return Ok(()),
        };
        self.node_cells += node_cells;
        if self.texts.len() + text.len() + self.node_cells * CELL_BYTES > self.max_bytes {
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
    /// The cells that are still free.
    nodes: &'o mut [Cell],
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
                let typed = Typed { shown: &self.texts[self.take(shown)], stored };
                // SAFETY: that many cells have the size and alignment of a `Typed`, and are lent to nothing else.
                let room = unsafe { &mut *self.cells(CELLS_PER_TYPED).as_mut_ptr().cast::<MaybeUninit<Typed<'o>>>() };
                Value::typed(room.write(typed))
            }
            Kind::List(items) => {
                let copies = self.values(items.len());
                self.copy_all(items, copies);
                Value::list(copies)
            }
            Kind::Map(map) => {
                let cells = self.values(map.values.len() + 1);
                let mut slots = Slots::new(&self.shapes[&map.shape.id()], cells);
                self.copy_all(map.values, slots.values());
                slots.finish()
            }
        }
    }

    fn cells(&mut self, count: usize) -> &'o mut [Cell] {
        self.nodes.split_off_mut(..count).expect("the survey counted these cells")
    }

    fn values(&mut self, count: usize) -> &'o mut [Value<'o>] {
        let cells = self.cells(count);
        cells.fill(Cell::new(Value::NIL));
        // SAFETY: each cell now holds a value, and the vector never reads them as values that live longer.
        unsafe { slice::from_raw_parts_mut(cells.as_mut_ptr().cast(), count) }
    }

    fn copy_all(&mut self, values: &[Value<'_>], copies: &mut [Value<'o>]) {
        grow_stack(|| copies.iter_mut().zip(values).for_each(|(copy, &value)| *copy = self.copy(value)));
    }

    fn take(&mut self, text: &str) -> std::ops::Range<usize> {
        self.next_text += text.len();
        self.next_text - text.len()..self.next_text
    }
}
