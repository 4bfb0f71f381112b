//! Keys, strings, chains of `&&` and `||`, and calls. All text that is read here has already matched the grammar.

use std::ops::Range;

use mergemill_vm::Result;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Filter, Intrinsic, Span, Test, Warn};

use super::grammar::{Operand, is_space};
use super::{Parser, span};
use crate::options::Signature;
use crate::tree::{Expr, ExprId, HostCall, Key, MAX_NODES};

/// What becomes of a value, which decides what is said if its key is missing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Usage {
    /// The tag prints its source and warns of that, so only a near match is news.
    Printed,
    /// The template allows for a missing key, so only a near match suggests a mistake.
    Tested,
    /// A function would hide the mistake.
    Passed,
}

enum Callee<'i> {
    If,
    Filter(Filter),
    Host(&'i Signature),
}

/// A call's arguments, and the body of its block.
struct Arguments {
    operands: Vec<(usize, Operand)>,
    body: Option<Range<usize>>,
}

fn is_number(key: &str) -> bool {
    key.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

impl<'i> Parser<'i> {
    pub(super) fn operand(&mut self, at: usize, operand: Operand, usage: Usage, depth: usize) -> Result<ExprId> {
        let (source, place) = (&self.input.text[at..operand.end()], span(at..operand.end()));
        self.tree.check_limits(depth, place)?;
        match operand {
            Operand::Bare(_) => {
                Ok(self.tree.text(source.trim_end_matches(|last| u8::try_from(last).is_ok_and(is_space)), place))
            }
            Operand::Expression(end) if is_number(source) => {
                let values = vec![self.key(at..end, Usage::Tested), self.tree.text(source, place)];
                Ok(self.tree.expr(Expr::First { test: Test::NotNil, sense: true, values }, place))
            }
            Operand::Expression(_) => grow_stack(|| self.expression(at, usage, depth)),
        }
    }

    /// A chain groups to the right. Each run of one operator is a single node, so only a change of operator nests.
    pub(super) fn expression(&mut self, mut at: usize, usage: Usage, depth: usize) -> Result<ExprId> {
        let end = self.grammar.expression_end(at).expect("the grammar has matched an expression here");
        let place = span(at..end);
        let mut runs: Vec<(u8, Vec<ExprId>)> = Vec::new();
        while let Some((term_end, operator, right)) = self.left_term(at, end) {
            let term = self.simple_term(at..term_end, Usage::Tested);
            match runs.last_mut() {
                Some((last, terms)) if *last == operator => terms.push(term),
                _ => runs.push((operator, vec![term])),
            }
            self.tree.check_limits(depth + runs.len(), span(at..term_end))?;
            at = right;
        }
        let last = match self.call_at(at) {
            Some((name, arguments)) => self.call(name, arguments, usage, depth + runs.len() + 1)?,
            None => self.simple_term(at..end, usage),
        };
        Ok(runs.into_iter().rfold(last, |right, (operator, mut terms)| {
            terms.push(right);
            self.first(operator == b'|', terms, place)
        }))
    }

    /// If an operator follows the term at `at`: the term's end, the operator, and the start of its right side.
    fn left_term(&self, at: usize, chain_end: usize) -> Option<(usize, u8, usize)> {
        let string_end = || Some(at + 2 + self.input.text[at + 1..].find('"')?);
        let end = self.grammar.key_end(at).or_else(string_end).filter(|&end| end < chain_end)?;
        self.grammar.operator(end).map(|(operator, right)| (end, operator, right))
    }

    /// The first value whose truth is `sense`, or else the last.
    pub(super) fn first(&mut self, sense: bool, values: Vec<ExprId>, place: Span) -> ExprId {
        match values[..] {
            [only] => only,
            _ => self.tree.expr(Expr::First { test: Test::Something, sense, values }, place),
        }
    }

    fn simple_term(&mut self, term: Range<usize>, usage: Usage) -> ExprId {
        match self.input.text[term.clone()].strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(string) => self.tree.text(string, span(term)),
            None => self.key(term, usage),
        }
    }

    fn key(&mut self, range: Range<usize>, usage: Usage) -> ExprId {
        let text = self.input.text[range.clone()].trim_end_matches('.');
        let warn = match usage {
            _ if is_number(text) => Warn::Never,
            Usage::Printed | Usage::Tested => Warn::IfNear,
            Usage::Passed => Warn::Always,
        };
        let steps = text.split('.').map(str::to_ascii_lowercase);
        self.tree.key(Key { warn, is_printed: usage == Usage::Printed, ..Key::new(text, steps) }, span(range))
    }

    fn call_at(&self, at: usize) -> Option<(Range<usize>, Arguments)> {
        let name_end = self.grammar.key_end(at)?;
        let parentheses = self.grammar.arguments(name_end)?;
        let operands = self.grammar.operands(parentheses.start).take(MAX_NODES + 1).collect();
        Some((at..name_end, Arguments { operands, body: self.grammar.block(parentheses.end).map(|block| block.body) }))
    }

    fn callee(&self, name: Range<usize>) -> Option<Callee<'i>> {
        let name = self.input.text[name].to_ascii_lowercase();
        let functions = self.input.environment.functions();
        let exact = functions.iter().find(|function| function.name == name);
        match exact.or_else(|| functions.iter().find(|function| function.name.eq_ignore_ascii_case(&name))) {
            Some(function) => Some(Callee::Host(function)),
            None if name == "if" => Some(Callee::If),
            None => Filter::named(&name).map(Callee::Filter),
        }
    }

    /// The condition and the body, if an alternative is just `IF(condition) DO]body[END`.
    pub(super) fn if_block(&self, at: usize, alternative: Operand) -> Option<((usize, Operand), Range<usize>)> {
        let (name, Arguments { operands, body }) = self.call_at(at)?;
        match (alternative, self.callee(name)?, &operands[..]) {
            (Operand::Expression(_), Callee::If, &[condition]) => Some((condition, body?)),
            _ => None,
        }
    }

    pub(super) fn condition(&mut self, (at, operand): (usize, Operand), depth: usize) -> Result<ExprId> {
        let value = self.operand(at, operand, Usage::Tested, depth)?;
        Ok(self.tree.expr(Expr::Test(Test::Something, value), span(at..operand.end())))
    }

    fn call(&mut self, name: Range<usize>, arguments: Arguments, usage: Usage, depth: usize) -> Result<ExprId> {
        let place = span(name.clone());
        self.tree.check_limits(depth, place)?;
        let Some(callee) = self.callee(name.clone()) else {
            return Ok(self.key(name, usage));
        };
        let arity = match callee {
            Callee::If => 2..=2,
            Callee::Filter(filter) => filter.arity(),
            Callee::Host(function) => function.arity.map_or(0..=usize::MAX, |count| count..=count),
        };
        let count = (arguments.operands.len() + usize::from(arguments.body.is_some())).min(*arity.end());
        if count < *arity.start() {
            return Ok(self.tree.expr(Expr::Nil, place));
        }
        let call = match callee {
            Callee::If => Expr::Choose {
                condition: self.condition(arguments.operands[0], depth)?,
                then: self.argument(&arguments, 1, usage, depth)?,
                otherwise: self.tree.expr(Expr::Nil, place),
            },
            Callee::Filter(filter) => {
                let usage =
                    if filter.name() == "default" || usage == Usage::Tested { Usage::Tested } else { Usage::Passed };
                Expr::Filter { filter, arguments: self.arguments(&arguments, count, usage, depth)?, lenient: true }
            }
            Callee::Host(function) => Expr::Host(Box::new(HostCall {
                function: self.tree.expr(Expr::Function(function.name.clone()), place),
                name: self.input.text[name].to_owned(),
                arguments: self.arguments(&arguments, count, Usage::Tested, depth)?,
                names: Vec::new(),
                block: None,
                source: None,
                lenient: true,
            })),
        };
        Ok(self.tree.expr(call, place))
    }

    fn arguments(&mut self, arguments: &Arguments, count: usize, usage: Usage, depth: usize) -> Result<Vec<ExprId>> {
        (0..count).map(|index| self.argument(arguments, index, usage, depth)).collect()
    }

    /// The body comes after the operands. It is the template's own text, so it is never escaped.
    fn argument(&mut self, arguments: &Arguments, index: usize, usage: Usage, depth: usize) -> Result<ExprId> {
        if let Some(&(at, operand)) = arguments.operands.get(index) {
            return self.operand(at, operand, usage, depth);
        }
        let body = arguments.body.clone().unwrap_or_default();
        self.warn_of_tags_in(body.clone());
        let text = self.tree.text(&self.input.text[body.clone()], span(body.clone()));
        Ok(self.tree.expr(Expr::Intrinsic(Intrinsic::Raw, vec![text]), span(body)))
    }
}
