//! Dates as people write them: `2024-01-31T18:00Z`, `31/01/2024`, `31.01.2024`, `Wed, January 31st 2024 6:00 pm`.

use std::ops::RangeInclusive;

use jiff::civil::{Date, Time};
use jiff::tz::Offset;

use super::{EPOCH, MONTHS, Moment, WEEKDAYS};
use crate::ops::Reading;
use crate::work::DateOrder;

/// No date is spelt in more bytes, so a long text costs nothing to refuse.
const MAX_LEN: usize = 96;

#[inline]
pub(super) fn moment(text: &str, order: Option<DateOrder>) -> Reading<Moment> {
    match iso_day(text.as_bytes()) {
        Some(date) => Reading::Clear(Moment { civil: date.to_datetime(Time::MIN), offset: None }),
        None if text.len() > MAX_LEN || !text.bytes().any(|byte| byte.is_ascii_digit()) => Reading::Unreadable,
        None => any_moment(text.trim(), order).unwrap_or(Reading::Unreadable),
    }
}

/// The commonest form, `2024-01-31`, with no search.
#[inline]
fn iso_day(bytes: &[u8]) -> Option<Date> {
    let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] = bytes else { return None };
    let digits = [y0, y1, y2, y3, m0, m1, d0, d1].map(|byte| u32::from(byte.wrapping_sub(b'0')));
    let pair = |at: usize| digits[at] * 10 + digits[at + 1];
    if digits.iter().all(|&digit| digit < 10) { day(pair(0) * 100 + pair(2), pair(4), pair(6)) } else { None }
}

#[inline]
fn day(year: u32, month: u32, day: u32) -> Option<Date> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

fn any_moment(text: &str, order: Option<DateOrder>) -> Option<Reading<Moment>> {
    let mut cursor = Cursor(text);
    let date = (cursor.attempt(Cursor::year_first).map(Reading::Clear))
        .or_else(|| cursor.attempt(|cursor| cursor.year_last(order)))
        .or_else(|| cursor.attempt(Cursor::with_month_name).map(Reading::Clear));
    let (time, offset) = match date {
        Some(_) if cursor.0.is_empty() => (Time::MIN, None),
        Some(_) => {
            cursor.skip(&[' ', ',']);
            cursor.any_of(&["T", "at "]);
            (cursor.time()?, cursor.attempt(Cursor::offset))
        }
        None => (cursor.time()?, cursor.attempt(Cursor::offset)),
    };
    let date = date.unwrap_or(Reading::Clear(EPOCH));
    cursor.0.is_empty().then(|| date.map(|date| Moment { civil: date.to_datetime(time), offset }))
}

/// What is left to read.
#[derive(Clone, Copy)]
struct Cursor<'t>(&'t str);

