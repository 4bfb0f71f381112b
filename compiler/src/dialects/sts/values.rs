//! What reads a key: placeholders, conditions and `%LOG`.

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Channel, Intrinsic, Span, Test, Warn};

use super::line::{Command, Condition, Question};
use super::{AUTOMATIC_VARIABLES, Parser};
use crate::tree::{BlockId, Expr, ExprId, Key, Local, Stmt, Writing};

impl Parser<'_> {
    pub(super) fn placeholder(&mut self, key: &str, span: Span) {
        let printed = Key { is_printed: true, ..self.key(key, Warn::Always, span) };
        let value = self.tree.key(printed, span);
        let local = self.tree.local();

        let is_defined = self.test(Test::Defined, local, span);
        let is_undefined = self.tree.expr(Expr::Not(is_defined), span);
        let arms = vec![
            (is_undefined, self.marker(key, "undefined key", span)),
            (self.is_container(local, span), self.marker(key, "not a text value", span)),
        ];
        let print = Stmt::Print { value: self.tree.expr(Expr::Local(local), span), writing: Writing::InContext };
        let print = self.tree.block_of([print], span);
        let otherwise = self.tree.block_of([Stmt::If { arms, otherwise: Some(print) }], span);
        self.tree.push(self.block, Stmt::PrintOr { value, writing: Writing::InContext, local, otherwise }, span);
    }

    /// What stands in for a placeholder that cannot be printed.
    fn marker(&mut self, key: &str, cause: &str, span: Span) -> BlockId {
        let text = format!("{}{key}{} *** ERROR: {cause} *** ", self.start_tag, self.end_tag);
        let block = self.tree.block_of([Stmt::Text(text)], span);
        self.problem(block, format!("{cause}: `{}`", excerpt(key)), span);
        block
    }

    pub(super) fn unclosed_placeholder(&mut self, span: Span) {
        let (start, end) = (excerpt(self.start_tag), excerpt(self.end_tag));
        self.tree.push_text(self.block, &format!("{} *** ERROR: end tag missing *** ", self.start_tag), span);
        self.problem(self.block, format!("end tag missing: `{start}` has no `{end}` on its line"), span);
        let help = format!("end the placeholder with `{end}` on the same line");
        self.tree.warn_unclosed(format!("`{start}` is never closed"), Some(help), span);
    }

    pub(super) fn condition(&mut self, condition: Condition, command: Command<'_>) -> ExprId {
        let span = command.span;
        let Some(key) = command.key else {
            let report = self.tree.block();
            self.missing_key(report, command);
            return self.false_after(report, span);
        };
        let answer = match condition.question {
            Question::IsTrue => self.truth(key, span),
            Question::Equals => {
                let operands = vec![self.lookup(key, Warn::Always, span), self.tree.text(command.rest, span)];
                Expr::Intrinsic(Intrinsic::PrintsAs, operands)
            }
            Question::IsDefined => Expr::Test(Test::Defined, self.lookup(key, Warn::Never, span)),
        };
        let answer = self.tree.expr(answer, span);
        if condition.is_negated { self.tree.expr(Expr::Not(answer), span) } else { answer }
    }

    /// A list or map is false, and a problem.
    fn truth(&mut self, key: &str, span: Span) -> Expr {
        let value = self.lookup(key, Warn::Always, span);
        let (declaration, local) = self.declare(value, span);
        let report = self.tree.block();
        self.problem(report, format!("not a text value: `{}`", excerpt(key)), span);
        let check = Stmt::If { arms: vec![(self.is_container(local, span), report)], otherwise: None };
        self.tree.push(declaration, check, span);
        Expr::Block(declaration, self.test(Test::Affirmative, local, span))
    }

    fn false_after(&mut self, block: BlockId, span: Span) -> ExprId {
        let zero = self.tree.expr(Expr::Int(0), span);
        self.tree.expr(Expr::Block(block, zero), span)
    }

    pub(super) fn log(&mut self, key: &str, span: Span) {
        let values = vec![self.lookup(key, Warn::Never, span), self.tree.text("(undefined)", span)];
        let value = self.tree.expr(Expr::First { test: Test::Defined, sense: true, values }, span);
        let parts = vec![self.tree.text(format!("{key} = "), span), value];
        let message = self.tree.expr(Expr::Intrinsic(Intrinsic::Concat, parts), span);
        self.tree.push(self.block, Stmt::Report { channel: Channel::Debug, message }, span);
    }

    pub(super) fn lookup(&mut self, key: &str, warn: Warn, span: Span) -> ExprId {
        let key = self.key(key, warn, span);
        self.tree.key(key, span)
    }

    fn key(&mut self, text: &str, warn: Warn, span: Span) -> Key {
        let key = Key::dotted(text);
        if let Some(index) = AUTOMATIC_VARIABLES.iter().position(|&(name, _)| name == key.steps[0]) {
            self.automatic[index].get_or_insert(span);
        }
        Key { warn, ..key }
    }

    /// A block that puts a value in a new local.
    pub(super) fn declare(&mut self, value: ExprId, span: Span) -> (BlockId, Local) {
        let local = self.tree.local();
        (self.tree.block_of([Stmt::Let(local, value)], span), local)
    }

    pub(super) fn is_container(&mut self, local: Local, span: Span) -> ExprId {
        let either = Expr::Or(self.test(Test::List, local, span), self.test(Test::Map, local, span));
        self.tree.expr(either, span)
    }

    fn test(&mut self, test: Test, local: Local, span: Span) -> ExprId {
        let value = self.tree.expr(Expr::Local(local), span);
        self.tree.expr(Expr::Test(test, value), span)
    }
}
