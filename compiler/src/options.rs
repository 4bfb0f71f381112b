//! All that decides what a template compiles to, besides its text.

use mergemill_vm::Result;
use mergemill_vm::program::Source;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Dialect {
    #[default]
    Merge,
    Sts,
    Fillin,
    Personify,
    Tipi,
    Mustache,
}

/// The language of the output, in which values must stay text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Escaping {
    #[default]
    None,
    Html,
    Json,
    Sql,
    MySql,
    Shell,
    Csv,
    Latex,
    Mail,
    /// A path, to which a value can add no folder.
    FileName,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Options {
    pub dialect: Dialect,
    /// In place of the dialect's own.
    pub delimiters: Option<(String, String)>,
    /// Fillin's characters, as pairs such as `("activator", "%")`.
    pub syntax: Vec<(String, String)>,
    /// MiscMerge options to start with, as pairs such as `("failedLookupResult", "nil")`.
    pub presets: Vec<(String, String)>,
    pub escaping: Escaping,
    /// Fillin never expands a value.
    pub inert_values: bool,
    /// A nested MiscMerge tag is an error, so that data never becomes code.
    pub refuse_nested_tags: bool,
    pub trim_tag_lines: bool,
    pub strict: bool,
    /// Compile to plain instructions alone, with no short routes. The tests hold the tuned code against this.
    pub plain: bool,
}

/// What the compiler asks of the program around it.
pub trait Environment {
    /// Reads an include, or gives `None` if no such file exists. Equal names in the result mean the same file.
    fn load(&self, request: &Include<'_>) -> Result<Option<Source>>;

    /// The host's functions.
    fn functions(&self) -> &[Signature];

    /// The MiscMerge command that the host has registered under this word, given in lower case.
    fn command(&self, word: &str) -> Option<&CommandSyntax>;

    /// The header of the table to be merged, where that is known: `«Due Date»` may name a column.
    fn header(&self) -> Option<&mergemill_vm::value::Shape>;
}

/// A file that a template asks for.
#[derive(Clone, Copy, Debug)]
pub struct Include<'r> {
    pub name: &'r str,
    /// The name of the file to look beside first.
    pub beside: &'r str,
    /// The name was computed at run time, so it may not lead out of the template's folders.
    pub is_from_data: bool,
}

/// What the compiler knows of a host's function.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub name: String,
    /// `None` takes any number of arguments.
    pub arity: Option<usize>,
}

/// How the tag of a host's MiscMerge command is read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CommandSyntax {
    pub arguments: Vec<ArgumentSyntax>,
    /// How many of the arguments must be there.
    pub required: usize,
    /// For a command with a block, the word that ends it, in lower case.
    pub end_word: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ArgumentSyntax {
    /// A word's text, with no lookup.
    Word,
    Primary,
    Expression,
    /// The rest of the tag, as text.
    Rest,
}
