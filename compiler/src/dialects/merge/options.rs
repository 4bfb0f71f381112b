//! The `option` command, and the options that a host presets.

use mergemill_vm::error::{excerpt, nearest};
use mergemill_vm::program::{IfMissing, IfNil, Rules, Setting, Span};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Parser;
use super::scan::Delimiters;
use super::tag::{Origin, Tag, is_space};
use crate::dialects::delimiter_too_long;
use crate::options::Options;
use crate::tree::{MAX_DELIMITER_BYTES, Stmt};

/// How many times `recursiveLookups yes` looks again.
const DEFAULT_RECURSION: u32 = 100;

const NAMES: [&str; 6] =
    ["delimiters", "betweenWhitespace", "failedLookupResult", "nilLookupResult", "recursiveLookups", "strict"];

const WHITESPACE: [(&str, Whitespace); 5] = [
    ("keep", Whitespace::Keep),
    ("trim", Whitespace::Trim),
    ("keepNonBlank", Whitespace::KeepNonBlank),
    ("ignoreCommandSpaces", Whitespace::IgnoreCommandSpaces),
    ("lines", Whitespace::Lines),
];

const IF_MISSING: [(&str, IfMissing); 4] = [
    ("key", IfMissing::Key),
    ("keyWithDelims", IfMissing::DelimitedKey),
    ("nil", IfMissing::Nil),
    ("keyIfNumeric", IfMissing::KeyIfNumeric),
];

const IF_NIL: [(&str, IfNil); 4] = [
    ("nil", IfNil::Nil),
    ("key", IfNil::Key),
    ("keyWithDelims", IfNil::DelimitedKey),
    ("keyIfQuoted", IfNil::KeyIfQuoted),
];

const SWITCH: [(&str, bool); 4] = [("yes", true), ("true", true), ("no", false), ("false", false)];

/// The options that decide how a text is cut up.
pub(super) struct Layout {
    pub delimiters: Delimiters,
    pub whitespace: Whitespace,
}

impl Layout {
    pub fn new(delimiters: Delimiters) -> Self {
        Self { delimiters, whitespace: Whitespace::Keep }
    }
}

/// What becomes of the white space in the runs of text between tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Whitespace {
    Keep,
    Trim,
    KeepNonBlank,
    IgnoreCommandSpaces,
    /// This one spans several runs, so the first pass applies it.
    Lines,
}

impl Whitespace {
    pub fn apply(self, text: &str) -> &str {
        match self {
            Self::Keep | Self::Lines => text,
            Self::Trim => text.trim_matches(is_space),
            Self::KeepNonBlank | Self::IgnoreCommandSpaces if text.chars().all(is_space) => "",
            Self::KeepNonBlank => text,
            Self::IgnoreCommandSpaces => {
                let unindented = text.trim_start_matches([' ', '\t']);
                let text = ["\r\n", "\n", "\r"].iter().find_map(|end| unindented.strip_prefix(end)).unwrap_or(text);
                Some(text.trim_end_matches([' ', '\t'])).filter(|text| text.ends_with(['\n', '\r'])).unwrap_or(text)
            }
        }
    }
}

pub(super) enum Choice {
    Delimiters(Delimiters),
    Whitespace(Whitespace),
    Lookup(Setting),
    Strict(bool),
}

pub(super) struct Fault {
    pub message: String,
    pub help: String,
    /// A name or value that this version does not know. A template may hold one.
    is_unknown: bool,
}

impl Fault {
    fn malformed(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into(), is_unknown: false }
    }
}

