//! Reads TOML.

use mergemill_vm::error::excerpt;
use mergemill_vm::limits::{MAX_VALUE_DEPTH, grow_stack};
use mergemill_vm::value::Stored;
use mergemill_vm::{Arena, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml::value::{Date, Datetime};

use super::Malformed;

/// The parser, and dropping what it gives, recurse through up to 80 inline tables with 80 dotted keys in each.
const PARSER_STACK: usize = 6 << 20;
/// The parser can take hundreds of bytes of memory for each byte of text.
const MAX_BYTES: usize = 2 << 20;

pub(super) fn parse<'a>(text: &str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
    if text.len() > MAX_BYTES {
        return Err(Malformed::limit(0, format!("the TOML is longer than the limit of {} MiB", MAX_BYTES >> 20)));
    }
    // The parser keeps CR LF in a string of several lines. Errors need the offsets of the text as it is.
    let has_pairs = text.contains("\r\n") && !text.contains("\r\r");
    has_pairs
        .then(|| parse_as_is(&text.replace("\r\n", "\n"), arena).ok())
        .flatten()
        .map_or_else(|| parse_as_is(text, arena), Ok)
}

fn parse_as_is<'a>(text: &str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
    stacker::maybe_grow(PARSER_STACK, 2 * PARSER_STACK, || match DeTable::parse(text) {
        Ok(root) => table(root.get_ref(), arena, 1),
        Err(error) => {
            let offset = error.span().map_or(0, |span| span.start);
            Err(Malformed::new(offset, format!("the TOML is malformed: {}", excerpt(error.message()))))
        }
    })
}

fn table<'a>(table: &DeTable<'_>, arena: &'a Arena, depth: usize) -> Result<Value<'a>, Malformed> {
    let entries = table.iter().map(|(key, item)| Ok((&**key.get_ref(), value(item, arena, depth)?)));
    Ok(arena.map(&entries.collect::<Result<Vec<_>, _>>()?))
}

fn value<'a>(item: &Spanned<DeValue<'_>>, arena: &'a Arena, depth: usize) -> Result<Value<'a>, Malformed> {
    let offset = item.span().start;
    let too_large = || Malformed::new(offset, "the number is too large");
    Ok(match item.get_ref() {
        DeValue::String(text) => arena.text(text),
        DeValue::Boolean(flag) => Value::bool(*flag),
        DeValue::Integer(integer) => match i64::from_str_radix(integer.as_str(), integer.radix()) {
            Ok(number) => Value::int(number),
            Err(_) if integer.radix() == 10 => Value::big_int(arena.str(integer.as_str().trim_start_matches('+'))),
            Err(_) => return Err(too_large()),
        },
        DeValue::Float(float) => match float.as_str().parse::<f64>() {
            Ok(number) if !number.is_infinite() || float.as_str().ends_with("inf") => Value::float(number),
            _ => return Err(too_large()),
        },
        DeValue::Datetime(moment) => arena.typed(&moment.to_string(), Stored::Date(milliseconds(moment))),
        _ if depth >= MAX_VALUE_DEPTH => return Err(Malformed::too_deep(offset)),
        DeValue::Table(inner) => grow_stack(|| table(inner, arena, depth + 1))?,
        DeValue::Array(items) => {
            let items = items.iter().map(|item| grow_stack(|| value(item, arena, depth + 1)));
            arena.list(&items.collect::<Result<Vec<_>, _>>()?)
        }
    })
}

/// The time on the wall clock, whatever the offset.
fn milliseconds(moment: &Datetime) -> i64 {
    let of_day = moment.time.map_or(0, |time| {
        let seconds = (i64::from(time.hour) * 60 + i64::from(time.minute)) * 60 + i64::from(time.second.unwrap_or(0));
        seconds * 1000 + i64::from(time.nanosecond.unwrap_or(0)) / 1_000_000
    });
    moment.date.map_or(0, days_since_1970) * 86_400_000 + of_day
}

/// Years are counted from March, which puts each leap day at the end of one.
fn days_since_1970(date: Date) -> i64 {
    const DAYS_FROM_MARCH_OF_YEAR_0: i64 = 719_468;
    let year = i64::from(date.year) - i64::from(date.month <= 2);
    let month = (i64::from(date.month) + 9) % 12;
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + (153 * month + 2) / 5 + i64::from(date.day) - 1 - DAYS_FROM_MARCH_OF_YEAR_0
}
