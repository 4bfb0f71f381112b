//! The command words.

use std::borrow::Cow;

use mergemill_vm::program::Scope;

/// What a tag is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    /// A tag with nothing in it.
    Nothing,
    /// An expression with no command word.
    Value,
    /// Several words that together name a column.
    Column,
    Field,
    Copy,
    Comment,
    Debug,
    Date,
    Index,
    Set(Scope),
    Option,
    Include,
    Call,
    Next,
    Omit,
    Break,
    Continue,
    Begin(Block),
    ElseIf,
    Else,
    End(Block),
    Host,
    HostBlock,
    HostEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Block {
    If,
    Foreach,
    Loop,
    While,
    Procedure,
}

/// The words whose commands may leave something behind for the next record.
pub(super) const STATEFUL_WORDS: [&str; 6] = ["set", "setglobal", "setengine", "option", "include", "next"];

impl Command {
    /// The command of a tag whose first word, in lower case, is this.
    pub fn named(word: &str) -> Self {
        match word {
            "field" => Self::Field,
            "copy" => Self::Copy,
            "comment" => Self::Comment,
            "debug" => Self::Debug,
            "date" => Self::Date,
            "index" => Self::Index,
            "set" | "setglobal" => Self::Set(Scope::Global),
            "setengine" => Self::Set(Scope::Engine),
            "setmerge" | "identify" => Self::Set(Scope::Merge),
            "setlocal" => Self::Set(Scope::Local),
            "option" => Self::Option,
            "include" => Self::Include,
            "call" => Self::Call,
            "next" => Self::Next,
            "omit" => Self::Omit,
            "break" => Self::Break,
            "continue" => Self::Continue,
            "if" => Self::Begin(Block::If),
            "elseif" => Self::ElseIf,
            "else" => Self::Else,
            "endif" => Self::End(Block::If),
            "foreach" => Self::Begin(Block::Foreach),
            "endforeach" => Self::End(Block::Foreach),
            "loop" => Self::Begin(Block::Loop),
            "endloop" => Self::End(Block::Loop),
            "while" => Self::Begin(Block::While),
            "endwhile" => Self::End(Block::While),
            "procedure" => Self::Begin(Block::Procedure),
            "endprocedure" => Self::End(Block::Procedure),
            _ if word.starts_with("field(") => Self::Field,
            _ => Self::Value,
        }
    }

    pub fn is_block_word(self) -> bool {
        matches!(self, Self::Begin(_) | Self::ElseIf | Self::Else | Self::End(_) | Self::HostBlock | Self::HostEnd)
    }

    pub fn is_silent(self) -> bool {
        use Command::*;
        !matches!(self, Value | Column | Field | Copy | Date | Index | Include | Call | Host)
    }

    /// Whether a column named by the whole tag comes before this command.
    pub fn yields_to_column(self) -> bool {
        !self.is_block_word() && !matches!(self, Self::Call | Self::Include | Self::Field)
    }

    /// A tag that shows what the command takes.
    pub fn example(self) -> &'static str {
        match self {
            Self::Index => "index list 0",
            Self::Set(Scope::Global) => "set name = value",
            Self::Set(Scope::Engine) => "setengine name = value",
            Self::Set(Scope::Merge) => "setmerge name = value",
            Self::Set(Scope::Local) => "setlocal name = value",
            Self::Option => "option name value",
            Self::Include => "include footer.txt",
            Self::Call => "call name argument",
            Self::Begin(Block::If) => "if count > 0",
            Self::ElseIf => "elseif count > 0",
            Self::Begin(Block::Foreach) => "foreach item in items",
            Self::Begin(Block::Loop) => "loop i 1 10 1",
            Self::Begin(Block::While) => "while count > 0",
            Self::Begin(Block::Procedure) => "procedure name parameter",
            _ => "field name",
        }
    }
}

impl Block {
    pub fn word(self) -> &'static str {
        match self {
            Self::If => "if",
            Self::Foreach => "foreach",
            Self::Loop => "loop",
            Self::While => "while",
            Self::Procedure => "procedure",
        }
    }
}

pub(super) fn lower_case(word: &str) -> Cow<'_, str> {
    let is_lower = word.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    if is_lower { word.into() } else { word.to_lowercase().into() }
}
