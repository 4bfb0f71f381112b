//! The filters that templates name.

mod arguments;
mod layout;
mod lists;
mod numbers;
mod rounding;
mod short;
mod text;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::escape::{self, Quoting};
use crate::ops::date::{self, Moment};
use crate::ops::{self, Reading, case};
use crate::program::Notation;
use crate::value::Value;
use crate::work::Work;
use arguments::{Arguments, is_blank};

/// Declares each filter once: its variant, its name, and how many arguments it takes.
macro_rules! filters {
    ($($variant:ident $name:literal $arity:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Filter { $($variant),* }

        impl Filter {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// How many arguments it takes, the filtered value included.
            pub fn arity(self) -> RangeInclusive<usize> {
                match self { $(Self::$variant => $arity),* }
            }
        }
    };
}

filters! {
    Upper "upper" 1..=1;
    Lower "lower" 1..=1;
    Title "title" 1..=1;
    Capitalize "capitalize" 1..=1;
    Trim "trim" 1..=1;
    Replace "replace" 3..=3;
    Truncate "truncate" 2..=3;
    PadLeft "pad_left" 2..=3;
    PadRight "pad_right" 2..=3;
    Wrap "wrap" 2..=2;
    Indent "indent" 2..=2;
    Slug "slug" 1..=1;
    Length "length" 1..=1;
    Split "split" 2..=2;
    Join "join" 1..=3;
    First "first" 1..=1;
    Last "last" 1..=1;
    Sort "sort" 1..=2;
    Reverse "reverse" 1..=1;
    Sum "sum" 1..=2;
    Round "round" 1..=2;
    Number "number" 1..=4;
    Money "money" 1..=3;
    Abs "abs" 1..=1;
    Plural "plural" 3..=3;
    Date "date" 1..=2;
    Default "default" 2..=2;
    Html "html" 1..=1;
    Url "url" 1..=1;
    Json "json" 1..=1;
    Sql "sql" 1..=1;
    MySql "mysql" 1..=1;
    Shell "shell" 1..=1;
    Csv "csv" 1..=1;
    Latex "latex" 1..=1;
    Raw "raw" 1..=1;
}

impl Filter {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|filter| filter.name() == name)
    }

    /// Whether its result is marked as escaped already.
    pub fn escapes(self) -> bool {
        use Filter::{Csv, Html, Json, Latex, MySql, Raw, Shell, Sql, Url};
        matches!(self, Html | Url | Json | Sql | MySql | Shell | Csv | Latex | Raw)
    }

    /// Whether a lenient call gives back a nil or empty subject as it is. A fresh empty text would count as true, and
    /// so keep a fallback from being used.
    pub(crate) fn keeps(self, subject: Value<'_>) -> bool {
        use Filter::{Capitalize, Indent, Lower, Replace, Slug, Title, Trim, Truncate, Upper, Wrap};
        matches!(self, Upper | Lower | Title | Capitalize | Trim | Replace | Truncate | Wrap | Indent | Slug)
            && (subject.is_nothing() || subject.as_text() == Some(""))
    }

    /// The first of the values is the one that is filtered.
    pub(crate) fn apply<'a>(self, values: &[Value<'a>], notation: Notation, work: &mut Work<'a>) -> Result<Value<'a>> {
        let call = &Arguments { filter: self, values, notation };
        match self {
            Self::Upper => case::upper(call.text(work)?, work),
            Self::Lower => case::lower(call.text(work)?, work),
            Self::Title => text::title(call.text(work)?, work),
            Self::Capitalize => text::capitalize(call.text(work)?, work),
            Self::Trim => Ok(call.part(call.text(work)?.trim())),
            Self::Replace => text::replace(call, work),
            Self::Slug => text::slug(call.text(work)?, work),
            Self::Truncate => layout::truncate(call, work),
            Self::PadLeft | Self::PadRight => layout::pad(call, work),
            Self::Wrap => layout::wrap(call, work),
            Self::Indent => layout::indent(call, work),
            Self::Length => lists::length(call, work),
            Self::Split => lists::split(call, work),
            Self::Join => lists::join(call, work),
            Self::First | Self::Last => lists::end(call, work),
            Self::Sort => lists::sort(call, work),
            Self::Reverse => lists::reverse(call, work),
            Self::Sum => numbers::sum(call, work),
            Self::Round | Self::Number | Self::Money | Self::Abs | Self::Plural | Self::Date
                if is_blank(call.subject()) =>
            {
                Ok(call.subject())
            }
            Self::Round => numbers::round(call, work),
            Self::Number => numbers::format(call, call.integer(1, 0, work)?, 2, work),
            Self::Money => numbers::format(call, 2, 1, work),
            Self::Abs => numbers::abs(call, work),
            Self::Plural => numbers::plural(call, work),
            Self::Date => format_date(call, work),
            Self::Default if call.subject().is_nothing() || call.subject().as_text() == Some("") => Ok(call.value(1)),
            Self::Default => Ok(call.subject()),
            Self::Html => quote(Quoting::Html, call, work),
            Self::Url => quote(Quoting::Url, call, work),
            Self::Json => quote(Quoting::Json, call, work),
            Self::Sql => quote(Quoting::Sql, call, work),
            Self::MySql => quote(Quoting::MySql, call, work),
            Self::Shell => quote(Quoting::Shell, call, work),
            Self::Csv => quote(Quoting::Csv, call, work),
            Self::Latex => quote(Quoting::Latex, call, work),
            Self::Raw => Ok(call.part(ops::printed(call.subject(), notation, work)?).into_escaped()),
        }
    }
}

fn format_date<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let format = call.text_or(1, "%Y-%m-%d", work)?;
    work.meter.steps(format.len())?;
    match Moment::of(call.subject(), work.conventions) {
        Reading::Clear(moment) => work.build(|_, out| date::write_date(moment, format, out)),
        Reading::Ambiguous => Err(date::ambiguous(call.text(work)?)),
        Reading::Unreadable => Err(call.cannot_read(call.subject(), "a date").with_help(date::SPELLINGS)),
    }
}

fn quote<'a>(quoting: Quoting, call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    Ok(work.build(|work, out| escape::whole(quoting, call.subject(), call.notation, work, out))?.into_escaped())
}

#[cfg(test)]
mod tests;
