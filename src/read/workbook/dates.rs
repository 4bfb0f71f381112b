//! Dates, which xlsx and xls files keep as counts of days.

use std::fmt::Write;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use mergemill_vm::value::Stored;

use super::number_format::Clock;

const UNIX_EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
/// In milliseconds, as all times here are.
const DAY: i64 = 86_400_000;
/// More days than lie between any two years of four digits.
const MAX_DAYS: f64 = 4e6;

/// The day that a workbook counts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum DateSystem {
    /// Day 1 is 1900-01-01, and day 60 is a 29 February that never was.
    #[default]
    From1900,
    /// Day 0 is 1904-01-01.
    From1904,
}

impl DateSystem {
    /// Days from 1970-01-01.
    fn day(self, serial: i64) -> i64 {
        match (self, serial) {
            (Self::From1904, _) => serial - 24_107,
            (Self::From1900, 1..60) => serial - 25_568,
            // Excel has no earlier dates. Programs that do count them back from 1899-12-30.
            (Self::From1900, _) => serial - 25_569,
        }
    }

    /// Appends a count of days as a date, a time or both. Gives `None`, and appends nothing, if it is out of range.
    pub fn write(self, days: f64, clock: Clock, out: &mut String) -> Option<Stored> {
        let time = (days.abs() < MAX_DAYS).then(|| round((days * DAY as f64).round() as i64, clock))?;
        let (serial, time_of_day) = (time.div_euclid(DAY), time.rem_euclid(DAY));
        if clock.is_elapsed || (!clock.has_date && time < 0) {
            out.extend((time < 0).then_some('-'));
            write_time(time.abs(), clock, out);
            return Some(Stored::Number(days));
        }
        let is_1900 = self == Self::From1900;
        if serial == 0 && (!clock.has_date || (is_1900 && clock.has_time)) {
            return write_moment(time_of_day, Clock { has_date: false, ..clock }, out);
        }
        // These two are on no calendar, so they show as in Excel and stay numbers.
        if is_1900 && clock.has_date && matches!(serial, 0 | 60) {
            out.push_str(if serial == 0 { "1900-01-00" } else { "1900-02-29" });
            return Some(Stored::Number(days));
        }
        write_moment(self.day(serial) * DAY + time_of_day, clock, out)
    }
}

/// Rounds to the last digit of the seconds. A third of a day, kept as 0.333333, is then 08:00:00 to filters too.
fn round(time: i64, clock: Clock) -> i64 {
    let unit = 10_i64.pow(3 - u32::from(clock.decimals));
    (time + unit / 2).div_euclid(unit) * unit
}

/// Appends a moment, which counts from 1970. Gives `None`, and appends nothing, if it is out of range.
pub(super) fn write_moment(moment: i64, clock: Clock, out: &mut String) -> Option<Stored> {
    let moment = round(moment, clock);
    let civil = UNIX_EPOCH.checked_add(SignedDuration::from_millis(moment)).ok().filter(|civil| civil.year() > 0)?;
    if clock.has_date {
        let _ = write!(out, "{}{}", civil.date(), if clock.has_time { " " } else { "" });
    }
    if clock.has_time {
        write_time(moment.rem_euclid(DAY), clock, out);
    }
    Some(Stored::Date(moment))
}

fn write_time(time: i64, clock: Clock, out: &mut String) {
    let _ = write!(out, "{:02}:{:02}:{:02}", time / 3_600_000, time / 60_000 % 60, time / 1000 % 60);
    if clock.decimals > 0 {
        let _ = write!(out, ".{:03}", time % 1000);
        out.truncate(out.len() + usize::from(clock.decimals) - 3);
    }
}

/// Reads a date of ISO 8601, with or without a time, which is taken as written whatever its zone.
pub(super) fn parse_moment(text: &str) -> Option<i64> {
    let civil: DateTime = text.trim().trim_end_matches('Z').parse().ok()?;
    Some(civil.duration_since(UNIX_EPOCH).as_millis() as i64)
}

/// Reads a time of day, or a duration such as `PT18H30M`, as days.
pub(super) fn parse_days(text: &str) -> Option<f64> {
    let duration = match text.trim().trim_end_matches('Z').parse::<jiff::civil::Time>() {
        Ok(time) => time.duration_since(jiff::civil::Time::MIN),
        Err(_) => text.trim().parse::<jiff::Span>().ok()?.to_duration(UNIX_EPOCH).ok()?,
    };
    Some(duration.as_secs_f64() * 1000.0 / DAY as f64)
}
