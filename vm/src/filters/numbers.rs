//! Filters of numbers. They read any text as people spell numbers, and work on its decimal digits.

use super::rounding::Fixed;
use super::short::Short;
use super::{Arguments, is_blank};
use crate::error::Result;
use crate::ops::number::{self, Number, Numeral, Scientific, TRUSTED_DIGITS};
use crate::ops::{Reading, shown};
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::{Conventions, Work};

/// The number that a text spells.
#[inline]
pub(super) fn spelling<'a>(value: Value<'a>, work: &Work<'a>) -> Reading<Numeral<'a>> {
    // A table's semicolons say nothing about the texts that come from elsewhere.
    let conventions = Conventions { semicolons: work.conventions.semicolons && value.is_cell(), ..work.conventions };
    value.as_text().map_or(Reading::Unreadable, |text| number::spelled(text, conventions))
}

#[inline]
fn read<'a>(value: Value<'a>, call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Number<'a>> {
    let reading = match value.kind() {
        Kind::Text(text) => work.meter.steps(text.len()).map(|()| spelling(value, work).map(Number::Written))?,
        Kind::BigInt(digits) => work.meter.steps(digits.len()).map(|()| Number::held_by(value).into())?,
        Kind::Bool(_) | Kind::Typed(Typed { stored: Stored::Bool(_), .. }) => Reading::Unreadable,
        _ => Number::held_by(value).filter(|number| number.to_f64().is_finite()).into(),
    };
    match reading {
        Reading::Clear(number) => Ok(number),
        Reading::Ambiguous => Err(number::ambiguous(shown(value).unwrap_or_default())),
        Reading::Unreadable => Err(call.cannot_read(value, "a number")),
    }
}

/// A finite number's digits. Those of a float stop where the noise of binary arithmetic starts.
#[inline]
fn digits<'t>(number: Number<'t>, buffer: &'t mut itoa::Buffer) -> Numeral<'t> {
    match number {
        Number::Int(whole) => {
            Scientific { negative: whole < 0, mantissa: whole.unsigned_abs(), scale: 0 }.numeral(buffer)
        }
        Number::Float(number) => Scientific::rounded(number, TRUSTED_DIGITS).numeral(buffer),
        Number::Written(numeral) => numeral,
    }
}

/// A number that prints as these very digits. A bare float would not: MiscMerge prints 8.2 as `8.199999999999999`.
fn decimal<'a>(numeral: Numeral<'_>, places: i64, work: &mut Work<'a>) -> Result<Value<'a>> {
    let fixed = Fixed::round(numeral, places.min(-numeral.scale()), work)?.without_trailing_zeros();
    let text = work.build(|_, out| fixed.write(".", "", out))?.as_text().unwrap_or_default();
    if !text.contains('.') {
        return Ok(text.parse().map_or(Value::big_int(text), Value::int));
    }
    work.meter.memory(size_of::<Typed<'_>>() + text.len())?;
    Ok(work.arena.typed(text, Stored::Number(text.parse().unwrap_or_default())))
}

pub(super) fn round<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (number, places) = (read(call.subject(), call, work)?, call.integer(1, 0, work)?);
    decimal(digits(number, &mut itoa::Buffer::new()), places, work)
}

/// `number` and `money`. `marks` is where the point and the group mark stand among the arguments.
pub(super) fn format<'a>(
    call: &Arguments<'_, 'a>,
    places: i64,
    marks: usize,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    let number = read(call.subject(), call, work)?;
    let (point, group) = (call.text_or(marks, ".", work)?, call.text_or(marks + 1, ",", work)?);
    // With only the point given, as a comma, `1,234,50` would be no number at all.
    let group = if point == "," && call.values.len() <= marks + 1 { "." } else { group };
    if let Some((block, len)) = Short::of(number).and_then(|short| short.format(places, point, group))
        && let Some(text) = work.ascii(block, len)?
    {
        return Ok(text);
    }
    let fixed = Fixed::round(digits(number, &mut itoa::Buffer::new()), places, work)?;
    work.build(|_, out| fixed.write(point, group, out))
}

pub(super) fn abs<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let number = read(call.subject(), call, work)?;
    decimal(Numeral { negative: false, ..digits(number, &mut itoa::Buffer::new()) }, i64::MAX, work)
}

pub(super) fn plural<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let is_one = read(call.subject(), call, work)?.compare(Number::Int(1)).is_eq();
    Ok(call.value(if is_one { 1 } else { 2 }))
}

/// Adds decimal digits exactly, so that no error builds up. Only a sum too wide for 38 digits is left to floats.
pub(super) fn sum<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    call.require_key(work)?;
    let (mut exact, mut rough) = (Some((0, 0)), 0.0);
    let mut buffer = itoa::Buffer::new();
    for &item in call.items()? {
        work.meter.steps(8)?;
        let value = call.keyed(item, work)?;
        if !is_blank(value) {
            let number = read(value, call, work)?;
            rough += number.to_f64();
            exact = exact.and_then(|total| add(total, digits(number, &mut buffer)));
        }
    }
    let Some((total, exponent)) = exact else { return Ok(Value::float(rough)) };
    let whole = buffer.format(total.unsigned_abs());
    decimal(Numeral { negative: total < 0, whole, fraction: "", exponent, is_integer: false }, i64::MAX, work)
}

/// Adds to a total, which is an integer and the power of ten that it counts.
fn add((total, scale): (i128, i64), numeral: Numeral<'_>) -> Option<(i128, i64)> {
    let push = |sum: i128, digit: u8| sum.checked_mul(10)?.checked_add((digit - b'0').into());
    let size = numeral.digits().try_fold(0, push)?;
    let finest = scale.min(numeral.scale());
    let rescale = |number: i128, from: i64| number.checked_mul(10_i128.checked_pow((from - finest).try_into().ok()?)?);
    let term = rescale(if numeral.negative { -size } else { size }, numeral.scale())?;
    Some((rescale(total, scale)?.checked_add(term)?, finest))
}
