//! Reads YAML 1.2, under its core schema: `no` and `12:30` are texts.

use ahash::{AHashMap, AHashSet};
use mergemill_vm::error::excerpt;
use mergemill_vm::limits::MAX_VALUE_DEPTH;
use mergemill_vm::value::Stored;
use mergemill_vm::{Arena, Kind, Value};
use saphyr_parser::{Event, Parser, ScalarStyle, Tag};

use super::Malformed;

/// Aliases share their values, but printing or filling spells each one out. So together they may stand for this many
/// values and bytes of text, and [`ALIAS_GROWTH`] more for each byte of the file.
const ALIAS_ALLOWANCE: usize = 1 << 22;
const ALIAS_GROWTH: usize = 32;
/// Each may take a few hundred bytes while the file is read.
const MAX_VALUES: usize = 2_000_000;

/// A finished value.
#[derive(Clone, Copy)]
struct Node<'a> {
    value: Value<'a>,
    /// A scalar's text, which is what it means as a key.
    spelling: Option<&'a str>,
    is_merge_key: bool,
    /// Values and bytes, with aliases spelt out.
    size: usize,
    height: usize,
}

/// A list or map that has begun. A map's keys and values come by turns, each with its offset.
struct Open<'a> {
    anchor: usize,
    offset: usize,
    children: Vec<(Node<'a>, usize)>,
}

struct Builder<'a> {
    arena: &'a Arena,
    open: Vec<Open<'a>>,
    anchors: AHashMap<usize, Node<'a>>,
    allowance: usize,
    values: usize,
    documents: Vec<(Value<'a>, usize)>,
}

/// Reads the documents from byte `start` on. One with nothing in it, as after a last `---`, is left out.
pub(super) fn parse<'a>(text: &str, start: usize, arena: &'a Arena) -> Result<Vec<(Value<'a>, usize)>, Malformed> {
    // The parser would take it for the end of the file.
    if let Some(offset) = text.find('\0') {
        return Err(Malformed::new(offset, "YAML cannot hold a NUL character"));
    }
    let allowance = ALIAS_ALLOWANCE + ALIAS_GROWTH * text.len();
    let mut builder =
        Builder { arena, open: Vec::new(), anchors: AHashMap::new(), allowance, values: 0, documents: Vec::new() };
    let mut offsets = Offsets { text, byte: start, character: 0 };
    for event in Parser::new_from_str(&text[start..]) {
        let (event, span) = event.map_err(|error| {
            let message = format!("the YAML is malformed: {}", excerpt(error.info()));
            Malformed::new(offsets.of(error.marker().index()), message)
        })?;
        builder.take(event, offsets.of(span.start.index()))?;
    }
    Ok(builder.documents)
}

/// Turns the parser's counts of characters into bytes, by moving from the last place asked for.
struct Offsets<'t> {
    text: &'t str,
    byte: usize,
    character: usize,
}

impl Offsets<'_> {
    fn of(&mut self, character: usize) -> usize {
        while self.character < character && self.byte < self.text.len() {
            (self.byte, self.character) = (self.text.ceil_char_boundary(self.byte + 1), self.character + 1);
        }
        while self.character > character {
            (self.byte, self.character) = (self.text.floor_char_boundary(self.byte - 1), self.character - 1);
        }
        self.byte
    }
}

