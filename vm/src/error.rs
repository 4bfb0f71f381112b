//! Errors and warnings of the compiler and the VM, and the places that they point at.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::ops::Range;

use crate::value::fold_name;

/// The most characters that a message quotes on each side of a place, or of a value.
const EXCERPT_CHARS: usize = 80;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The template is malformed.
    Syntax,
    /// An option makes no sense, such as an empty delimiter.
    Options,
    /// An include cannot be read, or includes itself.
    Include,
    /// The template cannot be merged with this record.
    Render,
    /// A warning, where warnings are errors.
    Strict,
    Limit,
    Cancelled,
    /// A host's function or command failed.
    Host,
    /// A record is malformed.
    Data,
    /// A source of records could not be opened or read.
    Io(std::io::ErrorKind),
    /// Bytecode did not pass the verifier.
    Bytecode,
}

/// One pointer wide, so that results stay small.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}", .0.place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default(), .0.message)]
pub struct Error(pub Box<Details>);

#[derive(Clone, Debug)]
pub struct Details {
    pub kind: ErrorKind,
    /// The cause, in lower case and with no full stop.
    pub message: String,
    /// The way out.
    pub help: Option<String>,
    pub place: Option<Place>,
    /// The calls and includes that led to the place, innermost first.
    pub chain: Vec<Place>,
}

impl Error {
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), help: None, place: None, chain: Vec::new() }))
    }

    /// A record that cannot be merged. The VM adds the place.
    #[cold]
    pub fn render(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Render, message)
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Sets the place or, where there is one, adds to the chain that led there.
    pub fn at(mut self, place: Place) -> Self {
        match self.0.place {
            None => self.0.place = Some(place),
            Some(_) => self.0.chain.push(place),
        }
        self
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    fn limit(message: String, flag: &str) -> Self {
        Self::new(ErrorKind::Limit, message).with_help(format!("if the template needs more, raise `{flag}`"))
    }

    pub fn step_limit(limit: u64) -> Self {
        Self::limit(format!("the record takes more than the limit of {limit} steps"), "--max-steps")
    }

    pub fn output_limit(limit: usize) -> Self {
        Self::limit(format!("the record's text is longer than the limit of {limit} bytes"), "--max-output")
    }

    pub fn memory_limit(limit: usize) -> Self {
        Self::limit(format!("the record needs more than the limit of {limit} bytes of memory"), "--max-memory")
    }

    pub fn depth_limit(limit: usize) -> Self {
        Self::limit(format!("calls and includes nest deeper than the limit of {limit}"), "--max-depth")
    }
}

/// A stretch of one line of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: String,
    /// From 1. LF, CR and CR LF each end a line.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The line, or the part of a long one that is around the place.
    pub excerpt: String,
    /// The bytes of `excerpt` to underline.
    pub mark: Range<usize>,
}

impl Place {
    /// Works out the line and column of a range of bytes, which may lie anywhere.
    pub fn locate(file: &str, text: &str, range: Range<usize>) -> Self {
        let start = text.floor_char_boundary(range.start);
        let (before, after) = text.split_at(start);
        let line = 1 + count_line_ends(text.as_bytes(), start);

        let before = &before[memchr::memrchr2(b'\n', b'\r', before.as_bytes()).map_or(0, |at| at + 1)..];
        let column = 1 + before.chars().count();
        let lead = match before.char_indices().nth_back(EXCERPT_CHARS) {
            Some((at, _)) => format!("…{}", &before[at..]),
            None => before.to_owned(),
        };
        let after = &after[..after.floor_char_boundary(4 * (EXCERPT_CHARS + 1))];
        let rest = excerpt(after.split(['\n', '\r']).next().unwrap_or_default());
        let mark = lead.len()..lead.len() + rest.floor_char_boundary(range.end.saturating_sub(start));
        Self { file: file.to_owned(), line, column, excerpt: lead + &rest, mark }
    }
}

/// The lines that end before a byte. It has no branch for each, so that it compiles to vector instructions.
fn count_line_ends(text: &[u8], before: usize) -> usize {
    let Some((_, followers)) = text.split_first() else { return 0 };
    let is_end = |(&byte, &next): (&u8, &u8)| u8::from((byte == b'\n') | ((byte == b'\r') & (next != b'\n')));
    let blocks = text[..before].chunks(128).zip(followers.chunks(128));
    let ends = blocks.map(|(bytes, followers)| usize::from(bytes.iter().zip(followers).map(is_end).sum::<u8>()));
    ends.sum::<usize>() + usize::from(before == text.len() && matches!(text[before - 1], b'\n' | b'\r'))
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The start of a text, short enough for a message.
pub fn excerpt(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Something that is probably a mistake, though it has a defined result.
#[derive(Clone, Debug)]
pub struct Warning {
    pub message: String,
    pub help: Option<String>,
    pub place: Place,
    /// How often it arose while merging; 0 for a warning of the compiler.
    pub count: u64,
    /// The first record that raised it; 0 for a warning of the compiler.
    pub record: u64,
}

/// How many places may be warned of in a source of that many bytes. Nobody reads more than a thousand, and placing
/// each costs a scan of the source.
pub fn max_warnings(source_bytes: usize) -> usize {
    ((2 << 30) / source_bytes.max(1)).min(1000)
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    Speller::default().nearest(name, candidates)
}

/// Seeks near matches, until it has done a fraction of a second's work. A hint is not worth more, nor a failed record.
#[derive(Default)]
pub struct Speller {
    /// About one for each character folded and each pair of characters compared.
    spent: Cell<usize>,
}

impl Speller {
    const BUDGET: usize = 1 << 25;
    const COST_OF_FOLDING_A_BYTE: usize = 8;

    pub fn nearest<'c>(&self, name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
        let fold = |text: &str| {
            let is_short = text.len() <= 4 * EXCERPT_CHARS;
            let cost = Self::COST_OF_FOLDING_A_BYTE * if is_short { 4 + text.len() } else { 1 };
            (self.spend(cost) && is_short).then(|| fold_name(text)).map(|folded| (folded.chars().count(), folded))
        };
        let (length, folded) = fold(name)?;
        let tolerance = if length < 3 { 0 } else { (length / 3).min(3) };
        let score = |other: &'c str| {
            let (other_length, other_folded) = fold(other).filter(|_| other != name)?;
            let may_be_near = length.abs_diff(other_length) <= tolerance && self.spend(length * other_length);
            may_be_near.then(|| (strsim::osa_distance(&folded, &other_folded), other))
        };
        let scored = candidates.into_iter().take_while(|_| self.spend(0)).filter_map(score);
        scored.filter(|&(distance, _)| distance <= tolerance).min_by_key(|&(distance, _)| distance).map(|(_, it)| it)
    }

    fn spend(&self, work: usize) -> bool {
        self.spent.update(|spent| spent + work);
        self.spent.get() <= Self::BUDGET
    }
}
