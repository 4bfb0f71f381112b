//! Values that the VM has no type for. Each prints as people write it, and computes as what it stands for.

use std::fmt::{self, Write};

use arrow_buffer::IntervalMonthDayNano;
use bumpalo::collections::String as ArenaString;
use jiff::civil::{self, DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use mergemill_vm::value::{Stored, Typed};
use mergemill_vm::{Arena, Kind, Result, Value};

use crate::read::data_error;

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
/// A double holds any number of this many decimal digits.
const EXACT_DIGITS: usize = 15;

fn written<'a>(arena: &'a Arena, text: fmt::Arguments<'_>) -> &'a str {
    let mut out = ArenaString::with_capacity_in(40, arena.bump());
    out.write_fmt(text).expect("writing to memory cannot fail");
    out.into_bump_str()
}

fn typed<'a>(arena: &'a Arena, shown: &'a str, stored: Stored) -> Value<'a> {
    Value::typed(arena.bump().alloc(Typed { shown, stored }))
}

pub(super) fn unsigned(arena: &Arena, number: u64) -> Value<'_> {
    i64::try_from(number).map_or_else(|_| Value::big_int(arena.str(itoa::Buffer::new().format(number))), Value::int)
}

/// The double with the same shortest digits, so that 0.1 does not print as 0.100000001490116.
pub(super) fn single(arena: &Arena, number: f32) -> Value<'_> {
    Value::float(written(arena, format_args!("{number:e}")).parse().unwrap_or(number.into()))
}

/// As [`single`], for a narrower float that `is_same` recognises.
pub(super) fn narrow(arena: &Arena, number: f64, is_same: impl Fn(f64) -> bool) -> Value<'_> {
    let mut spellings = (0..5).filter_map(|places| written(arena, format_args!("{number:.places$e}")).parse().ok());
    Value::float(spellings.find(|&short| is_same(short)).unwrap_or(number))
}

/// `units` times ten to the power of minus `scale`, with all its places.
pub(super) fn scaled(arena: &Arena, units: impl fmt::Display, scale: i8) -> Value<'_> {
    let units = written(arena, format_args!("{units}"));
    let (sign, digits) = units.split_at(usize::from(units.starts_with('-')));
    let places = usize::from(scale.unsigned_abs());
    let shown = match digits.len().checked_sub(places) {
        _ if scale <= 0 && digits == "0" => digits,
        _ if scale <= 0 => written(arena, format_args!("{units}{:0<places$}", "")),
        None | Some(0) => written(arena, format_args!("{sign}0.{digits:0>places$}")),
        Some(point) => written(arena, format_args!("{sign}{}.{}", &digits[..point], &digits[point..])),
    };
    decimal(arena, shown)
}

/// A number written as digits, with perhaps a sign and a point, that prints so.
pub fn decimal<'a>(arena: &'a Arena, shown: &'a str) -> Value<'a> {
    if !shown.contains('.') {
        return shown.parse().map_or_else(|_| Value::big_int(shown), Value::int);
    }
    let significant = shown.trim_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
    match shown.parse() {
        Ok(number) if significant <= EXACT_DIGITS => typed(arena, shown, Stored::Number(number)),
        // A double would lose digits, but the number filters round a text exactly.
        _ => Value::text(shown),
    }
}

fn milliseconds(at: DateTime) -> Stored {
    Stored::Date(at.duration_since(EPOCH).as_nanos().div_euclid(1_000_000) as i64)
}

/// `2024-01-31`.
pub fn date(arena: &Arena, date: civil::Date) -> Value<'_> {
    typed(arena, written(arena, format_args!("{date}")), milliseconds(date.into()))
}

/// `18:00:00`, with a fraction if it has one.
pub fn time(arena: &Arena, time: Time) -> Value<'_> {
    typed(arena, written(arena, format_args!("{time}")), milliseconds(EPOCH.date().to_datetime(time)))
}

