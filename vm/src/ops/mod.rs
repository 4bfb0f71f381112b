//! What values mean: their truth, order, sums, printed forms and members. Nothing here knows of frames or registers.

mod accessors;
mod arithmetic;
pub(crate) mod case;
mod clock;
mod compare;
pub(crate) mod date;
mod intrinsics;
mod members;
pub(crate) mod number;
mod print;
#[cfg(test)]
pub(crate) mod testing;
mod truth;

pub use arithmetic::arithmetic;
pub use compare::compare;
pub use intrinsics::intrinsic;
pub use members::{follow, position};
pub use number::is_numeric;
pub use print::{print, printed, write_json, write_json_string_content};
pub use truth::test;

use crate::value::{Kind, Value};

/// What comes of reading a text as a number or a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading<T> {
    Clear(T),
    /// It could mean two things, and the conventions do not say which.
    Ambiguous,
    Unreadable,
}

impl<T> Reading<T> {
    #[inline]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reading<U> {
        match self {
            Self::Clear(value) => Reading::Clear(convert(value)),
            Self::Ambiguous => Reading::Ambiguous,
            Self::Unreadable => Reading::Unreadable,
        }
    }
}

impl<T> From<Option<T>> for Reading<T> {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Unreadable, Self::Clear)
    }
}

/// A text, or what a typed cell shows.
#[inline]
pub(crate) fn shown(value: Value<'_>) -> Option<&str> {
    match value.kind() {
        Kind::Text(text) => Some(text),
        Kind::Typed(cell) => Some(cell.shown),
        _ => None,
    }
}

/// Names a value in a message.
#[cold]
pub(crate) fn describe(value: Value<'_>) -> String {
    match value.kind() {
        Kind::Absent | Kind::Nil => "nil".to_owned(),
        Kind::Bool(flag) => format!("`{flag}`"),
        Kind::Int(number) => format!("`{number}`"),
        Kind::Float(number) => format!("`{number:?}`"),
        Kind::BigInt(text) | Kind::Text(text) => format!("`{}`", crate::error::excerpt(text)),
        Kind::Typed(cell) => format!("`{}`", crate::error::excerpt(cell.shown)),
        Kind::List(_) => "a list".to_owned(),
        Kind::Map(_) => "a map".to_owned(),
        Kind::Closure(_) | Kind::Function(_) => "a function".to_owned(),
    }
}

/// Space, tab, LF, VT, FF or CR. The standard library's ASCII white space lacks VT.
#[inline]
fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t'..='\r')
}

/// Absent becomes nil, so that it can be a result or an item.
#[inline]
pub(crate) fn present(value: Value<'_>) -> Value<'_> {
    if value.is_absent() { Value::NIL } else { value }
}

#[inline]
pub(crate) fn count(len: usize) -> Value<'static> {
    Value::int(len as i64)
}
