//! The codes of `strftime`, in English. The common ones are written here, for speed, and `jiff` writes the rest.

use jiff::civil::DateTime;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};

use super::{MONTHS, Moment, WEEKDAYS};
use crate::error::{Error, Result, excerpt};
use crate::work::Writer;

pub(crate) fn write_date(moment: Moment, format: &str, out: &mut Writer<'_>) -> Result<()> {
    let mut rest = format;
    while let Some(character) = rest.chars().next() {
        let length = match *rest.as_bytes() {
            [b'%', b'-', b'd' | b'e', ..] => write_padded(moment.civil.day().into(), 1, '0', out).map(|()| 3)?,
            [b'%', b'e', ..] => write_padded(moment.civil.day().into(), 2, ' ', out).map(|()| 2)?,
            [b'%', code, ..] if write_common_code(code, moment.civil, out)? => 2,
            [b'%', ..] => write_rare_code(moment, rest, out)?,
            _ => out.push(character).map(|()| character.len_utf8())?,
        };
        rest = &rest[length..];
    }
    Ok(())
}

/// Writes the code that follows a `%`, and says whether it is one of those known here.
///
/// Inlined into the loop above, it would have every code worked out ahead of that loop.
#[inline(never)]
pub(crate) fn write_common_code(code: u8, civil: DateTime, out: &mut Writer<'_>) -> Result<bool> {
    let month = || MONTHS[civil.month() as usize - 1];
    let weekday = || civil.weekday().to_sunday_zero_offset();
    match code {
        b'Y' => write_padded(civil.year(), 4, '0', out),
        b'y' => write_padded(civil.year().rem_euclid(100), 2, '0', out),
        b'm' => write_padded(civil.month().into(), 2, '0', out),
        b'd' => write_padded(civil.day().into(), 2, '0', out),
        b'j' => write_padded(civil.day_of_year(), 3, '0', out),
        b'H' => write_padded(civil.hour().into(), 2, '0', out),
        b'I' => write_padded(((civil.hour() + 11) % 12 + 1).into(), 2, '0', out),
        b'M' => write_padded(civil.minute().into(), 2, '0', out),
        b'S' => write_padded(civil.second().into(), 2, '0', out),
        b'w' => write_padded(weekday().into(), 1, '0', out),
        b'p' => out.push_str(if civil.hour() < 12 { "AM" } else { "PM" }),
        b'B' => out.push_str(month()),
        b'b' => out.push_str(&month()[..3]),
        b'A' => out.push_str(WEEKDAYS[weekday() as usize]),
        b'a' => out.push_str(&WEEKDAYS[weekday() as usize][..3]),
        b'%' => out.push('%'),
        _ => return Ok(false),
    }?;
    Ok(true)
}

/// Writes a number of at most four digits.
#[inline]
fn write_padded(number: i16, width: usize, fill: char, out: &mut Writer<'_>) -> Result<()> {
    // A pair of digits, and a year, are by far the most common.
    let mut pair = |number: i16| {
        [number / 10, number % 10].into_iter().try_for_each(|digit| out.push(char::from(b'0' + (digit as u8 & 15))))
    };
    match (number, width, fill) {
        (0..100, 2, '0') => return pair(number),
        (1000..10_000, ..) => return pair(number / 100).and_then(|()| pair(number % 100)),
        _ => {}
    }
    if number < 0 {
        out.push('-')?;
    }
    let size = number.unsigned_abs();
    for (place, power) in [(4, 1000), (3, 100), (2, 10), (1, 1)] {
        if size >= power || place == 1 {
            out.push(char::from(b'0' + (size / power % 10) as u8))?;
        } else if place <= width {
            out.push(fill)?;
        }
    }
    Ok(())
}

/// Writes the code that `format` starts with, flags and width included, and gives its length.
#[cold]
fn write_rare_code(moment: Moment, format: &str, out: &mut Writer<'_>) -> Result<usize> {
    let letter = format[1..].trim_start_matches(|flag| matches!(flag, '0'..='9' | '-' | '_' | '^' | '#' | ':' | '.'));
    let code = &format[..format.len() - letter.len() + letter.chars().next().map_or(0, char::len_utf8)];
    // `jiff` refuses to shorten a year outside 1969 to 2068, and these two codes hold one.
    if matches!(code, "%D" | "%x") {
        return write_date(moment, "%m/%d/%y", out).map(|()| code.len());
    }
    let mut time = BrokenDownTime::from(moment.civil);
    time.set_offset(moment.offset);
    if code.ends_with('s') {
        time.set_timestamp(jiff::Timestamp::from_nanosecond(moment.nanoseconds()).ok());
    }
    let mut sink = Sink { out, result: Ok(()) };
    let config = Config::new().custom(PosixCustom::new());
    time.format_with_config(&config, code, &mut sink).map_err(|_| {
        let help = match code.ends_with(['z', 'Z', 'Q']) {
            true => "a date has no time zone, and has an offset for `%z` only if it is written with one",
            false => "the codes are those of `strftime`; write `%%` for a percent sign",
        };
        Error::render(format!("`date` cannot write the code `{}`", excerpt(code))).with_help(help)
    })?;
    sink.result.map(|()| code.len())
}

/// Lets `jiff` write to a [`Writer`], and keeps the first refusal.
struct Sink<'w, 't> {
    out: &'w mut Writer<'t>,
    result: Result<()>,
}

impl jiff::fmt::Write for Sink<'_, '_> {
    fn write_str(&mut self, text: &str) -> std::result::Result<(), jiff::Error> {
        if self.result.is_ok() {
            self.result = self.out.push_str(text);
        }
        Ok(())
    }
}
