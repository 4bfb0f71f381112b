//! The filters that templates name.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::program::Notation;
use crate::value::Value;
use crate::work::Work;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Filter {
    Upper,
}

impl Filter {
    pub const ALL: &[Self] = &[Self::Upper];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|filter| filter.name() == name)
    }

    pub fn name(self) -> &'static str {
        "upper"
    }

    /// How many arguments it takes, the filtered value included.
    pub fn arity(self) -> RangeInclusive<usize> {
        1..=1
    }

    /// Whether its result is marked as escaped already.
    pub fn escapes(self) -> bool {
        false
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
