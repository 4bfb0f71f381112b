//! A compiled template: instructions and the tables that they index.
//!
//! The compiler and the bundle loader both give an [`Image`]. Only the verifier turns one into a [`Program`], and only
//! a `Program` runs.

mod listing;
mod modes;
mod op;
mod operand;
mod verify;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

pub use modes::*;
pub use op::{Op, OpInfo};
pub use operand::{ConstantId, KeyId, Label, LoopState, Operand, ProcedureId, Reg, Regs, Route, Str, Via};

use crate::error::{Place, Result};
pub use crate::escape::Escape;
pub use crate::filters::Filter;
use crate::value::{Padded, Value};

/// A program that has not been verified.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Image {
    pub rules: Rules,
    /// The procedures' instructions, one procedure after another.
    pub code: Vec<Op>,
    /// All texts and names. It ends with [`crate::value::PADDING`] bytes that no [`Str`] covers.
    pub pool: String,
    pub constants: Vec<Constant>,
    pub keys: Vec<Key>,
    /// The steps of all keys.
    pub steps: Vec<Str>,
    pub procedures: Vec<Procedure>,
    /// The bytes that `quick-print` scans for. One may stand here more than once.
    pub needles: [u8; 5],
    /// For each run of instructions from one place, the first of them and the place. Read only for messages.
    pub spans: Vec<(Label, Span)>,
    /// The template, then the files that it includes.
    pub sources: Vec<Source>,
}

impl Image {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            code: Vec::new(),
            pool: String::new(),
            constants: Vec::new(),
            keys: Vec::new(),
            steps: Vec::new(),
            procedures: Vec::new(),
            needles: [0; 5],
            spans: Vec::new(),
            sources: Vec::new(),
        }
    }
}

/// What holds for every lookup and print of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rules {
    pub notation: Notation,
    pub matching: Matching,
    pub stepping: Stepping,
    /// A key with dots that finds nothing is tried again as one name.
    pub whole_keys: bool,
    /// Keys can find the host's engine values and globals.
    pub has_presets: bool,
    /// The host's functions are a last scope, below the globals.
    pub functions_are_names: bool,
    /// A text that holds either byte does not pass [`Test::Plain`].
    pub guard: Option<[u8; 2]>,
    /// The settings that a job starts with.
    pub settings: Settings,
    /// Warnings fail the record.
    pub strict: bool,
}

impl Rules {
    /// Exact names, and steps through maps alone.
    pub fn new(notation: Notation) -> Self {
        Self {
            notation,
            matching: Matching::Exact,
            stepping: Stepping::Members,
            whole_keys: false,
            has_presets: true,
            functions_are_names: false,
            guard: None,
            settings: Settings::default(),
            strict: false,
        }
    }
}

/// How keys with [`Fallback::Configured`] are looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    pub if_missing: IfMissing,
    pub if_nil: IfNil,
    pub recursion: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { if_missing: IfMissing::Key, if_nil: IfNil::Nil, recursion: 0 }
    }
}

impl Settings {
    pub fn apply(&mut self, setting: Setting) {
        match setting {
            Setting::IfMissing(choice) => self.if_missing = choice,
            Setting::IfNil(choice) => self.if_nil = choice,
            Setting::Recursion(limit) => self.recursion = limit,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Constant {
    Absent,
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Str),
}

/// One place where a name is looked up. Each has an inline cache of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Key {
    /// As the template spells it.
    pub text: Str,
    /// As one name, in the case that [`Rules::matching`] wants.
    pub whole: Str,
    /// A stretch of [`Image::steps`].
    pub steps: Range<u32>,
    pub origin: Origin,
    pub fallback: Fallback<Str>,
    pub warn: Warn,
    /// A later step that its map lacks gets a warning too, if the map has a key much like it.
    pub warn_of_steps: bool,
    /// Where a quick instruction finds the plain instructions that it stands for.
    pub detour: Label,
}

/// Where the first step of a key is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// It is the route's base register, unless that is absent.
    Register,
    /// In all scopes. If the map in the route's base register has it, no other scope comes first.
    Member,
    /// In all scopes.
    Search,
    /// Only among the names that `bind` and `define` gave, and never in the data.
    Bindings,
}

/// What a lookup gives when it finds nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fallback<S> {
    Absent,
    /// Whatever the [`Settings`] say, given the delimiters at the tag and whether the key was in double quotes.
    Configured {
        open: S,
        close: S,
        quoted: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Procedure {
    pub name: Str,
    /// A stretch of [`Image::code`].
    pub code: Range<u32>,
    /// The size of its frame: the record, the parameters, then locals.
    pub registers: u16,
    pub parameters: Vec<(Str, Arity)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// A range of bytes in one of the sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(source: u32, range: Range<usize>) -> Self {
        Self { source, start: range.start as u32, end: range.end as u32 }
    }

    pub fn locate(self, sources: &[Source]) -> Place {
        let (name, text) = sources.get(self.source as usize).map_or(("", ""), |source| (&source.name, &source.text));
        Place::locate(name, text, self.start as usize..self.end as usize)
    }
}

/// An [`Image`] that has passed the verifier.
#[derive(Debug)]
pub struct Program {
    image: Image,
    id: u64,
}

impl Program {
    pub fn verify(image: Image) -> Result<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        verify::verify(&image)?;
        Ok(Self { image, id: NEXT_ID.fetch_add(1, Ordering::Relaxed) })
    }

    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// A number that no other program has.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// About how many bytes it takes.
    pub fn size(&self) -> usize {
        let Image { code, pool, keys, sources, .. } = &self.image;
        let texts = pool.len() + sources.iter().map(|source| source.text.len()).sum::<usize>();
        size_of::<Self>() + size_of_val(&code[..]) + size_of_val(&keys[..]) + texts
    }

    #[inline]
    pub(crate) fn str(&self, text: Str) -> &str {
        &self.image.pool[text.range()]
    }

    #[inline]
    pub(crate) fn text(&self, text: Str) -> Value<'_> {
        Padded(&self.image.pool).slice(text.range())
    }

    #[inline]
    pub(crate) fn constant(&self, id: ConstantId) -> Value<'_> {
        match self.image.constants[id.index()] {
            Constant::Absent => Value::ABSENT,
            Constant::Nil => Value::NIL,
            Constant::Bool(flag) => Value::bool(flag),
            Constant::Int(number) => Value::int(number),
            Constant::Float(number) => Value::float(number),
            Constant::Text(text) => self.text(text),
        }
    }

    pub(crate) fn span_at(&self, pc: usize) -> Span {
        let spans = &self.image.spans;
        let after = spans.partition_point(|&(first, _)| first.index() <= pc);
        after.checked_sub(1).map_or_else(Span::default, |index| spans[index].1)
    }
}
