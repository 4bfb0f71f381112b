//! Equality and order. Two values compare as numbers if they can, then as dates if one is a cell, then as they are.

use std::cmp::Ordering;

use super::date::{self, Moment};
use super::number::{self, Number, leading, spelled};
use super::truth::spelled_boolean;
use super::{Reading, printed, shown};
use crate::error::{Error, Result};
use crate::limits::{BYTES_PER_STEP, STEPS_PER_CONVERSION, descend};
use crate::program::{Comparison, Notation};
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::{Doubt, Work};

pub fn compare<'a>(operator: Comparison, left: Value<'a>, right: Value<'a>, work: &mut Work<'a>) -> Result<bool> {
    Ok(match operator {
        Comparison::Equal => equal(left, right, work)?,
        Comparison::NotEqual => !equal(left, right, work)?,
        Comparison::Less => order(left, right, work)?.is_lt(),
        Comparison::LessOrEqual => order(left, right, work)?.is_le(),
        Comparison::Greater => order(left, right, work)?.is_gt(),
        Comparison::GreaterOrEqual => order(left, right, work)?.is_ge(),
        Comparison::In => contains(right, left, work)?,
        Comparison::NotIn => !contains(right, left, work)?,
    })
}

fn equal<'a>(left: Value<'a>, right: Value<'a>, work: &mut Work<'a>) -> Result<bool> {
    match by_meaning(left, right, Purpose::Equality, work)? {
        Some(order) => Ok(order.is_eq()),
        None => same_contents(left, right, 0, work),
    }
}

fn order<'a>(left: Value<'a>, right: Value<'a>, work: &mut Work<'a>) -> Result<Ordering> {
    match by_meaning(left, right, Purpose::Order, work)? {
        Some(order) => Ok(order),
        None => Ok(printed(left, Notation::PropertyList, work)?.cmp(printed(right, Notation::PropertyList, work)?)),
    }
}

fn contains<'a>(list: Value<'a>, sought: Value<'a>, work: &mut Work<'a>) -> Result<bool> {
    let Some(items) = list.as_list().filter(|_| !sought.is_nothing()) else { return Ok(false) };
    // A list may well mix words and numbers, so that is no cause for doubt.
    let doubt = work.doubt;
    for &item in items {
        work.meter.steps(1)?;
        let is_found = equal(sought, item, work)?;
        work.doubt = doubt;
        if is_found {
            return Ok(true);
        }
    }
    Ok(false)
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Equality,
    Order,
}

/// One side of a comparison, as a number.
#[derive(Clone, Copy)]
struct Side<'a> {
    value: Value<'a>,
    number: Reading<Number<'a>>,
    /// The value is a number and nothing more.
    is_whole: bool,
}

impl<'a> Side<'a> {
    /// `in_table` says that this side or the other is a cell, so that both may be spelled as people do.
    #[inline]
    fn of(value: Value<'a>, in_table: bool, work: &mut Work<'a>) -> Result<Self> {
        let side = |number, is_whole| Ok(Self { value, number, is_whole });
        work.meter.steps(price(value))?;
        if let Some(number) = Number::held_by(value) {
            return side(Reading::Clear(number), true);
        }
        let Some(text) = shown(value) else { return side(Reading::Unreadable, false) };
        let start = leading(text);
        // The template's own `1.500` is a plain number, whatever the table's conventions are.
        let is_plain = matches!(start, Some((numeral, true)) if !value.is_cell() || numeral.is_integer);
        if in_table && !is_plain {
            let number = spelled(text, work.conventions).map(Number::Written);
            if !matches!(number, Reading::Unreadable) {
                return side(number, true);
            }
        }
        side(start.map(|(numeral, _)| Number::Written(numeral)).into(), matches!(start, Some((_, true))))
    }
}

/// The order of two values that are nil, numbers or dates.
#[inline]
fn by_meaning<'a>(
    left: Value<'a>,
    right: Value<'a>,
    purpose: Purpose,
    work: &mut Work<'a>,
) -> Result<Option<Ordering>> {
    match (left.kind(), right.kind()) {
        (Kind::Int(left), Kind::Int(right)) => return Ok(Some(left.cmp(&right))),
        (Kind::Text(left), Kind::Text(right)) if left == right => {
            return work.meter.scan(left.len()).map(|()| Some(Ordering::Equal));
        }
        (Kind::Typed(&Typed { stored: Stored::Bool(flag), .. }), Kind::Text(text))
        | (Kind::Text(text), Kind::Typed(&Typed { stored: Stored::Bool(flag), .. }))
            if spelled_boolean(text) == Some(flag) =>
        {
            return Ok(Some(Ordering::Equal));
        }
        _ if left.is_nothing() || right.is_nothing() => return Ok(Some(right.is_nothing().cmp(&left.is_nothing()))),
        _ => {}
    }
    let in_table = left.is_cell() || right.is_cell();
    let (one, other) = (Side::of(left, in_table, work)?, Side::of(right, in_table, work)?);
    if in_table
        && !(one.is_whole && other.is_whole)
        && let Some(order) = as_dates(left, right, work)?
    {
        return Ok(Some(order));
    }
    match (one.is_whole, other.is_whole) {
        (true, false) if purpose == Purpose::Equality && left.as_text().is_some() && is_word(right) => {}
        (true, false) => doubt(left, right, purpose, work),
        (false, true) => doubt(right, left, purpose, work),
        (false, false) if in_table => doubt_cells([one, other], purpose, work),
        _ => {}
    }
    let numbers = both((one.value, one.number), (other.value, other.number), number::ambiguous)?;
    // `12 Elm St` and `12 Oak Ave` tie as numbers, and are told apart as texts.
    Ok(numbers.map(|(left, right)| left.compare(right)).filter(|order| order.is_ne() || one.is_whole || other.is_whole))
}

