//! The statements and expressions of the tree. None belongs to one dialect.

use std::sync::Arc;

use compact_str::CompactString;
use mergemill_vm::program::{
    Arithmetic, Channel, Comparison, Escape, Fallback, Filter, Intrinsic, Over, Scope, Setting, Test, Warn,
};
use smallvec::SmallVec;

use super::{BlockId, ExprId, Local, MAX_NODES, ProcedureId};

#[derive(Debug)]
pub enum Stmt {
    /// Writes the template's own text.
    Text(String),
    Print {
        value: ExprId,
        writing: Writing,
    },
    /// Prints a value that passes [`Test::Plain`]. Any other is put in `local`, and `otherwise` runs in its place.
    /// With a key as the value, the usual case is as quick as [`Stmt::Print`].
    PrintOr {
        value: ExprId,
        writing: Writing,
        local: Local,
        otherwise: BlockId,
    },
    /// Ends a stretch of output that a print may have put in quotes. The escaping pass inserts it.
    Boundary,
    /// Drops all that the record has written.
    Discard,

    /// Runs the first arm whose condition holds. A condition is an [`Expr::Test`], [`Expr::Compare`], [`Expr::Not`],
    /// [`Expr::And`] or [`Expr::Or`]; any other expression is put to [`Test::NonZero`].
    If {
        arms: Vec<(ExprId, BlockId)>,
        otherwise: Option<BlockId>,
    },
    While {
        condition: ExprId,
        body: BlockId,
    },
    Each(Box<Each>),
    /// Leaves the innermost loop, which is in the same procedure.
    Break,
    Continue,
    /// Runs a block, and then drops the bindings that it made.
    Scope(BlockId),

    /// Sets a local. The first `Let` declares it, until the end of the block that holds the statement.
    Let(Local, ExprId),
    /// Computes a value and drops it.
    Do(ExprId),
    /// Binds a name above all others, until the enclosing [`Stmt::Scope`] or lexical [`Expr::Apply`] ends. An absent
    /// value hides the name.
    Define {
        name: String,
        value: ExprId,
    },
    /// Runs a block with the keys of a value, if it is a map, bound above all others. It is also a [`Stmt::Scope`].
    With {
        context: ExprId,
        body: BlockId,
    },
    Assign {
        scope: Scope,
        name: String,
        value: ExprId,
    },
    Configure(Setting),

    /// Makes a procedure callable by its name.
    DefineProcedure(ProcedureId),
    /// Calls the procedure last defined under that name. The VM fits the arguments to its parameters, and warns.
    Call {
        name: String,
        arguments: Vec<ExprId>,
    },
    /// Runs a procedure as a merge of its own, with fresh scopes, settings and procedures.
    Isolate(ProcedureId),
    /// Leaves the procedure, or ends the merge and keeps its text.
    Return(Option<ExprId>),
    NextRecord,
    Omit,
    Report {
        channel: Channel,
        message: ExprId,
    },
}

/// How a value is escaped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Writing {
    /// As the text around it needs. The escaping pass turns this into `Fixed`.
    InContext,
    Fixed(Escape),
}

impl Writing {
    pub const RAW: Self = Self::Fixed(Escape::None);

    /// The escape to compile. `InContext` is left only where the template has no escaping.
    pub fn escape(self) -> Escape {
        match self {
            Self::InContext => Escape::None,
            Self::Fixed(escape) => escape,
        }
    }
}

/// A loop. What a round defines lasts until the loop ends, unless the body is a [`Stmt::Scope`].
#[derive(Debug)]
pub struct Each {
    pub over: Over,
    pub source: ExprId,
    /// The names that keys find the item, the round (from 0) and a map's key under.
    pub names: [Option<String>; 3],
    /// Holds the item.
    pub item: Option<Local>,
    /// The item is a context, as in [`Stmt::With`].
    pub is_context: bool,
    pub body: BlockId,
}

impl Each {
    pub fn new(over: Over, source: ExprId, body: BlockId) -> Self {
        Self { over, source, names: [None, None, None], item: None, is_context: false, body }
    }
}

