//! A place in a template or a data file.

use std::fmt;
use std::ops::Range;

use mergemill_vm::error::Place;

/// A stretch of one line of a template or a data file. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location(pub(crate) Place);

impl Location {
    /// The name of the template or file.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line, from 1. LF, CR and CR LF each end a line.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column, from 1, in characters.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The line's text, or the part of a long one that is around the place. It is empty where it is not known.
    pub fn excerpt(&self) -> &str {
        &self.0.excerpt
    }

    /// The bytes of the [excerpt](Self::excerpt) to underline.
    pub fn mark(&self) -> Range<usize> {
        self.0.mark.clone()
    }

    /// Writes the excerpt and its underline, each on a new line.
    pub(super) fn quote(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (excerpt, mark) = (self.excerpt(), self.mark());
        if excerpt.is_empty() {
            return Ok(());
        }
        let width = |range| excerpt.get(range).map_or(0, |part: &str| part.chars().count());
        // Control characters would move the underline, or steer a terminal.
        let shown = excerpt.replace(char::is_control, " ");
        write!(out, "\n  | {shown}\n  | {}{}", " ".repeat(width(0..mark.start)), "^".repeat(width(mark).max(1)))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
