//! Sources that are parsed in one piece: TOML, YAML, and JSON that is not a list.

use std::ops::Range;
use std::sync::Arc;

use mergemill_vm::error::Place;
use mergemill_vm::value::{MAX_LEN, Owned};
use mergemill_vm::{Arena, Error, ErrorKind, Result, Value};

use super::chunk::{Chunk, View};
use super::document::{self, JsonParser, Syntax};
use super::input::{Content, Frame, Input, Layout, Opened, Parser, Row, Wanted};
use super::split::MAX_RECORD_BYTES;
use super::text::Text;
use super::{Detected, Format, encoding, lines};

/// Reads a text to its end, and checks that all of it could be decoded.
pub(super) fn read_to_end(text: &mut Text) -> Result<String> {
    let mut all = Chunk::default();
    loop {
        let want = all.len.clamp(8 << 10, 1 << 20);
        if !text.read(&mut all, want)? {
            break;
        }
        if all.len > MAX_RECORD_BYTES {
            let (name, limit) = (&text.name, MAX_RECORD_BYTES >> 20);
            let message = format!("{name} is longer than the limit of {limit} MiB for a file that is read whole");
            let help = "CSV, JSON Lines and a JSON list can be of any length";
            return Err(Error::new(ErrorKind::Limit, message).with_help(help));
        }
    }
    let view = all.view();
    match view.damage(&(0..view.bytes.len())) {
        Some(at) => Err(encoding::undecodable().at(view.place(&text.name, at..at + 1))),
        None => Ok(view.records().to_owned()),
    }
}

pub(super) fn open(mut text: Text, format: Format, syntax: Syntax) -> Result<Opened> {
    let (source, arena) = (read_to_end(&mut text)?, Arena::new());
    let documents = document::parse_all(syntax, &source, &arena).map_err(|malformed| {
        let error = malformed.into_error(&text.name, &source);
        let has_more_values = syntax == Syntax::Json && starts_with_whole_line(&source);
        if has_more_values { error.with_help("if each line is a record, use `--format jsonl`") } else { error }
    })?;
    let (mut records, mut starts) = (Vec::new(), Vec::new());
    for (index, &(value, start)) in documents.iter().enumerate() {
        if let Some(items) = value.as_list() {
            let end = documents.get(index + 1).map_or(source.len(), |&(_, next)| next);
            let item_starts = Some(item_starts(&source, start..end)).filter(|starts| starts.len() == items.len());
            starts.extend(item_starts.unwrap_or_else(|| vec![start; items.len()]));
            records.extend(items);
        } else if syntax != Syntax::Yaml || !value.is_nothing() {
            starts.push(start);
            records.push(value);
        }
    }
    let mut detected = Detected::new(&text.name, format);
    text.describe(&mut detected);
    let records = Owned::copy_of(Value::list(&records), MAX_LEN)?;
    Ok(Documents { records, starts, source, syntax }.open(detected))
}

/// Whether the first line is a JSON value by itself.
pub(super) fn starts_with_whole_line(text: &str) -> bool {
    let text = text.trim_ascii_start();
    let (end, _) = lines::end(text.as_bytes(), 0);
    JsonParser::new().parse_whole(mergemill_vm::value::Padded(text), 0, end, &Arena::new(), None).is_ok()
}

/// The outermost dashes of a YAML document, which start the items of a list in block style.
fn item_starts(source: &str, document: Range<usize>) -> Vec<usize> {
    let (mut at, mut margin, mut starts) = (document.start, None, Vec::new());
    for line in source.get(document).unwrap_or_default().split_inclusive(['\n', '\r']) {
        let indent = line.len() - line.trim_start_matches(' ').len();
        if line.split_ascii_whitespace().next() == Some("-") && *margin.get_or_insert(indent) == indent {
            starts.push(at + indent);
        }
        at += line.len();
    }
    starts
}

/// A record's span is its index in `records`.
struct Documents {
    records: Owned,
    /// Where in `source` each record starts.
    starts: Vec<usize>,
    source: String,
    syntax: Syntax,
}

impl Documents {
    fn open(self, detected: Detected) -> Opened {
        let extension = match self.syntax {
            Syntax::Json => "json",
            Syntax::Toml => "toml",
            Syntax::Yaml => "yaml",
        };
        let frame = Frame { extension, holds_one: self.syntax != Syntax::Yaml, ..Frame::default() };
        let documents = Arc::new(self);
        let input = Once { bytes: documents.source.len() as u64, documents: Some(Arc::clone(&documents)) };
        Opened::new(input, documents, detected, frame)
    }

    fn record(&self, index: usize) -> Option<Value<'_>> {
        self.records.get().as_list()?.get(index).copied()
    }
}

impl Layout for Arc<Documents> {
    fn parser(&self, _: &Wanted) -> Box<dyn Parser> {
        Box::new(Next(0))
    }

    fn place(&self, name: &str, _: View<'_>, span: Range<usize>) -> Place {
        Place::locate(name, &self.source, self.starts[span.start]..self.starts[span.start])
    }

    fn reject(&self, _: View<'_>, span: Range<usize>, out: &mut Vec<u8>) -> Result<()> {
        match self.syntax {
            Syntax::Yaml => {
                let list = document::write(Syntax::Yaml, Value::list(self.record(span.start).as_slice()))?;
                out.extend_from_slice(list.as_bytes());
            }
            Syntax::Json | Syntax::Toml => out.extend_from_slice(self.source.as_bytes()),
        }
        Ok(())
    }
}

/// Gives all the records as one chunk.
struct Once {
    documents: Option<Arc<Documents>>,
    bytes: u64,
}

impl Input for Once {
    fn next_chunk(&mut self, chunk: &mut Chunk, _: usize) -> Result<bool> {
        Ok(self.documents.take().map(|documents| chunk.set_payload(documents)).is_some())
    }

    fn is_finished(&self) -> bool {
        self.documents.is_none()
    }

    fn bytes_read(&self) -> u64 {
        self.bytes
    }
}

/// The index of the next record.
struct Next(usize);

impl Parser for Next {
    fn start(&mut self) {
        self.0 = 0;
    }

    fn next<'a>(&mut self, chunk: View<'a>, _: &'a Arena) -> Option<Row<'a>> {
        let record = chunk.payload?.downcast_ref::<Documents>()?.record(self.0)?;
        self.0 += 1;
        Some(Row { span: self.0 - 1..self.0, content: Content::Record(record) })
    }
}