impl<'a> Builder<'a> {
    fn take(&mut self, event: Event<'_>, offset: usize) -> Result<(), Malformed> {
        let is_value =
            matches!(event, Event::Scalar(..) | Event::Alias(_) | Event::SequenceStart(..) | Event::MappingStart(..));
        self.values += usize::from(is_value);
        if self.values > MAX_VALUES {
            return Err(Malformed::limit(
                offset,
                format!("the YAML has more than the limit of {MAX_VALUES} keys and values"),
            ));
        }
        match event {
            Event::Scalar(text, ScalarStyle::Plain, _, None) if text.is_empty() && self.open.is_empty() => {}
            Event::Scalar(text, style, anchor, tag) => {
                let node = self.scalar(&text, style, tag.as_deref(), offset)?;
                self.add(node, anchor, offset);
            }
            Event::Alias(anchor) => {
                let node = self.alias(anchor, offset)?;
                self.add(node, 0, offset);
            }
            Event::SequenceStart(anchor, tag) | Event::MappingStart(anchor, tag) => {
                if let Some(name @ ("null" | "bool" | "int" | "float" | "str")) = tag_name(tag.as_deref(), offset)? {
                    return Err(Malformed::new(offset, format!("a list or map is no `!!{name}`")));
                }
                if self.open.len() >= MAX_VALUE_DEPTH {
                    return Err(Malformed::too_deep(offset));
                }
                self.open.push(Open { anchor, offset, children: Vec::new() });
            }
            Event::SequenceEnd | Event::MappingEnd => self.close(event == Event::MappingEnd)?,
            _ => {}
        }
        Ok(())
    }

    fn add(&mut self, node: Node<'a>, anchor: usize, offset: usize) {
        if anchor != 0 {
            self.anchors.insert(anchor, node);
        }
        match self.open.last_mut() {
            Some(parent) => parent.children.push((node, offset)),
            None => self.documents.push((node.value, offset)),
        }
    }

    fn alias(&mut self, anchor: usize, offset: usize) -> Result<Node<'a>, Malformed> {
        let Some(&node) = self.anchors.get(&anchor) else {
            return Err(Malformed::new(offset, "the alias stands inside the value that it names"));
        };
        if self.open.len() + node.height > MAX_VALUE_DEPTH {
            return Err(Malformed::too_deep(offset));
        }
        self.allowance = self.allowance.checked_sub(node.size).ok_or_else(|| {
            Malformed::limit(
                offset,
                format!("the aliases expand past the limit of {ALIAS_GROWTH} times the file's size"),
            )
        })?;
        Ok(node)
    }

    fn close(&mut self, is_map: bool) -> Result<(), Malformed> {
        let Some(Open { anchor, offset, children }) = self.open.pop() else { return Ok(()) };
        let nodes = children.iter().map(|(node, _)| node);
        let value = if is_map {
            self.map(children.as_chunks().0)?
        } else {
            self.arena.list(&nodes.clone().map(|node| node.value).collect::<Vec<_>>())
        };
        let size = 1 + nodes.clone().map(|node| node.size).sum::<usize>();
        let height = 1 + nodes.map(|node| node.height).max().unwrap_or(0);
        self.add(Node { value, spelling: None, is_merge_key: false, size, height }, anchor, offset);
        Ok(())
    }

    /// A map's own keys win over those that `<<` brings in, and of those the earlier win.
    fn map(&self, pairs: &[[(Node<'a>, usize); 2]]) -> Result<Value<'a>, Malformed> {
        let mut taken = AHashSet::new();
        for &[(key, offset), _] in pairs.iter().filter(|[(key, _), _]| !key.is_merge_key) {
            let name = key.spelling.ok_or_else(|| Malformed::new(offset, "a list or map cannot be a key"))?;
            if !taken.insert(name) {
                return Err(Malformed::new(offset, format!("the map already has the key `{}`", excerpt(name))));
            }
        }
        let mut entries = Vec::with_capacity(pairs.len());
        for [(key, _), (node, offset)] in pairs {
            if !key.is_merge_key {
                entries.push((key.spelling.unwrap_or_default(), node.value));
                continue;
            }
            for source in node.value.as_list().unwrap_or(std::slice::from_ref(&node.value)) {
                let map =
                    source.as_map().ok_or_else(|| Malformed::new(*offset, "`<<` needs a map or a list of maps"))?;
                entries.extend(map.entries().filter(|&(name, _)| taken.insert(name)));
            }
        }
        Ok(self.arena.map(&entries))
    }

    fn scalar(&self, text: &str, style: ScalarStyle, tag: Option<&Tag>, offset: usize) -> Result<Node<'a>, Malformed> {
        let as_text = self.arena.text(text);
        let is_plain = style == ScalarStyle::Plain && tag.is_none();
        let resolved = || resolve(text, self.arena);
        let tag = tag_name(tag, offset)?;
        let value = match tag {
            None if is_plain => resolved().unwrap_or(as_text),
            Some(name @ ("null" | "bool" | "int" | "float")) => resolved()
                .and_then(|value| as_tagged(value, name))
                .ok_or_else(|| Malformed::new(offset, format!("`{}` is no `!!{name}`", excerpt(text))))?,
            Some(name @ ("seq" | "map")) => {
                return Err(Malformed::new(offset, format!("`{}` is no `!!{name}`", excerpt(text))));
            }
            _ => as_text,
        };
        let is_merge_key = (is_plain && text == "<<") || tag == Some("merge");
        Ok(Node { value, spelling: as_text.as_text(), is_merge_key, size: 1 + text.len(), height: 0 })
    }
}

/// The name of one of YAML's own tags. Another program's tag is refused, since dropping it would change the meaning.
fn tag_name(tag: Option<&Tag>, offset: usize) -> Result<Option<&str>, Malformed> {
    let Some(tag) = tag else { return Ok(None) };
    match (tag.handle.as_str(), tag.suffix.as_str()) {
        ("", "!") | ("!", "") => Ok(Some("!")),
        (_, name) if tag.is_yaml_core_schema() => Ok(Some(name)),
        ("", whole) if let Some(name) = whole.strip_prefix("tag:yaml.org,2002:") => Ok(Some(name)),
        _ => Err(Malformed::new(offset, format!("the tag `{}` is unknown: remove it", excerpt(&tag.to_string())))),
    }
}

fn as_tagged<'a>(value: Value<'a>, tag: &str) -> Option<Value<'a>> {
    match (tag, value.kind()) {
        ("float", Kind::Int(number)) => Some(Value::float(number as f64)),
        ("null", Kind::Nil) | ("bool", Kind::Bool(_)) | ("float", Kind::Float(_)) => Some(value),
        ("int" | "float", Kind::Int(_) | Kind::BigInt(_) | Kind::Typed(_)) => Some(value),
        _ => None,
    }
}