/// A text with no digit, which is not from a table. Asking whether a text is such a word, as in `zip == 'none'`, is
/// no mistake. `quick-text-jump` counts on that raising no doubt.
fn is_word(value: Value<'_>) -> bool {
    !value.is_cell() && value.as_text().is_some_and(|text| !text.bytes().any(|byte| byte.is_ascii_digit()))
}

/// Doubts a text that is compared with a number, unless it is a marker that the template asks after: `qty == ''`.
fn doubt<'a>(number: Value<'a>, other: Value<'a>, purpose: Purpose, work: &mut Work<'a>) {
    let Some(text) = shown(other) else { return };
    let is_marker = purpose == Purpose::Equality && !other.is_cell() && (text.is_empty() || number.is_cell());
    if !is_marker {
        work.doubt = Some(Doubt::NotANumber(text));
    }
}

/// Doubts a comparison that was meant as one of dates or amounts, but goes by first digits or by spelling: `15/03/24`
/// with a date, or `1,200 kg` with `900 kg`.
fn doubt_cells<'a>(sides: [Side<'a>; 2], purpose: Purpose, work: &mut Work<'a>) {
    let starts_with_number = |side: &Side<'_>| !matches!(side.number, Reading::Unreadable);
    if purpose == Purpose::Equality && !sides.iter().any(starts_with_number) {
        return;
    }
    let is_date = |side: &Side<'_>| Moment::of(side.value, work.conventions) != Reading::Unreadable;
    let text = |side: &Side<'a>| shown(side.value).filter(|text| !text.is_empty());
    let doubt = match &sides {
        [date, other] | [other, date] if is_date(date) => {
            text(other).filter(|_| purpose == Purpose::Order || starts_with_number(other)).map(Doubt::NotADate)
        }
        _ if purpose == Purpose::Order && sides.iter().all(starts_with_number) => {
            sides.iter().find(|side| side.value.is_cell()).and_then(text).map(Doubt::NotANumber)
        }
        _ => None,
    };
    work.doubt = doubt.or(work.doubt);
}

fn as_dates(left: Value<'_>, right: Value<'_>, work: &mut Work<'_>) -> Result<Option<Ordering>> {
    work.meter.steps(STEPS_PER_CONVERSION)?;
    let first = Moment::of(left, work.conventions);
    if first == Reading::Unreadable {
        return Ok(None);
    }
    let moments = both((left, first), (right, Moment::of(right, work.conventions)), date::ambiguous)?;
    Ok(moments.map(|(left, right)| left.compare(right)))
}

