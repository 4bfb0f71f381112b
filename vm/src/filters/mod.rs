//! The filters that templates name.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::program::Notation;
use crate::value::Value;
use crate::work::Work;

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

    pub(crate) fn apply<'a>(
        self,
        arguments: &[Value<'a>],
        notation: Notation,
        work: &mut Work<'a>,
    ) -> Result<Value<'a>> {
        todo!("{arguments:?} {notation:?} {:?}", work.conventions)
    }
}
