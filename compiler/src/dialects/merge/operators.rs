//! The operators that stand between operands, and how tightly each binds.

use mergemill_vm::program::Arithmetic::{self, Add, Divide, Multiply, Remainder, Subtract};
use mergemill_vm::program::Comparison::{self, Equal, Greater, GreaterOrEqual, In, Less, LessOrEqual, NotEqual, NotIn};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    Compare(Comparison),
    /// `|`, which a filter follows.
    Pipe,
    /// `??`.
    Otherwise,
    /// `~`.
    Join,
    Arithmetic(Arithmetic),
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Or,
    And,
    Equality,
    Order,
    Pipe,
    Otherwise,
    Sum,
    Product,
    Unary,
}

impl Rank {
    pub fn tighter(self) -> Self {
        match self {
            Self::Or => Self::And,
            Self::And => Self::Equality,
            Self::Equality => Self::Order,
            Self::Order => Self::Pipe,
            Self::Pipe => Self::Otherwise,
            Self::Otherwise => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product | Self::Unary => Self::Unary,
        }
    }
}

const WORDS: [(&str, Operator); 11] = [
    ("eq", Operator::Compare(Equal)),
    ("ne", Operator::Compare(NotEqual)),
    ("neq", Operator::Compare(NotEqual)),
    ("lt", Operator::Compare(Less)),
    ("le", Operator::Compare(LessOrEqual)),
    ("gt", Operator::Compare(Greater)),
    ("ge", Operator::Compare(GreaterOrEqual)),
    ("in", Operator::Compare(In)),
    ("notin", Operator::Compare(NotIn)),
    ("and", Operator::And),
    ("or", Operator::Or),
];

impl Operator {
    /// The operator that a text starts with, and its length.
    pub fn leading(text: &str) -> Option<(Self, usize)> {
        Some(match text.as_bytes() {
            [] => return None,
            [b'|', b'|', ..] => (Self::Or, 2),
            [b'&', b'&', ..] => (Self::And, 2),
            [b'?', b'?', ..] => (Self::Otherwise, 2),
            [b'=', b'=', ..] => (Self::Compare(Equal), 2),
            [b'!', b'=', ..] | [b'<', b'>', ..] | [b'>', b'<', ..] => (Self::Compare(NotEqual), 2),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Self::Compare(LessOrEqual), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Self::Compare(GreaterOrEqual), 2),
            [b'=', ..] => (Self::Compare(Equal), 1),
            [b'<', ..] => (Self::Compare(Less), 1),
            [b'>', ..] => (Self::Compare(Greater), 1),
            [b'|', ..] => (Self::Pipe, 1),
            [b'~', ..] => (Self::Join, 1),
            [b'+', ..] => (Self::Arithmetic(Add), 1),
            [b'-', ..] => (Self::Arithmetic(Subtract), 1),
            [b'*', ..] => (Self::Arithmetic(Multiply), 1),
            [b'/', ..] => (Self::Arithmetic(Divide), 1),
            [b'%', ..] => (Self::Arithmetic(Remainder), 1),
            _ => {
                let is_leading = |word: &str| {
                    text.split_at_checked(word.len()).is_some_and(|(start, after)| {
                        start.eq_ignore_ascii_case(word) && !after.starts_with(char::is_alphabetic)
                    })
                };
                WORDS.iter().find(|(word, _)| is_leading(word)).map(|&(word, operator)| (operator, word.len()))?
            }
        })
    }

    pub fn rank(self) -> Rank {
        match self {
            Self::Or => Rank::Or,
            Self::And => Rank::And,
            Self::Compare(Equal | NotEqual | In | NotIn) => Rank::Equality,
            Self::Compare(_) => Rank::Order,
            Self::Pipe => Rank::Pipe,
            Self::Otherwise => Rank::Otherwise,
            Self::Join | Self::Arithmetic(Add | Subtract) => Rank::Sum,
            Self::Arithmetic(_) => Rank::Product,
        }
    }
}
