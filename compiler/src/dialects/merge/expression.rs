//! Expressions, parsed by precedence climbing.

use std::sync::Arc;

use mergemill_vm::error::excerpt;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Comparison, Fallback, Intrinsic, Span, Warn};
use mergemill_vm::{Error, Result};

use super::Parser;
use super::operators::{Operator, Rank};
use super::tag::{Quotes, Tag, Word, first_word};
use crate::tree::{Expr, ExprId, Key};

/// What the surroundings of an expression mean for it.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// How many parentheses, signs and calls are open.
    nesting: usize,
    pub is_printed: bool,
    /// A label may follow, and may be spelt `~` or `??`.
    before_label: bool,
    /// A number is a number here, and no key.
    has_numbers: bool,
}

impl Context {
    pub const PLAIN: Self = Self { nesting: 0, is_printed: false, before_label: false, has_numbers: false };
    pub const PRINTED: Self = Self { is_printed: true, ..Self::PLAIN };
    pub const BEFORE_LABEL: Self = Self { before_label: true, ..Self::PLAIN };

    pub fn of_arguments(self) -> Self {
        Self { has_numbers: true, before_label: false, ..self }
    }
}

/// An expression, and the depth of its tree. A flat `a + b + c + …` is parsed in a loop, but later passes recurse.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub id: ExprId,
    pub depth: usize,
}

impl Operand {
    pub fn leaf(id: ExprId) -> Self {
        Self { id, depth: 1 }
    }
}

pub(super) fn configured(tag: &Tag<'_>, quoted: bool) -> Fallback<Arc<str>> {
    Fallback::Configured { open: tag.delimiters.open.clone(), close: tag.delimiters.close.clone(), quoted }
}

/// The number that a word is, if all of it is one.
pub(super) fn number(word: &str) -> Option<Expr> {
    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    match word.parse() {
        Ok(integer) => Some(Expr::Int(integer)),
        // A text keeps every digit of an integer that is too long.
        Err(_) if digits.bytes().all(|byte| byte.is_ascii_digit()) => Some(Expr::Text(word.to_owned())),
        Err(_) => word.parse().ok().map(Expr::Float),
    }
}

