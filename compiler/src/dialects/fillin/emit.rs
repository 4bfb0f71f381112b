//! The three forms that a template compiles to.

use mergemill_vm::Result;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Channel, Intrinsic, Span, Test, Warn};

use super::{Hole, Part, route, service};
use crate::tree::{BlockId, Expr, ExprId, Key, Local, Stmt, Tree, Writing};

/// Values are plain text. A key that is not found is followed once more, by the service that words the error.
pub(super) fn inert(tree: &mut Tree, text: &[Part], holes: &[Hole]) -> Result<()> {
    print_parts(tree, text, holes, |tree, hole, local| {
        let Some(key) = key(tree, hole) else {
            return Stmt::Print { value: inert_value(tree, hole, holes), writing: WRITING };
        };
        let found = tree.expr(Expr::Local(local), hole.span);
        let value = or_follow(tree, found, hole, holes);
        let otherwise = tree.block_of([Stmt::Print { value, writing: WRITING }], hole.span);
        Stmt::PrintOr { value: key, writing: WRITING, local, otherwise }
    })
}

/// A value that is missing, or that prints with a guarded byte, hands the record to the rewriter.
pub(super) fn guarded(tree: &mut Tree, text: &[Part], holes: &[Hole]) -> Result<()> {
    let Some(first) = holes.last() else {
        return print_parts(tree, text, holes, |_, _, _| unreachable!("the text has no holes"));
    };
    let body = tree.block_of([Stmt::Discard], first.span);
    print_rewritten(tree, body, first.span);
    let procedure = tree.procedure("rewrite", Vec::new(), body);

    print_parts(tree, text, holes, |tree, hole, local| {
        let span = hole.span;
        let rewrite = tree.expr(Expr::Include { procedure, arguments: Vec::new() }, span);
        let start_again = tree.block_of([Stmt::Do(rewrite), Stmt::Return(None)], span);
        let value = printed_if_defined(tree, local, span);
        let second_try = Stmt::PrintOr { value, writing: WRITING, local: tree.local(), otherwise: start_again };
        let otherwise = tree.block_of([second_try], span);
        Stmt::PrintOr { value: guarded_value(tree, hole, holes), writing: WRITING, local, otherwise }
    })
}

/// Every record needs the rewriter. The keys that are known are still named, for `check` and for finding a header.
pub(super) fn rewritten(tree: &mut Tree, holes: &[Hole]) -> Result<()> {
    for hole in holes.iter().rev().filter(|hole| !hole.is_unsteady) {
        if let Some(key) = key(tree, hole) {
            tree.push(Tree::MAIN, Stmt::Do(key), hole.span);
        }
        tree.check_limits(0, hole.span)?;
    }
    print_rewritten(tree, Tree::MAIN, holes.last().map(|hole| hole.span).unwrap_or_default());
    Ok(())
}

const WRITING: Writing = Writing::InContext;

fn print_parts(
    tree: &mut Tree,
    text: &[Part],
    holes: &[Hole],
    print: impl Fn(&mut Tree, &Hole, Local) -> Stmt,
) -> Result<()> {
    let mut done = 0;
    for part in text {
        match part {
            Part::Text(text) => tree.push_text(Tree::MAIN, text, Span::new(0, done..done + text.len())),
            Part::Hole(number) => {
                let (hole, local) = (&holes[*number], tree.local());
                let statement = print(tree, hole, local);
                tree.push(Tree::MAIN, statement, hole.span);
                tree.check_limits(0, hole.span)?;
                done = hole.span.end as usize;
            }
        }
    }
    Ok(())
}

fn print_rewritten(tree: &mut Tree, block: BlockId, span: Span) {
    let local = tree.local();
    let argument = tree.expr(Expr::Nil, span);
    let result = tree.expr(Expr::Service { request: service::REWRITE.to_owned(), argument }, span);
    tree.push(block, Stmt::Let(local, result), span);

    let [text, message] = [0, 1].map(|position| {
        let operands = vec![tree.expr(Expr::Local(local), span), tree.expr(Expr::Int(position), span)];
        tree.expr(Expr::Intrinsic(Intrinsic::Index, operands), span)
    });
    let result = tree.expr(Expr::Local(local), span);
    let has_warning = tree.expr(Expr::Test(Test::List, result), span);
    let warn = tree.block_of([Stmt::Report { channel: Channel::Warning, message }], span);
    tree.push(block, Stmt::If { arms: vec![(has_warning, warn)], otherwise: None }, span);
    tree.push(block, Stmt::Print { value: text, writing: Writing::RAW }, span);
}

fn printed_if_defined(tree: &mut Tree, local: Local, span: Span) -> ExprId {
    let [tested, printed] = [(); 2].map(|()| tree.expr(Expr::Local(local), span));
    let choice = Expr::Choose {
        condition: tree.expr(Expr::Test(Test::Defined, tested), span),
        then: tree.expr(Expr::Intrinsic(Intrinsic::Concat, vec![printed]), span),
        otherwise: tree.expr(Expr::Absent, span),
    };
    tree.expr(choice, span)
}

/// A lookup for a name that is written out and has steps. It never warns, since a missing key is an error.
fn key(tree: &mut Tree, hole: &Hole) -> Option<ExprId> {
    let [Part::Text(name)] = &hole.name[..] else { return None };
    let key = Key { warn: Warn::Never, is_printed: true, ..Key::new(name, route::steps(name)?) };
    (!key.steps.is_empty()).then(|| tree.key(key, hole.span))
}

fn guarded_value(tree: &mut Tree, hole: &Hole, holes: &[Hole]) -> ExprId {
    key(tree, hole).unwrap_or_else(|| follow(tree, service::TRY_TO_FOLLOW, hole, holes, guarded_value))
}

fn inert_value(tree: &mut Tree, hole: &Hole, holes: &[Hole]) -> ExprId {
    match key(tree, hole) {
        Some(key) => or_follow(tree, key, hole, holes),
        None => follow(tree, service::FOLLOW, hole, holes, inert_value),
    }
}

fn or_follow(tree: &mut Tree, found: ExprId, hole: &Hole, holes: &[Hole]) -> ExprId {
    let values = vec![found, follow(tree, service::FOLLOW, hole, holes, inert_value)];
    tree.expr(Expr::First { test: Test::Defined, sense: true, values }, hole.span)
}

fn follow(
    tree: &mut Tree,
    request: &str,
    hole: &Hole,
    holes: &[Hole],
    inner_value: fn(&mut Tree, &Hole, &[Hole]) -> ExprId,
) -> ExprId {
    let part = |part: &Part| match part {
        Part::Text(text) => tree.text(text, hole.span),
        Part::Hole(inner) => grow_stack(|| inner_value(tree, &holes[*inner], holes)),
    };
    let parts = hole.name.iter().map(part).collect();
    let argument = tree.expr(Expr::List(parts), hole.span);
    tree.expr(Expr::Service { request: request.to_owned(), argument }, hole.span)
}
