//! The steps of a path: into maps, across lists, and on to accessors.

use super::{accessors, count, present, shown};
use crate::error::Result;
use crate::limits::descend;
use crate::program::{Matching, Rules, Stepping};
use crate::value::{Kind, Map, Shape, Value};
use crate::work::Work;

/// Where a step stands among a map's keys.
#[inline]
pub fn position(shape: &Shape, step: &str, matching: Matching) -> Option<usize> {
    match matching {
        Matching::Exact => shape.position(step),
        Matching::Lowercase => shape.position_lowered(step),
        Matching::ExactThenAscii => shape.position(step).or_else(|| shape.position_ascii_lowered(step)),
    }
}

/// Takes the steps of a path, one after another. Gives absent where a step finds nothing.
pub fn follow<'a>(value: Value<'a>, steps: &[&str], rules: &Rules, work: &mut Work<'a>) -> Result<Value<'a>> {
    follow_within(value, steps, rules, 0, work)
}

/// `depth` counts the lists that the path has gone into.
pub(super) fn follow_within<'a>(
    mut value: Value<'a>,
    steps: &[&str],
    rules: &Rules,
    depth: usize,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    for (index, &step) in steps.iter().enumerate() {
        work.meter.scan(step.len())?;
        value = match (value.kind(), rules.stepping) {
            (Kind::Absent | Kind::Nil, _) => return Ok(Value::ABSENT),
            (Kind::Map(map), _) => in_map(map, step, rules, work)?,
            (Kind::List(items), Stepping::Counting | Stepping::Accessors) if step == "@count" => count(items.len()),
            (Kind::List(items), Stepping::Accessors) if step == "count" => count(items.len()),
            (Kind::List(items), Stepping::Accessors) if step.starts_with('@') => {
                return accessors::aggregate(items, step, &steps[index + 1..], rules, depth, work);
            }
            (Kind::List(items), Stepping::Counting | Stepping::Accessors) => across(items, step, rules, depth, work)?,
            (_, Stepping::Accessors) => accessors::of_scalar(value, step, rules.notation, work)?,
            (_, Stepping::Indexes) => by_index(value, step, work)?.unwrap_or(Value::ABSENT),
            (_, Stepping::Members | Stepping::Counting) => Value::ABSENT,
        };
    }
    Ok(value)
}

#[inline]
fn in_map<'a>(map: Map<'a>, step: &str, rules: &Rules, work: &mut Work<'a>) -> Result<Value<'a>> {
    if rules.stepping == Stepping::Counting && step == "@count" {
        return Ok(count(map.values.len()));
    }
    match position(map.shape, step, rules.matching) {
        Some(index) => Ok(map.values[index]),
        None if rules.stepping == Stepping::Accessors => accessors::of_map(map, step, work),
        None => Ok(Value::ABSENT),
    }
}

/// Takes one step on each item.
fn across<'a>(items: &[Value<'a>], step: &str, rules: &Rules, depth: usize, work: &mut Work<'a>) -> Result<Value<'a>> {
    let results = work.values(items.len())?;
    descend(depth, |depth| {
        for (result, &item) in results.iter_mut().zip(items) {
            *result = present(follow_within(item, &[step], rules, depth, work)?);
        }
        Ok(())
    })?;
    Ok(Value::list(results))
}

/// The `length` of a list or text, or one of its items or characters.
fn by_index<'a>(value: Value<'a>, step: &str, work: &mut Work<'a>) -> Result<Option<Value<'a>>> {
    let is_index = step == "0" || step.starts_with(|first| matches!(first, '1'..='9'));
    let index = step.parse::<usize>().ok().filter(|_| is_index);
    if let Some(items) = value.as_list() {
        return Ok(if step == "length" {
            Some(count(items.len()))
        } else {
            index.and_then(|at| items.get(at).copied())
        });
    }
    let Some(text) = shown(value) else { return Ok(None) };
    work.meter.scan(text.len())?;
    if step == "length" {
        return Ok(Some(count(text.chars().count())));
    }
    let found = index.and_then(|index| text.char_indices().nth(index));
    Ok(found.map(|(at, character)| Value::text(&text[at..at + character.len_utf8()])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::printed;
    use crate::ops::testing::{list, map, text, typed, work};
    use crate::program::Notation;
    use crate::value::Stored;

    fn check(stepping: Stepping, cases: &[(&str, &str)]) {
        let person = |name, age| map(&[("name", text(name)), ("age", age)]);
        let data = map(&[
            ("people", list(&[person("Ann", Value::int(31)), person("Bo", Value::NIL), person("Cy", Value::int(5))])),
            ("mixed", list(&[Value::int(1), text("2 kg")])),
            ("none", list(&[])),
            ("type", text(" unsigned  LONG\x0bé ")),
            ("rate", typed("15%", Stored::Number(0.15))),
            ("own", map(&[("@count", text("mine"))])),
        ]);
        let rules = Rules { stepping, ..Rules::new(Notation::Json) };
        for &(path, expected) in cases {
            let work = &mut work();
            let found = match follow(data, &path.split('.').collect::<Vec<_>>(), &rules, work) {
                Ok(value) if value.is_absent() => "absent",
                Ok(value) => printed(value, Notation::Json, work).unwrap(),
                Err(_) => "error",
            };
            assert_eq!(found, expected, "{path}");
        }
    }

    #[test]
    fn members_and_counting() {
        check(Stepping::Members, &[("people.name", "absent"), ("type.length", "absent"), ("own.@count", "mine")]);
        check(Stepping::Counting, &[("people.x", "[null,null,null]"), ("own.@count", "1"), ("type.length", "absent")]);
    }

    #[test]
    fn indexes() {
        check(Stepping::Indexes, &[("people.2.name.1", "y"), ("people.length", "3"), ("people.1.age", "")]);
        check(Stepping::Indexes, &[("people.01", "absent"), ("people.+1", "absent"), ("people.3", "absent")]);
    }

    #[test]
    fn accessors() {
        let cases = [
            ("people.name.length", "[3,2,2]"),
            ("people.@avg.age", "12"),
            ("people.@min.age", "5"),
            ("people.@max.name", "Cy"),
            ("mixed.@sum.self", "3"),
            ("mixed.@max.self", "error"),
            ("none.@avg.x", "0"),
            ("none.@sum", "error"),
            ("none.@nope.x", "error"),
            ("own.@count", "mine"),
            ("own.@allKeys", r#"["@count"]"#),
            ("type.camelCaseString.initialCapitalString", "UnsignedLongÉ"),
            ("type.capitalizedString", " Unsigned  Long\x0bÉ "),
            ("type.stringBySquashingWhitespace", "unsigned LONG é"),
            ("type.wordArray.count", "3"),
            ("type.nope", "error"),
            ("rate.length", "3"),
            ("rate.doubleValue", "0.15"),
        ];
        check(Stepping::Accessors, &cases);
    }
}
