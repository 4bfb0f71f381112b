//! Rounding on decimal digits, so that `1.005` goes up as it does on paper.

use smallvec::SmallVec;

use crate::error::Result;
use crate::ops::number::Numeral;
use crate::work::{Work, Writer};

/// A number in ASCII digits, of which the last `places` follow the point and at least one stands before it.
pub(super) struct Fixed {
    negative: bool,
    digits: SmallVec<[u8; 32]>,
    places: usize,
}

impl Fixed {
    /// Halves go away from zero. Negative places round to tens, hundreds and so on.
    pub fn round(numeral: Numeral<'_>, places: i64, work: &mut Work<'_>) -> Result<Self> {
        let places = places.clamp(-i64::from(u32::MAX), i64::from(u32::MAX));
        let mut digits = SmallVec::new();
        digits.extend(numeral.digits());
        let kept = if digits.is_empty() { 0 } else { digits.len() as i64 + numeral.scale() + places };
        let rounds_up = usize::try_from(kept).is_ok_and(|next| digits.get(next).is_some_and(|&digit| digit >= b'5'));
        let (kept, zeros, places) = (kept.max(0) as usize, (-places).max(0) as usize, places.max(0) as usize);
        let zeros = if kept > 0 || rounds_up { zeros } else { 0 };
        work.meter.steps(kept + zeros + places)?;
        work.meter.memory(kept + zeros + places)?;

        digits.resize(kept, b'0');
        if rounds_up {
            increment(&mut digits);
        }
        let negative = numeral.negative && !digits.is_empty();
        digits.resize(digits.len() + zeros, b'0');
        if digits.len() <= places {
            digits.insert_many(0, std::iter::repeat_n(b'0', places + 1 - digits.len()));
        }
        Ok(Self { negative, digits, places })
    }

    pub fn without_trailing_zeros(mut self) -> Self {
        while self.places > 0 && self.digits.last() == Some(&b'0') {
            self.digits.pop();
            self.places -= 1;
        }
        self
    }

    pub fn write(&self, point: &str, group: &str, out: &mut Writer<'_>) -> Result<()> {
        let whole = self.digits.len() - self.places;
        out.admit((whole / 3).saturating_mul(group.len()))?;
        if self.negative {
            out.push('-')?;
        }
        self.digits.iter().enumerate().try_for_each(|(index, &digit)| {
            if index == whole {
                out.push_str(point)?;
            } else if index > 0 && index < whole && (whole - index).is_multiple_of(3) {
                out.push_str(group)?;
            }
            out.push(char::from(digit & 0x7f))
        })
    }
}

fn increment(digits: &mut SmallVec<[u8; 32]>) {
    for digit in digits.iter_mut().rev() {
        if *digit < b'9' {
            *digit += 1;
            return;
        }
        *digit = b'0';
    }
    digits.insert(0, b'1');
}
