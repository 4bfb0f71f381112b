//! Walks XML an element at a time, in bounded memory. Names are matched without their prefixes.

use std::borrow::Cow;
use std::io::{BufRead, Read, Take};
use std::str::FromStr;

use mergemill_vm::Result;
use quick_xml::encoding::DecodingReader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;
use quick_xml::{Reader, XmlVersion};

use super::damaged;
use super::limits::{self, MAX_TEXT_BYTES};

/// The parser keeps the name of each open element, so these two bound its memory.
const MAX_DEPTH: usize = 256;
const MAX_NAME_BYTES: usize = 1024;

pub(super) struct Xml<'r> {
    reader: Reader<Take<DecodingReader<&'r mut dyn BufRead>>>,
    buffer: Vec<u8>,
    /// The last start tag, without its angle brackets.
    tag: String,
    /// Where in it the name starts, after any prefix, and where it ends.
    name: (usize, usize),
    depth: usize,
}

/// An element that is open, by its depth.
#[derive(Clone, Copy)]
pub(super) struct Element(usize);

impl<'r> Xml<'r> {
    /// Reads as far as the root's start tag.
    pub fn open(bytes: &'r mut dyn BufRead) -> Result<Self> {
        let mut reader = Reader::from_reader(DecodingReader::new(bytes).take(0));
        reader.config_mut().expand_empty_elements = true;
        let mut xml = Self { reader, buffer: Vec::new(), tag: String::new(), name: (0, 0), depth: 0 };
        while !xml.step(None)? {}
        Ok(xml)
    }

    /// The element whose start tag has just been read.
    pub fn element(&self) -> Element {
        Element(self.depth)
    }

    pub fn name(&self) -> &str {
        &self.tag[self.name.0..self.name.1]
    }

    /// Goes to the next element directly in `parent`. Gives `false` at the parent's end.
    pub fn next_child(&mut self, parent: Element) -> Result<bool> {
        while self.next_inside(parent, None)? {
            if self.depth == parent.0 + 1 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Goes to the next element in `parent` at any depth, and appends the text on the way.
    pub fn next_inside(&mut self, parent: Element, mut text: Option<&mut String>) -> Result<bool> {
        while self.depth >= parent.0 {
            if self.step(text.as_deref_mut())? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Goes to the end of the current element, and appends its text.
    pub fn finish(&mut self, mut text: Option<&mut String>) -> Result<()> {
        let element = self.element();
        while self.next_inside(element, text.as_deref_mut())? {}
        Ok(())
    }

    /// The values of these attributes of the current element. A name with a prefix must match that too.
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        // The check for repeated attributes takes quadratic time.
        for attribute in Attributes::new(&self.tag, self.name.1).with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            let find = |key: &str| names.iter().position(|&name| name == key);
            let key = attribute.key.0;
            let local = || key.split_once(':').filter(|&(prefix, _)| prefix != "xmlns").map(|(_, local)| local);
            if let Some(index) = find(key).or_else(|| find(local()?)) {
                values[index] = Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?);
            }
        }
        Ok(values)
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        self.attributes([name]).map(|[value]| value)
    }

    /// Reads one event, and says whether it is a start tag.
    fn step(&mut self, text: Option<&mut String>) -> Result<bool> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(MAX_TEXT_BYTES as u64 + 1);
        let event = self.reader.read_event_into(&mut self.buffer);
        limits::check_text(MAX_TEXT_BYTES + 1 - self.reader.get_ref().limit() as usize)?;
        match (event.map_err(damaged)?, text) {
            (Event::Start(tag), _) => {
                let name = tag.name().0;
                if self.depth == MAX_DEPTH || name.len() > MAX_NAME_BYTES {
                    return Err(damaged("its XML is not that of a workbook"));
                }
                self.name = (name.find(':').map_or(0, |colon| colon + 1), name.len());
                self.tag.clear();
                self.tag.push_str(&tag);
                self.depth += 1;
                return Ok(true);
            }
            (Event::End(_), _) => self.depth = self.depth.saturating_sub(1),
            (Event::Eof, _) => return Err(damaged("a part of it ends too soon")),
            (Event::Text(piece), Some(text)) => append(text, &piece.xml10_content())?,
            (Event::CData(piece), Some(text)) => append(text, &piece.xml10_content())?,
            (Event::GeneralRef(entity), Some(text)) => match entity.resolve_char_ref().map_err(damaged)? {
                Some(character) => append(text, character.encode_utf8(&mut [0; 4]))?,
                None => append(text, resolve_xml_entity(&entity).ok_or_else(|| damaged("it uses an unknown entity"))?)?,
            },
            _ => {}
        }
        Ok(false)
    }
}

pub(super) fn append(text: &mut String, piece: &str) -> Result<()> {
    limits::check_text(text.len() + piece.len())?;
    text.push_str(piece);
    Ok(())
}

/// The number in an attribute, if the attribute is there.
pub(super) fn number<T: FromStr>(value: Option<impl AsRef<str>>) -> Result<Option<T>> {
    let parse = |text: &str| text.trim().parse().map_err(|_| damaged(format_args!("`{text}` should be a number")));
    value.map(|text| parse(text.as_ref())).transpose()
}

/// XML Schema spells truth in two ways.
pub(super) fn is_true(value: Option<impl AsRef<str>>) -> bool {
    value.is_some_and(|text| text.as_ref().trim() == "1" || text.as_ref().trim().eq_ignore_ascii_case("true"))
}
