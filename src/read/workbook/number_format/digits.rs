//! A number as decimal digits, so that it rounds as it reads: 1.005 to 1.01.

use std::fmt::Write;

/// Every whole number below this is stored exactly.
const EXACT: f64 = (1u64 << 53) as f64;

/// The number 0.`digits` × 10 ^ `point`.
#[derive(Clone)]
pub struct Digits {
    /// With no zero at either end, and so empty for 0.
    digits: Vec<u8>,
    point: i32,
}

impl Digits {
    /// The 15 digits that a spreadsheet shows of a finite number that is not negative. An exact integer keeps all.
    pub fn of(number: f64) -> Self {
        let decimals = if number.fract() == 0.0 && number < EXACT { 15 } else { 14 };
        let text = format!("{number:.decimals$e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        let digits = mantissa.trim_end_matches(['0', '.']).bytes().filter(u8::is_ascii_digit).collect();
        Self { digits, point: exponent.parse().unwrap_or(0) + 1 }
    }

    pub fn is_zero(&self) -> bool {
        self.digits.is_empty()
    }

    /// The power of ten of the first digit.
    pub fn magnitude(&self) -> i32 {
        if self.is_zero() { 0 } else { self.point - 1 }
    }

    /// Multiplies by a power of ten.
    pub fn shifted(mut self, power: i32) -> Self {
        self.point += power;
        self
    }

    /// Rounds halves up.
    pub fn rounded(mut self, decimals: usize) -> Self {
        let kept = usize::try_from(self.point + decimals as i32).ok();
        let is_up = kept.and_then(|kept| self.digits.get(kept)).is_some_and(|&digit| digit >= b'5');
        self.digits.truncate(kept.unwrap_or(0));
        while self.digits.pop_if(|last| *last == if is_up { b'9' } else { b'0' }).is_some() {}
        match self.digits.last_mut() {
            Some(last) => *last += u8::from(is_up),
            None if is_up => (self.digits, self.point) = (vec![b'1'], self.point + 1),
            None => {}
        }
        self
    }

    /// How many digits stand before the point. Numbers below 1 have none.
    pub fn whole_len(&self) -> usize {
        if self.is_zero() { 0 } else { self.point.max(0) as usize }
    }

    /// How many stand after it, up to the last that is not 0.
    pub fn decimals(&self) -> usize {
        if self.is_zero() { 0 } else { (self.digits.len() as i32 - self.point).max(0) as usize }
    }

    /// The digit that counts this power of ten.
    pub fn at(&self, power: i32) -> char {
        let index = usize::try_from(self.point - 1 - power).ok();
        index.and_then(|index| self.digits.get(index)).map_or('0', |&digit| digit.into())
    }

    /// Appends the number as a cell that is wide enough shows it with no format.
    pub fn write_plain(&self, out: &mut String) {
        let magnitude = self.magnitude();
        if !(-9..21).contains(&magnitude) {
            self.clone().shifted(-magnitude).write_plain(out);
            let _ = write!(out, "E{magnitude:+03}");
            return;
        }
        out.extend((0..=magnitude.max(0)).rev().map(|power| self.at(power)));
        out.extend((self.decimals() > 0).then_some('.'));
        out.extend((1..=self.decimals() as i32).map(|place| self.at(-place)));
    }
}
