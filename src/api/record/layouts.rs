//! Remembers the shape of each struct, so that the next one is converted with no hashing and no copying of keys.
//!
//! Serde names fields by `&'static str`. If the addresses are those of last time, so are the names.

use std::cell::RefCell;
use std::ptr;
use std::sync::Arc;

use mergemill_vm::value::Shape;

use crate::read::document::JsonParser;

/// Layouts are found by a scan. Structs beyond this many are converted as maps are.
const MAX_LAYOUTS: usize = 64;

#[derive(Default)]
#[allow(missing_debug_implementations, reason = "only the sealed trait makes it public")]
pub struct Layouts {
    known: Vec<Layout>,
    /// Those met during the current conversion, which has borrowed `known`.
    new: RefCell<Vec<Layout>>,
    /// It does the same for the objects of a JSON text.
    pub(super) json: RefCell<JsonParser>,
}

pub(super) struct Layout {
    pub key: LayoutKey,
    pub shape: Arc<Shape>,
    pub fields: Vec<Field>,
}

/// What is known of a struct before its first field arrives. It makes a good guess; each field is still checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LayoutKey {
    pub name: usize,
    pub len: usize,
    pub is_record: bool,
}

pub(super) struct Field {
    name: &'static str,
    /// False for a field of the record that the template cannot reach.
    pub is_wanted: bool,
}

impl Field {
    #[inline]
    pub fn is_named(&self, name: &'static str) -> bool {
        ptr::eq(self.name, name)
    }

    /// The compiler is free to keep a literal in two places.
    pub fn is_spelt(&self, name: &str) -> bool {
        self.name == name
    }
}

impl Layouts {
    #[inline]
    pub(super) fn find(&self, key: LayoutKey) -> Option<&Layout> {
        self.known.iter().find(|layout| layout.key == key)
    }

    /// Whether a struct with this key is worth noting.
    pub(super) fn has_room_for(&self, key: LayoutKey) -> bool {
        let new = self.new.borrow();
        self.known.len() + new.len() < MAX_LAYOUTS && self.known.iter().chain(&*new).all(|layout| layout.key != key)
    }

    pub(super) fn note(&self, key: LayoutKey, names: Vec<&'static str>, shape: &Shape) {
        let fields = names.into_iter().map(|name| Field { name, is_wanted: true }).collect();
        self.new.borrow_mut().push(Layout { key, shape: shape.share(), fields });
    }

    /// Puts the layouts noted since the last call to use. `wanted` tells which keys of a record are needed.
    #[inline]
    pub(in crate::api) fn learn(&mut self, wanted: impl Fn(&Shape) -> Option<Vec<bool>>) {
        while let Some(mut layout) = self.new.get_mut().pop() {
            let wanted = layout.key.is_record.then(|| wanted(&layout.shape)).flatten().unwrap_or_default();
            layout.fields.iter_mut().zip(wanted).for_each(|(field, is_wanted)| field.is_wanted = is_wanted);
            self.known.push(layout);
        }
    }

    /// Drops what depends on the template.
    pub(in crate::api) fn forget_records(&mut self) {
        self.known.retain(|layout| !layout.key.is_record);
    }
}
