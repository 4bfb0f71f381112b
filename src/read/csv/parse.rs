//! Turns a chunk's rows into records. A cell borrows its text from the chunk, unless it holds a quote.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use mergemill_vm::value::{Padded, Shape};
use mergemill_vm::{Arena, Value};

use super::row::{self, Flaw, Separator};
use super::scan::Scanner;
use crate::read::chunk::View;
use crate::read::input::{Content, Parser, Row};
use crate::read::table;

pub(super) struct RowParser {
    shape: Arc<Shape>,
    separator: Separator,
    /// For each column, whether it needs a value.
    wanted: Vec<bool>,
    wanted_columns: Vec<usize>,
    /// Where the next row starts.
    at: usize,
    scanner: Scanner,
    unquoted: String,
}

/// What a row turned out to be, once its cells are in the slots.
enum Filled {
    Whole,
    Short,
    Not(Content<'static>),
}

impl RowParser {
    pub fn new(shape: Arc<Shape>, separator: Separator, wanted: Vec<bool>) -> Self {
        let wanted_columns = (0..wanted.len()).filter(|&column| wanted[column]).collect();
        Self { shape, separator, wanted, wanted_columns, at: 0, scanner: Scanner::default(), unquoted: String::new() }
    }

    #[inline]
    fn fill<'a>(&mut self, chunk: View<'a>, arena: &'a Arena, slots: &mut [Value<'a>]) -> Filled {
        if self.fill_regular(chunk.text, arena, slots).is_some() {
            return Filled::Whole;
        }
        let filled = self.fill_any(chunk, arena, slots);
        self.scanner.skip_to(self.at);
        filled
    }

    /// Reads a row that has regular quotes, a cell for each column, and a line end.
    #[inline]
    fn fill_regular<'a>(&mut self, text: &'a str, arena: &'a Arena, slots: &mut [Value<'a>]) -> Option<()> {
        let (bytes, separator) = (text.as_bytes(), self.separator.as_byte()?);
        let (&last, inner) = self.scanner.peek(slots.len(), bytes, separator)?.split_last()?;
        let (last, mut start) = (last as usize, self.at);
        let (last_slot, inner_slots) = slots.split_last_mut()?;
        // Making a cell costs less than asking whether it is wanted.
        for (slot, &end) in inner_slots.iter_mut().zip(inner) {
            if *bytes.get(end as usize)? != separator {
                return None;
            }
            *slot = cell(text, start..end as usize)?;
            start = end as usize + 1;
        }
        *last_slot = cell(text, start..last)?;

        // A row this brief may be all separators and quotes, and so be empty.
        let may_be_empty = || bytes[self.at..last].iter().all(|&byte| byte == separator || byte == b'"');
        if bytes[last] == separator || (last - self.at < 3 * slots.len() && may_be_empty()) {
            return None;
        }
        let is_crlf = bytes[last..].starts_with(b"\r\n");
        if is_crlf {
            self.scanner.peek(slots.len() + 1, bytes, separator)?;
        }
        if self.scanner.passes_pair(last) {
            self.halve_quotes(text, arena, slots)?;
        }
        self.scanner.take(slots.len() + usize::from(is_crlf));
        self.at = last + 1 + usize::from(is_crlf);
        Some(())
    }

    /// Reads the wanted quoted cells of a regular row again, as some of them hold pairs of quotes.
    #[inline(never)]
    fn halve_quotes<'a>(&mut self, text: &'a str, arena: &'a Arena, slots: &mut [Value<'a>]) -> Option<()> {
        let ends = self.scanner.peek(slots.len(), text.as_bytes(), self.separator.as_byte()?)?;
        for &column in &self.wanted_columns {
            let start = column.checked_sub(1).map_or(self.at, |before| ends[before] as usize + 1);
            if text.as_bytes()[start] == b'"' {
                slots[column] = unquote(text, start + 1..ends[column] as usize - 1, arena, &mut self.unquoted);
            }
        }
        Some(())
    }

    #[inline(never)]
    fn fill_any<'a>(&mut self, chunk: View<'a>, arena: &'a Arena, slots: &mut [Value<'a>]) -> Filled {
        let (text, width, start) = (chunk.text, slots.len(), self.at);
        let (mut count, mut is_filled, mut surplus) = (0, false, None);
        let end = row::split(chunk.records().as_bytes(), self.at, self.separator, |cell| {
            is_filled |= !cell.range.is_empty() || (cell.is_quoted && width == 1 && count == 0);
            match self.wanted.get(count) {
                Some(true) if cell.is_quoted => slots[count] = unquote(text, cell.range, arena, &mut self.unquoted),
                Some(true) => slots[count] = Padded(text).cell(cell.range),
                None if surplus.is_none() && !text[cell.range.clone()].trim().is_empty() => {
                    surplus = Some((count, cell.range));
                }
                _ => {}
            }
            count += 1;
        });
        self.at = end.next;

        if let Some(flaw) = end.flaw {
            let (error, at) = flaw.explain(chunk.bytes);
            let is_unclosed = matches!(flaw, Flaw::Unclosed { .. });
            return Filled::Not(if is_unclosed { Content::fatal } else { Content::faulty }(error, at..at + 1));
        }
        if let Some((column, range)) = surplus {
            let help = "put quotes around a cell that holds the separator; \
                        if the table was misread, set `--separator` or `--header-row`";
            return Filled::Not(Content::faulty(table::beyond_header(column, width).with_help(help), range));
        }
        // A line of spaces looks empty in an editor, and DOS ended its files with a Ctrl-Z.
        let is_blank = || chunk.bytes[start..end.next].iter().all(|&byte| byte.is_ascii_whitespace() || byte == 0x1A);
        if !is_filled || (count < width && is_blank()) {
            return Filled::Not(Content::Empty);
        }
        let missing = &self.wanted_columns[self.wanted_columns.partition_point(|&column| column < count)..];
        missing.iter().for_each(|&column| slots[column] = Padded(text).cell(0..0));
        if count < width { Filled::Short } else { Filled::Whole }
    }
}

