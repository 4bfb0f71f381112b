//! Finds the last row end in a chunk without reading the chunk from its start.
//!
//! Whether a line break ends a row depends on every quote before it, but some places are outside quotes whatever
//! came earlier. Take an odd number of quotes in a run that does not start a cell. Inside a quoted cell, they close
//! it; outside one, they are ordinary characters. So the search goes back to such a run, and reads on from there.

use memchr::{memchr, memrchr};

use super::row::{self, Separator, closing_quote};
use crate::read::chunk::Chunk;
use crate::read::split::{Cutter, record_limit};
use crate::read::{lines, table};

pub(super) struct RowCutter {
    separator: Separator,
    /// No row ends before here.
    searched: Position,
    /// No line ends between `searched` and here.
    seen: usize,
}

#[derive(Clone, Copy, Default)]
struct Position {
    at: usize,
    is_quoted: bool,
}

impl RowCutter {
    pub fn new(separator: Separator) -> Self {
        Self { separator, searched: Position::default(), seen: 0 }
    }

    /// The last place before `end` that is known to be outside quotes, or else where the last search ended.
    fn anchor(&self, bytes: &[u8], mut end: usize) -> Position {
        let floor = self.searched.at;
        while let Some(last) = memrchr(b'"', &bytes[floor..end]).map(|at| floor + at) {
            let run = bytes[floor..=last].iter().rev().take_while(|&&byte| byte == b'"').count();
            end = last + 1 - run;
            if run % 2 == 1 && end > floor && !self.separator.cell_starts_after(&bytes[..end]) {
                return Position { at: last + 1, is_quoted: false };
            }
        }
        self.searched
    }

    /// Reads from a known position to the end of `bytes`. Gives the last row end, and where reading stopped.
    fn walk(&self, bytes: &[u8], mut from: Position) -> (Option<usize>, Position) {
        let mut row_end = None;
        loop {
            if from.is_quoted {
                match closing_quote(bytes, from.at) {
                    Some(closing) => from.at = closing + 1,
                    None => return (row_end, Position { at: bytes.len(), is_quoted: true }),
                }
            }
            let quote = memchr(b'"', &bytes[from.at..]).map(|at| from.at + at);
            let unquoted = &bytes[from.at..quote.unwrap_or(bytes.len())];
            row_end = lines::last_start(unquoted).map(|start| from.at + start).or(row_end);
            let Some(quote) = quote else { return (row_end, Position { at: bytes.len(), is_quoted: false }) };
            from = Position { at: quote + 1, is_quoted: self.separator.cell_starts_after(&bytes[..quote]) };
        }
    }
}

impl Cutter for RowCutter {
    fn cut(&mut self, bytes: &[u8]) -> Option<usize> {
        let bytes = lines::settled(bytes);
        let seen = std::mem::replace(&mut self.seen, bytes.len());
        // Any quotes after the last line break are of no use, and their run may not be over.
        let mut end = seen + lines::last_start(&bytes[seen..])?;
        let mut reached = None;
        let mut stretch_end = end;
        loop {
            let anchor = self.anchor(bytes, end);
            let (row_end, position) = self.walk(&bytes[..stretch_end], anchor);
            let reached = *reached.get_or_insert(position);
            if row_end.is_some() || anchor.at == self.searched.at {
                *self = if row_end.is_some() { Self::new(self.separator) } else { Self { searched: reached, ..*self } };
                return row_end;
            }
            stretch_end = anchor.at;
            end = bytes[..anchor.at].iter().rposition(|&byte| byte != b'"').map_or(0, |at| at + 1);
        }
    }

    fn ends_with_total(&self, records: &[u8]) -> bool {
        let (start, mut label) = (lines::last_start(records).unwrap_or(0), None);
        row::split(records, start, self.separator, |cell| {
            label = label.take().or((!cell.range.is_empty()).then_some(cell.range))
        });
        label.and_then(|range| str::from_utf8(&records[range]).ok()).is_some_and(table::labels_total)
    }

    fn too_long(&self, name: &str, chunk: &mut Chunk) -> mergemill_vm::Error {
        let error = record_limit(name, chunk);
        if self.searched.is_quoted { error.with_help("a quote in it is probably never closed") } else { error }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(2000))]
        #[test]
        fn the_cut_is_the_last_row_end_however_the_bytes_arrive(text in "[a,\"\"\n\r§]{0,60}", step in 1..30usize, is_wide: bool) {
            let separator = Separator::new(Some(if is_wide { '§' } else { ',' }));
            // The letter ends a last row that is not one of those sought.
            let whole = format!("{text}a");
            let next = |&at: &usize| (at < whole.len()).then(|| row::split(whole.as_bytes(), at, separator, drop).next);
            let row_ends: Vec<usize> = std::iter::successors(Some(0), next).collect();

            let (mut cutter, mut start) = (RowCutter::new(separator), 0);
            for end in (0..=text.len()).step_by(step) {
                let bytes = &text.as_bytes()[start..end];
                let settled = start + lines::settled(bytes).len();
                let expected = row_ends.iter().copied().rfind(|&at| start < at && at <= settled);
                prop_assert_eq!(cutter.cut(bytes).map(|cut| start + cut), expected);
                start = expected.unwrap_or(start);
            }
        }
    }
}
