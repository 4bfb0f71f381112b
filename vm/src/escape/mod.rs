//! Escaping: how a value is written so that it stays text where it stands.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::program::Notation;
use crate::value::Value;
use crate::work::{Work, Writer};

/// A language, and the quoting that a tag stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Escape {
    None,
    Html,
}

impl Escape {
    /// If integers, and texts that hold none of these bytes, print unchanged: those bytes.
    pub fn needles(self) -> Option<[u8; 5]> {
        (self == Self::Html).then_some(*b"&<>\"'")
    }
}

/// What escaping remembers within one record's output.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Escaper {}

impl Escaper {
    /// The record's output starts at byte `start` of the buffer.
    #[inline]
    pub fn new(start: usize) -> Self {
        let _ = start;
        Self {}
    }

    /// Runs the `print` instruction.
    pub fn print<'a>(
        &mut self,
        value: Value<'a>,
        escape: Escape,
        notation: Notation,
        work: &mut Work<'a>,
        out: &mut Writer<'_>,
    ) -> Result<()> {
        let _ = escape;
        crate::ops::print(value, notation, work, out)
    }

    /// Runs the `boundary` instruction.
    pub fn boundary(&mut self, out: &mut Writer<'_>) -> Result<()> {
        let _ = out;
        Ok(())
    }
}
