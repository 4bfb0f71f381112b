//! The stack of open blocks, with `if` and `procedure`, and the jumps out of blocks.

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Arity, Comparison, Span, Test};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Parser;
use super::expression::Context;
use super::scan::Delimiters;
use super::tag::{Tag, first_word};
use super::vocabulary::{Block, Command, lower_case};
use crate::tree::{BlockId, Expr, ExprId, MAX_PARAMETERS, Parameter, Stmt};

/// A block that is being filled.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub block: BlockId,
    pub exit: Exit,
}

/// What `break` and `continue` do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    Loop,
    Return,
    /// The loop, if there is one, is in the code that runs this. So the jump is returned to it, as a number.
    Signal,
}

#[derive(Clone, Copy)]
pub(super) enum Jump {
    Break = 1,
    Continue = 2,
}

pub(super) enum Kind {
    Own(Block),
    Host { word: String, end_word: String },
}

/// A block whose end has not come. Its statement is the last one of the outer body until then.
pub(super) struct Open {
    kind: Kind,
    label: Option<String>,
    outer: Body,
    span: Span,
    delimiters: Delimiters,
}

impl Open {
    fn word(&self) -> &str {
        match &self.kind {
            Kind::Own(block) => block.word(),
            Kind::Host { word, .. } => word,
        }
    }

    fn end_tag(&self) -> String {
        match &self.kind {
            Kind::Own(block) => self.delimiters.around(&format!("end{}", block.word())),
            Kind::Host { end_word, .. } => self.delimiters.around(end_word),
        }
    }
}

