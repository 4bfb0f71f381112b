//! The rules of CSV, a byte at a time. This reads any row; `scan` reads the usual ones faster.
//!
//! A quote opens a quoted cell only as the cell's first byte, and is an ordinary character anywhere else.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memchr;
use mergemill_vm::Error;

use crate::read::{data_error, lines};

/// What stands between cells. A table of one column has none, so that `3,50` can be a cell in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Separator {
    bytes: [u8; 4],
    len: usize,
}

impl Separator {
    pub fn new(character: Option<char>) -> Self {
        let mut bytes = [0; 4];
        let len = character.map_or(0, |character| character.encode_utf8(&mut bytes).len());
        Self { bytes, len }
    }

    /// The one byte to scan for, if one will do. With no separator, it is a byte that no text holds.
    pub fn as_byte(self) -> Option<u8> {
        [Some(0xFF), Some(self.bytes[0])].get(self.len).copied().flatten()
    }

    #[inline]
    fn starts(self, bytes: &[u8]) -> bool {
        self.len > 0 && bytes.first() == Some(&self.bytes[0]) && bytes.starts_with(&self.bytes[..self.len])
    }

    /// Whether a cell starts after `before`, if that does not end inside quotes.
    pub fn cell_starts_after(self, before: &[u8]) -> bool {
        before.last().is_none_or(|&byte| lines::is_line_end(byte))
            || (self.len > 0 && before.ends_with(&self.bytes[..self.len]))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// Without its quotes.
    pub range: Range<usize>,
    pub is_quoted: bool,
}

impl Cell {
    pub fn text<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let text = &text[self.range.clone()];
        if self.is_quoted && text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Flaw {
    Unclosed { opening: usize },
    TextAfterQuote { opening: usize, at: usize },
}

impl Flaw {
    /// The error, and the byte to point at.
    pub fn explain(self, bytes: &[u8]) -> (Error, usize) {
        let (message, at) = match self {
            Self::Unclosed { opening } => ("this quote is never closed".into(), opening),
            Self::TextAfterQuote { opening, at } => match lines::count(&bytes[opening..at]) {
                0 => ("text follows the quote that closes this cell".into(), at),
                1 => ("this quote stays open until the next line, where text follows its end".into(), opening),
                count => (format!("this quote stays open for {count} more lines, and text follows its end"), opening),
            },
        };
        let help = "a cell that starts with a quote must end with one, and each quote inside it is written twice";
        (data_error(message).with_help(help), at)
    }
}

pub(super) struct RowEnd {
    /// Where the next row starts.
    pub next: usize,
    pub flaw: Option<Flaw>,
}

/// Gives `take` each cell of the row at `at`. The end of `bytes` ends a row too.
pub(super) fn split(bytes: &[u8], mut at: usize, separator: Separator, mut take: impl FnMut(Cell)) -> RowEnd {
    let mut flaw = None;
    loop {
        let start = at;
        let is_quoted = bytes.get(start) == Some(&b'"');
        if is_quoted {
            let Some(closing) = closing_quote(bytes, start + 1) else {
                return RowEnd { next: bytes.len(), flaw: Some(Flaw::Unclosed { opening: start }) };
            };
            at = cell_end(bytes, closing + 1, separator);
            if at > closing + 1 {
                flaw.get_or_insert(Flaw::TextAfterQuote { opening: start, at: closing + 1 });
            }
            take(Cell { range: start + 1..closing, is_quoted });
        } else {
            at = cell_end(bytes, start, separator);
            take(Cell { range: start..at, is_quoted });
        }
        if !separator.starts(&bytes[at..]) {
            return RowEnd { next: lines::after(bytes, at), flaw };
        }
        at += separator.len;
    }
}

fn cell_end(bytes: &[u8], from: usize, separator: Separator) -> usize {
    (from..bytes.len())
        .find(|&at| lines::is_line_end(bytes[at]) || separator.starts(&bytes[at..]))
        .unwrap_or(bytes.len())
}

/// The first quote from `at` on that is not one of a pair.
pub(super) fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
