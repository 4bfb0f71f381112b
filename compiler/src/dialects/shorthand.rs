//! Short ways to build the nodes that a front end needs when a tag's meaning depends on its value.

use mergemill_vm::program::{Intrinsic, Span, Test};

use crate::tree::{BlockId, Expr, ExprId, Local, Stmt, Tree};

/// Builds nodes that all stand for one tag.
pub(super) struct At<'t> {
    tree: &'t mut Tree,
    span: Span,
}

impl<'t> At<'t> {
    pub fn new(tree: &'t mut Tree, span: Span) -> Self {
        Self { tree, span }
    }

    pub fn expr(&mut self, expr: Expr) -> ExprId {
        self.tree.expr(expr, self.span)
    }

    pub fn block(&mut self, statements: impl IntoIterator<Item = Stmt>) -> BlockId {
        self.tree.block_of(statements, self.span)
    }

    pub fn append(&mut self, block: BlockId, statements: impl IntoIterator<Item = Stmt>) {
        statements.into_iter().for_each(|statement| self.tree.push(block, statement, self.span));
    }

    pub fn set(&mut self, local: Local, value: Expr) -> Stmt {
        Stmt::Let(local, self.expr(value))
    }

    pub fn define(&mut self, name: &str, value: Expr) -> Stmt {
        Stmt::Define { name: name.to_owned(), value: self.expr(value) }
    }

    pub fn run(&mut self, effect: Expr) -> Stmt {
        Stmt::Do(self.expr(effect))
    }

    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::Intrinsic(intrinsic, arguments.into_iter().map(|argument| self.expr(argument)).collect())
    }

    /// The condition that a local passes a test.
    pub fn is(&mut self, test: Test, local: Local) -> ExprId {
        let value = self.expr(Expr::Local(local));
        self.expr(Expr::Test(test, value))
    }

    pub fn is_not(&mut self, test: Test, local: Local) -> ExprId {
        let passes = self.is(test, local);
        self.expr(Expr::Not(passes))
    }

    /// An arm of a [`Stmt::If`], for a local that passes a test.
    pub fn arm(&mut self, test: Test, local: Local, then: impl IntoIterator<Item = Stmt>) -> (ExprId, BlockId) {
        (self.is(test, local), self.block(then))
    }

    pub fn when(&mut self, test: Test, local: Local, then: impl IntoIterator<Item = Stmt>) -> Stmt {
        Stmt::If { arms: vec![self.arm(test, local, then)], otherwise: None }
    }
}
