//! What the unit tests of operations and filters share.

use crate::limits::{Limits, Meter};
use crate::value::{Arena, Stored, Typed, Value};
use crate::work::{Conventions, Work};

/// A place to work that lasts as long as the test does.
pub fn work() -> Work<'static> {
    work_within(Limits::default())
}

pub fn work_within(limits: Limits) -> Work<'static> {
    let meter = Meter::new(Box::leak(Box::new(limits)), None);
    Work::new(Box::leak(Box::new(Arena::new())), meter, Conventions::default(), Box::leak(Box::default()))
}

pub fn text(text: &'static str) -> Value<'static> {
    Value::text(text)
}

pub fn cell(text: &'static str) -> Value<'static> {
    Value::text(text).into_cell()
}

pub fn typed(shown: &'static str, stored: Stored) -> Value<'static> {
    Value::typed(Box::leak(Box::new(Typed { shown, stored })))
}

pub fn list(items: &[Value<'static>]) -> Value<'static> {
    Value::list(items.to_vec().leak())
}

pub fn map(entries: &[(&str, Value<'static>)]) -> Value<'static> {
    work().arena.map(entries)
}

/// A list that takes little memory, but has 2^60 leaves.
pub fn shared_lists() -> Value<'static> {
    (0..60).fold(list(&[]), |inner, _| list(&[inner, inner]))
}
