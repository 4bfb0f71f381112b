//! Compact JSON.

use super::{print, write_items};
use crate::error::Result;
use crate::program::Notation;
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::{Work, Writer};

/// Writes a whole value as compact JSON. A cell of text is a string, and what JSON cannot hold is `null`.
pub fn write_json<'a>(value: Value<'a>, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    write(value, 0, work, out)
}

fn write<'a>(value: Value<'a>, depth: usize, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    match value.kind() {
        Kind::Text(text) => write_string(text, work, out),
        Kind::Typed(cell) if cell.is_plain_number() => print(value, Notation::Json, work, out),
        Kind::Typed(&Typed { stored: Stored::Bool(flag), .. }) => print(Value::bool(flag), Notation::Json, work, out),
        Kind::Typed(cell) => write_string(cell.shown, work, out),
        Kind::List(items) => write_items(items, ["[", ",", "]"], depth, work, out, |&item, depth, work, out| {
            write(item, depth, work, out)
        }),
        Kind::Map(map) => {
            write_items(map.entries(), ["{", ",", "}"], depth, work, out, |(key, item), depth, work, out| {
                write_string(key, work, out)?;
                out.push(':')?;
                write(item, depth, work, out)
            })
        }
        Kind::Float(number) if !number.is_finite() => out.push_str("null"),
        Kind::Absent | Kind::Nil | Kind::Closure(_) | Kind::Function(_) => out.push_str("null"),
        Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) | Kind::BigInt(_) => print(value, Notation::Json, work, out),
    }
}

pub(super) fn write_string(text: &str, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
    work.meter.scan(text.len())?;
    out.push('"')?;
    write_json_string_content(text, out)?;
    out.push('"')
}

/// Writes what stands between the quotes of a JSON string.
pub fn write_json_string_content(text: &str, out: &mut Writer<'_>) -> Result<()> {
    let mut rest = text;
    while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' ')) {
        out.push_str(&rest[..at])?;
        match rest.as_bytes()[at] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            0x08 => out.push_str("\\b"),
            0x0c => out.push_str("\\f"),
            control => write!(out, "\\u{control:04x}"),
        }?;
        rest = &rest[at + 1..];
    }
    out.push_str(rest)
}
