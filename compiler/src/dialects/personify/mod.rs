//! The `personify` dialect: `[KEY | fallback]`, in which whatever is not a tag is text.
//!
//! [`grammar`] finds where tags and their parts end. This file turns a tag into statements, and [`expression`] its
//! alternatives into expressions.

mod expression;
mod grammar;

use std::ops::Range;

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Channel, Matching, Notation, Rules, Span, Test};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Input;
use super::lines::{Piece, trim_tag_lines};
use crate::tree::{BlockId, Expr, ExprId, MAX_NODES, Stmt, Tree, Writing};
use expression::Usage;
use grammar::{Grammar, Operand};

struct Parser<'i> {
    input: Input<'i>,
    grammar: &'i Grammar<'i>,
    tree: Tree,
}

/// A template is a row of these. The `IF(…) DO` blocks that a tag starts with come before it, each as a branch and
/// its text, so that trimming and escaping read their bodies as the template's own text.
enum Item {
    Text(Range<usize>),
    /// With its condition.
    Branch((usize, Operand)),
    Tag {
        source: Range<usize>,
        /// Some alternative besides the branches is not `""`.
        prints: bool,
    },
}

fn span(range: Range<usize>) -> Span {
    Span::new(0, range)
}

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let mut tree = Tree::new(Rules { matching: Matching::ExactThenAscii, ..Rules::new(Notation::Ruby) });
    tree.add_source(input.name, input.text)?;
    let grammar = &Grammar::new(input.text);
    let mut parser = Parser { input, grammar, tree };

    let mut items = parser.scan()?;
    if input.options.trim_tag_lines {
        trim_tag_lines(input.text, &mut items, |item| match item {
            Item::Text(range) => Piece::Text(range),
            Item::Tag { prints: true, .. } => Piece::PrintingTag,
            Item::Tag { .. } | Item::Branch(_) => Piece::SilentTag,
        });
    }
    parser.build(items)?;
    Ok(parser.tree)
}

impl<'i> Parser<'i> {
    fn scan(&mut self) -> Result<Vec<Item>> {
        let (mut items, mut done) = (Vec::new(), 0);
        while let Some(tag) = self.grammar.next_tag(done..self.input.text.len()) {
            items.push(self.text(done..tag.start));
            done = tag.end;
            let mut alternatives = self.alternatives(tag.start).peekable();
            while let Some((condition, body)) = alternatives.peek().and_then(|&(at, value)| self.if_block(at, value)) {
                alternatives.next();
                self.warn_of_tags_in(body.clone());
                items.extend([Item::Branch(condition), Item::Text(body)]);
            }
            let prints = alternatives.any(|(at, value)| &self.input.text[at..value.end()] != "\"\"");
            items.push(Item::Tag { source: tag.clone(), prints });
            if items.len() > 2 * MAX_NODES {
                let message = format!("the template has more than the limit of {MAX_NODES} tags and blocks");
                return Err(self.tree.place(Error::new(ErrorKind::Limit, message), span(tag)));
            }
        }
        items.push(self.text(done..self.input.text.len()));
        Ok(items)
    }

    fn text(&mut self, range: Range<usize>) -> Item {
        if let Some(opening) = self.grammar.unclosed_block(range.clone()) {
            let help = "end it with `[END]`, or with `[END | \"\"]` to print nothing otherwise".to_owned();
            self.tree.warn_unclosed(
                "this block is not closed, so it is printed as it stands",
                Some(help),
                span(opening),
            );
        }
        Item::Text(range)
    }

    /// The alternatives of the tag at `bracket`, each with its start.
    fn alternatives(&self, bracket: usize) -> impl Iterator<Item = (usize, Operand)> + use<'i> {
        let grammar = self.grammar;
        let start = grammar.skip_space(bracket + 1);
        let end = grammar.expression_end(start).expect("a tag starts with an expression");
        [(start, Operand::Expression(end))].into_iter().chain(grammar.operands(grammar.skip_space(end)))
    }

    fn build(&mut self, items: Vec<Item>) -> Result<()> {
        let mut arms: Vec<(ExprId, BlockId)> = Vec::new();
        for item in items {
            match item {
                Item::Text(range) => self.copy(arms.last().map_or(Tree::MAIN, |&(_, branch)| branch), range),
                Item::Branch(condition) => arms.push((self.condition(condition, 0)?, self.tree.block())),
                Item::Tag { source, .. } => self.tag(source, std::mem::take(&mut arms))?,
            }
        }
        Ok(())
    }

    fn copy(&mut self, block: BlockId, range: Range<usize>) {
        self.tree.push_text(block, &self.input.text[range.clone()], span(range));
    }

    /// `arms` are the tag's first alternatives.
    fn tag(&mut self, tag: Range<usize>, arms: Vec<(ExprId, BlockId)>) -> Result<()> {
        let mut alternatives = self.alternatives(tag.start).enumerate().skip(arms.len()).peekable();
        let mut values = Vec::new();
        while let Some((index, (at, operand))) = alternatives.next() {
            let usage = if alternatives.peek().is_some() { Usage::Tested } else { Usage::Printed };
            values.push(if index == 0 { self.expression(at, usage, 0) } else { self.operand(at, operand, usage, 0) }?);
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