/// Reads an option's name and value.
pub(super) fn read_option(tag: &mut Tag<'_>) -> std::result::Result<Choice, Fault> {
    let list = || format!("the options are {}", NAMES.join(", "));
    let word = tag.word().ok_or_else(|| Fault::malformed("`option` needs the name of an option", list()))?;
    let Some(name) = NAMES.into_iter().find(|name| name.eq_ignore_ascii_case(&word.text)) else {
        let help = nearest(&word.text, NAMES).map_or_else(list, |near| format!("did you mean `{near}`?"));
        return Err(Fault { message: format!("there is no option `{}`", excerpt(&word.text)), help, is_unknown: true });
    };
    Ok(match name {
        "delimiters" => Choice::Delimiters(read_delimiters(tag)?),
        "betweenWhitespace" => Choice::Whitespace(read_value(tag, name, &WHITESPACE)?),
        "failedLookupResult" => Choice::Lookup(Setting::IfMissing(read_value(tag, name, &IF_MISSING)?)),
        "nilLookupResult" => Choice::Lookup(Setting::IfNil(read_value(tag, name, &IF_NIL)?)),
        "recursiveLookups" => {
            let missing = || Fault::malformed("the option `recursiveLookups` needs a value", "give yes, no or a limit");
            Choice::Lookup(Setting::Recursion(recursion_limit(&tag.word().ok_or_else(missing)?.text)))
        }
        _ => Choice::Strict(tag.rest().is_empty() || read_value(tag, name, &SWITCH)?),
    })
}

pub(super) fn read_delimiters(tag: &mut Tag<'_>) -> std::result::Result<Delimiters, Fault> {
    let words = tag.delimiter().zip(tag.delimiter());
    if words.as_ref().is_some_and(|(open, close)| open.text.len().max(close.text.len()) > MAX_DELIMITER_BYTES) {
        return Err(Fault::malformed(delimiter_too_long(), "choose a shorter one"));
    }
    let pair = words.and_then(|(open, close)| Delimiters::new(&open.text, &close.text));
    let help = "give the opening one and the closing one, with a space between, as in `[[ ]]`";
    pair.ok_or_else(|| Fault::malformed("two delimiters are needed here, and neither may be empty", help))
}

fn read_value<T: Copy>(tag: &mut Tag<'_>, name: &str, values: &[(&str, T)]) -> std::result::Result<T, Fault> {
    let list = || format!("its values are {}", values.iter().map(|(word, _)| *word).collect::<Vec<_>>().join(", "));
    let word = tag.word().ok_or_else(|| Fault::malformed(format!("the option `{name}` needs a value"), list()))?;
    let found = values.iter().find(|(value, _)| value.eq_ignore_ascii_case(&word.text));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let message = format!("the option `{name}` has no value `{}`", excerpt(&word.text));
        Fault { message, help: list(), is_unknown: true }
    })
}

fn recursion_limit(value: &str) -> u32 {
    match value.parse::<u32>() {
        Ok(limit) => limit,
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => u32::MAX,
        Err(_) if ["yes", "true"].iter().any(|word| word.eq_ignore_ascii_case(value)) => DEFAULT_RECURSION,
        Err(_) => 0,
    }
}

/// Applies the host's choices. Unlike a template, a host is refused an option that does not exist.
pub(super) fn presets(options: &Options, rules: &mut Rules) -> Result<Layout> {
    let (open, close) = options.delimiters.as_ref().map_or(("«", "»"), |(open, close)| (open, close));
    let empty = || Error::new(ErrorKind::Options, "a delimiter cannot be empty");
    let mut layout = Layout::new(Delimiters::new(open, close).ok_or_else(empty)?);
    for (name, value) in &options.presets {
        let content = format!("{name} {value}");
        let choice = read_option(&mut Tag::new(&content, Origin::file(0), Span::default(), &layout.delimiters));
        match choice.map_err(|fault| Error::new(ErrorKind::Options, fault.message).with_help(fault.help))? {
            Choice::Delimiters(delimiters) => layout.delimiters = delimiters,
            Choice::Whitespace(whitespace) => layout.whitespace = whitespace,
            Choice::Lookup(setting) => rules.settings.apply(setting),
            Choice::Strict(strict) => rules.strict = strict,
        }
    }
    Ok(layout)
}

impl Parser<'_> {
    pub(super) fn option(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        match read_option(tag) {
            // The first pass has obeyed these.
            Ok(Choice::Delimiters(_) | Choice::Whitespace(_)) => {}
            Ok(Choice::Lookup(setting)) => self.push(Stmt::Configure(setting), tag.span),
            Ok(Choice::Strict(strict)) => self.tree.rules.strict |= strict,
            Err(Fault { message, help, is_unknown: true }) => {
                tag.take_rest();
                self.tree.warn(message + ", so the tag is ignored", Some(help), tag.span);
            }
            Err(Fault { message, help, .. }) => return Err(self.error(message, help, tag.span)),
        }
        Ok(())
    }
}
