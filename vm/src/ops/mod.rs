//! What values mean: their truth, order, sums, printed forms and members. Nothing here knows of frames or registers.
#![allow(unused_variables)]

use crate::error::Result;
use crate::program::{Arithmetic, Comparison, Intrinsic, Matching, Notation, Rules, Test};
use crate::value::{Shape, Value};
use crate::work::{Work, Writer};

/// Writes a value's printed form.
pub fn print<'a>(value: Value<'a>, notation: Notation, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    todo!()
}

/// A value's printed form. A text is not copied.
pub fn printed<'a>(value: Value<'a>, notation: Notation, work: &mut Work<'a>) -> Result<&'a str> {
    todo!()
}

pub fn test<'a>(value: Value<'a>, test: Test, rules: &Rules, work: &mut Work<'a>) -> Result<bool> {
    todo!()
}

pub fn arithmetic<'a>(
    operator: Arithmetic,
    left: Value<'a>,
    right: Value<'a>,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    todo!()
}

pub fn compare<'a>(operator: Comparison, left: Value<'a>, right: Value<'a>, work: &mut Work<'a>) -> Result<bool> {
    todo!()
}

pub fn intrinsic<'a>(
    intrinsic: Intrinsic,
    arguments: &[Value<'a>],
    notation: Notation,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    todo!()
}

/// Whether a text starts with a decimal number.
pub fn is_numeric(text: &str) -> bool {
    todo!()
}

/// Where a step stands among a map's keys.
pub fn position(shape: &Shape, step: &str, matching: Matching) -> Option<usize> {
    todo!()
}

/// Takes the steps of a path, one after another. Gives absent where a step finds nothing.
pub fn follow<'a>(value: Value<'a>, steps: &[&str], rules: &Rules, work: &mut Work<'a>) -> Result<Value<'a>> {
    todo!()
}

/// Writes a whole value as compact JSON.
pub fn write_json<'a>(value: Value<'a>, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    todo!()
}

/// Writes what stands between the quotes of a JSON string.
pub fn write_json_string_content(text: &str, out: &mut Writer<'_>) -> Result<()> {
    todo!()
}
