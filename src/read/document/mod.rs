//! JSON, TOML and YAML, read straight into the VM's values and written back from them.

mod json;
#[cfg(test)]
mod tests;
#[cfg(feature = "toml")]
mod toml;
mod write;
#[cfg(feature = "yaml")]
mod yaml;

use mergemill_vm::error::Place;
use mergemill_vm::limits::MAX_VALUE_DEPTH;
use mergemill_vm::value::{MAX_LEN, Padded};
use mergemill_vm::{Arena, Error, ErrorKind, Value};

pub(crate) use json::JsonParser;
pub(crate) use write::write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Json,
    Toml,
    Yaml,
}

/// What is wrong with a document, and at which byte.
#[derive(Clone, Debug)]
pub(crate) struct Malformed {
    pub offset: usize,
    pub message: String,
    pub kind: ErrorKind,
    cut_short: bool,
}

impl Malformed {
    fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset, message: message.into(), kind: ErrorKind::Data, cut_short: false }
    }

    fn limit(offset: usize, message: String) -> Self {
        Self { kind: ErrorKind::Limit, ..Self::new(offset, message) }
    }

    fn too_deep(offset: usize) -> Self {
        Self::limit(offset, format!("lists and maps nest deeper than the limit of {MAX_VALUE_DEPTH}"))
    }

    fn too_long(offset: usize) -> Self {
        Self::limit(offset, format!("the document is longer than the limit of {MAX_LEN} bytes"))
    }

    /// Whether the JSON ended inside a value, so that more input could mend it.
    pub fn is_cut_short(&self) -> bool {
        self.cut_short
    }

    pub fn into_error(self, file: &str, text: &str) -> Error {
        Error::new(self.kind, self.message).at(Place::locate(file, text, self.offset..self.offset + 1))
    }
}

/// Reads a text that holds one document. YAML with none is nil.
pub(crate) fn parse<'a>(syntax: Syntax, text: &'a str, arena: &'a Arena) -> Result<Value<'a>, Malformed> {
    match parse_all(syntax, text, arena)?[..] {
        [] => Ok(Value::NIL),
        [(value, _)] => Ok(value),
        [_, (_, offset), ..] => Err(Malformed::new(offset, "a second document starts here, but only one can be used")),
    }
}

/// Reads every document, and gives each with its offset. Only YAML can have more than one, or none.
pub(crate) fn parse_all<'a>(
    syntax: Syntax,
    text: &'a str,
    arena: &'a Arena,
) -> Result<Vec<(Value<'a>, usize)>, Malformed> {
    if text.len() > MAX_LEN {
        return Err(Malformed::too_long(0));
    }
    let start = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
    match syntax {
        Syntax::Json => Ok(vec![(JsonParser::new().parse_whole(Padded(text), start, text.len(), arena, None)?, 0)]),
        #[cfg(feature = "toml")]
        Syntax::Toml => Ok(vec![(toml::parse(text, arena)?, 0)]),
        #[cfg(not(feature = "toml"))]
        Syntax::Toml => Err(Malformed::new(0, "reading TOML needs mergemill's feature `toml`")),
        #[cfg(feature = "yaml")]
        Syntax::Yaml => yaml::parse(text, start, arena),
        #[cfg(not(feature = "yaml"))]
        Syntax::Yaml => Err(Malformed::new(0, "reading YAML needs mergemill's feature `yaml`")),
    }
}
