//! `foreach`, `loop` and `while`.

use mergemill_vm::Result;
use mergemill_vm::program::{Comparison, Intrinsic, Over, Span};

use super::Parser;
use super::blocks::{Body, Exit, Kind};
use super::expression::Context;
use super::tag::{Quotes, Tag, ends_word};
use super::vocabulary::{Block, Command};
use crate::tree::{Each, Expr, ExprId, Local, Stmt};

const STEP_HELP: &str = "give the step after the end: `1` counts up, and `-1` counts down";

impl Parser<'_> {
    pub(super) fn begin_while(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let condition = self.condition(Command::Begin(Block::While), tag)?;
        let block = self.tree.block();
        self.push(Stmt::While { condition, body: block }, tag.span);
        self.begin(Kind::Own(Block::While), None, Body { block, exit: Exit::Loop }, tag);
        Ok(())
    }

    pub(super) fn begin_foreach(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let command = Command::Begin(Block::Foreach);
        let name = self.required_word(command, "a name for the item", tag)?.text;
        self.require_more(command, "a list to run over", tag)?;
        let context = if take_in(tag) { Context::PLAIN } else { Context::BEFORE_LABEL };
        let source = self.value_or_list(tag, context)?;
        let names = ["", "Index", "Key"].map(|suffix| Some([&name, suffix].concat()));
        self.begin_each(Block::Foreach, Over::Values, source, names, tag);
        Ok(())
    }

    pub(super) fn begin_loop(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let command = Command::Begin(Block::Loop);
        let name = self.required_word(command, "a name for the counter", tag)?.text.into_owned();
        let start = self.primary(tag)?.ok_or_else(|| self.missing(command, "a start and an end", tag))?;
        let end = self.primary(tag)?.ok_or_else(|| self.missing(command, "an end", tag))?;
        let step = self.primary(tag)?;
        let source = self.range(start, end, step, tag.span);
        self.begin_each(Block::Loop, Over::Range, source, [Some(name), None, None], tag);
        Ok(())
    }

    fn begin_each(&mut self, kind: Block, over: Over, source: ExprId, names: [Option<String>; 3], tag: &mut Tag<'_>) {
        let label = tag.word().map(|word| word.text.into_owned());
        let block = self.tree.block();
        self.push(Stmt::Each(Box::new(Each { names, ..Each::new(over, source, block) })), tag.span);
        self.begin(Kind::Own(kind), label, Body { block, exit: Exit::Loop }, tag);
    }

    /// The list `(start, end, step)` as integers, where a step that is zero or missing leads towards the end.
    fn range(&mut self, start: ExprId, end: ExprId, step: Option<ExprId>, span: Span) -> ExprId {
        let setup = self.tree.block();
        let mut declare = |value: ExprId| {
            let integer = self.tree.expr(Expr::Intrinsic(Intrinsic::Integer, vec![value]), self.tree.span_of(value));
            let local = self.tree.local();
            self.tree.push(setup, Stmt::Let(local, integer), span);
            local
        };
        let (start, end, step) = (declare(start), declare(end), step.map(declare));
        let towards_end = self.direction(start, end, span);
        let step = match step {
            Some(step) => {
                let warning = self.warning("the step of this loop is 0, so it counts by one", STEP_HELP, span);
                let mend = self.tree.block_of([warning, Stmt::Let(step, towards_end)], span);
                let value = self.tree.expr(Expr::Local(step), span);
                let is_zero = self.tree.expr(Expr::Not(value), span);
                self.tree.push(setup, Stmt::If { arms: vec![(is_zero, mend)], otherwise: None }, span);
                self.tree.expr(Expr::Local(step), span)
            }
            None => {
                self.tree.warn("this loop has no step, so it counts by one", Some(STEP_HELP.to_owned()), span);
                towards_end
            }
        };
        let [start, end] = [start, end].map(|local| self.tree.expr(Expr::Local(local), span));
        let list = self.tree.expr(Expr::List(vec![start, end, step]), span);
        self.tree.expr(Expr::Block(setup, list), span)
    }

    fn direction(&mut self, start: Local, end: Local, span: Span) -> ExprId {
        let [start, end] = [start, end].map(|local| self.tree.expr(Expr::Local(local), span));
        let condition = self.tree.expr(Expr::Compare(Comparison::Greater, start, end), span);
        let (then, otherwise) = (self.int(-1, span), self.int(1, span));
        self.tree.expr(Expr::Choose { condition, then, otherwise }, span)
    }
}

/// Takes the `in` of `foreach x in xs`. With no operand after it, `in` is itself the name of the list.
fn take_in(tag: &mut Tag<'_>) -> bool {
    let mut ahead = tag.clone();
    let is_in = ahead.word().is_some_and(|word| word.quotes == Quotes::None && word.text.eq_ignore_ascii_case("in"));
    let is_taken = is_in && ahead.rest().starts_with(|c| c == '(' || !ends_word(c));
    if is_taken {
        *tag = ahead;
    }
    is_taken
}
