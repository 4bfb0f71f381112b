//! Procedures and lookup options outlast a merge. That is harmless if each merge sets them again before it uses them.
//!
//! This is definite assignment: follow the code, keep the set of what has surely been set by now, and forget what a
//! block has set when it ends, since it may not have run. A call is followed into every procedure of its name.

use ahash::{AHashMap, AHashSet};
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Fallback, Setting, Span};

use super::walk::Node;
use crate::tree::{BlockId, Expr, MAX_NESTING, Stmt, Tree};

/// A procedure may have to be followed from many calls. After this many rounds over the tree, the check gives up.
const MAX_ROUNDS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lasting<'t> {
    IfMissing,
    IfNil,
    Recursion,
    Procedure(&'t str),
}

impl Lasting<'_> {
    const OPTIONS: [Self; 3] = [Self::IfMissing, Self::IfNil, Self::Recursion];

    fn of(setting: Setting) -> Self {
        match setting {
            Setting::IfMissing(_) => Self::IfMissing,
            Setting::IfNil(_) => Self::IfNil,
            Setting::Recursion(_) => Self::Recursion,
        }
    }
}

/// Something that a merge may use as an earlier one left it, and the first place that sets it.
pub(super) fn used_before_set<'t>(tree: &'t Tree, statements: &[(&'t Stmt, Span)]) -> Option<(Lasting<'t>, Span)> {
    let changes: Vec<_> = statements.iter().filter_map(|&(it, span)| Some((changed_by(tree, it)?, span))).collect();
    let &(first, _) = changes.first()?;
    let mut bodies: AHashMap<_, Vec<_>> = changes.iter().map(|&(lasting, _)| (lasting, Vec::new())).collect();
    for (statement, _) in statements {
        if let Stmt::DefineProcedure(id) = statement {
            let procedure = &tree.procedures[id.0 as usize];
            bodies.entry(Lasting::Procedure(&procedure.name)).or_default().push(procedure.body);
        }
    }
    let fuel = MAX_ROUNDS * (tree.exprs.len() + tree.blocks.len() + tree.statements().count());
    let known = AHashSet::new();
    let mut flow =
        Flow { tree, changes: &changes, bodies: &bodies, known, log: Vec::new(), fuel, depth: 0, stale: None };
    let has_ended = flow.visit(Node::Block(Tree::MAIN));
    let stale = flow.stale.or((!has_ended).then_some(first))?;
    changes.iter().copied().find(|&(lasting, _)| lasting == stale)
}

fn changed_by<'t>(tree: &'t Tree, statement: &Stmt) -> Option<Lasting<'t>> {
    match *statement {
        Stmt::DefineProcedure(id) => Some(Lasting::Procedure(&tree.procedures[id.0 as usize].name)),
        Stmt::Configure(setting) => {
            let mut settings = tree.rules.settings;
            settings.apply(setting);
            (settings != tree.rules.settings).then(|| Lasting::of(setting))
        }
        _ => None,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact<'t> {
    Set(Lasting<'t>),
    /// The procedures of this name use nothing but what was set when they were followed.
    Followed(Lasting<'t>),
}

struct Flow<'f, 't> {
    tree: &'t Tree,
    changes: &'f [(Lasting<'t>, Span)],
    /// Has an entry for all that is ever changed. That of an option is empty.
    bodies: &'f AHashMap<Lasting<'t>, Vec<BlockId>>,
    known: AHashSet<Fact<'t>>,
    /// The same facts, oldest first.
    log: Vec<Fact<'t>>,
    fuel: usize,
    depth: usize,
    stale: Option<Lasting<'t>>,
}

/// Each of these gives whether all is well so far.
impl<'t> Flow<'_, 't> {
    fn visit(&mut self, node: Node<'t>) -> bool {
        if !self.burn() || self.depth > 4 * MAX_NESTING {
            return false;
        }
        let tree = self.tree;
        match node {
            Node::Block(_) => {
                let mark = self.log.len();
                let is_well = self.children(node);
                self.forget_since(mark);
                is_well
            }
            Node::Stmt(Stmt::Configure(setting)) => self.set(Lasting::of(*setting)),
            Node::Stmt(Stmt::DefineProcedure(id)) => self.set(Lasting::Procedure(&tree.procedures[id.0 as usize].name)),
            Node::Stmt(Stmt::Call { name, .. }) => self.children(node) && self.need(Lasting::Procedure(name)),
            Node::Expr(id) => match &tree[id] {
                Expr::Key(key) if key.fallback == Fallback::Absent => true,
                Expr::Key(_) | Expr::KeyFromText { .. } => {
                    Lasting::OPTIONS.into_iter().all(|option| self.need(option)) && self.children(node)
                }
                // A built tag may look up any name and call any procedure.
                Expr::Eval { .. } => self.changes.iter().all(|&(lasting, _)| self.burn() && self.need(lasting)),
                _ => self.children(node),
            },
            _ => self.children(node),
        }
    }

    fn children(&mut self, node: Node<'t>) -> bool {
        let mut is_well = true;
        self.depth += 1;
        grow_stack(|| node.children(self.tree, |child| is_well = is_well && self.visit(child)));
        self.depth -= 1;
        is_well
    }

    fn burn(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    fn set(&mut self, lasting: Lasting<'t>) -> bool {
        self.learn(Fact::Set(lasting));
        true
    }

    fn need(&mut self, lasting: Lasting<'t>) -> bool {
        let Some(bodies) = self.bodies.get(&lasting) else { return true };
        if !self.known.contains(&Fact::Set(lasting)) {
            self.stale = Some(lasting);
            return false;
        }
        !self.learn(Fact::Followed(lasting)) || bodies.iter().all(|&body| self.visit(Node::Block(body)))
    }
}

impl<'t> Flow<'_, 't> {
    /// Gives whether the fact is new.
    fn learn(&mut self, fact: Fact<'t>) -> bool {
        let is_new = self.known.insert(fact);
        self.log.extend(is_new.then_some(fact));
        is_new
    }

    /// Forgets what has been set since the mark. What was followed before the first of those does not rest on them.
    fn forget_since(&mut self, mark: usize) {
        self.fuel = self.fuel.saturating_sub((self.log.len() - mark) / MAX_ROUNDS);
        if let Some(first) = self.log[mark..].iter().position(|fact| matches!(fact, Fact::Set(_))) {
            self.log.drain(mark + first..).for_each(|fact| _ = self.known.remove(&fact));
        }
    }
}
