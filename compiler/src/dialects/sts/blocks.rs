//! If-blocks and loops. A loop's body is a template of its own, so no if-block crosses its edge.

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Over, Warn};

use super::Parser;
use super::line::{Command, Condition};
use crate::tree::{BlockId, Each, Expr, ExprId, Stmt};

pub(super) struct Open<'i> {
    opener: Command<'i>,
    /// Where the finished statement goes.
    outer: BlockId,
    kind: OpenKind,
}

enum OpenKind {
    If { arms: Vec<(ExprId, BlockId)>, otherwise: Option<BlockId> },
    Loop { body: BlockId },
}

impl<'i> Parser<'i> {
    pub(super) fn open_if(&mut self, condition: Condition, opener: Command<'i>) {
        let outer = self.block;
        self.block = self.tree.block();
        let kind = if opener.key.is_some() {
            OpenKind::If { arms: vec![(self.condition(condition, opener), self.block)], otherwise: None }
        } else {
            // As after an `%ELSE`, no later branch can run.
            self.missing_key(outer, opener);
            OpenKind::If { arms: Vec::new(), otherwise: Some(self.tree.block()) }
        };
        self.open.push(Open { opener, outer, kind });
    }

    pub(super) fn open_branch(&mut self, condition: Option<Condition>, command: Command<'i>) {
        let Some(mut open) = self.open.pop_if(|open| open.is_if()) else {
            return self.stray(command, "%IF");
        };
        self.block = self.tree.block();
        if let OpenKind::If { arms, otherwise: otherwise @ None } = &mut open.kind {
            match condition {
                Some(condition) => arms.push((self.condition(condition, command), self.block)),
                None => *otherwise = Some(self.block),
            }
        }
        self.open.push(open);
    }

    pub(super) fn end_if(&mut self, command: Command<'i>) {
        match self.open.pop_if(|open| open.is_if()) {
            Some(open) => self.close(open, true),
            None => self.stray(command, "%IF"),
        }
    }

    pub(super) fn open_loop(&mut self, opener: Command<'i>) {
        let body = self.tree.block();
        let outer = std::mem::replace(&mut self.block, body);
        self.open.push(Open { opener, outer, kind: OpenKind::Loop { body } });
        self.open_loops += 1;
    }

    pub(super) fn end_loop(&mut self, command: Command<'i>) {
        if self.open_loops == 0 {
            return self.stray(command, "%FOREACH");
        }
        self.open_loops -= 1;
        self.close_unclosed(Open::is_if);
        if let Some(open) = self.open.pop() {
            self.close(open, true);
        }
    }

    pub(super) fn close_template(&mut self) {
        self.close_unclosed(|_| true);
    }

    /// Closes the innermost blocks for as long as `is_ended` holds. Together they are one problem.
    fn close_unclosed(&mut self, is_ended: impl Fn(&Open<'i>) -> bool) {
        let mut outermost = None;
        while let Some(open) = self.open.pop_if(|open| is_ended(open)) {
            outermost = Some((open.opener, if open.is_if() { "%ENDIF" } else { "%ENDFOR" }));
            self.close(open, false);
        }
        if let Some((opener, closer)) = outermost {
            self.problem(self.block, format!("unclosed block: `{}` has no `{closer}`", opener.word), opener.span);
            let help = format!("end the block with a line `{closer}`");
            self.tree.warn_unclosed(format!("`{}` is never closed", opener.word), Some(help), opener.span);
        }
    }

    fn close(&mut self, Open { opener, outer, kind }: Open<'i>, has_closer: bool) {
        self.block = outer;
        match kind {
            OpenKind::If { arms, .. } if arms.is_empty() => {}
            OpenKind::If { arms, otherwise } => self.tree.push(outer, Stmt::If { arms, otherwise }, opener.span),
            OpenKind::Loop { body } => self.each(opener, has_closer.then_some(body)),
        }
    }

    /// With no body, only the loop's key is checked.
    fn each(&mut self, opener: Command<'i>, body: Option<BlockId>) {
        let span = opener.span;
        let Some((variable, key)) = opener.loop_words() else {
            let message = "missing key: a loop is written `%FOREACH item in key`".to_owned();
            return self.problem(self.block, message, span);
        };
        let value = self.lookup(key, Warn::Always, span);
        let (declaration, local) = self.declare(value, span);
        let is_container = self.is_container(local, span);
        let is_container = self.tree.expr(Expr::Block(declaration, is_container), span);

        let passes = self.tree.block();
        if let Some(body) = body {
            let pass = self.tree.block_of([Stmt::Scope(body)], span);
            let source = self.lookup(key, Warn::Never, span);
            let each = Each { names: [Some(variable.to_owned()), None, None], ..Each::new(Over::Keys, source, pass) };
            self.tree.push(passes, Stmt::Each(Box::new(each)), span);
        }
        let refusal = self.tree.block();
        self.problem(refusal, format!("nothing to loop over: `{}` is not a list or a map", excerpt(key)), span);
        self.tree.push(self.block, Stmt::If { arms: vec![(is_container, passes)], otherwise: Some(refusal) }, span);
        self.define(variable, Expr::Absent, span);
    }

    fn stray(&mut self, command: Command<'_>, opener: &str) {
        self.problem(self.block, format!("stray directive: `{}` has no `{opener}`", command.word), command.span);
    }
}

impl Open<'_> {
    fn is_if(&self) -> bool {
        matches!(self.kind, OpenKind::If { .. })
    }
}
