//! `[ 1, 'a' ]` and `{ id: 1, 'x-y': null }`.

use super::{print, shown, write_items};
use crate::error::Result;
use crate::program::Notation;
use crate::value::{Kind, Value};
use crate::work::{Work, Writer};

pub(super) fn write<'a>(value: Value<'a>, depth: usize, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    if let Some(text) = shown(value) {
        work.meter.scan(text.len())?;
        return write_javascript_string(text, out);
    }
    match value.kind() {
        Kind::List([]) => out.push_str("[]"),
        Kind::List(items) => write_items(items, ["[ ", ", ", " ]"], depth, work, out, |&item, depth, work, out| {
            write(item, depth, work, out)
        }),
        Kind::Map(map) if map.values.is_empty() => out.push_str("{}"),
        Kind::Map(map) => {
            write_items(map.entries(), ["{ ", ", ", " }"], depth, work, out, |(key, item), depth, work, out| {
                work.meter.scan(key.len())?;
                if is_identifier(key) { out.push_str(key) } else { write_javascript_string(key, out) }?;
                out.push_str(": ")?;
                write(item, depth, work, out)
            })
        }
        _ => print(value, Notation::JavaScript, work, out),
    }
}

fn is_identifier(key: &str) -> bool {
    key.starts_with(|first: char| !first.is_ascii_digit())
        && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Writes a text in the first kind of quotes that it does not hold.
fn write_javascript_string(text: &str, out: &mut Writer<'_>) -> Result<()> {
    let is_free = |&quote: &char| !(text.contains(quote) || quote == '`' && text.contains("${"));
    let quote = ['\'', '"', '`'].into_iter().find(is_free).unwrap_or('\'');
    out.push(quote)?;
    for character in text.chars() {
        match character {
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            '\r' => out.push_str("\\r"),
            '\u{8}' => out.push_str("\\b"),
            '\u{c}' => out.push_str("\\f"),
            '\'' if quote == '\'' => out.push_str("\\'"),
            _ if character.is_control() => write!(out, "\\x{:02X}", u32::from(character)),
            _ => out.push(character),
        }?;
    }
    out.push(quote)
}