/// Both readings, if there are two. An ambiguous one matters only if the other side could be compared with it.
#[inline]
fn both<T>(
    left: (Value<'_>, Reading<T>),
    right: (Value<'_>, Reading<T>),
    ambiguous: fn(&str) -> Error,
) -> Result<Option<(T, T)>> {
    match (left, right) {
        ((_, Reading::Clear(left)), (_, Reading::Clear(right))) => Ok(Some((left, right))),
        ((_, Reading::Unreadable), _) | (_, (_, Reading::Unreadable)) => Ok(None),
        ((value, Reading::Ambiguous), _) | (_, (value, _)) => Err(ambiguous(shown(value).unwrap_or_default())),
    }
}

/// The steps for comparing a value, not counting its items. Floats that are close are told apart by their digits.
#[inline]
fn price(value: Value<'_>) -> usize {
    match value.kind() {
        Kind::Text(text) | Kind::BigInt(text) => 2 + text.len() / BYTES_PER_STEP,
        Kind::Float(_) | Kind::Typed(_) => STEPS_PER_CONVERSION / 2,
        _ => 0,
    }
}

/// Equality by kind and contents, under which a text never equals a number.
fn same_contents<'a>(left: Value<'a>, right: Value<'a>, depth: usize, work: &mut Work<'a>) -> Result<bool> {
    work.meter.steps(1 + price(left) + price(right))?;
    match (left.kind(), right.kind()) {
        (Kind::List(left), Kind::List(right)) if left.len() == right.len() => descend(depth, |depth| {
            for (&left, &right) in left.iter().zip(right) {
                if !same_contents(left, right, depth, work)? {
                    return Ok(false);
                }
            }
            Ok(true)
        }),
        (Kind::Map(left), Kind::Map(right)) if left.values.len() == right.values.len() => descend(depth, |depth| {
            for key in left.shape.keys() {
                work.meter.scan(key.len())?;
                match left.get(key).zip(right.get(key)) {
                    Some((left, right)) if same_contents(left, right, depth, work)? => {}
                    _ => return Ok(false),
                }
            }
            Ok(true)
        }),
        _ => Ok(match (Number::held_by(left), Number::held_by(right), shown(left), shown(right)) {
            (Some(left), Some(right), ..) => left.compare(right).is_eq(),
            (.., Some(left), Some(right)) => left == right,
            _ => left.is_nothing() && right.is_nothing(),
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;
    use crate::limits::Limits;
    use crate::ops::testing::{cell, list, map, shared_lists, text, typed, work, work_within};

    #[test]
    fn orders_each_pair_both_ways() {
        use Ordering::{Equal, Less};
        for (left, expected, right) in [
            (Value::NIL, Equal, Value::ABSENT),
            (Value::NIL, Less, text("")),
            (text("007"), Equal, Value::int(7)),
            (text("9"), Less, text("10")),
            (Value::float(0.1 + 0.2), Equal, text("0.3")),
            (text("1"), Less, text("1.00000000000001")),
            (text("12345678901234567890123"), Less, text("12345678901234567890124")),
            (text("-12345678901234567890124"), Less, Value::big_int("-12345678901234567890123")),
            (Value::int(i64::MAX), Less, text("9223372036854775808")),
            (Value::float(f64::MAX), Less, Value::float(f64::INFINITY)),
            (text("12px"), Equal, text("12")),
            (text("12 Elm St"), Less, text("12 Oak Ave")),
            (text(""), Less, Value::int(0)),
            (text("01/02/2024"), Less, text("31/01/2024")),
            (cell("31/01/2024"), Less, cell("13 Feb 2024")),
            (cell("31.01.2024"), Equal, text("2024-01-31")),
            (typed("1970-01-02", Stored::Date(86_400_000)), Less, text("January 13, 1970")),
            (cell("999"), Less, cell("$1,234.50")),
            (cell("3,50"), Equal, text("3.5")),
            (cell("1,500"), Equal, text("1,500")),
            (cell("03/04/2024"), Equal, cell("03/04/2024")),
            (text(""), Less, cell("1,500")),
            (text("3.00"), Less, typed("3.00", Stored::Number(3.004))),
            (typed("TRUE", Stored::Bool(true)), Equal, text("true")),
        ] {
            assert_eq!(order(left, right, &mut work()).unwrap(), expected, "{left:?} {right:?}");
            assert_eq!(order(right, left, &mut work()).unwrap(), expected.reverse(), "{left:?} {right:?}");
            assert_eq!(equal(left, right, &mut work()).unwrap(), expected.is_eq(), "{left:?} {right:?}");
        }
    }

    #[test]
    fn ambiguous_cells_name_the_flag() {
        for (left, right, flag) in [("1,500", "2", "--decimal"), ("03/04/2024", "2024-01-01", "--date-order")] {
            let error = order(cell(left), text(right), &mut work()).unwrap_err();
            assert!(error.0.help.unwrap().contains(flag));
        }
    }

    #[test]
    fn doubts_a_word_against_a_number() {
        for (left, right, doubts) in [
            (cell("n/a"), text("3"), true),
            (text("12px"), Value::int(12), true),
            (cell("17"), text("n/a"), false),
            (text("17"), text("none"), false),
            (text("none"), text("17"), true),
            (Value::int(17), text(""), false),
            (cell("a"), text("b"), false),
        ] {
            let work = &mut work();
            equal(left, right, work).unwrap();
            assert_eq!(work.doubt.is_some(), doubts, "{left:?} {right:?}");
        }
    }

    #[test]
    fn doubts_an_order_that_goes_by_first_digits() {
        for (left, right, doubts) in [
            ("15/03/24", "2024-02-01", true),
            ("soon", "2024-02-01", true),
            ("1,200 kg", "900 kg", true),
            ("15/03/2024", "2024-02-01", false),
            ("", "2024-02-01", false),
            ("Ada", "Bo", false),
        ] {
            let work = &mut work();
            order(cell(left), text(right), work).unwrap();
            assert_eq!(work.doubt.is_some(), doubts, "{left} {right}");
        }
    }

    #[test]
    fn containers_compare_by_contents() {
        let (one, two) = (Value::int(1), Value::int(2));
        assert!(equal(map(&[("p", one), ("q", two)]), map(&[("q", two), ("p", one)]), &mut work()).unwrap());
        assert!(!equal(list(&[one]), list(&[text("1")]), &mut work()).unwrap());
        assert!(contains(list(&[Value::NIL, text("01")]), one, &mut work()).unwrap());
        assert!(!contains(list(&[Value::NIL]), Value::NIL, &mut work()).unwrap());

        let work = &mut work_within(Limits { steps: 10_000, ..Limits::default() });
        assert_eq!(equal(shared_lists(), shared_lists(), work).unwrap_err().kind(), ErrorKind::Limit);
    }
}