impl Parser<'_> {
    /// Sends the statements that follow to `body`.
    pub(super) fn begin(&mut self, kind: Kind, label: Option<String>, body: Body, tag: &Tag<'_>) {
        let outer = std::mem::replace(&mut self.body, body);
        self.open.push(Open { kind, label, outer, span: tag.span, delimiters: tag.delimiters.clone() });
    }

    fn innermost(&self) -> Option<&Open> {
        self.open[self.floor..].last()
    }

    fn innermost_of(&self, block: Block) -> Option<&Open> {
        self.innermost().filter(|open| matches!(open.kind, Kind::Own(own) if own == block))
    }

    pub(super) fn condition(&mut self, command: Command, tag: &mut Tag<'_>) -> Result<ExprId> {
        self.require_more(command, "a condition", tag)?;
        self.value(tag, Context::PLAIN)
    }

    pub(super) fn begin_if(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let condition = self.condition(Command::Begin(Block::If), tag)?;
        let block = self.tree.block();
        self.push(Stmt::If { arms: vec![(condition, block)], otherwise: None }, tag.span);
        self.begin(Kind::Own(Block::If), None, Body { block, ..self.body }, tag);
        Ok(())
    }

    /// `elseif` or `else`.
    pub(super) fn branch(&mut self, command: Command, tag: &mut Tag<'_>) -> Result<()> {
        let Some(outer) = self.innermost_of(Block::If).map(|open| open.outer.block) else {
            if command == Command::ElseIf {
                return Err(self.error("`elseif` has no `if` to belong to", self.help_with_stray_word(), tag.span));
            }
            self.warn_of_stray_word(tag);
            return Ok(());
        };
        let condition = (command == Command::ElseIf).then(|| self.condition(command, tag)).transpose()?;
        let block = self.tree.block();
        self.body.block = block;
        match (self.tree.blocks[outer.0 as usize].last_mut(), condition) {
            (Some((Stmt::If { arms, otherwise: None }, _)), Some(condition)) => arms.push((condition, block)),
            (Some((Stmt::If { otherwise: otherwise @ None, .. }, _)), None) => *otherwise = Some(block),
            _ => {
                let message = format!("`{}` comes after the `else` of its `if`", first_word(tag.content));
                let help = "`else` is the last branch; before it, each condition takes `elseif`, as one word";
                return Err(self.error(message, help, tag.span));
            }
        }
        Ok(())
    }

    pub(super) fn begin_procedure(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let name = self.required_word(Command::Begin(Block::Procedure), "a name", tag)?.text;
        let mut parameters: Vec<Parameter> = Vec::new();
        while let Some(word) = tag.word() {
            let (name, arity) = match (word.text.strip_suffix("..."), word.text.strip_suffix('?')) {
                (Some(name), _) => (name, Arity::Rest),
                (_, Some(name)) => (name, Arity::Optional),
                _ => (&*word.text, Arity::Required),
            };
            let previous = parameters.last().map(|parameter| parameter.arity);
            if matches!((previous, arity), (Some(Arity::Rest), _) | (Some(Arity::Optional), Arity::Required)) {
                let message = format!("the parameter `{}` is out of order", excerpt(&word.text));
                let help = "plain parameters come first, then those with `?`, then at most one with `...`";
                return Err(self.error(message, help, word.span));
            }
            parameters.push(Parameter { name: name.to_owned(), arity, local: self.tree.local() });
            if parameters.len() > MAX_PARAMETERS {
                let message = format!("the procedure has more than the limit of {MAX_PARAMETERS} parameters");
                return Err(self.tree.place(Error::new(ErrorKind::Limit, message), word.span));
            }
        }
        let block = self.tree.block();
        let procedure = self.tree.procedure(&name, parameters, block);
        self.push(Stmt::DefineProcedure(procedure), tag.span);
        self.begin(Kind::Own(Block::Procedure), Some(name.into_owned()), Body { block, exit: Exit::Return }, tag);
        Ok(())
    }

    pub(super) fn end(&mut self, block: Block, tag: &mut Tag<'_>) -> Result<()> {
        let Some(open) = self.innermost_of(block) else {
            self.warn_of_stray_word(tag);
            return Ok(());
        };
        let label = if matches!(block, Block::If | Block::While) { None } else { tag.word() };
        if let (Some(opening), Some(closing)) = (&open.label, label)
            && *opening != closing.text
        {
            let (word, opening) = (block.word(), excerpt(opening));
            let message = format!("this ends `{}`, but the open `{word}` is `{opening}`", excerpt(&closing.text));
            let help = format!("that `{word}` is at {}; end it first", open.span.locate(&self.tree.sources));
            return Err(self.error(message, help, closing.span));
        }
        self.end_block();
        Ok(())
    }

    pub(super) fn ends_host_block(&self, tag: &Tag<'_>) -> bool {
        matches!(self.innermost(), Some(Open { kind: Kind::Host { end_word, .. }, .. })
            if *end_word == lower_case(first_word(tag.content)))
    }

    pub(super) fn end_block(&mut self) {
        if let Some(open) = self.open.pop() {
            self.body = open.outer;
        }
    }

    pub(super) fn end_open_blocks(&mut self) {
        while let Some(open) = self.innermost() {
            let message = format!("this `{}` is never ended, so it runs to the end of the text", open.word());
            self.tree.warn_unclosed(message, Some(format!("end it with {}", open.end_tag())), open.span);
            self.end_block();
        }
    }

    pub(super) fn warn_of_stray_word(&mut self, tag: &mut Tag<'_>) {
        tag.take_rest();
        let message = format!("`{}` has no block to belong to, and is ignored", first_word(tag.content));
        self.tree.warn(message, Some(self.help_with_stray_word()), tag.span);
    }

    fn help_with_stray_word(&self) -> String {
        match self.innermost() {
            Some(open) => format!("the innermost open block is `{}`, which {} ends", open.word(), open.end_tag()),
            None => "no block is open here; remove the tag, or add the one that opens its block".to_owned(),
        }
    }

    /// Appends a `break` or `continue` to `block`, which lies in the current body.
    pub(super) fn jump(&mut self, jump: Jump, block: BlockId, span: Span) {
        let statement = match (self.body.exit, jump) {
            (Exit::Loop, Jump::Break) => Stmt::Break,
            (Exit::Loop, Jump::Continue) => Stmt::Continue,
            (Exit::Return, _) => Stmt::Return(None),
            (Exit::Signal, _) => Stmt::Return(Some(self.int(jump as i64, span))),
        };
        self.tree.push(block, statement, span);
    }

    /// Runs code that gives nil or the number of a [`Jump`], and then makes that jump.
    pub(super) fn run_and_obey(&mut self, code: ExprId, span: Span) {
        let signal = self.tree.local();
        self.push(Stmt::Let(signal, code), span);
        let arms = [Jump::Break, Jump::Continue].map(|jump| {
            let (signal, number) = (self.tree.expr(Expr::Local(signal), span), self.int(jump as i64, span));
            let block = self.tree.block();
            self.jump(jump, block, span);
            (self.tree.expr(Expr::Compare(Comparison::Equal, signal, number), span), block)
        });
        let jumps = self.tree.block_of([Stmt::If { arms: arms.into(), otherwise: None }], span);
        let signal = self.tree.expr(Expr::Local(signal), span);
        let is_given = self.tree.expr(Expr::Test(Test::NotNil, signal), span);
        self.push(Stmt::If { arms: vec![(is_given, jumps)], otherwise: None }, span);
    }
}
