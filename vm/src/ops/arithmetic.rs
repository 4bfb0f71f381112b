//! Sums, in 64-bit floating point. As in a spreadsheet, a stored date plus or less some days is a date.

use super::date;
use super::number::{as_number, computed};
use crate::error::{Error, Result};
use crate::program::Arithmetic;
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::Work;

pub fn arithmetic<'a>(
    operator: Arithmetic,
    left: Value<'a>,
    right: Value<'a>,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    let moved = match (operator, stored_day(left), stored_day(right)) {
        (Arithmetic::Add, Some(day), None) => Some((day, 1.0, right)),
        (Arithmetic::Add, None, Some(day)) => Some((day, 1.0, left)),
        (Arithmetic::Subtract, Some(day), None) => Some((day, -1.0, right)),
        _ => None,
    };
    if let Some((day, sign, days)) = moved {
        return date::moved(day, sign * as_number(days, work)?.to_f64(), work);
    }
    let (left, right) = (as_number(left, work)?, as_number(right, work)?);
    Ok(computed(match operator {
        Arithmetic::Add => left.to_f64() + right.to_f64(),
        Arithmetic::Subtract => left.to_f64() - right.to_f64(),
        Arithmetic::Multiply => left.to_f64() * right.to_f64(),
        Arithmetic::Divide => left.to_f64() / right.to_f64(),
        Arithmetic::Remainder => return remainder(left.truncate(), right.truncate()),
    }))
}

/// A typed cell's date, unless it is a time of day alone.
#[inline]
fn stored_day(value: Value<'_>) -> Option<i64> {
    match value.kind() {
        Kind::Typed(&Typed { shown, stored: Stored::Date(at) }) if date::shows_day(shown) => Some(at),
        _ => None,
    }
}

fn remainder(dividend: i64, divisor: i64) -> Result<Value<'static>> {
    if divisor == 0 {
        return Err(Error::render("`%` cannot divide by zero")
            .with_help("both sides are cut to whole numbers first; test the right side with `if`"));
    }
    Ok(Value::int(dividend.wrapping_rem(divisor)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::printed;
    use crate::ops::testing::{cell, list, text, typed, work};
    use crate::program::Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};
    use crate::program::Notation;

    #[test]
    fn computes_and_doubts() {
        let day = |shown, days: i64| typed(shown, Stored::Date(days * 86_400_000));
        for (left, operator, right, expected, doubts) in [
            (text("0.1"), Add, text(" 0.2 "), "0.3", false),
            (text("0"), Multiply, text("-1"), "-0", false),
            (text("1e16"), Multiply, Value::bool(true), "1e+16", false),
            (Value::NIL, Divide, Value::ABSENT, "nan", false),
            (list(&[]), Add, text("abc"), "2", true),
            (text("1,500"), Add, text(""), "1", true),
            (cell("3,50"), Multiply, text("2"), "7", false),
            (cell("12 Elm St"), Add, cell("0017"), "29", true),
            (typed("15%", Stored::Number(0.15)), Multiply, text("200"), "30", false),
            (day("1970-02-01", 31), Subtract, day("1970-01-02", 1), "30", false),
            (day("1970-02-01", 31), Add, text("30"), "1970-03-03", false),
            (Value::float(0.5), Add, day("1970-02-01", 31), "1970-02-01 12:00:00", false),
            (day("1970-02-01", 31), Subtract, Value::int(32), "1969-12-31", false),
            (text("-7.9"), Remainder, text("3"), "-1", false),
            (Value::int(i64::MIN), Remainder, text("-1"), "0", false),
        ] {
            let work = &mut work();
            let result = arithmetic(operator, left, right, work).unwrap();
            assert_eq!(printed(result, Notation::PropertyList, work).unwrap(), expected);
            assert_eq!(work.doubt.is_some(), doubts, "{left:?} {right:?}");
        }
    }

    #[test]
    fn fails_on_a_zero_divisor_a_date_out_of_range_and_an_ambiguous_cell() {
        assert!(arithmetic(Remainder, text("5"), text("0.5"), &mut work()).is_err());
        assert!(arithmetic(Add, typed("1970-01-01", Stored::Date(0)), text("1e30"), &mut work()).is_err());
        let error = arithmetic(Add, cell("1,500"), text("1"), &mut work()).unwrap_err();
        assert!(error.0.help.unwrap().contains("--decimal"));
    }
}
