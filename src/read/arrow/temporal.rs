//! Arrow's dates, times and lengths of time, which are all counts of some unit.

use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_buffer::IntervalMonthDayNano;
use arrow_schema::DataType;
use arrow_schema::IntervalUnit::{DayTime, MonthDayNano, YearMonth};
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
use jiff::SignedDuration;
use jiff::tz::TimeZone;
use mergemill_vm::{Arena, Result, Value};

use super::column::{Convert, each, unsupported};
use super::scalars::{self, after_epoch};
use crate::read::data_error;

const DAY: SignedDuration = SignedDuration::from_hours(24);

/// What a count stands for.
enum Meaning {
    Date,
    Time,
    Moment(Option<TimeZone>),
    Duration,
}

impl Meaning {
    fn value<'a>(&self, arena: &'a Arena, elapsed: SignedDuration) -> Result<Value<'a>> {
        Ok(match self {
            Self::Date => scalars::date(arena, after_epoch(elapsed)?.date()),
            Self::Time if elapsed.is_negative() || elapsed > DAY => {
                return Err(data_error("the time is not of one day"));
            }
            // `24:00:00`, which databases allow.
            Self::Time if elapsed == DAY => scalars::duration(arena, elapsed),
            Self::Time => scalars::time(arena, after_epoch(elapsed)?.time()),
            Self::Moment(None) => scalars::moment(arena, after_epoch(elapsed)?, None),
            Self::Moment(Some(zone)) => scalars::in_zone(arena, elapsed, zone)?,
            Self::Duration => scalars::duration(arena, elapsed),
        })
    }

    fn counted<T>(self, array: &dyn Array, unit: fn(i64) -> SignedDuration) -> Box<Convert<'_>>
    where
        T: ArrowPrimitiveType<Native: Into<i64>>,
    {
        each::<T>(array, move |arena, count| self.value(arena, unit(count.into())))
    }
}

pub(super) fn reader(array: &dyn Array) -> Result<Box<Convert<'_>>> {
    let (seconds, millis) = (SignedDuration::from_secs, SignedDuration::from_millis);
    let (micros, nanos) = (SignedDuration::from_micros, SignedDuration::from_nanos);
    Ok(match array.data_type() {
        DataType::Date32 => Meaning::Date.counted::<Date32Type>(array, |days| SignedDuration::from_hours(24 * days)),
        DataType::Date64 => Meaning::Date.counted::<Date64Type>(array, millis),
        DataType::Time32(Second) => Meaning::Time.counted::<Time32SecondType>(array, seconds),
        DataType::Time32(Millisecond) => Meaning::Time.counted::<Time32MillisecondType>(array, millis),
        DataType::Time64(Microsecond) => Meaning::Time.counted::<Time64MicrosecondType>(array, micros),
        DataType::Time64(Nanosecond) => Meaning::Time.counted::<Time64NanosecondType>(array, nanos),
        DataType::Timestamp(unit, zone) => {
            let moment = Meaning::Moment(zone.as_deref().map(scalars::zone).transpose()?);
            match unit {
                Second => moment.counted::<TimestampSecondType>(array, seconds),
                Millisecond => moment.counted::<TimestampMillisecondType>(array, millis),
                Microsecond => moment.counted::<TimestampMicrosecondType>(array, micros),
                Nanosecond => moment.counted::<TimestampNanosecondType>(array, nanos),
            }
        }
        DataType::Duration(Second) => Meaning::Duration.counted::<DurationSecondType>(array, seconds),
        DataType::Duration(Millisecond) => Meaning::Duration.counted::<DurationMillisecondType>(array, millis),
        DataType::Duration(Microsecond) => Meaning::Duration.counted::<DurationMicrosecondType>(array, micros),
        DataType::Duration(Nanosecond) => Meaning::Duration.counted::<DurationNanosecondType>(array, nanos),
        DataType::Interval(YearMonth) => each::<IntervalYearMonthType>(array, |arena, months| {
            Ok(scalars::interval(arena, IntervalMonthDayNano::new(months, 0, 0)))
        }),
        DataType::Interval(DayTime) => each::<IntervalDayTimeType>(array, |arena, it| {
            Ok(scalars::interval(arena, IntervalMonthDayNano::new(0, it.days, i64::from(it.milliseconds) * 1_000_000)))
        }),
        DataType::Interval(MonthDayNano) => {
            each::<IntervalMonthDayNanoType>(array, |arena, interval| Ok(scalars::interval(arena, interval)))
        }
        other => return Err(unsupported(other)),
    })
}
