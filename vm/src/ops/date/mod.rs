//! Reading values as dates, and writing dates.

mod format;
mod parse;

pub(crate) use format::{write_common_code, write_date};

use std::cmp::Ordering;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use super::Reading;
use crate::error::{Error, Result, excerpt};
use crate::limits::STEPS_PER_CONVERSION;
use crate::value::{Kind, PADDING, Stored, Typed, Value};
use crate::work::{Conventions, Work};

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

pub(crate) const SPELLINGS: &str = "dates look like `2024-01-31`, `31/01/2024`, `31.01.2024` or `31 January 2024`";

/// The day that stored dates count from, and that a time alone falls on.
const EPOCH: Date = jiff::civil::date(1970, 1, 1);

/// A date and a time of day, as written: it is never moved to another time zone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub civil: DateTime,
    pub offset: Option<Offset>,
}

impl Moment {
    #[inline]
    pub fn of(value: Value<'_>, conventions: Conventions) -> Reading<Self> {
        match value.kind() {
            Kind::Text(text) => parse::moment(text, conventions.date_order),
            Kind::Typed(&Typed { stored: Stored::Date(milliseconds), .. }) => {
                civil(milliseconds).map(|civil| Self { civil, offset: None }).into()
            }
            _ => Reading::Unreadable,
        }
    }

    /// Offsets count only if both have one.
    pub fn compare(self, other: Self) -> Ordering {
        match (self.offset, other.offset) {
            (Some(_), Some(_)) => self.nanoseconds().cmp(&other.nanoseconds()),
            _ => self.civil.cmp(&other.civil),
        }
    }

    /// The time since 1970 began in UTC, which is also taken to be the zone of a moment with no offset.
    pub fn nanoseconds(self) -> i128 {
        let offset = SignedDuration::from_secs(self.offset.map_or(0, |offset| offset.seconds().into()));
        (self.civil.duration_since(EPOCH.to_datetime(Time::MIN)) - offset).as_nanos()
    }
}

/// Whether a stored date's text has a day, and is no time alone.
pub(super) fn shows_day(shown: &str) -> bool {
    shown.contains('-')
}

/// The stored date that comes some days after another, to the nearest second.
#[inline(never)]
pub(super) fn moved<'a>(milliseconds: i64, days: f64, work: &mut Work<'a>) -> Result<Value<'a>> {
    work.meter.steps(STEPS_PER_CONVERSION)?;
    let at = milliseconds.saturating_add(((days * 86_400.0).round() * 1000.0) as i64);
    let civil = civil(at).filter(|_| days.is_finite()).ok_or_else(|| Error::render("this sum is no date"))?;
    let format = if civil.time() == Time::MIN { "%Y-%m-%d" } else { "%Y-%m-%d %H:%M:%S" };
    let shown = work.build(|_, out| write_date(Moment { civil, offset: None }, format, out))?;
    work.meter.memory(size_of::<Typed<'_>>() + PADDING)?;
    Ok(work.arena.typed(shown.as_text().unwrap_or_default(), Stored::Date(at)))
}

fn civil(milliseconds: i64) -> Option<DateTime> {
    EPOCH.to_datetime(Time::MIN).checked_add(SignedDuration::from_millis(milliseconds)).ok()
}

#[cold]
pub(crate) fn ambiguous(text: &str) -> Error {
    Error::render(format!("`{}` could be two different dates, with the day first or the month", excerpt(text)))
        .with_help("say which comes first in the data with `--date-order`")
}
