//! A JSON file that is one list, read an item at a time.
//!
//! Chunks are cut before a comma between items, so each item comes after a `[` or a `,` in its own chunk. A malformed
//! item ends the job: past it, nobody can tell an item from a part of one.

use std::ops::Range;
use std::sync::Arc;

use mergemill_vm::value::Padded;
use mergemill_vm::{Arena, Error, Value};

use super::{explain, skip_space};
use crate::read::block::{BLOCK, Block, between};
use crate::read::chunk::{Chunk, View};
use crate::read::document::JsonParser;
use crate::read::input::{Content, Frame, Layout, Opened, Parser, Row, Wanted};
use crate::read::split::{Cutter, Splitter, record_limit};
use crate::read::text::Text;
use crate::read::{Detected, Format, data_error};

/// How much of an item that never ends is searched for the reason.
const DIAGNOSED_BYTES: usize = 1 << 20;

/// `text` starts with `[`, after any white space.
pub(in crate::read) fn open(text: Text) -> Opened {
    let detected = Detected::new(&text.name, Format::Json);
    let frame = Frame { start: "[\n".into(), between: ",\n", end: "\n]\n", extension: "json", ..Frame::default() };
    Opened::new(Splitter::new(text, ItemCutter::default()), List, detected, frame)
}

/// Follows strings and brackets, which is all that it takes to find the commas between items.
#[derive(Clone, Copy, Default)]
struct ItemCutter {
    searched: usize,
    depth: usize,
    is_closed: bool,
    is_in_string: bool,
    /// The next byte comes after a backslash.
    is_escaped: bool,
}

impl ItemCutter {
    /// Reads the first `len` bytes of a block, and gives a mask of the commas between items.
    #[inline]
    fn scan(&mut self, bytes: &[u8; BLOCK], len: usize) -> u64 {
        let block = Block::new(bytes);
        let mut escaped = u128::from(self.is_escaped);
        let mut backslashes = block.find([b'\\']);
        while backslashes != 0 {
            escaped |= (u128::from(backslashes & backslashes.wrapping_neg()) & !escaped) << 1;
            backslashes &= backslashes - 1;
        }
        let in_string = between(block.find([b'"']) & !(escaped as u64), self.is_in_string);
        (self.is_escaped, self.is_in_string) = (escaped >> len & 1 == 1, in_string >> 63 == 1);

        let (openers, closers) = (block.find([b'[', b'{']) & !in_string, block.find([b']', b'}']) & !in_string);
        let mut brackets = openers | closers;
        // Between items, the depth is 1.
        let mut between_items = if self.depth == 1 { u64::MAX } else { 0 };
        while brackets != 0 && !self.is_closed {
            let bracket = brackets & brackets.wrapping_neg();
            brackets ^= bracket;
            self.depth = if openers & bracket != 0 { self.depth + 1 } else { self.depth.saturating_sub(1) };
            self.is_closed = self.depth == 0;
            let from_here = bracket.wrapping_neg();
            between_items = between_items & !from_here | if self.depth == 1 { from_here } else { 0 };
        }
        block.find([b',']) & !in_string & between_items
    }
}

impl Cutter for ItemCutter {
    fn cut(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut cut = None;
        while self.searched < bytes.len() {
            let rest = &bytes[self.searched..];
            let commas = match rest.first_chunk() {
                Some(block) => self.scan(block, BLOCK),
                None => self.scan(&std::array::from_fn(|at| rest.get(at).copied().unwrap_or(b' ')), rest.len()),
            };
            cut = commas.checked_ilog2().map(|last| self.searched + last as usize).or(cut);
            self.searched += rest.len().min(BLOCK);
        }
        let cut = cut.filter(|&cut| cut > 0)?;
        *self = Self { depth: 1, ..Self::default() };
        Some(cut)
    }

    fn too_long(&self, name: &str, chunk: &mut Chunk) -> Error {
        chunk.len = chunk.len.min(DIAGNOSED_BYTES);
        let view = chunk.view();
        let start = (skip_space(view.bytes, 0) + 1).min(view.bytes.len());
        match JsonParser::new().parse(Padded(view.text), start, view.bytes.len(), &Arena::new()) {
            Err(malformed) if !malformed.is_cut_short() => {
                let (error, range) = explain(malformed);
                error.at(view.place(name, range))
            }
            _ => record_limit(name, chunk),
        }
    }
}

struct List;

impl Layout for List {
    fn parser(&self, wanted: &Wanted) -> Box<dyn Parser> {
        Box::new(ItemParser { json: JsonParser::new(), wanted: Arc::clone(wanted), at: None })
    }

    fn reject(&self, chunk: View<'_>, span: Range<usize>, out: &mut Vec<u8>) -> Result<(), Error> {
        out.extend_from_slice(&chunk.bytes[span]);
        Ok(())
    }
}

struct ItemParser {
    json: JsonParser,
    wanted: Wanted,
    /// Where the bracket or comma before the next item is sought.
    at: Option<usize>,
}

/// An item and its bytes, or an error and the bytes to point at.
type Item<'a> = Result<Option<(Value<'a>, Range<usize>)>, (Error, Range<usize>)>;

impl ItemParser {
    fn item<'a>(&mut self, at: usize, chunk: View<'a>, arena: &'a Arena) -> Item<'a> {
        let bytes = chunk.bytes;
        let fail = |message, at: usize| Err((data_error(message), at..at + 1));
        let before = skip_space(bytes, at);
        let Some(&mark) = bytes.get(before) else { return Ok(None) };
        let start = skip_space(bytes, before + 1);
        let after_list = match (mark, bytes.get(start)) {
            (b']', _) => Some(start),
            (b'[', Some(b']')) => Some(skip_space(bytes, start + 1)),
            (_, None) if !chunk.is_last => return fail("an item is missing before this comma", start),
            (_, Some(b',')) => return fail("an item is missing before this comma", start),
            _ => None,
        };
        match after_list {
            Some(rest) if rest < bytes.len() => {
                let help = "if each line is a record, use `--format jsonl`";
                return Err((data_error("more text follows the end of the list").with_help(help), rest..rest + 1));
            }
            Some(_) => return Ok(None),
            None => {}
        }

        let parsed = self.json.parse_wanted(Padded(chunk.text), start, bytes.len(), arena, &*self.wanted);
        let (value, end) = parsed.map_err(|malformed| {
            // The file does not end with this chunk. It goes on with a comma, and the message should say so.
            let with_comma = || {
                let text = format!("{},", &chunk.text[..bytes.len()]);
                JsonParser::new().parse(Padded(&text), start, text.len(), &Arena::new()).err()
            };
            explain((malformed.is_cut_short() && !chunk.is_last).then(with_comma).flatten().unwrap_or(malformed))
        })?;
        let after = skip_space(bytes, end);
        match bytes.get(after) {
            None if chunk.is_last => fail("the file ends before the list is closed with `]`", end),
            None | Some(b',' | b']') => Ok(Some((value, start..end))),
            Some(_) => fail("a `,` or `]` must follow an item of the list", after),
        }
    }
}

impl Parser for ItemParser {
    fn start(&mut self) {
        self.at = Some(0);
    }

    fn next<'a>(&mut self, chunk: View<'a>, arena: &'a Arena) -> Option<Row<'a>> {
        let at = self.at.take()?;
        match self.item(at, chunk, arena).transpose()? {
            Ok((value, span)) => {
                self.at = Some(span.end);
                Some(chunk.row(span, Content::Record(value)))
            }
            Err((error, range)) => Some(Row { span: at..at, content: Content::fatal(error, range) }),
        }
    }
}
