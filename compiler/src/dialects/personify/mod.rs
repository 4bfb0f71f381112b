//! The `personify` dialect: `[KEY | fallback]`, in which whatever is not a tag is text.
//!
//! [`grammar`] finds where tags and their parts end. This file turns a tag into statements, and [`expression`] its
//! alternatives into expressions.

mod expression;
mod grammar;

use std::ops::Range;

use mergemill_vm::Result;
use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Channel, Matching, Notation, Rules, Span, Test};

use super::Input;
use crate::tree::{BlockId, Expr, ExprId, Stmt, Tree, Writing};
use expression::Usage;
use grammar::{Grammar, Operand};

struct Parser<'i> {
    input: Input<'i>,
    grammar: &'i Grammar<'i>,
    tree: Tree,
}

fn span(range: Range<usize>) -> Span {
    Span::new(0, range)
}

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let mut tree = Tree::new(Rules { matching: Matching::ExactThenAscii, ..Rules::new(Notation::Ruby) });
    tree.add_source(input.name, input.text)?;
    let grammar = &Grammar::new(input.text);
    let mut parser = Parser { input, grammar, tree };

    let mut done = 0;
    while let Some(tag) = grammar.next_tag(done..input.text.len()) {
        parser.copy(Tree::MAIN, done..tag.start);
        done = tag.end;
        parser.tag(tag)?;
    }
    parser.copy(Tree::MAIN, done..input.text.len());
    Ok(parser.tree)
}

impl Parser<'_> {
    fn copy(&mut self, block: BlockId, range: Range<usize>) {
        self.tree.push_text(block, &self.input.text[range.clone()], span(range));
    }

    fn tag(&mut self, tag: Range<usize>) -> Result<()> {
        let grammar = self.grammar;
        let start = grammar.skip_space(tag.start + 1);
        let end = grammar.expression_end(start).expect("a tag starts with an expression");
        let fallbacks = grammar.operands(grammar.skip_space(end));
        let mut alternatives = [(start, Operand::Expression(end))].into_iter().chain(fallbacks).peekable();

        // Leading `IF(…) DO` blocks become branches, so that the escaping pass reads their bodies as the text they are.
        let mut arms = Vec::new();
        while let Some((condition, body)) = alternatives.peek().and_then(|&(at, operand)| self.if_block(at, operand)) {
            alternatives.next();
            let condition = self.condition(condition, 0)?;
            let branch = self.tree.block();
            self.warn_of_tags_in(body.clone());
            self.copy(branch, body);
            arms.push((condition, branch));
        }
        let mut values = Vec::new();
        while let Some((at, operand)) = alternatives.next() {
            let usage = if alternatives.peek().is_some() { Usage::Tested } else { Usage::Printed };
            values.push(if at == start { self.expression(at, usage, 0) } else { self.operand(at, operand, usage, 0) }?);
        }

        let block = if arms.is_empty() { Tree::MAIN } else { self.tree.block() };
        self.print(block, values, tag.clone());
        if !arms.is_empty() {
            self.tree.push(Tree::MAIN, Stmt::If { arms, otherwise: Some(block) }, span(tag.clone()));
        }
        self.tree.check_limits(0, span(tag))
    }

    /// Prints the first true value, or else the last; if that is nil, the tag's source.
    fn print(&mut self, block: BlockId, values: Vec<ExprId>, tag: Range<usize>) {
        let (place, writing) = (span(tag.clone()), Writing::InContext);
        let Some(&last) = values.last() else {
            return self.print_source(block, tag);
        };
        let value = self.first(true, values, place);
        if matches!(self.tree[last], Expr::Text(_)) {
            return self.tree.push(block, Stmt::Print { value, writing }, place);
        }
        let local = self.tree.local();
        let [tested, printed] = [(); 2].map(|()| self.tree.expr(Expr::Local(local), place));
        let has_value = self.tree.expr(Expr::Test(Test::NotNil, tested), place);
        let print = self.tree.block_of([Stmt::Print { value: printed, writing }], place);
        let source = self.tree.block();
        self.print_source(source, tag);
        let choice = Stmt::If { arms: vec![(has_value, print)], otherwise: Some(source) };
        let otherwise = self.tree.block_of([choice], place);
        self.tree.push(block, Stmt::PrintOr { value, writing, local, otherwise }, place);
    }

    fn print_source(&mut self, block: BlockId, tag: Range<usize>) {
        let source = excerpt(&self.input.text[tag.clone()]).replace(['\r', '\n'], " ");
        let message = format!(
            "`{source}` has no value, so it is printed as it stands\n\
             give it a fallback; to print nothing, end it with `| \"\"`"
        );
        let message = self.tree.text(message, span(tag.clone()));
        self.tree.push(block, Stmt::Report { channel: Channel::Warning, message }, span(tag.clone()));
        self.copy(block, tag);
    }

    fn warn_of_tags_in(&mut self, mut body: Range<usize>) {
        while let Some(tag) = self.grammar.next_tag(body.clone()) {
            body.start = tag.end;
            let help = "move it out of the block, or write it as `[CONDITION && KEY | \"\"]`".to_owned();
            self.tree.warn("a tag inside a block is printed as it stands", Some(help), span(tag));
        }
    }
}
