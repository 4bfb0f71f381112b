//! The operations that only compilers ask for.

use jiff::ZonedDateTime;
use smallvec::SmallVec;

use super::number::{as_integer, as_number, computed};
use super::{clock, present, print, printed};
use crate::error::{Error, ErrorKind, Result};
use crate::program::{Intrinsic, Notation};
use crate::value::{Kind, Value};
use crate::work::Work;

pub fn intrinsic<'a>(
    intrinsic: Intrinsic,
    arguments: &[Value<'a>],
    notation: Notation,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    Ok(match (intrinsic, arguments) {
        (Intrinsic::Negate, &[value]) => computed(-as_number(value, work)?.to_f64()),
        (Intrinsic::Integer, &[value]) => Value::int(as_integer(value, work)?),
        (Intrinsic::Concat, parts) => {
            work.meter.steps(parts.len())?;
            work.build(|work, out| parts.iter().try_for_each(|&part| print(part, notation, work, out)))?
        }
        (Intrinsic::Index, &[value, position]) => match value.as_list() {
            Some(items) => {
                let index = usize::try_from(as_integer(position, work)?).ok();
                index.and_then(|index| items.get(index).copied()).unwrap_or(Value::NIL)
            }
            None => value,
        },
        (Intrinsic::PrintsAs, &[value, text]) => Value::bool(prints_as(value, text, notation, work)?),
        (Intrinsic::Raw, &[value]) if value.as_text().is_some() => value.into_escaped(),
        (Intrinsic::Raw, &[value]) => Value::text(printed(value, notation, work)?).into_escaped(),
        (Intrinsic::Map, pairs) if pairs.len().is_multiple_of(2) => make_map(pairs, notation, work)?,
        (Intrinsic::Member, &[map, name]) => {
            let name = scanned(name, notation, work)?;
            map.as_map().and_then(|map| map.get(name)).unwrap_or(Value::ABSENT)
        }
        (Intrinsic::Replace, &[map, name, value]) => replace(map, scanned(name, notation, work)?, value, work)?,
        (Intrinsic::Now, &[format]) => now(scanned(format, notation, work)?, work)?,
        (Intrinsic::Timestamp, []) => now("%Y-%m-%d %H:%M:%S %z", work)?,
        (Intrinsic::UniqueId, []) => work.build(|_, out| clock::write_unique_id(out))?,
        (Intrinsic::Hostname, []) => work.text(&clock::HOSTNAME)?,
        (Intrinsic::Language, []) => work.text(clock::locale().0)?,
        (Intrinsic::Country, []) => work.text(clock::locale().1)?,
        _ => {
            let message = format!("the intrinsic {intrinsic:?} cannot take {} arguments", arguments.len());
            return Err(Error::new(ErrorKind::Bytecode, message).with_help("compile the template again"));
        }
    })
}

/// A printed form, with the reading of it paid for.
fn scanned<'a>(value: Value<'a>, notation: Notation, work: &mut Work<'a>) -> Result<&'a str> {
    let text = printed(value, notation, work)?;
    work.meter.scan(text.len())?;
    Ok(text)
}

fn prints_as<'a>(value: Value<'a>, text: Value<'a>, notation: Notation, work: &mut Work<'a>) -> Result<bool> {
    if matches!(value.kind(), Kind::Absent | Kind::List(_) | Kind::Map(_) | Kind::Closure(_) | Kind::Function(_)) {
        return Ok(false);
    }
    Ok(printed(value, notation, work)? == scanned(text, notation, work)?)
}

fn make_map<'a>(pairs: &[Value<'a>], notation: Notation, work: &mut Work<'a>) -> Result<Value<'a>> {
    work.meter.memory(size_of_val(pairs) + size_of::<Value<'_>>())?;
    let mut entries = SmallVec::<[_; 16]>::new();
    for &[name, value] in pairs.as_chunks().0 {
        let name = scanned(name, notation, work)?;
        work.meter.memory(name.len())?;
        entries.push((name, value));
    }
    Ok(work.arena.map(&entries))
}

fn replace<'a>(original: Value<'a>, name: &str, value: Value<'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let Some((map, index)) = original.as_map().and_then(|map| Some((map, map.shape.position(name)?))) else {
        return Ok(present(original));
    };
    work.meter.memory(size_of_val(map.values) + size_of::<Value<'_>>())?;
    work.meter.steps(map.values.len())?;
    let mut slots = work.arena.slots(map.shape);
    slots.values().copy_from_slice(map.values);
    slots.values()[index] = value;
    Ok(slots.finish())
}

fn now<'a>(format: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    work.meter.steps(format.len())?;
    work.build(|_, out| clock::write_time(&ZonedDateTime::now(), format, out))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::testing::{cell, list, map, text, work};

    fn run(which: Intrinsic, arguments: &[Value<'static>]) -> &'static str {
        let work = &mut work();
        printed(intrinsic(which, arguments, Notation::Words, work).unwrap(), Notation::Words, work).unwrap()
    }

    #[test]
    fn gives_each_result() {
        let (items, entries) = (list(&[text("a"), text("b")]), map(&[("k", text("v"))]));
        assert_eq!(run(Intrinsic::Negate, &[text("0")]), "-0");
        let integers = [text(" -12.9kg"), text("1e3"), text(".5"), cell("1,234.50"), text("99999999999999999999")];
        assert_eq!(integers.map(|x| run(Intrinsic::Integer, &[x])), ["-12", "1", "0", "1234", "9223372036854775807"]);
        assert_eq!(run(Intrinsic::Concat, &[text("a"), Value::NIL, Value::bool(true)]), "atrue");
        assert_eq!(["1", "2", "-1"].map(|at| run(Intrinsic::Index, &[items, text(at)])), ["b", "", ""]);
        assert_eq!(run(Intrinsic::PrintsAs, &[Value::float(3.0), text("3")]), "true");
        assert_eq!(run(Intrinsic::PrintsAs, &[items, text("(a, b)")]), "false");
        assert_eq!(run(Intrinsic::PrintsAs, &[Value::ABSENT, text("")]), "false");
        assert_eq!(run(Intrinsic::Map, &[text("k"), items]), "{k = (a, b); }");
        assert_eq!(run(Intrinsic::Member, &[entries, text("k")]), "v");
        assert_eq!(run(Intrinsic::Replace, &[entries, text("k"), text("w")]), "{k = w; }");
        assert_eq!(run(Intrinsic::Replace, &[entries, text("j"), text("w")]), "{k = v; }");
        assert_eq!(run(Intrinsic::Timestamp, &[]).len(), "2024-01-31 18:00:00 +0000".len());
        assert_ne!(run(Intrinsic::UniqueId, &[]), run(Intrinsic::UniqueId, &[]));
    }

    #[test]
    fn a_wrong_count_of_arguments_is_an_error() {
        for which in [Intrinsic::Negate, Intrinsic::Map, Intrinsic::Index, Intrinsic::Hostname] {
            let error = intrinsic(which, &[Value::NIL; 3], Notation::Words, &mut work()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Bytecode);
        }
    }
}
