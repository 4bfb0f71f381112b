//! JSON Lines.

use std::sync::Arc;

use mergemill_vm::Arena;
use mergemill_vm::value::Padded;

use super::{explain, is_space};
use crate::read::chunk::View;
use crate::read::document::JsonParser;
use crate::read::input::{Content, Frame, Layout, Opened, Parser, Row, Wanted};
use crate::read::split::{Cutter, Splitter};
use crate::read::text::Text;
use crate::read::{Detected, Format, lines};

pub(in crate::read) fn open(text: Text) -> Opened {
    let detected = Detected::new(&text.name, Format::JsonLines);
    let frame = Frame { extension: "jsonl", ..Frame::default() };
    Opened::new(Splitter::new(text, LineCutter { searched: 0 }), Lines, detected, frame)
}

struct LineCutter {
    searched: usize,
}

impl Cutter for LineCutter {
    fn cut(&mut self, bytes: &[u8]) -> Option<usize> {
        let bytes = lines::settled(bytes);
        let end = lines::last_start(&bytes[self.searched..]).map(|start| self.searched + start);
        self.searched = if end.is_some() { 0 } else { bytes.len() };
        end
    }
}

struct Lines;

impl Layout for Lines {
    fn parser(&self, wanted: &Wanted) -> Box<dyn Parser> {
        Box::new(LineParser { json: JsonParser::new(), wanted: Arc::clone(wanted), at: 0 })
    }
}

struct LineParser {
    json: JsonParser,
    wanted: Wanted,
    at: usize,
}

impl Parser for LineParser {
    fn start(&mut self) {
        self.at = 0;
    }

    fn next<'a>(&mut self, chunk: View<'a>, arena: &'a Arena) -> Option<Row<'a>> {
        let start = self.at;
        if start == chunk.bytes.len() {
            return None;
        }
        let (end, next) = lines::end(chunk.bytes, start);
        self.at = next;
        if chunk.bytes[start..end].iter().all(|&byte| is_space(byte)) {
            return Some(Row { span: start..next, content: Content::Empty });
        }
        let content = match self.json.parse_whole(Padded(chunk.text), start, end, arena, Some(&*self.wanted)) {
            Ok(record) => Content::Record(record),
            Err(malformed) if malformed.is_cut_short() => {
                let (error, range) = explain(malformed);
                let help = "JSON Lines has a whole value on each line; for one that spans lines, use `--format json`";
                Content::faulty(error.with_help(help), range)
            }
            Err(malformed) => {
                let (error, range) = explain(malformed);
                Content::faulty(error, range)
            }
        };
        Some(chunk.row(start..next, content))
    }
}
