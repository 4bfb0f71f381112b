//! The choices that an instruction's operands make. All that differs between dialects is one of these.

use serde::{Deserialize, Serialize};

/// Declares enums of plain choices, with what an operand needs.
macro_rules! modes {
    ($($(#[$meta:meta])* pub enum $name:ident { $($body:tt)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum $name { $($body)* }
    )*};
}

modes! {
    /// How values that are not texts print.
    pub enum Notation {
        /// `%.16g`; booleans are `1` and `0`; `(a, b)` and `{k = v; }`.
        PropertyList,
        /// `%.16g`; `true` and `false`; lists and maps as in `PropertyList`.
        Words,
        /// The fewest digits; `true`, `false`, `null`; `[ 1, 'a' ]` and `{ k: 1 }`.
        JavaScript,
        /// `3.0`; `true` and `false`; a list's items run together; `{"k"=>"v"}`.
        Ruby,
        /// The fewest digits; `true` and `false`; nothing for nil; lists and maps as compact JSON.
        Json,
    }

    /// A question about a value. The first five are kinds of truth, under which a table's empty cell is false and a
    /// cell that spells a boolean is that boolean.
    pub enum Test {
        /// A numeric value that is not zero, another text that is not empty, a list or a map.
        NonZero,
        /// `1`, `yes` or `true` in any case, a number that is not zero, or true.
        Affirmative,
        /// Anything but nil and false.
        Something,
        /// Anything but nil, false, the empty text and the empty list.
        Filled,
        /// As `Filled`, but a number that is zero is false too.
        Truthy,
        /// Not absent.
        Defined,
        /// Neither absent nor nil.
        NotNil,
        /// Not absent, nil or the empty text.
        NotEmpty,
        /// A text or an integer, and not a text that holds a byte of [`super::Rules::guard`].
        Plain,
        /// A text, a number or a typed cell.
        Scalar,
        /// A boolean, a workbook's boolean, or a cell that is empty or spells one.
        Boolean,
        List,
        Map,
        Closure,
        Function,
    }

    pub enum Arithmetic {
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
    }

    pub enum Comparison {
        Equal,
        NotEqual,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        In,
        NotIn,
    }

    /// An operation on values that only compilers ask for. Those that templates name are [`super::Filter`]s.
    pub enum Intrinsic {
        /// `(x)`: the number with the other sign.
        Negate,
        /// `(x)`: x as an integer, or 0.
        Integer,
        /// `(x…)`: the printed forms, joined, as a text.
        Concat,
        /// `(x, position)`: a list's item or nil; any other x itself.
        Index,
        /// `(x, text)`: whether x is a scalar, boolean or nil that prints as the text.
        PrintsAs,
        /// `(x)`: x printed, and marked as escaped already.
        Raw,
        /// `(name, x, name, x…)`: a map.
        Map,
        /// `(map, name)`: the entry, or absent.
        Member,
        /// `(map, name, x)`: a copy with that entry changed; the same map if it has no such entry.
        Replace,
        /// `(format)`: the local time, in the codes of the `date` command.
        Now,
        /// `()`: the time as `2024-01-31 18:00:00 +0000`.
        Timestamp,
        /// `()`: a text that no other call gives.
        UniqueId,
        /// `()`: the name of this computer.
        Hostname,
        /// `()`: the locale's language, such as `en`, or the empty text.
        Language,
        /// `()`: the locale's country, such as `GB`, or the empty text.
        Country,
    }

    /// What a loop runs over.
    pub enum Over {
        /// A list's items, or a map's values with their keys. Nothing else has rounds.
        Values,
        /// A list's items, or a map's keys. Nothing else has rounds.
        Keys,
        /// A list's items, or any other value once.
        ItemsOrSelf,
        /// Given the list of integers `(start, end, step)`, each number through the end, as a text.
        Range,
    }

    /// Where an assignment goes.
    pub enum Scope {
        /// The newest frame that `call-procedure` made, or else `Merge`.
        Local,
        /// Above the record, until the merge ends.
        Merge,
        /// Below the record, until the job ends.
        Engine,
        /// Below `Engine`, until the job ends.
        Global,
    }

    /// What a lookup gives for a name that no scope has.
    pub enum IfMissing {
        Key,
        DelimitedKey,
        Nil,
        KeyIfNumeric,
    }

    /// What a lookup gives where it ends at nil.
    pub enum IfNil {
        Nil,
        Key,
        DelimitedKey,
        KeyIfQuoted,
    }

    /// A change to how later lookups work.
    pub enum Setting {
        IfMissing(IfMissing),
        IfNil(IfNil),
        /// How many more times a text that is found is itself looked up.
        Recursion(u32),
    }

    /// How a key's steps match the keys of a map.
    pub enum Matching {
        Exact,
        /// Steps are in lower case already. The last key with that Unicode lower case matches.
        Lowercase,
        /// Steps are in lower case already. The exact key matches, or else the first with that ASCII lower case.
        ExactThenAscii,
    }

    /// What a step after the first can do, besides naming a map's entry.
    pub enum Stepping {
        /// Nothing.
        Members,
        /// `@count`; on a list, the step is taken on each item.
        Counting,
        /// As `Counting`, with `@sum` and its kin, and the accessors of texts and numbers.
        Accessors,
        /// An index or `length`, on a list or a text. The first step can do this too.
        Indexes,
    }

    /// When a name that is not found deserves a warning.
    pub enum Warn {
        Never,
        /// Only if the data has a name much like it.
        IfNear,
        Always,
    }

    /// Where a message goes.
    pub enum Channel {
        /// A warning, counted for its place.
        Warning,
        /// The record's log of problems.
        Problem,
        /// A line for whoever debugs the template.
        Debug,
        /// The record fails.
        Failure,
    }

    pub enum Arity {
        /// Stays unbound with no argument.
        Required,
        /// Is the empty text with no argument.
        Optional,
        /// Is a list of all remaining arguments.
        Rest,
    }
}

impl Matching {
    /// Whether two names are the same, to a dialect that matches in this way.
    pub fn equates(self, one: &str, other: &str) -> bool {
        match self {
            Self::Exact => one == other,
            Self::Lowercase => one.to_lowercase() == other.to_lowercase(),
            Self::ExactThenAscii => one.eq_ignore_ascii_case(other),
        }
    }
}
