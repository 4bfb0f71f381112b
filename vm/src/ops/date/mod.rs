//! Reading values as dates, and writing dates.

mod format;
mod parse;

pub(crate) use format::{write_common_code, write_date};

use std::cmp::Ordering;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use super::Reading;
use crate::error::{Error, excerpt};
use crate::value::{Kind, Stored, Typed, Value};
use crate::work::Conventions;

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
                let civil = EPOCH.to_datetime(Time::MIN).checked_add(SignedDuration::from_millis(milliseconds));
                civil.ok().map(|civil| Self { civil, offset: None }).into()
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

#[cold]
pub(crate) fn ambiguous(text: &str) -> Error {
    Error::render(format!("`{}` could be two different dates, with the day first or the month", excerpt(text)))
        .with_help("say which comes first in the data with `--date-order`")
}
