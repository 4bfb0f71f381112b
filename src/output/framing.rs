//! Keeping the texts of records apart in one stream: with a text between them, or as lines of JSON.

use std::fmt::Write;
use std::path::Path;

use super::sink::{Merged, Output, Refusal};
use crate::{Error, Sink};

pub(super) enum Framing {
    Between(String),
    JsonLines,
}

/// Gathers a batch of framed records, so that the sink inside still gets large blocks.
struct Framed<'a> {
    inner: Sink<'a>,
    framing: Framing,
    batch: String,
    is_first: bool,
}

/// A batch is passed on early at this size, since a long separator can make it far larger than the records' texts.
const MAX_BATCH: usize = 1 << 20;

pub(super) fn wrap(inner: Sink<'_>, framing: Framing) -> Sink<'_> {
    if inner.0.takes_records() {
        return inner;
    }
    Sink::new(Framed { inner, framing, batch: String::new(), is_first: true })
}

impl Framed<'_> {
    fn pass_on(&mut self) -> Result<(), Error> {
        let written = self.inner.0.write_joined(&self.batch);
        self.batch.clear();
        written
    }
}

impl Output for Framed<'_> {
    fn takes_records(&self) -> bool {
        true
    }

    fn keeps_partial_output(&self) -> bool {
        self.inner.0.keeps_partial_output()
    }

    fn protect(&mut self, input: &Path) -> Result<(), Error> {
        self.inner.0.protect(input)
    }

    fn write_joined(&mut self, texts: &str) -> Result<(), Error> {
        self.batch.push_str(texts);
        Ok(())
    }

    fn write_record(&mut self, merged: Merged<'_>) -> Result<(), Refusal> {
        match &self.framing {
            Framing::Between(between) => {
                if !std::mem::take(&mut self.is_first) {
                    self.batch.push_str(between);
                }
                self.batch.push_str(merged.text);
            }
            Framing::JsonLines => push_json_line(merged, &mut self.batch),
        }
        if self.batch.len() >= MAX_BATCH { self.pass_on().map_err(Refusal::Job) } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.pass_on()?;
        self.inner.0.flush()
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.flush()?;
        self.inner.0.finish()
    }
}

fn push_json_line(merged: Merged<'_>, out: &mut String) {
    out.push_str("{\"record\":");
    out.push_str(itoa::Buffer::new().format(merged.record));
    out.push_str(",\"text\":");
    push_json_string(merged.text, out);
    for (index, problem) in merged.problems.iter().enumerate() {
        out.push_str(if index == 0 { ",\"problems\":[" } else { "," });
        push_json_string(&problem.message, out);
    }
    out.push_str(if merged.problems.is_empty() { "}\n" } else { "]}\n" });
}

fn push_json_string(mut text: &str, out: &mut String) {
    out.push('"');
    while let Some(at) = text.bytes().position(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
        out.push_str(&text[..at]);
        match text.as_bytes()[at] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            control => write!(out, "\\u{control:04x}").expect("a `String` takes any text"),
        }
        text = &text[at + 1..];
    }
    out.push_str(text);
    out.push('"');
}