/// What a scalar without quotes means, unless that is its own text.
fn resolve<'a>(text: &str, arena: &'a Arena) -> Option<Value<'a>> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let in_radix = |digits: &str, radix| {
        i64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with(['+', '-'])).map(Value::int)
    };
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Some(Value::NIL),
        "true" | "True" | "TRUE" => Some(Value::bool(true)),
        "false" | "False" | "FALSE" => Some(Value::bool(false)),
        ".nan" | ".NaN" | ".NAN" => Some(Value::float(f64::NAN)),
        "-.inf" | "-.Inf" | "-.INF" => Some(Value::float(f64::NEG_INFINITY)),
        _ if matches!(unsigned, ".inf" | ".Inf" | ".INF") => Some(Value::float(f64::INFINITY)),
        _ if text.starts_with("0x") => in_radix(&text[2..], 16),
        _ if text.starts_with("0o") => in_radix(&text[2..], 8),
        _ if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') => None,
        _ if unsigned.bytes().all(|byte| byte.is_ascii_digit()) => Some(integer(text, unsigned, arena)),
        _ => text.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::float),
    }
}

/// A postcode such as `0150`, or a telephone number with its `+`, is a number that prints as it was written.
fn integer<'a>(text: &str, unsigned: &str, arena: &'a Arena) -> Value<'a> {
    if text.starts_with('+') || (unsigned.len() > 1 && unsigned.starts_with('0')) {
        return arena.typed(text, Stored::Number(text.parse().unwrap_or_default()));
    }
    text.parse().map_or_else(|_| Value::big_int(arena.str(text)), Value::int)
}
