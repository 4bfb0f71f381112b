//! `(a, "b c")` and `{k = v; }`.

use super::{print, shown, write_items};
use crate::error::Result;
use crate::program::Notation;
use crate::value::{Kind, Value};
use crate::work::{Work, Writer};

pub(super) fn write<'a>(
    value: Value<'a>,
    notation: Notation,
    depth: usize,
    work: &mut Work<'a>,
    out: &mut Writer<'_>,
) -> Result<()> {
    if let Some(text) = shown(value) {
        return write_word(text, work, out);
    }
    match value.kind() {
        Kind::List(items) => write_items(items, ["(", ", ", ")"], depth, work, out, |&item, depth, work, out| {
            write(item, notation, depth, work, out)
        }),
        Kind::Map(map) => {
            write_items(map.entries(), ["{", "", "}"], depth, work, out, |(key, item), depth, work, out| {
                write_word(key, work, out)?;
                out.push_str(" = ")?;
                write(item, notation, depth, work, out)?;
                out.push_str("; ")
            })
        }
        Kind::Absent | Kind::Nil => out.push_str("\"<null>\""),
        _ => {
            // Whether a number needs quotes is known only once it is printed.
            let start = out.as_str().len();
            print(value, notation, work, out)?;
            if is_bare(&out.as_str()[start..]) {
                return Ok(());
            }
            out.truncate(start);
            out.push('"')?;
            print(value, notation, work, out)?;
            out.push('"')
        }
    }
}

fn is_bare(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

fn write_word(text: &str, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
    work.meter.scan(text.len())?;
    if is_bare(text) {
        return out.push_str(text);
    }
    out.push('"')?;
    let mut written = 0;
    for at in memchr::memchr2_iter(b'"', b'\\', text.as_bytes()) {
        out.push_str(&text[written..at])?;
        out.push('\\')?;
        written = at;
    }
    out.push_str(&text[written..])?;
    out.push('"')
}
