//! Values: two words, `Copy`, and borrowed from the input, the program or an [`Arena`].
//!
//! Only `repr` knows the layout. All other code matches on [`Value::kind`].

mod arena;
mod owned;
mod repr;
mod shape;

pub(crate) use arena::copy_short;
pub use arena::{Arena, ShapeHandle};
pub use owned::Owned;
pub(crate) use repr::{Block, Slot};
pub use repr::{MAX_LEN, Map, PADDING, Padded, Slots, Value};
pub use shape::{LooseMatch, Shape, fold_name};

/// What a [`Value`] holds.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    /// No value at all: a name that was not found, or a parameter that got no argument.
    Absent,
    /// A value that is there but says nothing: JSON's `null`.
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// An integer outside `i64`, as its sign and digits.
    BigInt(&'a str),
    /// See also [`Value::is_cell`] and [`Value::is_escaped`].
    Text(&'a str),
    Typed(&'a Typed<'a>),
    List(&'a [Value<'a>]),
    Map(Map<'a>),
    Closure(Closure),
    /// A host's function, by the number that the host gave it.
    Function(u32),
}

/// A table's cell that prints one way and computes another: `15%` is 0.15. Exact decimals take this form too.
#[derive(Clone, Copy, Debug)]
pub struct Typed<'a> {
    pub shown: &'a str,
    pub stored: Stored,
}

impl Typed<'_> {
    /// Whether it is a number that shows as JSON and SQL would write one: `-4.50`, but not `0017` or `15%`.
    pub fn is_plain_number(&self) -> bool {
        let are_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = self.shown.strip_prefix('-').unwrap_or(self.shown);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
        let has_leading_zero = whole.len() > 1 && whole.starts_with('0');
        matches!(self.stored, Stored::Number(_)) && are_digits(whole) && are_digits(fraction) && !has_leading_zero
    }
}

/// What a [`Typed`] cell computes with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stored {
    Number(f64),
    Bool(bool),
    /// Milliseconds from 1970-01-01 00:00, with no time zone. A time of day alone falls on that date.
    Date(i64),
}

/// A procedure and the bindings that it was made under. It means something only to the run that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closure {
    pub(crate) program: u32,
    pub(crate) procedure: u32,
    pub(crate) bindings: u32,
}
