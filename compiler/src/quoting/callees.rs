//! Which blocks may write when a procedure is called by name, a closure is applied, or a captured text is printed.
//!
//! Each answer may hold blocks that never run there, but misses none that can.

use ahash::{AHashMap, AHashSet};
use mergemill_vm::program::Intrinsic;

use crate::tree::{BlockId, Expr, ExprId, Local, ProcedureId, Stmt, Tree};

/// Something that a name is bound to, anywhere in the template.
#[derive(Clone, Copy)]
enum Meaning<'t> {
    Closure(BlockId),
    Capture(BlockId),
    Name(&'t str),
    /// A procedure's argument, which may be any captured text that was put in a local.
    Argument,
}

/// The closures and the captured texts that a name may hold.
#[derive(Clone, Default)]
pub(super) struct Held {
    pub closures: Vec<BlockId>,
    pub captures: Vec<BlockId>,
    /// How many bindings were looked at to find them.
    pub cost: usize,
}

#[derive(Default)]
pub(super) struct Callees<'t> {
    /// Procedures, by the name that calls them.
    pub named: AHashMap<&'t str, Vec<BlockId>>,
    pub all_named: Vec<BlockId>,
    pub closures: Vec<BlockId>,
    pub has_captures: bool,
    meanings: AHashMap<&'t str, Vec<Meaning<'t>>>,
    captures_in_locals: Vec<BlockId>,
    /// The name whose value was last put in each local.
    origins: AHashMap<Local, &'t str>,
}

impl<'t> Callees<'t> {
    pub fn of(tree: &'t Tree) -> Self {
        let mut callees = Self::default();
        if tree.procedures.len() == 1 {
            return callees;
        }
        for (statement, _) in tree.statements() {
            match *statement {
                Stmt::DefineProcedure(id) => {
                    let procedure = &tree.procedures[id.0 as usize];
                    callees.named.entry(&procedure.name).or_default().push(procedure.body);
                    callees.all_named.push(procedure.body);
                }
                Stmt::Define { ref name, value } => callees.bind(tree, name, value),
                Stmt::Let(_, value) if let Expr::Capture { body, escaped: true } = tree[value] => {
                    callees.captures_in_locals.push(body);
                }
                _ => {}
            }
        }
        for (expr, _) in &tree.exprs {
            match expr {
                Expr::Closure(procedure) => callees.closures.push(body_of(tree, *procedure)),
                Expr::Capture { escaped: true, .. } => callees.has_captures = true,
                Expr::Intrinsic(Intrinsic::Map, entries) => callees.bind_entries(tree, entries),
                Expr::Intrinsic(Intrinsic::Replace, arguments) => callees.bind_entries(tree, &arguments[1..]),
                _ => {}
            }
        }
        callees
    }

    fn bind_entries(&mut self, tree: &'t Tree, entries: &[ExprId]) {
        for &[name, value] in entries.as_chunks().0 {
            if let Expr::Text(name) = &tree[name] {
                self.bind(tree, name, value);
            }
        }
    }

    fn bind(&mut self, tree: &'t Tree, name: &'t str, value: ExprId) {
        let choices = match &tree[value] {
            Expr::First { values, .. } => values,
            _ => std::slice::from_ref(&value),
        };
        let meanings = choices.iter().filter_map(|&choice| match &tree[choice] {
            Expr::Closure(procedure) => Some(Meaning::Closure(body_of(tree, *procedure))),
            Expr::Capture { body, escaped: true } => Some(Meaning::Capture(*body)),
            Expr::Key(key) => Some(Meaning::Name(key.steps.first()?)),
            Expr::Local(_) => Some(Meaning::Argument),
            _ => None,
        });
        self.meanings.entry(name).or_default().extend(meanings);
    }

    /// Notes that a local is set, so that applying it can be traced to a name.
    pub fn set(&mut self, local: Local, value: &'t Expr) {
        if let Expr::Key(key) = value
            && !self.closures.is_empty()
        {
            self.origins.extend(key.steps.first().map(|name| (local, name.as_str())));
        }
    }

    pub fn origin(&self, closure: &Expr) -> Option<&'t str> {
        if let Expr::Local(local) = closure { self.origins.get(local).copied() } else { None }
    }

    pub fn held_by(&self, name: &'t str) -> Held {
        let mut held = Held::default();
        if !self.meanings.contains_key(name) {
            return held;
        }
        let (mut seen, mut waiting) = (AHashSet::from([name]), vec![name]);
        while let Some(name) = waiting.pop() {
            let mut is_argument = false;
            for &meaning in self.meanings.get(name).into_iter().flatten() {
                held.cost += 1;
                match meaning {
                    Meaning::Closure(body) => held.closures.push(body),
                    Meaning::Capture(body) => held.captures.push(body),
                    Meaning::Name(other) => waiting.extend(seen.insert(other).then_some(other)),
                    Meaning::Argument => is_argument = true,
                }
            }
            held.captures.extend(if is_argument { &self.captures_in_locals[..] } else { &[] });
        }
        held
    }
}

pub(super) fn body_of(tree: &Tree, procedure: ProcedureId) -> BlockId {
    tree.procedures[procedure.0 as usize].body
}

/// Whether the tag that a nested tag builds could call a procedure. Only a fixed first word can rule that out.
pub(super) fn may_build_call(tree: &Tree, source: ExprId) -> bool {
    let Expr::Capture { body, .. } = tree[source] else { return true };
    let [(Stmt::Isolate(procedure), _)] = tree[body] else { return true };
    let Some((Stmt::Text(text), _)) = tree[body_of(tree, procedure)].first() else { return true };
    let Some((word, _)) = text.trim_start().split_once(char::is_whitespace) else {
        return !text.trim_start().starts_with(['\'', '"']);
    };
    word.eq_ignore_ascii_case("call") || word.eq_ignore_ascii_case("include")
}
