//! Tells a text's format from its first lines, where no name or flag does.

use mergemill_vm::value::Padded;
use mergemill_vm::{Arena, Result};

use super::chunk::Chunk;
use super::document::JsonParser;
use super::json::skip_space;
use super::split::MAX_RECORD_BYTES;
use super::text::Text;
use super::whole::starts_with_whole_line;
use super::{Format, lines};

/// A first line that is longer than this and starts with `[` is taken for a whole list, which is then streamed.
const LONGEST_LIST_LINE: usize = 1 << 20;
/// A table's titles can look like YAML or TOML, but the rows under them do not.
const LINES_TO_AGREE: usize = 24;

/// The format of a text, which is left unread.
pub(super) fn format(text: &mut Text) -> Result<Format> {
    let mut start = Start::default();
    let format = match start.first_byte(text)? {
        // One object on one line reads the same either way, and this way a slow stream need not wait for a second.
        Some(b'{') if starts_with_whole_line(start.lines(text, 1, MAX_RECORD_BYTES)?) => Format::JsonLines,
        Some(b'{') => Format::Json,
        Some(b'[') => bracketed(start.lines(text, 2, LONGEST_LIST_LINE)?),
        Some(_) if settings(start.lines(text, 1, LONGEST_LIST_LINE)?, 1).is_some() => {
            settings(start.lines(text, LINES_TO_AGREE, LONGEST_LIST_LINE)?, LINES_TO_AGREE).unwrap_or(Format::Csv)
        }
        _ => Format::Csv,
    };
    text.unread(start.chunk.filled());
    Ok(format)
}

/// Whether a JSON text is a list. It is left unread.
pub(super) fn is_list(text: &mut Text) -> Result<bool> {
    Ok(first_byte(text)? == Some(b'['))
}

/// Whether a text is neither empty nor markup. It is left unread.
pub(super) fn may_be_table(text: &mut Text) -> Result<bool> {
    Ok(first_byte(text)?.is_some_and(|byte| byte != b'<'))
}

fn first_byte(text: &mut Text) -> Result<Option<u8>> {
    let mut start = Start::default();
    let first = start.first_byte(text)?;
    text.unread(start.chunk.filled());
    Ok(first)
}

#[derive(Default)]
struct Start {
    chunk: Chunk,
    /// How many whole lines that are not blank have been seen, and how far.
    lines: usize,
    counted: usize,
    is_in_line: bool,
}

impl Start {
    fn read(&mut self, text: &mut Text) -> Result<bool> {
        let want = self.chunk.len.clamp(4 << 10, 1 << 20);
        text.read(&mut self.chunk, want)
    }

    fn first_byte(&mut self, text: &mut Text) -> Result<Option<u8>> {
        let mut at = 0;
        while at == self.chunk.len && at <= MAX_RECORD_BYTES && self.read(text)? {
            at = skip_space(self.chunk.filled(), at);
        }
        Ok(self.chunk.filled().get(at).copied())
    }

    /// The start of the text, with at least `count` lines unless it ends or passes `max_bytes` first.
    fn lines(&mut self, text: &mut Text, count: usize, max_bytes: usize) -> Result<&str> {
        loop {
            for &byte in &self.chunk.filled()[self.counted..] {
                self.lines += usize::from(self.is_in_line && lines::is_line_end(byte));
                self.is_in_line = !lines::is_line_end(byte) && (self.is_in_line || !byte.is_ascii_whitespace());
            }
            self.counted = self.chunk.len;
            if self.lines >= count || self.chunk.len > max_bytes || !self.read(text)? {
                return Ok(self.chunk.view().records());
            }
        }
    }
}

/// A list in JSON, a TOML table such as `[server]`, or a header such as `[id],[name]`.
fn bracketed(start: &str) -> Format {
    let start = start.trim_ascii_start();
    let (end, next) = lines::end(start.as_bytes(), 0);
    match JsonParser::new().parse_whole(Padded(start), 0, end, &Arena::new(), None) {
        Ok(_) if !start[next..].trim_ascii().is_empty() => Format::JsonLines,
        Err(_)
            if start.trim_start_matches('[').starts_with(char::is_alphabetic) && start[..end].trim().ends_with(']') =>
        {
            if start[..end].contains([',', ';', '\t', '|']) {
                Format::Csv
            } else {
                Format::Toml
            }
        }
        _ => Format::Json,
    }
}

/// TOML or YAML, if the first `count` lines that are not blank could be.
fn settings(start: &str, count: usize) -> Option<Format> {
    let lines = start.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(count);
    let is_comment = |line: &&str| line.starts_with("# ") || line.trim_end() == "#";
    let mut lines = lines.filter(|line| !is_comment(line));
    let Some(first) = lines.next() else { return (count == 1).then_some(Format::Yaml) };
    let is_inner = |line: &str| line.starts_with([' ', '#', ']', '}']);
    if first.trim_end() == "---" || first.starts_with("%YAML") {
        Some(Format::Yaml)
    } else if is_yaml(first) {
        lines.all(|line| is_yaml(line) || is_inner(line) || line.starts_with("---")).then_some(Format::Yaml)
    } else {
        is_toml(first).then_some(Format::Toml)
    }
}

fn is_key(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | ' '))
}

fn is_yaml(line: &str) -> bool {
    let is_entry = |(key, rest): (&str, &str)| is_key(key) && (rest.is_empty() || rest.starts_with(' '));
    line.starts_with("- ") || line == "-" || line.split_once(':').is_some_and(is_entry)
}

fn is_toml(line: &str) -> bool {
    let is_value = |value: &str| value.starts_with(|c: char| c.is_ascii_digit() || "\"'[{tf+-".contains(c));
    let is_entry = |(key, value): (&str, &str)| is_key(key) && !key.trim().contains(' ') && is_value(value.trim());
    let is_table = line.starts_with('[') && is_key(line.trim_end().trim_matches(['[', ']']));
    is_table || line.split_once('=').is_some_and(is_entry)
}