/// `2024-01-31 18:00:00`, and then `+01:00` if it has an offset.
pub fn moment(arena: &Arena, at: DateTime, offset: Option<Offset>) -> Value<'_> {
    let (date, time) = (at.date(), at.time());
    let Some(offset) = offset else {
        return typed(arena, written(arena, format_args!("{date} {time}")), milliseconds(at));
    };
    // A stored date has no offset. The VM reads this text as a date that keeps it.
    let (sign, seconds) = (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs());
    let shown = written(arena, format_args!("{date} {time}{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60));
    Value::text(shown).into_cell()
}

/// `26:03:00`, which computes as a number of seconds.
pub fn duration(arena: &Arena, length: SignedDuration) -> Value<'_> {
    let (sign, whole) = (if length.is_negative() { "-" } else { "" }, length.unsigned_abs());
    let (hours, minutes, seconds) = (whole.as_secs() / 3600, whole.as_secs() / 60 % 60, whole.as_secs() % 60);
    let shown = written(arena, format_args!("{sign}{hours}:{minutes:02}:{seconds:02}.{:09}", whole.subsec_nanos()));
    typed(arena, shown.trim_end_matches('0').trim_end_matches('.'), Stored::Number(length.as_secs_f64()))
}

/// `P1M2DT3.5S`, as in ISO 8601.
pub(super) fn interval(arena: &Arena, interval: IntervalMonthDayNano) -> Value<'_> {
    let IntervalMonthDayNano { months, days, nanoseconds } = interval;
    Value::text(written(arena, format_args!("P{months}M{days}DT{}S", nanoseconds as f64 / 1e9)))
}

pub(super) fn uuid(arena: &Arena, bytes: [u8; 16]) -> Value<'_> {
    let hex = written(arena, format_args!("{:032x}", u128::from_be_bytes(bytes)));
    let (a, b, c, d, e) = (&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]);
    Value::text(written(arena, format_args!("{a}-{b}-{c}-{d}-{e}")))
}

/// The text under which a map's key is found.
pub fn key<'a>(key: Value<'a>, arena: &'a Arena) -> Result<&'a str> {
    match key.kind() {
        Kind::Text(text) | Kind::BigInt(text) => Ok(text),
        Kind::Typed(cell) => Ok(cell.shown),
        Kind::Int(number) => Ok(written(arena, format_args!("{number}"))),
        Kind::Float(number) => Ok(written(arena, format_args!("{number}"))),
        Kind::Bool(flag) => Ok(if flag { "true" } else { "false" }),
        _ => Err(data_error("a map's key must be a text, a number, a date or a boolean")),
    }
}

/// The date and time that long after 1970 began.
pub(super) fn after_epoch(elapsed: SignedDuration) -> Result<DateTime> {
    EPOCH.checked_add(elapsed).map_err(|_| data_error("the date is outside the years -9999 to 9999"))
}

/// An instant as the clocks of a zone show it.
pub(super) fn in_zone<'a>(arena: &'a Arena, elapsed: SignedDuration, zone: &TimeZone) -> Result<Value<'a>> {
    let utc = after_epoch(elapsed)?;
    let offset = Timestamp::from_duration(elapsed).map_or(Offset::UTC, |instant| zone.to_offset(instant));
    // Before standard time an offset had seconds, which are not written. The last hours of 9999 stay in UTC.
    let offset = Offset::from_seconds(offset.seconds() / 60 * 60).unwrap_or(Offset::UTC);
    let local = utc.checked_add(offset.duration_since(Offset::UTC));
    Ok(local.map_or_else(|_| moment(arena, utc, Some(Offset::UTC)), |local| moment(arena, local, Some(offset))))
}

/// A zone as Arrow names it: `Europe/Oslo` or `+01:00`.
pub(super) fn zone(name: &str) -> Result<TimeZone> {
    let parsed = match name {
        "UTC" | "Z" => Ok(TimeZone::UTC),
        _ => jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name),
    };
    parsed.map_err(|_| data_error(format!("the time zone `{}` is unknown", mergemill_vm::error::excerpt(name))))
}