impl Parser<'_> {
    /// An expression in which commas make a list.
    pub(super) fn value_or_list(&mut self, tag: &mut Tag<'_>, context: Context) -> Result<ExprId> {
        Ok(self.commas(tag, context)?.id)
    }

    pub(super) fn value(&mut self, tag: &mut Tag<'_>, context: Context) -> Result<ExprId> {
        let value = self.commas(tag, context)?;
        Ok(self.single(value))
    }

    /// A word or an expression in parentheses, if one comes next: what commands take one after another.
    pub(super) fn primary(&mut self, tag: &mut Tag<'_>) -> Result<Option<ExprId>> {
        let value = match tag.take('(') {
            Some(opener) => Some(self.parenthesized(opener, tag, Context::PLAIN)?),
            None => tag.word().map(|word| self.word(word, tag, Context::PLAIN)),
        };
        let value = value.map(|value| self.single(value));
        self.tree.check_limits(0, tag.span).map(|()| value)
    }

    /// Where no list is wanted, commas give their last item.
    pub(super) fn single(&mut self, operand: Operand) -> ExprId {
        let Expr::List(items) = &self.tree[operand.id] else { return operand.id };
        let last = items.last().copied().unwrap_or(operand.id);
        let help = "join texts with `~`, and put a name that holds a comma in double quotes".to_owned();
        self.tree.warn("of the values between these commas only the last counts", Some(help), self.span(operand));
        last
    }

    pub(super) fn span(&self, operand: Operand) -> Span {
        self.tree.span_of(operand.id)
    }

    /// Adds an expression whose deepest operand has that depth.
    pub(super) fn node(&mut self, expr: Expr, depth: usize, span: Span) -> Result<Operand> {
        self.tree.check_limits(self.open.len() + depth, span)?;
        Ok(Operand { id: self.tree.expr(expr, span), depth: depth + 1 })
    }

    /// Parses something that stands inside a parenthesis, a sign or a call.
    pub(super) fn descend<T>(
        &mut self,
        context: Context,
        span: Span,
        parse: impl FnOnce(&mut Self, Context) -> Result<T>,
    ) -> Result<T> {
        let context = Context { nesting: context.nesting + 1, ..context };
        self.tree.check_limits(context.nesting, span)?;
        grow_stack(|| parse(self, context))
    }

    fn commas(&mut self, tag: &mut Tag<'_>, context: Context) -> Result<Operand> {
        let first = self.operation(Rank::Or, tag, context)?;
        if !tag.rest().starts_with(',') {
            return Ok(first);
        }
        let (mut items, mut depth, mut span) = (vec![self.single(first)], first.depth, self.span(first));
        while tag.take(',').is_some() {
            let item = self.operation(Rank::Or, tag, context)?;
            (depth, span.end) = (depth.max(item.depth), self.span(item).end);
            items.push(self.single(item));
            self.tree.check_limits(depth, span)?;
        }
        self.node(Expr::List(items), depth, span)
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    pub(super) fn operation(&mut self, loosest: Rank, tag: &mut Tag<'_>, context: Context) -> Result<Operand> {
        let mut left = self.unary(tag, context)?;
        while let Some((operator, length)) = Operator::leading(tag.rest()) {
            let is_label = context.before_label && matches!(operator, Operator::Join | Operator::Otherwise);
            if operator.rank() < loosest || is_label {
                break;
            }
            tag.advance(length);
            left = if operator == Operator::Pipe {
                self.filter(left, tag, context)?
            } else {
                let has_numbers = context.has_numbers || operator == Operator::Otherwise;
                let right = self.operation(operator.rank().tighter(), tag, Context { has_numbers, ..context })?;
                self.binary(operator, left, right)?
            };
        }
        Ok(left)
    }

    fn binary(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand> {
        let span = Span { end: self.span(right).end, ..self.span(left) };
        let takes_list = matches!(operator, Operator::Compare(Comparison::In | Comparison::NotIn));
        let (first, second) = (self.single(left), if takes_list { right.id } else { self.single(right) });
        if operator == Operator::Otherwise {
            self.let_be_missing(first);
        }
        let expr = match (operator, &mut self.tree.exprs[first.0 as usize]) {
            // A chain of `~` or of `??` is one node.
            (Operator::Join, (Expr::Intrinsic(Intrinsic::Concat, values), whole))
            | (Operator::Otherwise, (Expr::First { values, .. }, whole)) => {
                values.push(second);
                *whole = span;
                let depth = left.depth.max(right.depth + 1);
                return self.tree.check_limits(self.open.len() + depth, span).map(|()| Operand { id: first, depth });
            }
            (Operator::Join, _) => Expr::Intrinsic(Intrinsic::Concat, vec![first, second]),
            (Operator::Otherwise | Operator::Pipe, _) => super::calls::first_filled(first, second),
            (Operator::Or, _) => Expr::Or(first, second),
            (Operator::And, _) => Expr::And(first, second),
            (Operator::Compare(comparison), _) => Expr::Compare(comparison, first, second),
            (Operator::Arithmetic(arithmetic), _) => Expr::Arithmetic(arithmetic, first, second),
        };
        self.node(expr, left.depth.max(right.depth), span)
    }

    fn unary(&mut self, tag: &mut Tag<'_>, context: Context) -> Result<Operand> {
        match tag.rest().as_bytes().first() {
            Some(&sign @ (b'-' | b'!')) => {
                let span = tag.advance(1);
                let operand = self.descend(context, span, |parser, context| parser.unary(tag, context))?;
                let (span, value) = (Span { end: self.span(operand).end, ..span }, self.single(operand));
                let expr = match self.tree[value] {
                    _ if sign == b'!' => Expr::Not(value),
                    Expr::Int(number @ 1..) => Expr::Int(-number),
                    _ => Expr::Intrinsic(Intrinsic::Negate, vec![value]),
                };
                self.node(expr, operand.depth, span)
            }
            Some(b'(') => {
                let opener = tag.advance(1);
                self.parenthesized(opener, tag, context)
            }
            _ => match tag.word() {
                Some(word) if tag.touches('(') && self.is_callable(&word) => self.call(&word, None, tag, context),
                Some(word) => Ok(self.word(word, tag, context)),
                None => Err(self.missing_operand(tag)),
            },
        }
    }

    fn parenthesized(&mut self, opener: Span, tag: &mut Tag<'_>, context: Context) -> Result<Operand> {
        let context = Context { before_label: false, ..context };
        let inner = self.descend(context, opener, |parser, context| parser.commas(tag, context))?;
        self.close_parenthesis(opener, tag);
        Ok(inner)
    }

    pub(super) fn close_parenthesis(&mut self, opener: Span, tag: &mut Tag<'_>) -> Option<Span> {
        let closer = tag.take(')');
        if closer.is_none() {
            self.tree.warn("this `(` is never closed", Some("add `)` after its last value".to_owned()), opener);
        }
        closer
    }

    fn word(&mut self, word: Word<'_>, tag: &Tag<'_>, context: Context) -> Operand {
        let literal = match word.quotes {
            Quotes::Single => return Operand::leaf(self.tree.text(word.text, word.span)),
            Quotes::None if context.has_numbers => number(&word.text),
            _ => None,
        };
        Operand::leaf(match literal {
            Some(literal) => self.tree.expr(literal, word.span),
            None => self.lookup(&word, tag, context),
        })
    }

    pub(super) fn lookup(&mut self, word: &Word<'_>, tag: &Tag<'_>, context: Context) -> ExprId {
        let quoted = word.quotes == Quotes::Double;
        let warn = match &*word.text {
            text if text.is_empty() || number(text).is_some() => Warn::Never,
            // Both are usual ways to write a literal: `"Dear Sir"`, `2024-01-31`.
            text if quoted || text.starts_with(|c: char| c.is_ascii_digit()) => Warn::IfNear,
            _ => Warn::Always,
        };
        let is_printed = context.is_printed && warn == Warn::Always;
        self.tree.key(Key { fallback: configured(tag, quoted), warn, is_printed, ..Key::dotted(&word.text) }, word.span)
    }

    fn missing_operand(&self, tag: &mut Tag<'_>) -> Error {
        let message = match first_word(tag.rest()) {
            "" => "the tag ends where a value should follow".to_owned(),
            found => format!("a value is missing before `{}`", excerpt(found)),
        };
        self.error(message, "write a name, a number, or a text in single quotes", tag.rest_span())
    }
}