/// A regular cell, less any quotes around it.
#[inline(always)]
fn cell(text: &str, range: Range<usize>) -> Option<Value<'_>> {
    let quotes = usize::from(*text.as_bytes().get(range.start)? == b'"');
    Some(Padded(text).cell(range.start + quotes..range.end - quotes))
}

/// The content of a quoted cell, with one quote for each pair.
#[inline(never)]
fn unquote<'a>(text: &'a str, range: Range<usize>, arena: &'a Arena, unquoted: &mut String) -> Value<'a> {
    let content = &text[range.clone()];
    if !content.contains('"') {
        return Padded(text).cell(range);
    }
    unquoted.clear();
    unquoted.extend(content.split_inclusive('"').step_by(2));
    arena.text(unquoted).into_cell()
}

impl Filled {
    #[inline]
    fn with(self, record: Value<'_>) -> Content<'_> {
        match self {
            Self::Whole => Content::Record(record),
            Self::Short => Content::Short(record),
            Self::Not(content) => content,
        }
    }
}

impl Parser for RowParser {
    fn start(&mut self) {
        self.at = 0;
        self.scanner.restart(0);
    }

    fn next<'a>(&mut self, chunk: View<'a>, arena: &'a Arena) -> Option<Row<'a>> {
        let start = self.at;
        (start < chunk.bytes.len()).then(|| {
            let mut slots = arena.slots(arena.keep(Arc::clone(&self.shape)));
            let filled = self.fill(chunk, arena, slots.values());
            chunk.row(start..self.at, filled.with(slots.finish()))
        })
    }

    fn each(&mut self, chunk: View<'_>, arena: &mut Arena, take: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) {
        arena.reset();
        let mut slots = arena.slots(arena.keep(Arc::clone(&self.shape)));
        while self.at < chunk.bytes.len() {
            let start = self.at;
            let filled = self.fill(chunk, arena, slots.values());
            if take(chunk.row(start..self.at, filled.with(slots.view()))).is_break() {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::read::chunk::Chunk;

    fn describe(filled: Filled, slots: &[Value<'_>], wanted: &[bool]) -> String {
        let slots: Vec<_> = slots.iter().zip(wanted).filter_map(|(&slot, wanted)| wanted.then_some(slot)).collect();
        match filled.with(Value::list(&slots)) {
            Content::Record(cells) => format!("{cells:?}"),
            Content::Short(cells) => format!("short {cells:?}"),
            Content::Empty => "empty".into(),
            Content::Faulty(fault) => format!("{} at {:?}", fault.error, fault.range),
        }
    }

    proptest! {
        #[test]
        fn the_scanner_agrees_with_the_plain_parser(
            text in r#"(([aé]{0,40}|"([aé,\n\r]|""){0,40}"|a"|"a"a)(,|,|\n|\r\n|\r)){0,40}"?"#,
            wanted in prop::collection::vec(prop::bool::weighted(0.8), 1..4),
        ) {
            let (mut chunk, arena) = (Chunk::default(), Arena::new());
            chunk.extend(text.as_bytes());
            let chunk = chunk.view();
            let shape = Shape::table((0..wanted.len()).map(table::column_letters));
            let parser = || RowParser::new(Arc::clone(&shape), Separator::new(Some(',')), wanted.clone());
            let (mut fast, mut plain) = (parser(), parser());
            fast.start();
            while plain.at < text.len() {
                let (found, expected) = (arena.values(wanted.len()), arena.values(wanted.len()));
                prop_assert_eq!(
                    describe(fast.fill(chunk, &arena, found), found, &wanted),
                    describe(plain.fill_any(chunk, &arena, expected), expected, &wanted)
                );
                prop_assert_eq!(fast.at, plain.at);
            }
        }
    }
}
