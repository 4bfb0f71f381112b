//! A value as a host's function sees it.

use std::fmt;

use mergemill_vm::limits::grow_stack;
use mergemill_vm::value::Stored;
use mergemill_vm::{Kind, Value};
use serde::{Serialize, Serializer};

/// A borrowed value: nil, a boolean, a number, a text, a list or a map.
///
/// Its methods never convert. To read a value as the template would, use [`Call::text`](crate::Call::text) and
/// [`Call::number`](crate::Call::number).
#[derive(Clone, Copy)]
pub struct ValueRef<'a>(pub(crate) Value<'a>);

impl<'a> ValueRef<'a> {
    /// Whether the value is nil or missing.
    pub fn is_nil(self) -> bool {
        self.0.is_nothing()
    }

    /// The value, if it is a boolean.
    pub fn as_bool(self) -> Option<bool> {
        match self.0.kind() {
            Kind::Bool(flag) => Some(flag),
            Kind::Typed(cell) => matches!(cell.stored, Stored::Bool(_)).then_some(cell.stored == Stored::Bool(true)),
            _ => None,
        }
    }

    /// The value, if it is an integer that fits.
    pub fn as_i64(self) -> Option<i64> {
        self.0.as_int()
    }

    /// The value, if it is any number.
    pub fn as_f64(self) -> Option<f64> {
        match self.0.kind() {
            Kind::Int(number) => Some(number as f64),
            Kind::Float(number) => Some(number),
            Kind::BigInt(digits) => digits.parse().ok(),
            Kind::Typed(cell) => match cell.stored {
                Stored::Number(number) => Some(number),
                _ => None,
            },
            _ => None,
        }
    }

    /// The value, if it is a text or a table's cell.
    pub fn as_str(self) -> Option<&'a str> {
        match self.0.kind() {
            Kind::Text(text) => Some(text),
            Kind::Typed(cell) => Some(cell.shown),
            _ => None,
        }
    }

    /// The items, if the value is a list.
    pub fn items(self) -> Option<impl ExactSizeIterator<Item = ValueRef<'a>>> {
        self.0.as_list().map(|items| items.iter().copied().map(Self))
    }

    /// The entries in their order, if the value is a map.
    pub fn entries(self) -> Option<impl ExactSizeIterator<Item = (&'a str, ValueRef<'a>)>> {
        self.0.as_map().map(|map| map.entries().map(|(key, value)| (key, Self(value))))
    }

    /// The entry with exactly this key, if the value is a map that has one.
    pub fn get(self, key: &str) -> Option<Self> {
        self.0.as_map()?.get(key).map(Self)
    }
}

impl Serialize for ValueRef<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0.kind() {
            Kind::Absent | Kind::Nil | Kind::Closure(_) | Kind::Function(_) => out.serialize_unit(),
            Kind::Bool(flag) => out.serialize_bool(flag),
            Kind::Int(number) => out.serialize_i64(number),
            Kind::Float(number) => out.serialize_f64(number),
            Kind::BigInt(digits) => match digits.parse() {
                Ok(number) => out.serialize_u64(number),
                Err(_) => out.serialize_str(digits),
            },
            Kind::Text(text) => out.serialize_str(text),
            Kind::Typed(cell) => out.serialize_str(cell.shown),
            Kind::List(items) => grow_stack(|| out.collect_seq(items.iter().copied().map(Self))),
            Kind::Map(map) => grow_stack(|| out.collect_map(map.entries().map(|(key, value)| (key, Self(value))))),
        }
    }
}

impl fmt::Debug for ValueRef<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
