//! The printed forms of values. Scalars are written here; each notation has a file for its lists and maps.

mod float;
mod javascript;
mod json;
mod property_list;
mod ruby;

pub use json::{write_json, write_json_string_content};

use super::shown;
use crate::error::Result;
use crate::limits::{STEPS_PER_CONVERSION, descend};
use crate::program::Notation;
use crate::value::{Kind, Value};
use crate::work::{Work, Writer};

/// Writes a value's printed form.
pub fn print<'a>(value: Value<'a>, notation: Notation, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    match value.kind() {
        Kind::Text(text) | Kind::BigInt(text) => write_text(text, work, out),
        Kind::Typed(cell) => write_text(cell.shown, work, out),
        Kind::Int(number) => out.push_str(itoa::Buffer::new().format(number)),
        Kind::Float(number) => {
            work.meter.steps(STEPS_PER_CONVERSION).and_then(|()| float::write(number, notation, out))
        }
        Kind::Bool(flag) if notation == Notation::PropertyList => out.push(if flag { '1' } else { '0' }),
        Kind::Bool(flag) => out.push_str(if flag { "true" } else { "false" }),
        Kind::Absent | Kind::Nil if notation == Notation::JavaScript => out.push_str("null"),
        Kind::Absent | Kind::Nil | Kind::Closure(_) | Kind::Function(_) => Ok(()),
        Kind::List(_) | Kind::Map(_) => match notation {
            Notation::PropertyList | Notation::Words => property_list::write(value, notation, 0, work, out),
            Notation::JavaScript => javascript::write(value, 0, work, out),
            Notation::Ruby => ruby::write(value, 0, work, out),
            Notation::Json => write_json(value, work, out),
        },
    }
}

/// A value's printed form. A text is not copied.
#[inline]
pub fn printed<'a>(value: Value<'a>, notation: Notation, work: &mut Work<'a>) -> Result<&'a str> {
    match shown(value) {
        Some(text) => Ok(text),
        None => Ok(work.build(|work, out| print(value, notation, work, out))?.as_text().unwrap_or_default()),
    }
}

#[inline]
fn write_text(text: &str, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
    work.meter.scan(text.len())?;
    out.push_str(text)
}

/// Writes the items of a list or map that stands `depth` deep: an opener, the items with a separator, and a closer.
fn write_items<'a, T>(
    items: impl IntoIterator<Item = T>,
    [open, separator, close]: [&str; 3],
    depth: usize,
    work: &mut Work<'a>,
    out: &mut Writer<'_>,
    mut write_item: impl FnMut(T, usize, &mut Work<'a>, &mut Writer<'_>) -> Result<()>,
) -> Result<()> {
    descend(depth, |depth| {
        out.push_str(open)?;
        for (index, item) in items.into_iter().enumerate() {
            work.meter.steps(1)?;
            if index > 0 {
                out.push_str(separator)?;
            }
            write_item(item, depth, work, out)?;
        }
        out.push_str(close)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;
    use crate::limits::{Limits, MAX_VALUE_DEPTH};
    use crate::ops::testing::{list, map, shared_lists, text, work, work_within};

    const NOTATIONS: [Notation; 5] =
        [Notation::PropertyList, Notation::Words, Notation::JavaScript, Notation::Ruby, Notation::Json];

    fn forms(value: Value<'static>) -> [&'static str; 5] {
        NOTATIONS.map(|notation| printed(value, notation, &mut work()).unwrap())
    }

    #[test]
    fn floats() {
        for (number, general, javascript, ruby) in [
            (3.0, "3", "3", "3.0"),
            (-0.0, "-0", "0", "-0.0"),
            (0.1 + 0.2, "0.3", "0.30000000000000004", "0.30000000000000004"),
            (1e-4, "0.0001", "0.0001", "0.0001"),
            (2.5e-5, "2.5e-05", "0.000025", "2.5e-05"),
            (2.5e-7, "2.5e-07", "2.5e-7", "2.5e-07"),
            (1e15, "1000000000000000", "1000000000000000", "1.0e+15"),
            (-1e16, "-1e+16", "-10000000000000000", "-1.0e+16"),
            (1e21, "1e+21", "1e+21", "1.0e+21"),
            (f64::NEG_INFINITY, "-inf", "-Infinity", "-Infinity"),
        ] {
            assert_eq!(forms(Value::float(number)), [general, general, javascript, ruby, javascript]);
        }
    }

    #[test]
    fn lists_and_maps() {
        let inner = list(&[Value::float(2.5), Value::NIL, Value::bool(true), text("a\"\n")]);
        let expected = [
            "(x, {k = (\"2.5\", \"<null>\", 1, \"a\\\"\n\"); \"a-b\" = {}; }, ())",
            "(x, {k = (\"2.5\", \"<null>\", true, \"a\\\"\n\"); \"a-b\" = {}; }, ())",
            r#"[ 'x', { k: [ 2.5, null, true, 'a"\n' ], 'a-b': {} }, [] ]"#,
            r#"x{"k"=>[2.5, nil, true, "a\"\n"], "a-b"=>{}}"#,
            r#"["x",{"k":[2.5,null,true,"a\"\n"],"a-b":{}},[]]"#,
        ];
        assert_eq!(forms(list(&[text("x"), map(&[("k", inner), ("a-b", map(&[]))]), list(&[])])), expected);
    }

    #[test]
    fn javascript_chooses_its_quotes() {
        let texts = list(&[text("'"), text("'\""), text("'\"${"), text("\\\u{1}\u{9f}")]);
        assert_eq!(forms(texts)[2], r#"[ "'", `'"`, '\'"${', '\\\x01\x9F' ]"#);
    }

    #[test]
    fn limits_stop_deep_and_shared_lists() {
        let nested = |depth| (0..depth).fold(Value::NIL, |inner, _| list(&[inner]));
        for notation in NOTATIONS {
            assert!(printed(nested(MAX_VALUE_DEPTH), notation, &mut work()).is_ok());
            assert!(printed(nested(MAX_VALUE_DEPTH + 1), notation, &mut work()).is_err());
            let work = &mut work_within(Limits { steps: 10_000, ..Limits::default() });
            assert_eq!(printed(shared_lists(), notation, work).unwrap_err().kind(), ErrorKind::Limit);
        }
    }
}