#[derive(Debug)]
pub enum Expr {
    Absent,
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    Local(Local),
    Key(Box<Key>),
    /// The value under a name computed at run time, taken whole.
    KeyFromText {
        name: ExprId,
        /// Has no name of its own, and says what happens if there is no value.
        manner: Box<Key>,
    },
    /// The innermost context, or the record.
    Subject,
    List(Vec<ExprId>),

    Arithmetic(Arithmetic, ExprId, ExprId),
    /// This and the next four give 1 or 0. The operands of `Not`, `And` and `Or` are conditions, as in [`Stmt::If`].
    Compare(Comparison, ExprId, ExprId),
    Test(Test, ExprId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    /// The first value for which the test comes out as `sense`, or else the last. Those after it are not computed.
    First {
        test: Test,
        sense: bool,
        values: Vec<ExprId>,
    },
    /// `then` if the condition holds, else `otherwise`.
    Choose {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Intrinsic(Intrinsic, Vec<ExprId>),
    /// If `lenient`, a failure gives nil and a warning.
    Filter {
        filter: Filter,
        arguments: Vec<ExprId>,
        lenient: bool,
    },

    /// Runs a block, and then computes a value that may use its locals.
    Block(BlockId, ExprId),
    /// The text that a block writes. If `escaped`, it is not escaped again when it prints. No `Break`, `Continue` or
    /// `Return` may leave the block.
    Capture {
        body: BlockId,
        escaped: bool,
    },
    /// Runs a procedure in place, and gives what it returns. What it defines stays.
    Include {
        procedure: ProcedureId,
        arguments: Vec<ExprId>,
    },
    /// A procedure, with the bindings now in force. It must not outlast the scope that it is made in.
    Closure(ProcedureId),
    /// Runs a closure, under its own bindings if `lexical` and else in place, and gives what it returns.
    Apply {
        closure: ExprId,
        arguments: Vec<ExprId>,
        lexical: bool,
    },
    /// Compiles a text through [`crate::compile_fragment`], runs it in place, and gives what it returns.
    Eval {
        request: String,
        source: ExprId,
        writing: Writing,
    },
    /// Calls [`crate::run_service`].
    Service {
        request: String,
        argument: ExprId,
    },
    /// The host's function of that name.
    Function(String),
    Host(Box<HostCall>),
}

/// A name to look up.
#[derive(Clone, Debug)]
pub struct Key {
    /// As the template spells it.
    pub text: CompactString,
    /// In the case that the rules' matching wants. There is at least one.
    pub steps: SmallVec<[CompactString; 2]>,
    pub fallback: Fallback<Arc<str>>,
    pub warn: Warn,
    /// The key is printed, so a step that its map lacks may get a warning, and `check` fails if the data lacks it.
    pub is_printed: bool,
    /// Only names that the template has bound count, and never the data.
    pub bindings_only: bool,
}

impl Key {
    /// A key split at its dots, which gives absent and a warning if it is not found.
    pub fn dotted(text: &str) -> Self {
        // Searching for one `char` is set up for long texts, and names are short.
        Self::new(text, text.split(['.']))
    }

    /// Steps count as nodes, so those beyond the limit are never made: the template is refused.
    pub fn new(text: &str, steps: impl IntoIterator<Item = impl Into<CompactString>>) -> Self {
        let steps = steps.into_iter().take(MAX_NODES + 1).map(Into::into).collect();
        let fallback = Fallback::Absent;
        Self { text: text.into(), steps, fallback, warn: Warn::Always, is_printed: false, bindings_only: false }
    }
}

/// A call of a host's function or command. It gives what the host returns.
#[derive(Debug)]
pub struct HostCall {
    /// An [`Expr::Function`], or anything else that gives one.
    pub function: ExprId,
    pub name: String,
    pub arguments: Vec<ExprId>,
    /// One for each argument, or none.
    pub names: Vec<String>,
    /// The block, which the host runs in place as often as it likes.
    pub block: Option<ProcedureId>,
    /// The block's source text.
    pub source: Option<String>,
    /// A failure gives nil and a warning.
    pub lenient: bool,
}