impl Cursor<'_> {
    /// `2024-01-31`, `2024/1/31` or `20240131`.
    fn year_first(&mut self) -> Option<Date> {
        if let Some(all) = self.number(8..=8) {
            return day(all / 10_000, all / 100 % 100, all % 100);
        }
        let year = self.number(4..=4)?;
        let mark = self.any_of(&["-", "/", "."])?;
        let month = self.number(1..=2)?;
        self.any_of(&[mark])?;
        day(year, month, self.number(1..=2)?)
    }

    /// `31/01/2024`, `1/31/2024` or `31.01.2024`. A year of two digits could be in either century, and is refused.
    fn year_last(&mut self, order: Option<DateOrder>) -> Option<Reading<Date>> {
        let first = self.number(1..=2)?;
        let mark = self.any_of(&["/", ". ", ".", "-"])?;
        let second = self.number(1..=2)?;
        self.any_of(&[mark])?;
        let year = self.number(4..=4)?;
        // Those who write dates with dots put the day first.
        let order = order.or(mark.starts_with('.').then_some(DateOrder::DayFirst));
        match (day(year, second, first), day(year, first, second), order) {
            (Some(one), Some(other), None) if one != other => Some(Reading::Ambiguous),
            (_, Some(month_first), Some(DateOrder::MonthFirst)) => Some(Reading::Clear(month_first)),
            (day_first, month_first, _) => day_first.or(month_first).map(Reading::Clear),
        }
    }

    /// `31 January 2024`, `31-Jan-2024` or `Jan. 31st, 2024`, perhaps after a weekday.
    fn with_month_name(&mut self) -> Option<Date> {
        const GAPS: &[char] = &[' ', '\u{a0}', ',', '.', '-', '/'];
        if self.name(&WEEKDAYS).is_some() {
            self.skip(GAPS);
        }
        let leading_month = self.name(&MONTHS);
        if leading_month.is_some() {
            self.skip(GAPS);
        }
        let day_of_month = self.number(1..=2)?;
        self.any_of(&["st", "nd", "rd", "th"]);
        self.any_of(&[" of "]);
        self.skip(GAPS);
        let month = leading_month.or_else(|| self.name(&MONTHS))?;
        self.skip(GAPS);
        day(self.number(4..=4)?, month + 1, day_of_month)
    }

    /// `18:00`, `18:00:00.250` or `6:00 pm`.
    fn time(&mut self) -> Option<Time> {
        let mut hour = self.number(1..=2)?;
        self.any_of(&[":"])?;
        let minute = self.number(2..=2)?;
        let second = if self.any_of(&[":"]).is_some() { self.number(2..=2)? } else { 0 };
        let nanosecond = self.attempt(Self::fraction).unwrap_or(0);
        let half = self.attempt(|cursor| {
            cursor.skip(&[' ', '\u{202f}']);
            cursor.any_of(&["am", "a.m.", "pm", "p.m."])
        });
        match half {
            Some(_) if !(1..=12).contains(&hour) => return None,
            Some(half) => hour = hour % 12 + if half.starts_with('p') { 12 } else { 0 },
            None => {}
        }
        Time::new(hour as i8, minute as i8, second as i8, nanosecond as i32).ok()
    }

    /// The part of a second, in nanoseconds.
    fn fraction(&mut self) -> Option<u32> {
        self.any_of(&[".", ","])?;
        let before = self.0.len();
        let digits = self.number(1..=9)?;
        Some(digits * 10_u32.pow((9 - (before - self.0.len())) as u32))
    }

    /// `Z`, `UTC`, `+02`, `+0200` or `+02:00`.
    fn offset(&mut self) -> Option<Offset> {
        self.skip(&[' ']);
        if self.any_of(&["Z", "UTC", "GMT"]).is_some() {
            return Some(Offset::UTC);
        }
        let sign = if self.any_of(&["+", "-"])? == "-" { -1 } else { 1 };
        let (hours, minutes) = match self.number(4..=4) {
            Some(both) => (both / 100, both % 100),
            None => (self.number(2..=2)?, if self.any_of(&[":"]).is_some() { self.number(2..=2)? } else { 0 }),
        };
        Offset::from_seconds(sign * (hours * 3600 + minutes * 60) as i32).ok().filter(|_| minutes < 60)
    }

    /// Moves on only if `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    /// A whole run of digits, if it has one of these lengths.
    fn number(&mut self, lengths: RangeInclusive<usize>) -> Option<u32> {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        if lengths.contains(&digits.len()) { digits.parse().ok().inspect(|_| self.0 = rest) } else { None }
    }

    /// The position of the name that the next word spells, or shortens to three letters or more.
    fn name(&mut self, names: &[&str]) -> Option<u32> {
        let (word, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_alphabetic).count());
        let index = names.iter().position(|name| word.len() >= 3 && starts_with(name, word))?;
        self.0 = rest;
        Some(index as u32)
    }

    fn any_of(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        let found = choices.iter().find(|choice| starts_with(self.0, choice))?;
        self.0 = &self.0[found.len()..];
        Some(found)
    }

    fn skip(&mut self, characters: &[char]) {
        self.0 = self.0.trim_start_matches(characters);
    }
}

/// Whether a text starts so, in any ASCII case.
fn starts_with(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: Option<DateOrder>) -> Reading<String> {
        moment(text, order).map(|moment| moment.civil.to_string())
    }

    #[test]
    fn reads_each_spelling() {
        let spellings: &[(&str, &[&str])] = &[
            (
                "2024-01-31T00:00:00",
                &["2024-01-31", " 2024/1/31 ", "20240131", "31/01/2024", "1/31/2024", "31.01.2024"],
            ),
            ("2024-09-01T00:00:00", &["1 September 2024", "Sept. 1st, 2024", "01-SEP-2024", "Sun, 1st of Sep 2024"]),
            ("2024-04-03T00:00:00", &["03.04.2024", "3. 4. 2024"]),
            ("2024-03-03T00:00:00", &["03/03/2024"]),
            ("2024-01-31T18:00:00", &["2024-01-31 18:00", "2024-01-31T18:00:00+02:00", "Jan 31, 2024 at 6:00 PM"]),
            ("2024-01-31T00:05:00.25", &["2024-01-31T00:05:00.250Z", "1/31/2024 12:05:00.25 am"]),
            ("1970-01-01T18:00:00", &["18:00:00"]),
        ];
        for (expected, texts) in spellings {
            for text in *texts {
                assert_eq!(read(text, None), Reading::Clear(expected.to_string()), "{text}");
            }
        }
    }

    #[test]
    fn refuses_what_is_no_date() {
        let texts = ["", "2023-02-29", "2024-13-01", "13/13/2024", "1/31/24", "2024", "May 2024", "2024-01-31x", "2é"];
        for text in texts.into_iter().chain(["2024-01-31 25:00", "13:00 pm", "2024-01/31", "2024-01-31T18:00+02:99"]) {
            assert_eq!(read(text, None), Reading::Unreadable, "{text}");
        }
    }

    #[test]
    fn the_order_settles_a_day_that_could_be_a_month() {
        assert_eq!(read("03/04/2024", None), Reading::Ambiguous);
        assert_eq!(read("03/04/2024", Some(DateOrder::DayFirst)), read("2024-04-03", None));
        assert_eq!(read("03/04/2024", Some(DateOrder::MonthFirst)), read("2024-03-04", None));
    }
}
