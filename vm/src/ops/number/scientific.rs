//! The decimal digits of a float.

use std::fmt;
use std::io::Write;

use super::numeral::EXACT_POWERS;
use super::{Numeral, TRUSTED_DIGITS};

/// `mantissa` times ten to the `scale`. The mantissa has no zeros at its end, so equal numbers are equal here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scientific {
    pub negative: bool,
    pub mantissa: u64,
    pub scale: i32,
}

impl Scientific {
    /// A finite number to that many significant digits, which is 15 or 16, as C's `printf` rounds it.
    #[inline]
    pub fn rounded(number: f64, digits: u32) -> Self {
        Self::rounded_in_integers(number, digits)
            .unwrap_or_else(|| Self::formatted(format_args!("{number:.*e}", digits as usize - 1)))
    }

    /// A finite number in the fewest digits that read back exactly.
    pub fn shortest(number: f64) -> Self {
        // No two numbers of 15 digits share a float, so one that reads back is the shortest.
        let reads_back = |short: &Self| {
            let (mantissa, power) = (short.mantissa as f64, EXACT_POWERS[short.scale.unsigned_abs() as usize]);
            number.abs() == if short.scale < 0 { mantissa / power } else { mantissa * power }
        };
        let short = Self::rounded_in_integers(number, TRUSTED_DIGITS).filter(reads_back);
        short.unwrap_or_else(|| Self::formatted(format_args!("{number:e}")))
    }

    /// An everyday float is `bits / 2^shift`, and `bits * 10^places` fits 128 bits, so it can be rounded exactly.
    #[inline]
    fn rounded_in_integers(number: f64, digits: u32) -> Option<Self> {
        if !(1e-5..1e14).contains(&number.abs()) {
            return None;
        }
        let binary_exponent = (number.abs().to_bits() >> 52) as i32 - 1023;
        let bits = u128::from(number.to_bits() & ((1 << 52) - 1) | 1 << 52);
        let shift = 52 - binary_exponent;
        // 1233 / 4096 is log10(2). The estimate is the decimal exponent, or one less.
        let mut places = (digits as i32 - 1 - ((binary_exponent * 1233) >> 12)) as u32;
        let mut scaled = bits * POWERS[places as usize];
        if scaled >> shift >= POWERS[digits as usize] {
            places -= 1;
            scaled = bits * POWERS[places as usize];
        }
        let odd = (scaled >> shift) & 1;
        let mantissa = (scaled + (1 << (shift - 1)) - 1 + odd) >> shift;
        Some(Self::trimmed(number < 0.0, mantissa as u64, -(places as i32)))
    }

    #[cold]
    fn formatted(spelling: fmt::Arguments<'_>) -> Self {
        let mut buffer = [0; 32];
        let read = buffer.as_mut_slice().write_fmt(spelling).ok().and_then(|()| {
            let (numeral, _) = Numeral::leading(str::from_utf8(&buffer).ok()?)?;
            Some(Self::trimmed(numeral.negative, numeral.mantissa()?, numeral.scale() as i32))
        });
        read.expect("a finite float has at most 17 digits and a short exponent")
    }

    #[inline]
    fn trimmed(negative: bool, mut mantissa: u64, mut scale: i32) -> Self {
        if mantissa == 0 {
            return Self { negative, mantissa, scale: 0 };
        }
        for zeros in [8, 8, 4, 2, 1] {
            let power = 10_u64.pow(zeros);
            if mantissa.is_multiple_of(power) {
                mantissa /= power;
                scale += zeros as i32;
            }
        }
        Self { negative, mantissa, scale }
    }

    /// The same number, with its digits written in `buffer`.
    #[inline]
    pub fn numeral(self, buffer: &mut itoa::Buffer) -> Numeral<'_> {
        let whole = buffer.format(self.mantissa);
        Numeral { negative: self.negative, whole, fraction: "", exponent: self.scale.into(), is_integer: false }
    }
}

pub(crate) const POWERS: [u128; 23] = {
    let mut powers = [1; 23];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_agrees_with_the_standard_library() {
        let mut state = 1_u64;
        let random = std::iter::repeat_with(|| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            f64::from_bits((1000 + state % 75) << 52 | state >> 12)
        });
        let edges = (-6..16).map(|power| 10_f64.powi(power)).flat_map(|edge| [edge.next_down(), edge, edge.next_up()]);
        let prices = (0..5000).map(|cents| f64::from(cents) / -100.0);
        let ties = (0..64).map(|eighths| 1e13 + f64::from(eighths) / 16.0);
        for number in random.take(20_000).chain(edges).chain(prices).chain(ties) {
            assert_eq!(Scientific::rounded(number, 15), Scientific::formatted(format_args!("{number:.14e}")));
            assert_eq!(Scientific::rounded(number, 16), Scientific::formatted(format_args!("{number:.15e}")));
            assert_eq!(Scientific::shortest(number), Scientific::formatted(format_args!("{number:e}")));
        }
    }
}
