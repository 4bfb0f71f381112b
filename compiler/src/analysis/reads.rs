//! The names that a template seeks in the record.

use ahash::{AHashMap, AHashSet};
use compact_str::CompactString;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Channel, Setting, Span, Stepping, Test, Warn};

use super::Need;
use super::walk::{Node, Visited};
use crate::tree::{BlockId, Expr, ExprId, Key, ProcedureId, Stmt, Tree};

pub(super) struct Reads {
    pub needs: Vec<Need>,
    pub incidental: Vec<CompactString>,
    pub any_key: bool,
}

pub(super) fn find(tree: &Tree) -> Reads {
    let mut finder = Finder {
        tree,
        visited: Visited::new(tree),
        bound: Names::default(),
        tested: Names::default(),
        assigned: AHashSet::new(),
        place: Place::default(),
        sought: Vec::with_capacity(tree.exprs.len()),
        incidental: Vec::new(),
        any_key: tree.is_open || tree.rules.settings.recursion > 0 || tree.rules.stepping == Stepping::Indexes,
    };
    finder.visit(Node::Block(Tree::MAIN));
    finder.finish()
}

/// The names that enclosing constructs have brought in, each with a count, since they may hide one another.
#[derive(Default)]
struct Names<'t>(AHashMap<&'t str, usize>);

impl<'t> Names<'t> {
    fn enter(&mut self, name: &'t str) {
        *self.0.entry(name).or_default() += 1;
    }

    fn leave(&mut self, name: &'t str) {
        self.0.entry(name).and_modify(|count| *count -= 1);
    }

    fn is_around(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|&count| count > 0)
    }

    fn is_anywhere(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// Scope is dynamic, so here the callers' names show through.
    in_procedure: bool,
    /// A context was in force on the way here, and may hold any name.
    may_have_context: bool,
    /// That context is this procedure's own, and so is there on every way here.
    has_context: bool,
}

struct Sought<'t> {
    key: &'t Key,
    span: Span,
    in_procedure: bool,
    is_optional: bool,
}

struct Finder<'t> {
    tree: &'t Tree,
    visited: Visited,
    /// By loops and parameters.
    bound: Names<'t>,
    /// By an `if` that asks whether they exist.
    tested: Names<'t>,
    assigned: AHashSet<&'t str>,
    place: Place,
    sought: Vec<Sought<'t>>,
    incidental: Vec<&'t str>,
    any_key: bool,
}

impl<'t> Finder<'t> {
    fn visit(&mut self, node: Node<'t>) {
        if !self.visited.is_first_time(node) {
            return;
        }
        match node {
            Node::Procedure(procedure) => self.procedure(procedure),
            Node::Stmt(statement) => self.statement(statement),
            Node::Expr(id) => self.expression(id),
            Node::Block(_) => grow_stack(|| self.children(node)),
        }
    }

    fn children(&mut self, node: Node<'t>) {
        node.children(self.tree, |child| self.visit(child));
    }

    fn procedure(&mut self, id: ProcedureId) {
        let procedure = &self.tree.procedures[id.0 as usize];
        let names = procedure.parameters.iter().map(|parameter| parameter.name.as_str());
        self.inside(procedure.body, names, Place { in_procedure: true, has_context: false, ..self.place });
    }

    fn inside(&mut self, body: BlockId, names: impl Iterator<Item = &'t str> + Clone, place: Place) {
        let outer = std::mem::replace(&mut self.place, place);
        names.clone().for_each(|name| self.bound.enter(name));
        self.visit(Node::Block(body));
        names.for_each(|name| self.bound.leave(name));
        self.place = outer;
    }

    fn statement(&mut self, statement: &'t Stmt) {
        let in_context = Place { may_have_context: true, has_context: true, ..self.place };
        match statement {
            Stmt::Each(each) => {
                self.visit(Node::Expr(each.source));
                let place = if each.is_context { in_context } else { self.place };
                self.inside(each.body, each.names.iter().flatten().map(String::as_str), place);
            }
            Stmt::With { context, body } => {
                self.visit(Node::Expr(*context));
                self.inside(*body, std::iter::empty(), in_context);
            }
            Stmt::If { arms, .. } => arms.iter().for_each(|&(condition, body)| self.arm(condition, body)),
            Stmt::Assign { name, .. } | Stmt::Define { name, .. } => _ = self.assigned.insert(name),
            Stmt::Configure(Setting::Recursion(1..)) => self.any_key = true,
            _ => {}
        }
        self.children(Node::Stmt(statement));
    }

    fn arm(&mut self, condition: ExprId, body: BlockId) {
        let tree = self.tree;
        let mut first_test = condition;
        while let Expr::And(left, _) = tree[first_test] {
            first_test = left;
        }
        let tested = match tree[first_test] {
            Expr::Test(Test::Defined, tested) => tested,
            _ => return [Node::Expr(condition), Node::Block(body)].into_iter().for_each(|node| self.visit(node)),
        };
        let name = if let Expr::Key(key) = &tree[tested] { first_step(key) } else { "" };
        // A name that is sought only to warn of its being there is none that the template needs.
        let only_warns = matches!(tree[body], [(Stmt::Report { channel: Channel::Warning, .. }, _)]);
        if only_warns && matches!(&tree[tested], Expr::Key(_)) && self.visited.is_first_time(Node::Expr(tested)) {
            self.incidental.push(name);
        }
        self.tested.enter(name);
        self.visit(Node::Expr(condition));
        self.visit(Node::Block(body));
        self.tested.leave(name);
    }

    fn expression(&mut self, id: ExprId) {
        match &self.tree[id] {
            Expr::Key(key) => return self.key(key, self.tree.span_of(id)),
            Expr::Subject => self.any_key |= !self.place.has_context,
            Expr::KeyFromText { .. } | Expr::Eval { .. } | Expr::Service { .. } | Expr::Host(_) => self.any_key = true,
            _ => {}
        }
        grow_stack(|| self.children(Node::Expr(id)));
    }

    fn key(&mut self, key: &'t Key, span: Span) {
        let first = first_step(key);
        if key.bindings_only {
            return;
        }
        if self.bound.is_around(first) {
            return self.incidental.extend([first, &key.text]);
        }
        let is_quiet = key.warn != Warn::Always && !key.is_printed;
        let is_optional = is_quiet || self.place.may_have_context || self.tested.is_around(first);
        self.sought.push(Sought { key, span, in_procedure: self.place.in_procedure, is_optional });
    }

    fn finish(mut self) -> Reads {
        // A file that is included twice gives each of its places twice. The stricter one is kept.
        self.sought.sort_by_key(|it| (it.span.source, it.span.start, &it.key.text, it.is_optional, !it.key.is_printed));
        self.sought.dedup_by_key(|it| (it.span, &it.key.text));
        let need = |&Sought { key, span, in_procedure, is_optional }: &Sought<'_>| {
            let first = first_step(key);
            let may_be_bound = self.assigned.contains(first) || (in_procedure && self.bound.is_anywhere(first));
            let is_optional = is_optional || may_be_bound;
            Need { text: key.text.clone(), first: first.into(), is_printed: key.is_printed, is_optional, span }
        };
        let needs = self.sought.iter().map(need).collect();
        self.incidental.sort_unstable();
        self.incidental.dedup();
        Reads { needs, incidental: self.incidental.into_iter().map(Into::into).collect(), any_key: self.any_key }
    }
}

fn first_step(key: &Key) -> &str {
    key.steps.first().unwrap_or(&key.text)
}
