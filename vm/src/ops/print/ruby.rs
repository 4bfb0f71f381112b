//! A list's items run together, and `{"k"=>[1, nil]}`.

use super::json::write_string;
use super::{print, shown, write_items};
use crate::error::Result;
use crate::program::Notation;
use crate::value::{Kind, Value};
use crate::work::{Work, Writer};

pub(super) fn write<'a>(value: Value<'a>, depth: usize, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    match value.kind() {
        Kind::List(items) => {
            write_items(items, [""; 3], depth, work, out, |&item, depth, work, out| write(item, depth, work, out))
        }
        Kind::Map(_) => inspect(value, depth, work, out),
        _ => print(value, Notation::Ruby, work, out),
    }
}

/// Writes a map, or a value that is inside one.
fn inspect<'a>(value: Value<'a>, depth: usize, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    if let Some(text) = shown(value) {
        return write_string(text, work, out);
    }
    match value.kind() {
        Kind::List(items) => write_items(items, ["[", ", ", "]"], depth, work, out, |&item, depth, work, out| {
            inspect(item, depth, work, out)
        }),
        Kind::Map(map) => {
            write_items(map.entries(), ["{", ", ", "}"], depth, work, out, |(key, item), depth, work, out| {
                write_string(key, work, out)?;
                out.push_str("=>")?;
                inspect(item, depth, work, out)
            })
        }
        Kind::Absent | Kind::Nil => out.push_str("nil"),
        _ => print(value, Notation::Ruby, work, out),
    }
}
