//! The one tree that every dialect parses into.
//!
//! Nodes live in flat vectors and refer to each other by index. So a parser with a stack of open blocks appends to
//! whichever is on top, a pass that wants every node needs no recursion, and dropping a deep tree is one loop.

mod build;
mod node;

use std::ops::Index;

use ahash::AHashMap;
use mergemill_vm::program::{Arity, Rules, Source, Span};
use serde::{Deserialize, Serialize};

pub use mergemill_vm::program::ProcedureId;
pub use node::{Each, Expr, HostCall, Key, Stmt, Writing};

/// How deep blocks and expressions may nest. Each open loop takes registers, of which a frame has 65,535.
pub const MAX_NESTING: usize = 10_000;
/// The most text in a template and its includes, counted each time they are parsed.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;
/// The most statements and expressions in a template and its includes, which bounds the compiler's memory.
pub const MAX_NODES: usize = 2_000_000;
/// The longest delimiter, in bytes. MiscMerge's scanner may compare all of it at each byte of the template.
pub const MAX_DELIMITER_BYTES: usize = 256;
/// The most parameters of a procedure. Each takes a register or two, and the body needs some too.
pub const MAX_PARAMETERS: usize = 10_000;
/// How deep includes may nest.
pub const MAX_INCLUDE_DEPTH: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub u32);

/// A variable that the template cannot name, which becomes a register. Only its own procedure can use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

#[derive(Debug)]
pub struct Tree {
    pub rules: Rules,
    /// The first is the main one.
    pub procedures: Vec<Procedure>,
    pub blocks: Vec<Vec<(Stmt, Span)>>,
    pub exprs: Vec<(Expr, Span)>,
    pub sources: Vec<Source>,
    pub warnings: Vec<Note>,
    /// Code that the compiler cannot see may bind, set or read any name: a nested tag, or a host's command.
    pub is_open: bool,
    /// Whether merging such code can carry state to the next record, and the first place where that is so.
    pub hidden_state: Option<Span>,
    /// Some tag could mean a column of a table, so the parser has asked for the header.
    pub heeds_header: bool,
    /// The tags of several bare words, each of which would print a column of that name.
    pub spaced_names: Vec<String>,
    locals: u32,
    /// Statements, parameters, and the surcharge on keys.
    other_nodes: usize,
    source_bytes: usize,
    /// The number of each source but the first, by its name.
    included: AHashMap<String, u32>,
}

#[derive(Debug)]
pub struct Procedure {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub body: BlockId,
}

#[derive(Debug)]
pub struct Parameter {
    /// The name that keys find it under, if [`Stmt::Call`] calls the procedure. Otherwise empty.
    pub name: String,
    pub arity: Arity,
    pub local: Local,
}

/// A warning of the compiler's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Note {
    pub message: String,
    pub help: Option<String>,
    pub span: Span,
    /// A block or tag is left open, which fails `check`.
    pub is_unclosed: bool,
}

impl Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize].0
    }
}

impl Index<BlockId> for Tree {
    type Output = [(Stmt, Span)];

    fn index(&self, id: BlockId) -> &Self::Output {
        &self.blocks[id.0 as usize]
    }
}
