//! Reading values as numbers.

mod numeral;
mod scientific;
mod spelled;

pub(crate) use numeral::Numeral;
pub(crate) use scientific::{POWERS, Scientific};
pub(crate) use spelled::{ambiguous, spelled};

use std::cmp::Ordering;

use super::{Reading, is_space};
use crate::error::Result;
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::{Doubt, Work};

/// The digits of a float that can be trusted. The rest is noise from binary arithmetic.
pub(crate) const TRUSTED_DIGITS: u32 = 15;

/// 1970-01-01 in a spreadsheet's count of days.
const EPOCH_SERIAL: f64 = 25_569.0;
const DAY_MILLISECONDS: f64 = 86_400_000.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number<'t> {
    Int(i64),
    Float(f64),
    /// Still in decimal digits, so that nothing is lost before it is rounded or compared.
    Written(Numeral<'t>),
}

impl<'t> Number<'t> {
    /// The number that a value holds, as opposed to one that its text spells.
    #[inline]
    pub fn held_by(value: Value<'t>) -> Option<Self> {
        match value.kind() {
            Kind::Int(number) => Some(Self::Int(number)),
            Kind::Float(number) | Kind::Typed(&Typed { stored: Stored::Number(number), .. }) => {
                Some(Self::Float(number))
            }
            Kind::Bool(flag) | Kind::Typed(&Typed { stored: Stored::Bool(flag), .. }) => Some(Self::Int(flag.into())),
            Kind::BigInt(digits) => Numeral::leading(digits).map(|(numeral, _)| Self::Written(numeral)),
            _ => None,
        }
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Int(number) => number as f64,
            Self::Float(number) => number,
            Self::Written(numeral) => numeral.to_f64(),
        }
    }

    /// The value, if it is written as an integer and fits.
    #[inline]
    pub fn exact(self) -> Option<i64> {
        match self {
            Self::Int(number) => Some(number),
            Self::Float(_) => None,
            Self::Written(numeral) => numeral.to_i64(),
        }
    }

    /// Cut toward zero, and to the ends of `i64`.
    #[inline]
    pub fn truncate(self) -> i64 {
        self.exact().unwrap_or_else(|| self.to_f64() as i64)
    }

    /// Integers compare exactly, and other numbers by their trusted digits. NaN equals everything.
    #[inline]
    pub fn compare(self, other: Self) -> Ordering {
        if let (Some(left), Some(right)) = (self.exact(), other.exact()) {
            return left.cmp(&right);
        }
        match (self, other) {
            (Self::Written(left), Self::Written(right)) if left.is_integer && right.is_integer => {
                left.compare_integers(right)
            }
            // The written integer did not fit, so it lies beyond the other.
            (Self::Written(long), Self::Int(_)) if long.is_integer => long.sign(),
            (Self::Int(_), Self::Written(long)) if long.is_integer => long.sign().reverse(),
            _ => compare_floats(self.to_f64(), other.to_f64()),
        }
    }
}

#[inline]
fn compare_floats(left: f64, right: f64) -> Ordering {
    let order = left.partial_cmp(&right).unwrap_or(Ordering::Equal);
    let is_close = order.is_ne() && left.is_finite() && (left - right).abs() <= left.abs() * 1e-13;
    if is_close && Scientific::rounded(left, TRUSTED_DIGITS) == Scientific::rounded(right, TRUSTED_DIGITS) {
        return Ordering::Equal;
    }
    order
}

/// Whether a text starts with a decimal number.
pub fn is_numeric(text: &str) -> bool {
    leading(text).is_some()
}

/// The number that a text starts with after any white space, and whether nothing but white space follows it.
#[inline]
pub(super) fn leading(text: &str) -> Option<(Numeral<'_>, bool)> {
    let (numeral, rest) = Numeral::leading(text.trim_start_matches(is_space))?;
    Some((numeral, rest.chars().all(is_space)))
}

/// The number in a value, if there is one: what a cell spells, or what any text starts with.
#[inline]
pub(super) fn numeric<'a>(value: Value<'a>, work: &mut Work<'a>) -> Result<Option<Number<'a>>> {
    let text = match value.kind() {
        Kind::Text(text) => text,
        Kind::Typed(&Typed { shown, stored: Stored::Date(at) }) => return Ok(Some(Number::Float(serial(at, shown)))),
        Kind::BigInt(digits) => return work.meter.scan(digits.len()).map(|()| Number::held_by(value)),
        _ => return Ok(Number::held_by(value)),
    };
    work.meter.scan(text.len())?;
    if value.is_cell() {
        match spelled(text, work.conventions) {
            Reading::Clear(numeral) => return Ok(Some(Number::Written(numeral))),
            Reading::Ambiguous => return Err(ambiguous(text)),
            Reading::Unreadable => {}
        }
    }
    let found = leading(text);
    if !matches!(found, Some((_, true))) {
        work.doubt = Some(Doubt::NotANumber(text));
    }
    Ok(found.map(|(numeral, _)| Number::Written(numeral)))
}

/// A date as a spreadsheet counts it, so that the difference of two is in days. A time alone is part of a day.
fn serial(milliseconds: i64, shown: &str) -> f64 {
    milliseconds as f64 / DAY_MILLISECONDS + if super::date::shows_day(shown) { EPOCH_SERIAL } else { 0.0 }
}

/// An operand of arithmetic. What holds no number counts as 1, or as 0 if it is nil or empty.
#[inline]
pub(super) fn as_number<'a>(value: Value<'a>, work: &mut Work<'a>) -> Result<Number<'a>> {
    let is_empty = || value.is_nothing() || value.as_text() == Some("");
    Ok(numeric(value, work)?.unwrap_or_else(|| Number::Int((!is_empty()).into())))
}

/// As [`numeric`], where a text that is no number is nothing to warn of.
pub(super) fn quietly_numeric<'a>(value: Value<'a>, work: &mut Work<'a>) -> Result<Option<Number<'a>>> {
    let doubt = work.doubt;
    let number = numeric(value, work);
    work.doubt = doubt;
    number
}

/// A number cut toward zero, a text's leading sign and digits, or 0.
pub(super) fn as_integer<'a>(value: Value<'a>, work: &mut Work<'a>) -> Result<i64> {
    Ok(match quietly_numeric(value, work)? {
        Some(Number::Written(numeral)) if !value.is_cell() => Number::Written(numeral.whole_part()).truncate(),
        Some(number) => number.truncate(),
        None => 0,
    })
}

/// A computed number. A whole one becomes an integer, which prints faster, wherever that changes no digit.
#[inline]
pub(crate) fn computed(number: f64) -> Value<'static> {
    let whole = number as i64;
    let is_same = (whole as f64).to_bits() == number.to_bits() && number.abs() < 1e15;
    if is_same { Value::int(whole) } else { Value::float(number) }
}
