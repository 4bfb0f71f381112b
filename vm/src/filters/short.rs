//! Formats an everyday amount in one machine word and one block. `rounding` does the same for any number, more slowly.

use crate::ops::number::{Number, POWERS, Scientific, TRUSTED_DIGITS};
use crate::value::PADDING;

/// A number whose digits fit 64 bits.
pub(super) struct Short(Scientific);

impl Short {
    #[inline]
    pub fn of(number: Number<'_>) -> Option<Self> {
        Some(Self(match number {
            Number::Int(whole) => Scientific { negative: whole < 0, mantissa: whole.unsigned_abs(), scale: 0 },
            Number::Float(number) => Scientific::rounded(number, TRUSTED_DIGITS),
            Number::Written(numeral) => Scientific {
                negative: numeral.negative,
                mantissa: numeral.mantissa()?,
                scale: numeral.scale().try_into().ok()?,
            },
        }))
    }

    /// The text and its length, if the marks are one byte each and the places are few.
    #[inline]
    pub fn format(self, places: i64, point: &str, group: &str) -> Option<([u8; PADDING], usize)> {
        let (&[point], &[group], 0..=6) = (point.as_bytes(), group.as_bytes(), places) else { return None };
        let Scientific { negative, mantissa, scale } = self.0;
        let shift = i64::from(scale) + places;
        let power = *POWERS.get(shift.unsigned_abs() as usize).filter(|&&power| power < 1 << 64)? as u64;
        let mut units =
            if shift < 0 { mantissa.checked_add(power / 2)? / power } else { mantissa.checked_mul(power)? };
        let has_sign = negative && units > 0;

        // Twenty digits, their marks and a sign fit the first half. They are written from the last one back.
        let (mut bytes, mut start) = ([0; 2 * PADDING], PADDING);
        let mut put = |byte| {
            start -= 1;
            bytes[start % PADDING] = byte;
        };
        let mut next_digit = || {
            let digit = b'0' + (units % 10) as u8;
            units /= 10;
            (digit, units > 0)
        };
        if places > 0 {
            (0..places).for_each(|_| put(next_digit().0));
            put(point);
        }
        for count in 1_u8.. {
            let (digit, has_more) = next_digit();
            put(digit);
            if !has_more {
                break;
            } else if count % 3 == 0 {
                put(group);
            }
        }
        if has_sign {
            put(b'-');
        }
        Some((*bytes[start..].first_chunk()?, PADDING - start))
    }
}
