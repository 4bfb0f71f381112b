//! The steps that compute something: `@sum`, `@allKeys`, `uppercaseString` and their kin.

use std::cmp::Ordering;

use super::members::follow_within;
use super::number::{Number, as_integer, computed, quietly_numeric};
use super::{case, count, describe, is_space, printed, shown};
use crate::error::{Error, Result, excerpt, nearest};
use crate::limits::descend;
use crate::program::{Notation, Rules};
use crate::value::{Map, Value};
use crate::work::{Work, Writer};

const OF_TEXTS: &[&str] = &[
    "length",
    "uppercaseString",
    "lowercaseString",
    "initialCapitalString",
    "capitalizedString",
    "camelCaseString",
    "stringByTrimmingWhitespace",
    "stringBySquashingWhitespace",
    "wordArray",
    "wordCount",
    "firstWord",
    "isBlank",
    "intValue",
    "doubleValue",
    "description",
];
const OF_NUMBERS: &[&str] = &["intValue", "doubleValue", "stringValue", "description"];

pub(super) fn of_map<'a>(map: Map<'a>, step: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    Ok(match step {
        "@count" => count(map.values.len()),
        "@allValues" => Value::list(map.values),
        "@allKeys" => {
            let keys = work.values(map.values.len())?;
            keys.iter_mut().zip(map.shape.keys()).for_each(|(slot, key)| *slot = Value::text(key));
            Value::list(keys)
        }
        _ => Value::ABSENT,
    })
}

pub(super) fn of_scalar<'a>(
    value: Value<'a>,
    step: &str,
    notation: Notation,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    match (step, shown(value)) {
        ("self", _) => Ok(value),
        ("intValue", _) => as_integer(value, work).map(Value::int),
        ("doubleValue", _) => Ok(computed(quietly_numeric(value, work)?.map_or(0.0, Number::to_f64))),
        ("description", _) => printed(value, notation, work).map(Value::text),
        ("stringValue", _) if value.as_text().is_none() => printed(value, notation, work).map(Value::text),
        (_, Some(text)) => of_text(text, step, work)?.ok_or_else(|| unknown("text", value, step, OF_TEXTS)),
        (_, None) => Err(unknown("number", value, step, OF_NUMBERS)),
    }
}

#[cold]
fn unknown(kind: &str, value: Value<'_>, step: &str, known: &[&'static str]) -> Error {
    let help = match nearest(step, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("a {kind} has `{}`", known.join("`, `")),
    };
    Error::render(format!("the {kind} {} has no part named `{}`", describe(value), excerpt(step))).with_help(help)
}

fn of_text<'a>(text: &'a str, step: &str, work: &mut Work<'a>) -> Result<Option<Value<'a>>> {
    work.meter.scan(text.len())?;
    let mut words = text.split(is_space).filter(|word| !word.is_empty());
    Ok(Some(match step {
        "length" => count(text.chars().count()),
        "uppercaseString" => case::upper(text, work)?,
        "lowercaseString" => case::lower(text, work)?,
        "initialCapitalString" => work.build(|_, out| {
            let (first, rest) = case::split_first(text);
            case::write_upper(first, out)?;
            out.push_str(rest)
        })?,
        "capitalizedString" => {
            work.build(|_, out| text.split_inclusive(is_space).try_for_each(|word| case::write_capitalized(word, out)))?
        }
        "camelCaseString" => work.build(|_, out| {
            case::write_lower(words.next().unwrap_or_default(), out)?;
            words.try_for_each(|word| case::write_capitalized(word, out))
        })?,
        "stringByTrimmingWhitespace" => Value::text(text.trim_matches(is_space)),
        "stringBySquashingWhitespace" => work.build(|_, out| write_spaced(words, out))?,
        "wordArray" => {
            let items = work.values(words.clone().count())?;
            items.iter_mut().zip(words).for_each(|(item, word)| *item = Value::text(word));
            Value::list(items)
        }
        "wordCount" => count(words.count()),
        "firstWord" => words.next().map_or(Value::NIL, Value::text),
        "isBlank" => Value::int(words.next().is_none().into()),
        _ => return Ok(None),
    }))
}

fn write_spaced<'t>(mut words: impl Iterator<Item = &'t str>, out: &mut Writer<'_>) -> Result<()> {
    out.push_str(words.next().unwrap_or_default())?;
    words.try_for_each(|word| out.push(' ').and_then(|()| out.push_str(word)))
}

/// Follows `path` on each item, and sums up what it finds as `operator` says.
pub(super) fn aggregate<'a>(
    items: &[Value<'a>],
    operator: &str,
    path: &[&str],
    rules: &Rules,
    depth: usize,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    let sought = match operator {
        "@sum" | "@avg" => None,
        "@max" => Some(Ordering::Greater),
        "@min" => Some(Ordering::Less),
        _ => {
            return Err(Error::render(format!("a list has no part named `{}`", excerpt(operator)))
                .with_help("a list has `@count`, `@sum`, `@avg`, `@max` and `@min`"));
        }
    };
    if path.is_empty() {
        return Err(Error::render(format!("`{operator}` needs to know which part of each item to take"))
            .with_help(format!("write `{operator}.price`, or `{operator}.self` for the items themselves")));
    }
    let (mut sum, mut best) = (0.0, Value::NIL);
    descend(depth, |depth| {
        for &item in items {
            let found = follow_within(item, path, rules, depth, work)?;
            match sought {
                _ if found.is_nothing() => {}
                None => sum += quietly_numeric(found, work)?.map_or(0.0, Number::to_f64),
                Some(order) if best.is_nothing() || rank(found, best, operator, work)? == order => best = found,
                Some(_) => {}
            }
        }
        Ok(())
    })?;
    Ok(match operator {
        "@sum" => computed(sum),
        "@avg" => computed(sum / items.len().max(1) as f64),
        _ => best,
    })
}

/// Numbers by value, and texts by code point.
fn rank<'a>(left: Value<'a>, right: Value<'a>, operator: &str, work: &mut Work<'a>) -> Result<Ordering> {
    match (Number::held_by(left), Number::held_by(right), shown(left), shown(right)) {
        (Some(Number::Float(one)), Some(Number::Float(other)), ..) => Ok(one.total_cmp(&other)),
        (Some(one), Some(other), ..) => {
            if let (Number::Written(long), _) | (_, Number::Written(long)) = (one, other) {
                work.meter.scan(long.whole.len())?;
            }
            Ok(one.compare(other))
        }
        (.., Some(one), Some(other)) => work.meter.scan(one.len()).map(|()| one.cmp(other)),
        _ => Err(Error::render(format!("`{operator}` cannot compare {} with {}", describe(left), describe(right)))
            .with_help("the items must be all numbers or all texts; `doubleValue` makes a number of either")),
    }
}
