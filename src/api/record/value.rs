//! A record that is converted once and rendered often.

use std::cell::Cell;
use std::fmt;

use mergemill_vm::value::Owned;
use mergemill_vm::{Arena, Value as VmValue};

use super::sealed::Lend;
use super::{Layouts, Record, ValueRef};
use crate::Result;

thread_local! {
    /// Values made on one thread share their shapes, which keeps a renderer's inline caches warm.
    static WORKSHOP: Cell<Option<Box<(Arena, Layouts)>>> = const { Cell::new(None) };
}

/// A record, or any other value, in the form that templates read. Rendering it costs no conversion.
///
/// ```
/// use mergemill::{Engine, Value};
///
/// let order = Value::new(&serde_json::json!({"id": 17, "to": "Ada"}))?;
/// let engine = Engine::new();
/// assert_eq!(engine.compile("subject", "Order «id»")?.render(&order)?, "Order 17");
/// assert_eq!(engine.compile("body", "Dear «to»")?.render(&order)?, "Dear Ada");
/// # Ok::<(), mergemill::Error>(())
/// ```
pub struct Value(pub(crate) Owned);

impl Value {
    /// Converts and copies a record.
    ///
    /// # Errors
    /// If its `Serialize` fails, a map's key is a list or a map, or it nests more than 512 deep.
    pub fn new(record: &(impl Record + ?Sized)) -> Result<Self> {
        with_lent(record, |value| Ok(Self(Owned::copy_of(value, usize::MAX)?)))
    }

    /// A view, through which the value can be read or serialized.
    pub fn view(&self) -> ValueRef<'_> {
        ValueRef(self.0.get())
    }
}

/// Shows `look` a record as a value of the VM.
pub(in crate::api) fn with_lent<T>(
    record: &(impl Record + ?Sized),
    look: impl FnOnce(VmValue<'_>) -> Result<T>,
) -> Result<T> {
    // It is taken out while in use, since a `Serialize` may make values of its own.
    let mut workshop = WORKSHOP.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let (arena, layouts) = &mut *workshop;
    let result = record.lend(arena, layouts).and_then(look);
    arena.reset();
    layouts.learn(|_| None);
    let _ = WORKSHOP.try_with(|slot| slot.set(Some(workshop)));
    result
}

impl Clone for Value {
    fn clone(&self) -> Self {
        Self(Owned::copy_of(self.0.get(), usize::MAX).expect("the value was copied once already"))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(out)
    }
}

macro_rules! lend_prepared {
    ($($value:ty),*) => {$(
        impl Lend for $value {
            #[inline]
            fn lend<'a>(&'a self, _: &'a Arena, _: &'a Layouts) -> Result<VmValue<'a>> {
                Ok(self.0.get())
            }

            #[inline]
            fn prepared(&self) -> Option<VmValue<'_>> {
                Some(self.0.get())
            }
        }
    )*};
}

lend_prepared!(Value, &Value);
