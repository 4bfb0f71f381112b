//! The forms that a record can take, and how each becomes a value of the VM.

mod json;
mod layouts;
mod row;
mod serializer;
mod value;
mod view;

use mergemill_vm::{Arena, Value as VmValue};
use serde::Serialize;

pub use json::JsonText;
pub use row::{Header, Row};
pub use value::Value;
pub use view::ValueRef;

pub(super) use layouts::Layouts;
pub(super) use value::with_lent;

use crate::Result;

/// What a template can be merged with.
///
/// | type | cost for each render |
/// |---|---|
/// | anything that is [`Serialize`] | its texts are copied, but for the fields that the template cannot reach |
/// | a [`Row`] of borrowed cells | nothing is copied |
/// | a [`JsonText`] | it is parsed, and only texts with escapes are copied |
/// | a prepared [`Value`] | none |
///
/// No other crate can implement this trait.
pub trait Record: sealed::Lend {}

impl<T: sealed::Lend + ?Sized> Record for T {}

pub(super) mod sealed {
    use super::{Arena, Layouts, Result, VmValue};

    pub trait Lend {
        /// The record as the VM takes it, borrowed from itself or made in `arena`.
        #[doc(hidden)]
        fn lend<'a>(&'a self, arena: &'a Arena, layouts: &'a Layouts) -> Result<VmValue<'a>>;

        /// The same, where that needs no arena.
        #[doc(hidden)]
        #[inline]
        fn prepared(&self) -> Option<VmValue<'_>> {
            None
        }
    }
}

impl<T: Serialize + ?Sized> sealed::Lend for T {
    #[inline]
    fn lend<'a>(&'a self, arena: &'a Arena, layouts: &'a Layouts) -> Result<VmValue<'a>> {
        serializer::serialize(self, arena, layouts)
    }
}
