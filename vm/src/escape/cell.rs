//! Values in CSV cells.
//!
//! Whether a cell needs quotes is known only once a value needs them, and by then the cell has begun. So [`Cells`]
//! reads the output back as a CSV reader would, puts the opening quote in after the fact, and adds the closing one
//! when the cell's end has been written. That holds whatever branches, loops and calls wrote the rest of the cell.

use smallvec::SmallVec;

use super::replace::doubling;
use crate::error::Result;
use crate::work::{Work, Writer};

const TWO_QUOTES: &str = "\"\"";
/// The text between two tags is moved through a buffer on the stack, if it is no longer than this.
const INLINE_TAIL: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Bare,
    /// Inside quotes that the template wrote.
    Quoted,
    /// Just after a quote that ends them, unless another follows.
    Closed,
    /// Inside quotes that a value needed, and that the template knows nothing of.
    Added,
}

/// How far the output has been read, and what was found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cells {
    read: usize,
    cell_start: usize,
    state: State,
    separator: u8,
}

impl Cells {
    pub fn new(start: usize, separator: u8) -> Self {
        Self { read: start, cell_start: start, state: State::Bare, separator }
    }

    pub fn print(&mut self, text: &str, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
        self.resume(out)?;
        let is_first = out.as_str().len() == self.cell_start + usize::from(self.state != State::Bare);
        if self.state == State::Bare && text.bytes().any(|byte| byte == b'"' || self.ends_cell(byte)) {
            self.add_opening_quote(work, out)?;
        }
        if is_first && is_formula(text) {
            out.push('\'')?;
        }
        doubling(text, TWO_QUOTES, out)?;
        self.read = out.as_str().len();
        Ok(())
    }

    /// Prints CSV that was rendered earlier. Its quoted cells are printed as values, since the first may land in the
    /// middle of a cell and the last may be carried on.
    pub fn print_escaped(&mut self, mut text: &str, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
        while !text.is_empty() {
            let Some((content, rest)) = quoted_cell(text) else {
                let end = text.bytes().position(|byte| self.ends_cell(byte)).map_or(text.len(), |end| end + 1);
                out.push_str(&text[..end])?;
                text = &text[end..];
                continue;
            };
            self.resume(out)?;
            if self.state == State::Bare {
                self.add_opening_quote(work, out)?;
            }
            out.push_str(content)?;
            (self.read, text) = (out.as_str().len(), rest);
        }
        Ok(())
    }

    pub fn finish(mut self, out: &mut Writer<'_>) -> Result<()> {
        if self.state == State::Added {
            self.catch_up(out)?;
        }
        if self.state == State::Added { out.push('"') } else { Ok(()) }
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n' || byte == b'\r'
    }

    /// Gets ready for more of the current cell, which opens its quotes again if they have just closed.
    fn resume(&mut self, out: &mut Writer<'_>) -> Result<()> {
        self.catch_up(out)?;
        if self.state == State::Closed {
            out.truncate(self.read - 1);
            self.state = State::Added;
        }
        Ok(())
    }

    /// Reads what the template has written since the last value.
    fn catch_up(&mut self, out: &mut Writer<'_>) -> Result<()> {
        // Bytecode from a file may take back output without ending the cell first.
        if !out.as_str().is_char_boundary(self.read) || !out.as_str().is_char_boundary(self.cell_start) {
            *self = Self::new(out.as_str().len(), self.separator);
        }
        if self.state == State::Added {
            self.continue_added_quotes(out)?;
        }
        let from = self.read;
        if self.state == State::Closed && !out.as_str()[..from].ends_with('"') {
            self.state = State::Bare;
        }
        for (at, byte) in (from..).zip(out.as_str()[from..].bytes()) {
            self.state = match (self.state, byte) {
                (State::Quoted, b'"') => State::Closed,
                (State::Quoted, _) | (State::Closed, b'"') => State::Quoted,
                (_, b'"') if at == self.cell_start => State::Quoted,
                _ if self.ends_cell(byte) => {
                    self.cell_start = at + 1;
                    State::Bare
                }
                _ => State::Bare,
            };
        }
        self.read = out.as_str().len();
        Ok(())
    }

    fn add_opening_quote(&mut self, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
        let so_far = &out.as_str()[self.cell_start..];
        work.meter.memory(so_far.len())?;
        let so_far = work.arena.str(so_far);
        out.truncate(self.cell_start);
        out.push('"')?;
        self.state = State::Added;
        doubling(so_far, TWO_QUOTES, out)
    }

    /// Doubles the template's quotes up to the end of the cell and, if that has come, closes it.
    fn continue_added_quotes(&mut self, out: &mut Writer<'_>) -> Result<()> {
        let tail = SmallVec::<[u8; INLINE_TAIL]>::from_slice(&out.as_str().as_bytes()[self.read..]);
        let tail = str::from_utf8(&tail).expect("the tail starts on a character");
        let (inside, after) = tail.split_at(tail.bytes().position(|byte| self.ends_cell(byte)).unwrap_or(tail.len()));
        out.truncate(self.read);
        doubling(inside, TWO_QUOTES, out)?;
        if !after.is_empty() {
            out.push('"')?;
            self.state = State::Closed;
        }
        self.read = out.as_str().len();
        out.push_str(after)
    }
}

/// What stands between the quotes that a text starts with, its own quotes still doubled, and what follows them.
fn quoted_cell(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end..].starts_with(TWO_QUOTES) {
        end += TWO_QUOTES.len();
        end += inside[end..].find('"')?;
    }
    Some((&inside[..end], &inside[end + 1..]))
}

/// A whole cell, which is safe under any of the usual separators.
pub(super) fn whole(text: &str, out: &mut Writer<'_>) -> Result<()> {
    let quote = if text.contains([',', ';', '\t', '"', '\r', '\n']) { "\"" } else { "" };
    out.push_str(quote)?;
    out.push_str(if is_formula(text) { "'" } else { "" })?;
    doubling(text, TWO_QUOTES, out)?;
    out.push_str(quote)
}

/// Whether a spreadsheet might compute a cell that starts with this text.
fn is_formula(text: &str) -> bool {
    match text.as_bytes() {
        [b'=' | b'@' | b'\t' | b'\r', ..] => true,
        [b'+' | b'-', ..] => !is_unsigned_number(&text[1..]),
        _ => false,
    }
}

/// Digits, with points or commas among them, and perhaps an exponent.
fn is_unsigned_number(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    mantissa.strip_prefix('.').unwrap_or(mantissa).split(['.', ',']).all(is_digits)
        && is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
}
