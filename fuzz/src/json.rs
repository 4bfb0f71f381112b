//! The readers of JSON and JSON Lines. An input is a file, which is read as both.
//!
//! What `serde_json` accepts must give the same values, and what it calls malformed must be refused. The result must
//! not depend on where chunks are cut, nor on which fields the template wants.

use std::sync::LazyLock;

use mergemill::{Engine, Escape, Source, Template};
use serde_json::Value;

use crate::outcome::{Outcome, dribble};

/// Writes each record as a line of JSON.
pub(crate) static WHOLE: LazyLock<Template> = LazyLock::new(|| compile("{{.}}\n"));
/// Lets the reader skip most fields.
static ONE_FIELD: LazyLock<Template> = LazyLock::new(|| compile("{{b}}\n"));

fn compile(text: &str) -> Template {
    Engine::builder().escape(Escape::Json).build().unwrap().compile("t.mustache", text).unwrap()
}

pub fn run(file: &[u8]) {
    for name in ["a.json", "a.jsonl"] {
        let read = |template, source: Source| Outcome::of_job(template, source.encoding("utf-8"));
        let whole = read(&WHOLE, Source::bytes(name, file));
        let cut = read(&WHOLE, dribble(name, file));
        assert_eq!((&cut.text, &cut.errors), (&whole.text, &whole.errors), "cutting changes the result");
        let one_field = read(&ONE_FIELD, Source::bytes(name, file));
        assert_eq!(one_field.errors.is_empty(), whole.errors.is_empty(), "skipping hides a fault: {whole:?}");

        match read_with_serde(name, file) {
            Ok(expected) => {
                assert!(whole.errors.is_empty(), "{whole:?}");
                let fields: Vec<_> = expected.iter().map(|record| record["b"].clone()).collect();
                assert_lines_hold(&whole.text, &expected);
                assert_lines_hold(&one_field.text, &fields);
            }
            Err(error) => assert!(!whole.errors.is_empty() || may_accept(file, &error), "{name} accepted: {error}"),
        }
    }
}

fn read_with_serde(name: &str, file: &[u8]) -> serde_json::Result<Vec<Value>> {
    if name.ends_with(".jsonl") {
        let lines = file.split(|byte| b"\r\n".contains(byte)).filter(|line| !is_blank(line));
        return lines.map(serde_json::from_slice).collect();
    }
    serde_json::from_slice(file).map(|value| if let Value::Array(items) = value { items } else { vec![value] })
}

/// A form feed is no white space in JSON.
fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t".contains(byte))
}

/// Where mergemill takes more than `serde_json`: deeper nesting, longer integers, a byte order mark, no records.
fn may_accept(file: &[u8], error: &serde_json::Error) -> bool {
    ["recursion limit", "out of range"].iter().any(|cause| error.to_string().contains(cause))
        || matches!(file, [0xEF | 0xFE | 0xFF, ..])
        || file.trim_ascii().is_empty()
}

fn assert_lines_hold(text: &str, expected: &[Value]) {
    let read: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    assert!(all_alike(&read, expected), "read {read:?}, expected {expected:?}");
}

fn all_alike(left: &[Value], right: &[Value]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| alike(left, right))
}

/// `3.0` is printed as `3`, and `serde_json` may misread a number's last digit.
fn alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => {
            let [left, right] = [left, right].map(|number| number.as_f64().unwrap_or(f64::NAN));
            (left - right).abs() <= left.abs() * 1e-14 + f64::MIN_POSITIVE
        }
        (Value::Array(left), Value::Array(right)) => all_alike(left, right),
        (Value::Object(left), Value::Object(right)) => {
            left.keys().eq(right.keys()) && left.values().zip(right.values()).all(|(left, right)| alike(left, right))
        }
        _ => left == right,
    }
}
