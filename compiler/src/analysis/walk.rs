//! What each node of the tree holds, so that a pass need only name the nodes that matter to it.

use crate::tree::{BlockId, Expr, ExprId, ProcedureId, Stmt, Tree};

#[derive(Clone, Copy)]
pub(super) enum Node<'t> {
    Procedure(ProcedureId),
    Block(BlockId),
    Stmt(&'t Stmt),
    Expr(ExprId),
}

impl<'t> Node<'t> {
    /// Shows `visit` the nodes right under this one, in the order in which they run.
    pub fn children(self, tree: &'t Tree, mut visit: impl FnMut(Self)) {
        match self {
            Self::Procedure(id) => visit(Self::Block(tree.procedures[id.0 as usize].body)),
            Self::Block(id) => tree[id].iter().for_each(|(statement, _)| visit(Self::Stmt(statement))),
            Self::Stmt(statement) => under_statement(statement, visit),
            Self::Expr(id) => under_expression(&tree[id], visit),
        }
    }
}

/// Notes which nodes a pass has been to. Several places may share a procedure, a block or an expression.
pub(super) struct Visited {
    flags: Vec<bool>,
    blocks: usize,
}

impl Visited {
    pub fn new(tree: &Tree) -> Self {
        Self { flags: vec![false; tree.blocks.len() + tree.exprs.len()], blocks: tree.blocks.len() }
    }

    pub fn is_first_time(&mut self, node: Node<'_>) -> bool {
        let index = match node {
            Node::Block(id) => id.0 as usize,
            Node::Expr(id) => self.blocks + id.0 as usize,
            Node::Procedure(_) | Node::Stmt(_) => return true,
        };
        !std::mem::replace(&mut self.flags[index], true)
    }
}

fn under_statement<'t>(statement: &Stmt, mut visit: impl FnMut(Node<'t>)) {
    let mut guarded = |value: ExprId, block: BlockId| {
        visit(Node::Expr(value));
        visit(Node::Block(block));
    };
    match *statement {
        Stmt::PrintOr { value, otherwise: body, .. }
        | Stmt::While { condition: value, body }
        | Stmt::With { context: value, body } => guarded(value, body),
        Stmt::Each(ref each) => guarded(each.source, each.body),
        Stmt::If { ref arms, otherwise } => {
            arms.iter().for_each(|&(condition, body)| guarded(condition, body));
            otherwise.into_iter().map(Node::Block).for_each(visit);
        }
        Stmt::Print { value, .. }
        | Stmt::Let(_, value)
        | Stmt::Do(value)
        | Stmt::Define { value, .. }
        | Stmt::Assign { value, .. }
        | Stmt::Return(Some(value))
        | Stmt::Report { message: value, .. } => visit(Node::Expr(value)),
        Stmt::Call { ref arguments, .. } => arguments.iter().copied().map(Node::Expr).for_each(visit),
        Stmt::Scope(body) => visit(Node::Block(body)),
        Stmt::DefineProcedure(procedure) | Stmt::Isolate(procedure) => visit(Node::Procedure(procedure)),
        Stmt::Text(_)
        | Stmt::Boundary
        | Stmt::Discard
        | Stmt::Break
        | Stmt::Continue
        | Stmt::Configure(_)
        | Stmt::Return(None)
        | Stmt::NextRecord
        | Stmt::Omit => {}
    }
}

fn under_expression<'t>(expr: &Expr, mut visit: impl FnMut(Node<'t>)) {
    let mut each = |values: &[ExprId]| values.iter().for_each(|&value| visit(Node::Expr(value)));
    match *expr {
        Expr::KeyFromText { name: value, .. }
        | Expr::Test(_, value)
        | Expr::Not(value)
        | Expr::Eval { source: value, .. }
        | Expr::Service { argument: value, .. } => each(&[value]),
        Expr::Arithmetic(_, left, right)
        | Expr::Compare(_, left, right)
        | Expr::And(left, right)
        | Expr::Or(left, right) => each(&[left, right]),
        Expr::Choose { condition, then, otherwise } => each(&[condition, then, otherwise]),
        Expr::List(ref values)
        | Expr::First { ref values, .. }
        | Expr::Intrinsic(_, ref values)
        | Expr::Filter { arguments: ref values, .. } => each(values),
        Expr::Apply { closure, ref arguments, .. } => {
            each(&[closure]);
            each(arguments);
        }
        Expr::Include { procedure, ref arguments } => {
            each(arguments);
            visit(Node::Procedure(procedure));
        }
        Expr::Host(ref call) => {
            each(&[call.function]);
            each(&call.arguments);
            call.block.into_iter().map(Node::Procedure).for_each(visit);
        }
        Expr::Block(body, value) => [Node::Block(body), Node::Expr(value)].into_iter().for_each(visit),
        Expr::Capture { body, .. } => visit(Node::Block(body)),
        Expr::Closure(procedure) => visit(Node::Procedure(procedure)),
        Expr::Absent
        | Expr::Nil
        | Expr::Bool(_)
        | Expr::Int(_)
        | Expr::Float(_)
        | Expr::Text(_)
        | Expr::Local(_)
        | Expr::Key(_)
        | Expr::Subject
        | Expr::Function(_) => {}
    }
}
