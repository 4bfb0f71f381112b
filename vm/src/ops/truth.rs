//! Questions about a value: its truth, and its kind.

use super::Reading;
use super::number::{leading, spelled};
use crate::error::Result;
use crate::program::{Rules, Test};
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::{Doubt, Work};

#[inline]
pub fn test<'a>(value: Value<'a>, test: Test, rules: &Rules, work: &mut Work<'a>) -> Result<bool> {
    let kind = value.kind();
    Ok(match test {
        Test::NonZero | Test::Affirmative | Test::Something | Test::Filled | Test::Truthy => truth(value, test, work)?,
        Test::Defined => !value.is_absent(),
        Test::NotNil => !value.is_nothing(),
        Test::NotEmpty => !matches!(kind, Kind::Absent | Kind::Nil | Kind::Text("")),
        Test::Plain => match (kind, rules.guard) {
            (Kind::Text(text), Some(guard)) => work.meter.scan(text.len()).map(|()| lacks(text, guard))?,
            (Kind::Int(number), Some(guard)) => lacks(itoa::Buffer::new().format(number), guard),
            _ => matches!(kind, Kind::Text(_) | Kind::Int(_)),
        },
        Test::Scalar => {
            matches!(kind, Kind::Text(_) | Kind::Int(_) | Kind::Float(_) | Kind::BigInt(_) | Kind::Typed(_))
        }
        Test::Boolean => match kind {
            Kind::Bool(_) | Kind::Typed(Typed { stored: Stored::Bool(_), .. }) => true,
            Kind::Text(text) => value.is_cell() && (text.is_empty() || spelled_boolean(text).is_some()),
            _ => false,
        },
        Test::List => matches!(kind, Kind::List(_)),
        Test::Map => matches!(kind, Kind::Map(_)),
        Test::Closure => matches!(kind, Kind::Closure(_)),
        Test::Function => matches!(kind, Kind::Function(_)),
    })
}

#[inline]
fn lacks(text: &str, [one, other]: [u8; 2]) -> bool {
    memchr::memchr2(one, other, text.as_bytes()).is_none()
}

#[inline]
pub(super) fn spelled_boolean(text: &str) -> Option<bool> {
    let text = text.trim_ascii();
    if text.eq_ignore_ascii_case("true") { Some(true) } else { text.eq_ignore_ascii_case("false").then_some(false) }
}

fn truth<'a>(value: Value<'a>, test: Test, work: &mut Work<'a>) -> Result<bool> {
    let zero_is_true = matches!(test, Test::Something | Test::Filled);
    Ok(match value.kind() {
        Kind::Absent | Kind::Nil => false,
        Kind::Bool(flag) => flag,
        Kind::Int(number) => zero_is_true || number != 0,
        Kind::Float(number) => zero_is_true || number != 0.0,
        Kind::BigInt(_) => true,
        Kind::Text(text) if value.is_cell() => cell_truth(text, test, work)?,
        Kind::Text(text) => text_truth(text, test, work)?,
        Kind::Typed(cell) => match (cell.stored, test) {
            (Stored::Bool(flag), _) => flag,
            (Stored::Number(number), Test::NonZero | Test::Affirmative) => number != 0.0,
            (Stored::Date(_), Test::NonZero) => true,
            // As the same table would be tested if it were saved as CSV.
            _ => cell_truth(cell.shown, test, work)?,
        },
        Kind::List([]) => matches!(test, Test::NonZero | Test::Something),
        Kind::List(_) | Kind::Map(_) | Kind::Closure(_) | Kind::Function(_) => test != Test::Affirmative,
    })
}

#[inline]
fn text_truth(text: &str, test: Test, work: &mut Work<'_>) -> Result<bool> {
    Ok(match test {
        Test::NonZero => {
            work.meter.scan(text.len())?;
            leading(text).map_or(!text.is_empty(), |(numeral, _)| numeral.sign().is_ne())
        }
        Test::Affirmative => ["1", "yes", "true"].iter().any(|word| text.eq_ignore_ascii_case(word)),
        Test::Something => true,
        _ => !text.is_empty(),
    })
}

fn cell_truth<'a>(text: &'a str, test: Test, work: &mut Work<'a>) -> Result<bool> {
    if text.is_empty() {
        return Ok(false);
    }
    if let Some(flag) = spelled_boolean(text) {
        return Ok(flag);
    }
    let mut is_true = text_truth(text, test, work)?;
    // `0,50` starts with a zero and is not one; `$0.00` is the reverse. What is ambiguous is not zero either way.
    if test == Test::NonZero
        && !matches!(text.as_bytes()[0], b'1'..=b'9')
        && let Reading::Clear(numeral) = spelled(text, work.conventions)
    {
        is_true = numeral.sign().is_ne();
    }
    if is_true && (text == "0" || text.eq_ignore_ascii_case("no")) {
        work.doubt = Some(Doubt::LooksFalse(text));
    }
    Ok(is_true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::testing::{cell, list, map, text, typed, work};
    use crate::program::Notation;

    /// A letter for each kind of truth: `T`, `F`, or `?` for true with a doubt.
    fn truths(value: Value<'static>) -> String {
        let letter = |kind| {
            let work = &mut work();
            match (test(value, kind, &Rules::new(Notation::Json), work).unwrap(), work.doubt) {
                (true, None) => 'T',
                (false, None) => 'F',
                (true, Some(_)) => '?',
                (false, Some(doubt)) => panic!("{doubt:?}"),
            }
        };
        [Test::NonZero, Test::Affirmative, Test::Something, Test::Filled, Test::Truthy].map(letter).iter().collect()
    }

    #[test]
    fn each_kind_of_truth() {
        for (value, expected) in [
            (Value::ABSENT, "FFFFF"),
            (Value::int(0), "FFTTF"),
            (Value::float(0.5), "TTTTT"),
            (text(""), "FFTFF"),
            (text("0 left"), "FFTTT"),
            (text("false"), "TFTTT"),
            (text("YES"), "TTTTT"),
            (list(&[]), "TFTFF"),
            (map(&[]), "TFTTT"),
            (cell(""), "FFFFF"),
            (cell("False"), "FFFFF"),
            (cell("No"), "?F???"),
            (cell("0"), "FF???"),
            (cell("0,50"), "TFTTT"),
            (cell("$0.00"), "FFTTT"),
            (cell("1,500"), "TFTTT"),
            (typed("FALSE", Stored::Bool(false)), "FFFFF"),
            (typed("0", Stored::Number(0.0)), "FF???"),
        ] {
            assert_eq!(truths(value), expected, "{value:?}");
        }
    }

    #[test]
    fn a_guarded_byte_is_not_plain() {
        let rules = Rules { guard: Some(*b"$-"), ..Rules::new(Notation::JavaScript) };
        let values = [text("a"), text("a$"), Value::int(1), Value::int(-1), Value::NIL];
        let plain = values.map(|value| test(value, Test::Plain, &rules, &mut work()).unwrap());
        assert_eq!(plain, [true, false, true, false, false]);
    }
}
