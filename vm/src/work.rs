//! What an operation on values works with: an arena, a meter, and a text that cannot outgrow its limit.

use std::fmt;

use crate::error::{Error, Result};
use crate::limits::{Limits, Meter};
use crate::value::{Arena, PADDING, Value};

/// How to read a number or date that could mean two things.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conventions {
    pub decimal: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    /// The table is separated by semicolons, which hints at decimal commas and so makes `1.500` ambiguous.
    pub semicolons: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A doubt about a value. The VM turns it into a warning at the running instruction, and only then spells it out.
#[derive(Clone, Copy, Debug)]
pub enum Doubt<'a> {
    /// A text that is not wholly a number was used as one.
    NotANumber(&'a str),
    /// A text that cannot be read as a date was compared with one.
    NotADate(&'a str),
    /// A cell such as `no` counted as true.
    LooksFalse(&'a str),
}

pub struct Work<'a> {
    pub arena: &'a Arena,
    pub meter: Meter<'a>,
    pub conventions: Conventions,
    pub doubt: Option<Doubt<'a>>,
    /// Where [`Work::build`] writes. It is the machine's, and so is allocated once.
    draft: &'a mut String,
}

impl<'a> Work<'a> {
    #[inline]
    pub fn new(arena: &'a Arena, meter: Meter<'a>, conventions: Conventions, draft: &'a mut String) -> Self {
        Self { arena, meter, conventions, doubt: None, draft }
    }

    /// Copies a text into the arena.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<Value<'a>> {
        self.meter.memory(text.len().max(PADDING))?;
        self.meter.scan(text.len())?;
        Ok(self.arena.text(text))
    }

    /// Copies the first `len` bytes of a block into the arena, if the block is ASCII.
    #[inline]
    pub fn ascii(&mut self, block: [u8; PADDING], len: usize) -> Result<Option<Value<'a>>> {
        self.meter.memory(PADDING)?;
        Ok(self.arena.ascii(block, len))
    }

    /// Room in the arena for `len` values, all nil.
    pub fn values(&mut self, len: usize) -> Result<&'a mut [Value<'a>]> {
        self.meter.memory(len.saturating_mul(size_of::<Value<'_>>()))?;
        self.meter.steps(len)?;
        Ok(self.arena.values(len))
    }

    /// Makes a text from what `write` writes.
    pub fn build(&mut self, write: impl FnOnce(&mut Self, &mut Writer<'_>) -> Result<()>) -> Result<Value<'a>> {
        let mut draft = std::mem::take(self.draft);
        draft.clear();
        let mut writer = Writer::temporary(&mut draft, &self.meter);
        let text = write(self, &mut writer).and_then(|()| self.text(&draft));
        *self.draft = draft;
        text
    }
}

/// The end of a text, which refuses to grow past a limit. `write!(out, …)?` works on it.
pub struct Writer<'t> {
    text: &'t mut String,
    max_len: usize,
    limit: usize,
    refuse: fn(usize) -> Error,
}

impl<'t> Writer<'t> {
    /// Writes a record's output, which began at byte `start` of `text`.
    #[inline]
    pub fn output(text: &'t mut String, start: usize, limits: &Limits) -> Self {
        Self { text, max_len: start.saturating_add(limits.output), limit: limits.output, refuse: Error::output_limit }
    }

    /// Writes a text that counts as memory.
    #[inline]
    pub fn temporary(text: &'t mut String, meter: &Meter<'_>) -> Self {
        Self { text, max_len: meter.memory_left(), limit: meter.limits().memory, refuse: Error::memory_limit }
    }

    /// Fails unless that many more bytes would fit.
    #[inline]
    pub fn admit(&self, bytes: usize) -> Result<()> {
        if self.text.len().saturating_add(bytes) > self.max_len { Err((self.refuse)(self.limit)) } else { Ok(()) }
    }

    #[inline]
    pub fn push_str(&mut self, text: &str) -> Result<()> {
        self.admit(text.len())?;
        self.text.push_str(text);
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, character: char) -> Result<()> {
        self.admit(character.len_utf8())?;
        self.text.push(character);
        Ok(())
    }

    /// The whole buffer, earlier records' text included.
    pub fn as_str(&self) -> &str {
        self.text
    }

    pub fn truncate(&mut self, len: usize) {
        self.text.truncate(len);
    }

    pub fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> Result<()> {
        struct Adapter<'w, 't>(&'w mut Writer<'t>);
        impl fmt::Write for Adapter<'_, '_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.push_str(text).map_err(|_| fmt::Error)
            }
        }
        fmt::write(&mut Adapter(self), arguments).map_err(|_| (self.refuse)(self.limit))
    }
}
