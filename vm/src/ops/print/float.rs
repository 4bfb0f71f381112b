//! Floats in each notation.

use std::ops::Range;

use crate::error::Result;
use crate::ops::number::Scientific;
use crate::program::Notation;
use crate::work::Writer;

/// Enough for the longest run of zeros in any style's plain range.
const ZEROS: &str = "000000000000000000000";

struct Style {
    /// How many significant digits, or else the fewest that read back exactly.
    digits: Option<u32>,
    /// The exponents of the numbers that are written without one.
    plain: Range<i32>,
    exponent_width: usize,
    /// What stands for the fraction of a whole number.
    no_fraction: &'static str,
    has_negative_zero: bool,
    infinity: &'static str,
    not_a_number: &'static str,
}

/// C's `%.16g`.
const GENERAL: Style = Style {
    digits: Some(16),
    plain: -4..16,
    exponent_width: 2,
    no_fraction: "",
    has_negative_zero: true,
    infinity: "inf",
    not_a_number: "nan",
};
const RUBY: Style =
    Style { digits: None, plain: -4..15, no_fraction: ".0", infinity: "Infinity", not_a_number: "NaN", ..GENERAL };
const JAVASCRIPT: Style = Style { plain: -6..21, exponent_width: 1, no_fraction: "", has_negative_zero: false, ..RUBY };

pub(super) fn write(number: f64, notation: Notation, out: &mut Writer<'_>) -> Result<()> {
    let style = match notation {
        Notation::PropertyList | Notation::Words => &GENERAL,
        Notation::JavaScript | Notation::Json => &JAVASCRIPT,
        Notation::Ruby => &RUBY,
    };
    if number.is_nan() {
        return out.push_str(style.not_a_number);
    }
    if number.is_sign_negative() && (number != 0.0 || style.has_negative_zero) {
        out.push('-')?;
    }
    if number.is_infinite() {
        return out.push_str(style.infinity);
    }
    let decimal = match style.digits {
        Some(digits) => Scientific::rounded(number, digits),
        None => Scientific::shortest(number),
    };
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(decimal.mantissa);
    let exponent = decimal.scale + digits.len() as i32 - 1;
    if style.plain.contains(&exponent) {
        return write_plain(digits, exponent, style, out);
    }
    write_plain(digits, 0, style, out)?;
    write!(out, "e{exponent:+0width$}", width = 1 + style.exponent_width)
}

/// Writes digits of which the first stands for ten to the `exponent`.
fn write_plain(digits: &str, exponent: i32, style: &Style, out: &mut Writer<'_>) -> Result<()> {
    let parts = match usize::try_from(exponent).map(|exponent| exponent + 1) {
        Err(_) => ["0.", &ZEROS[..(-exponent - 1) as usize], digits],
        Ok(whole) if whole < digits.len() => [&digits[..whole], ".", &digits[whole..]],
        Ok(whole) => [digits, &ZEROS[..whole - digits.len()], style.no_fraction],
    };
    parts.iter().try_for_each(|part| out.push_str(part))
}
