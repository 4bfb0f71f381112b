//! A decimal number as it stands in a text.

use std::cmp::Ordering;

/// Floats hold each of these exactly, so one product or quotient with them is correctly rounded.
pub(super) const EXACT_POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];
/// Past this many digits, all that matters to the nearest float is whether any is not zero.
const DECIDING_DIGITS: usize = 768;
/// A larger exponent is read as this one. It outweighs the digits of any text, and sums with it cannot overflow.
const MAX_EXPONENT: i64 = 1 << 40;

/// `whole.fraction`, times ten to the `exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Numeral<'t> {
    pub negative: bool,
    /// Digits, perhaps with marks between their groups.
    pub whole: &'t str,
    pub fraction: &'t str,
    pub exponent: i64,
    /// It has no point and no exponent.
    pub is_integer: bool,
}

/// Splits a text after its leading digits.
#[inline]
pub(super) fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !byte.is_ascii_digit()).unwrap_or(text.len()))
}

#[inline]
fn split_sign(text: &str) -> (bool, &str) {
    match text.as_bytes().first() {
        Some(&sign @ (b'-' | b'+')) => (sign == b'-', &text[1..]),
        _ => (false, text),
    }
}

/// Splits off an exponent such as `e-3`, if it is complete.
#[inline]
pub(super) fn split_exponent(text: &str) -> Option<(i64, &str)> {
    let (negative, unsigned) = split_sign(text.strip_prefix(['e', 'E'])?);
    let (digits, rest) = split_digits(unsigned);
    let size = digits.bytes().fold(0, |size, digit| (size * 10 + i64::from(digit - b'0')).min(MAX_EXPONENT));
    (!digits.is_empty()).then_some((if negative { -size } else { size }, rest))
}

impl<'t> Numeral<'t> {
    /// The plain number at the very start of a text, and what follows it.
    #[inline]
    pub fn leading(text: &'t str) -> Option<(Self, &'t str)> {
        let (negative, unsigned) = split_sign(text);
        let (whole, after_whole) = split_digits(unsigned);
        let (fraction, rest) = after_whole.strip_prefix('.').map_or(("", after_whole), split_digits);
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let (exponent, rest) = split_exponent(rest).unwrap_or((0, rest));
        Some((Self { negative, whole, fraction, exponent, is_integer: rest.len() == after_whole.len() }, rest))
    }

    /// The digits before the point, with no regard to the exponent.
    pub fn whole_part(self) -> Self {
        Self { fraction: "", exponent: 0, is_integer: true, ..self }
    }

    /// All digits from the first that is not zero, in ASCII.
    pub fn digits(self) -> impl Iterator<Item = u8> + Clone {
        let all = self.whole.bytes().filter(u8::is_ascii_digit).chain(self.fraction.bytes());
        all.skip_while(|&digit| digit == b'0')
    }

    /// All digits as one integer, if that fits.
    #[inline]
    pub fn mantissa(self) -> Option<u64> {
        let push = |sum: u64, byte: u8| match byte {
            b'0'..=b'9' => sum.checked_mul(10)?.checked_add(u64::from(byte - b'0')),
            _ => Some(sum),
        };
        self.fraction.bytes().try_fold(self.whole.bytes().try_fold(0, push)?, push)
    }

    /// The power of ten that the last digit stands for.
    #[inline]
    pub fn scale(self) -> i64 {
        self.exponent - self.fraction.len() as i64
    }

    /// How it compares with zero.
    pub fn sign(self) -> Ordering {
        match self.digits().next() {
            None => Ordering::Equal,
            Some(_) if self.negative => Ordering::Less,
            Some(_) => Ordering::Greater,
        }
    }

    pub fn compare_integers(self, other: Self) -> Ordering {
        let by_length = self.digits().count().cmp(&other.digits().count());
        let by_size = by_length.then_with(|| self.digits().cmp(other.digits()));
        self.sign().cmp(&other.sign()).then(if self.negative { by_size.reverse() } else { by_size })
    }

    #[inline]
    pub fn to_i64(self) -> Option<i64> {
        if !self.is_integer {
            return None;
        }
        let size = self.mantissa()?;
        if self.negative { 0_i64.checked_sub_unsigned(size) } else { size.try_into().ok() }
    }

    /// The nearest float.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let scale = self.scale();
        let size = match (self.mantissa(), EXACT_POWERS.get(scale.unsigned_abs() as usize)) {
            (Some(mantissa @ ..0x20_0000_0000_0000), Some(power)) if scale < 0 => mantissa as f64 / power,
            (Some(mantissa @ ..0x20_0000_0000_0000), Some(power)) => mantissa as f64 * power,
            _ => self.parse_size(),
        };
        if self.negative { -size } else { size }
    }

    /// Spells the number as `0.DIGITSeN`, for the standard library to read.
    #[cold]
    fn parse_size(self) -> f64 {
        let mut spelling = smallvec::SmallVec::<[u8; 1024]>::from_slice(b"0.");
        let mut digits = self.digits();
        spelling.extend(digits.by_ref().take(DECIDING_DIGITS));
        spelling.push(if digits.all(|digit| digit == b'0') { b'0' } else { b'1' });
        spelling.push(b'e');
        let exponent = self.scale() + self.digits().count() as i64;
        spelling.extend_from_slice(itoa::Buffer::new().format(exponent).as_bytes());
        str::from_utf8(&spelling).ok().and_then(|text| text.parse().ok()).expect("this is the syntax of a float")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_float_that_the_standard_library_reads() {
        let long = format!("9007199254740993.{}1", "0".repeat(900));
        let texts = ["0", "-0", "5.", ".5", "+19.99", "1e22", "1e23", "9007199254740993", "4.9e-324", "1e400", &long];
        for text in texts.into_iter().chain(["0e99999999999999999999", "1e-99999999999999999999"]) {
            let (numeral, rest) = Numeral::leading(text).unwrap();
            assert_eq!((numeral.to_f64().to_bits(), rest), (text.parse::<f64>().unwrap().to_bits(), ""), "{text}");
        }
    }

    #[test]
    fn stops_where_the_number_does() {
        for (text, rest) in [("3eggs", "eggs"), ("2e2x", "x"), ("1e+", "e+"), ("0x1F", "x1F"), ("1.2.3", ".3")] {
            assert_eq!(Numeral::leading(text).unwrap().1, rest);
        }
        for text in ["", "-", ".", "inf", "$5", "e5"] {
            assert_eq!(Numeral::leading(text), None);
        }
    }
}
