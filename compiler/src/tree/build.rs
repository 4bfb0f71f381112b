//! What a parser calls to grow the tree, and to complain.

use mergemill_vm::error::{excerpt, max_warnings};
use mergemill_vm::program::{Channel, Rules, Source, Span};
use mergemill_vm::{Error, ErrorKind, Result};

use super::{
    BlockId, Expr, ExprId, Key, Local, MAX_NESTING, MAX_NODES, MAX_SOURCE_BYTES, Note, Parameter, Procedure,
    ProcedureId, Stmt, Tree,
};

/// What asking for a file counts as, so that there is an end to files that are empty or missing.
const BYTES_PER_INCLUDE: usize = 256;
/// A key takes a cache and a detour in each machine, so it counts as this many nodes more, and one for each step.
const NODES_PER_KEY: usize = 2;

impl Tree {
    /// The body of the main procedure.
    pub const MAIN: BlockId = BlockId(0);

    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            procedures: vec![Procedure { name: String::new(), parameters: Vec::new(), body: Self::MAIN }],
            blocks: vec![Vec::new()],
            exprs: Vec::new(),
            sources: Vec::new(),
            warnings: Vec::new(),
            is_open: false,
            hidden_state: None,
            heeds_header: false,
            spaced_names: Vec::new(),
            locals: 0,
            other_nodes: 0,
            source_bytes: 0,
            included: Default::default(),
        }
    }

    /// Counts a file that is about to be parsed, and gives its number for spans.
    pub fn add_source(&mut self, name: &str, text: &str) -> Result<u32> {
        if self.sources.is_empty() {
            self.count_text(name, text.len())?;
        } else {
            self.count_include(name, text.len())?;
            let number = *self.included.entry(name.to_owned()).or_insert(self.sources.len() as u32);
            if self.sources.get(number as usize).is_some_and(|known| known.text == text) {
                return Ok(number);
            }
        }
        self.sources.push(Source { name: name.to_owned(), text: text.to_owned() });
        Ok(self.sources.len() as u32 - 1)
    }

    /// Counts a file that was asked for, whether or not it is there and will be parsed.
    pub fn count_include(&mut self, name: &str, bytes: usize) -> Result<()> {
        self.count_text(name, bytes + BYTES_PER_INCLUDE)
    }

    /// Counts text of the file `name` that is about to be read, for the first time or again.
    pub fn count_text(&mut self, name: &str, bytes: usize) -> Result<()> {
        self.source_bytes += bytes;
        if self.source_bytes <= MAX_SOURCE_BYTES {
            return Ok(());
        }
        let name = excerpt(name);
        let message =
            format!("`{name}` takes the template and its includes past the limit of {MAX_SOURCE_BYTES} bytes");
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// All the text that has been counted.
    pub fn source_bytes(&self) -> usize {
        self.source_bytes
    }

    pub fn block(&mut self) -> BlockId {
        self.blocks.push(Vec::new());
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// A new block that holds these statements.
    pub fn block_of(&mut self, statements: impl IntoIterator<Item = Stmt>, span: Span) -> BlockId {
        let block = self.block();
        statements.into_iter().for_each(|statement| self.push(block, statement, span));
        block
    }

    pub fn push(&mut self, block: BlockId, statement: Stmt, span: Span) {
        self.other_nodes += 1;
        self.blocks[block.0 as usize].push((statement, span));
    }

    /// Appends the template's own text, joined to any just before it.
    pub fn push_text(&mut self, block: BlockId, text: &str, span: Span) {
        match self.blocks[block.0 as usize].last_mut() {
            _ if text.is_empty() => {}
            Some((Stmt::Text(earlier), _)) => earlier.push_str(text),
            _ => self.push(block, Stmt::Text(text.to_owned()), span),
        }
    }

    pub fn expr(&mut self, expr: Expr, span: Span) -> ExprId {
        if let Expr::Key(key) = &expr {
            self.other_nodes += NODES_PER_KEY + key.steps.len();
        }
        self.exprs.push((expr, span));
        ExprId(self.exprs.len() as u32 - 1)
    }

    pub fn key(&mut self, key: Key, span: Span) -> ExprId {
        self.expr(Expr::Key(Box::new(key)), span)
    }

    pub fn text(&mut self, text: impl Into<String>, span: Span) -> ExprId {
        self.expr(Expr::Text(text.into()), span)
    }

    pub fn span_of(&self, expr: ExprId) -> Span {
        self.exprs[expr.0 as usize].1
    }

    pub fn local(&mut self) -> Local {
        self.locals += 1;
        Local(self.locals - 1)
    }

    pub fn local_count(&self) -> usize {
        self.locals as usize
    }

    pub fn procedure(&mut self, name: &str, parameters: Vec<Parameter>, body: BlockId) -> ProcedureId {
        self.other_nodes += parameters.len();
        self.procedures.push(Procedure { name: name.to_owned(), parameters, body });
        ProcedureId(self.procedures.len() as u32 - 1)
    }

    /// Every statement of every block, in no particular order.
    pub fn statements(&self) -> impl Iterator<Item = &(Stmt, Span)> {
        self.blocks.iter().flatten()
    }

    /// Refuses a tree that has grown too large or, at `depth`, too deep. A parser asks at each tag and each nesting.
    pub fn check_limits(&self, depth: usize, span: Span) -> Result<()> {
        let message = if depth > MAX_NESTING {
            format!("the template nests deeper than the limit of {MAX_NESTING}")
        } else if self.other_nodes + self.exprs.len() > MAX_NODES {
            format!("the template is too large: its tags make more than the limit of {MAX_NODES} nodes")
        } else {
            return Ok(());
        };
        Err(self.place(Error::new(ErrorKind::Limit, message), span))
    }

    pub fn syntax_error(&self, message: impl Into<String>, span: Span) -> Error {
        self.place(Error::new(ErrorKind::Syntax, message), span)
    }

    /// Gives an error its place or, where it has one, adds the include that led there.
    pub fn place(&self, error: Error, span: Span) -> Error {
        error.at(span.locate(&self.sources))
    }

    pub fn warn(&mut self, message: impl Into<String>, help: Option<String>, span: Span) {
        self.note(Note { message: message.into(), help, span, is_unclosed: false });
    }

    /// Warns of a block or tag that is left open.
    pub fn warn_unclosed(&mut self, message: impl Into<String>, help: Option<String>, span: Span) {
        self.note(Note { message: message.into(), help, span, is_unclosed: true });
    }

    /// Makes the warnings the first thing that the code does, for a text that is compiled while a record is merged.
    pub fn report_warnings_when_run(&mut self) {
        let notes = std::mem::take(&mut self.warnings);
        let report = |note: Note| {
            let message = self.text(note.message, note.span);
            (Stmt::Report { channel: Channel::Warning, message }, note.span)
        };
        let reports: Vec<_> = notes.into_iter().map(report).collect();
        self.blocks[Self::MAIN.0 as usize].splice(..0, reports);
    }

    fn note(&mut self, note: Note) {
        let is_new = |notes: &[Note]| !notes.iter().any(|old| old.span == note.span && old.message == note.message);
        if self.warnings.len() < max_warnings(self.source_bytes) && is_new(&self.warnings) {
            self.warnings.push(note);
        }
    }
}
