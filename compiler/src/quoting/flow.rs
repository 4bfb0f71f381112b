//! Runs a language's state machine over the tree, along every path that a record could take.
//!
//! Branches may leave different states, so the walk carries a small set of them. The body of a loop or procedure is
//! walked once for each state that it starts in, and the result is kept. Recursion starts from the guess that the
//! call never returns, and the whole walk is repeated until no result changes.

use ahash::AHashMap;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::Span;
use mergemill_vm::{Error, ErrorKind, Result};
use smallvec::SmallVec;

use super::callees::{Callees, body_of, may_build_call};
use super::languages::Language;
use super::states::{Exits, States};
use crate::tree::{BlockId, Expr, ExprId, Stmt, Tree, Writing};

/// The walk may take this many steps for each node and byte of the template, which keeps its time linear.
const STEPS_PER_UNIT: usize = 64;
/// On top of that, so that no small template runs out.
const BASE_STEPS: usize = 1 << 22;
/// Keeping a body's result takes memory, and so is charged too.
const STEPS_PER_SUMMARY: usize = 32;

/// A statement or expression that writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Statement(BlockId, usize),
    Eval(ExprId),
}

/// What a body does to one state. Its end counts as a `continue`.
struct Summary<S> {
    exits: Exits<S>,
    round: usize,
    is_running: bool,
    /// A recursive call has relied on `exits` before it was complete.
    was_guessed: bool,
}

/// By the body, and the state that it starts in.
type Summaries<S> = AHashMap<(BlockId, Option<S>), Summary<S>>;

pub(super) struct Flow<'t, L: Language, V> {
    /// Where it is unknown which closure or captured text is meant, try them all.
    pub guesses_callees: bool,
    /// The visitor is shown the template's texts as well as its tags.
    pub shows_texts: bool,
    tree: &'t Tree,
    language: &'t L,
    visit: V,
    callees: Callees<'t>,
    summaries: Summaries<L::State>,
    round: usize,
    is_settled: bool,
    steps_left: usize,
    span: Span,
}

impl<'t, L: Language, V: FnMut(Site, Span, &[Option<L::State>])> Flow<'t, L, V> {
    /// `visit` is shown each tag with states that it stands in, perhaps several times.
    pub fn new(tree: &'t Tree, language: &'t L, visit: V) -> Self {
        let size = tree.exprs.len() + tree.sources.iter().map(|source| source.text.len()).sum::<usize>();
        Self {
            guesses_callees: true,
            shows_texts: false,
            tree,
            language,
            visit,
            callees: Callees::of(tree),
            summaries: AHashMap::new(),
            round: 0,
            is_settled: false,
            steps_left: BASE_STEPS + STEPS_PER_UNIT * (size + tree.blocks.iter().map(Vec::len).sum::<usize>()),
            span: Span::default(),
        }
    }

    /// Gives the states that the output can end in.
    pub fn run(&mut self, starts: &[L::State]) -> Result<States<L::State>> {
        loop {
            (self.round, self.is_settled) = (self.round + 1, true);
            let (mut states, mut exits) = (States(starts.iter().copied().map(Some).collect()), Exits::default());
            self.block(Tree::MAIN, &mut states, &mut exits)?;
            if self.is_settled {
                states.join(&exits.returns);
                return Ok(states);
            }
        }
    }

    fn charge(&mut self, steps: usize) -> Result<()> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or_else(|| {
            let error = Error::new(ErrorKind::Limit, "the template has too many paths for its quoting to be followed");
            self.tree.place(error.with_help("use `--escape none`, and give each tag an escaping filter"), self.span)
        })?;
        Ok(())
    }

    fn block(&mut self, block: BlockId, states: &mut States<L::State>, exits: &mut Exits<L::State>) -> Result<()> {
        let tree = self.tree;
        grow_stack(|| {
            for (index, (statement, span)) in tree[block].iter().enumerate() {
                if states.0.is_empty() {
                    break;
                }
                self.span = *span;
                self.charge(1)?;
                self.statement(statement, Site::Statement(block, index), *span, states, exits)?;
            }
            Ok(())
        })
    }

    fn statement(
        &mut self,
        statement: &'t Stmt,
        site: Site,
        span: Span,
        states: &mut States<L::State>,
        exits: &mut Exits<L::State>,
    ) -> Result<()> {
        match statement {
            Stmt::Text(text) => self.text(text, site, span, states)?,
            Stmt::Print { value, writing } => {
                self.expr(*value, states, exits)?;
                // The indentation of a Mustache partial, which is white space and so starts no word.
                if *writing == Writing::RAW && matches!(self.tree[*value], Expr::Local(_)) {
                    (self.visit)(site, span, &states.0);
                } else {
                    self.value(site, span, states);
                }
            }
            Stmt::PrintOr { value, local, otherwise, .. } => {
                self.expr(*value, states, exits)?;
                self.callees.set(*local, &self.tree[*value]);
                let mut other = states.clone();
                self.value(site, span, states);
                self.block(*otherwise, &mut other, exits)?;
                states.join(&other);
            }
            Stmt::Discard => *states = States::of(Some(L::State::default())),
            Stmt::If { arms, otherwise } => self.branches(arms, *otherwise, states, exits)?,
            Stmt::While { condition, body } => self.repeat(Some(*condition), *body, states, exits)?,
            Stmt::Each(each) => {
                self.expr(each.source, states, exits)?;
                self.repeat(None, each.body, states, exits)?;
            }
            Stmt::Break => exits.breaks.join(&std::mem::take(states)),
            Stmt::Continue => exits.continues.join(&std::mem::take(states)),
            Stmt::Return(value) => {
                self.exprs(value.as_slice(), states, exits)?;
                exits.returns.join(&std::mem::take(states));
            }
            Stmt::Omit => *states = States::default(),
            Stmt::Scope(body) => self.block(*body, states, exits)?,
            Stmt::With { context, body } => {
                self.expr(*context, states, exits)?;
                self.block(*body, states, exits)?;
            }
            Stmt::Let(local, value) => {
                self.callees.set(*local, &self.tree[*value]);
                self.expr(*value, states, exits)?;
            }
            Stmt::Do(value)
            | Stmt::Define { value, .. }
            | Stmt::Assign { value, .. }
            | Stmt::Report { message: value, .. } => self.expr(*value, states, exits)?,
            Stmt::Call { name, arguments } => {
                self.exprs(arguments, states, exits)?;
                let bodies = self.callees.named.get(name.as_str()).cloned().unwrap_or_default();
                self.call(&bodies, states)?;
            }
            Stmt::Isolate(procedure) => self.call(&[body_of(self.tree, *procedure)], states)?,
            Stmt::Boundary | Stmt::Configure(_) | Stmt::DefineProcedure(_) | Stmt::NextRecord => {}
        }
        Ok(())
    }

    fn text(&mut self, text: &str, site: Site, span: Span, states: &mut States<L::State>) -> Result<()> {
        self.charge(text.len() * states.0.len())?;
        if self.shows_texts {
            (self.visit)(site, span, &states.0);
        }
        states.map(|state| self.language.read(state, text.as_bytes()));
        Ok(())
    }

    fn value(&mut self, site: Site, span: Span, states: &mut States<L::State>) {
        (self.visit)(site, span, &states.0);
        // An escape brings its own quotes where it must, but a raw value or a nested tag can print nothing at all.
        let may_be_empty = matches!(site, Site::Eval(_)) || !site.needs_context(self.tree);
        let before = if may_be_empty { states.clone() } else { States::default() };
        states.map(|state| self.language.after_value(state));
        before.0.into_iter().filter(|state| state.is_some_and(L::outlasts_nothing)).for_each(|state| states.add(state));
    }

    fn branches(
        &mut self,
        arms: &[(ExprId, BlockId)],
        otherwise: Option<BlockId>,
        states: &mut States<L::State>,
        exits: &mut Exits<L::State>,
    ) -> Result<()> {
        let mut ends = States::default();
        for &(condition, arm) in arms {
            self.expr(condition, states, exits)?;
            let mut inside = states.clone();
            self.block(arm, &mut inside, exits)?;
            ends.join(&inside);
        }
        otherwise.map_or(Ok(()), |block| self.block(block, states, exits))?;
        states.join(&ends);
        Ok(())
    }

    /// Runs a body any number of times.
    fn repeat(
        &mut self,
        condition: Option<ExprId>,
        body: BlockId,
        states: &mut States<L::State>,
        exits: &mut Exits<L::State>,
    ) -> Result<()> {
        let (mut tried, mut breaks) = (SmallVec::<[_; 2]>::new(), States::default());
        while let Some(&state) = states.0.iter().find(|state| !tried.contains(*state)) {
            tried.push(state);
            let mut tested = States::of(state);
            self.exprs(condition.as_slice(), &mut tested, exits)?;
            states.join(&tested);
            let round = self.summary(body, state)?;
            states.join(&round.continues);
            breaks.join(&round.breaks);
            exits.returns.join(&round.returns);
        }
        states.join(&breaks);
        Ok(())
    }

    /// Runs one of these bodies, if there are any.
    fn call(&mut self, bodies: &[BlockId], states: &mut States<L::State>) -> Result<()> {
        if bodies.is_empty() {
            return Ok(());
        }
        for state in std::mem::take(states).0 {
            for &body in bodies {
                let exits = self.summary(body, state)?;
                states.join(&exits.continues);
                states.join(&exits.returns);
            }
        }
        Ok(())
    }

    /// Runs one of these bodies, or none.
    fn maybe_call(&mut self, bodies: &[BlockId], states: &mut States<L::State>) -> Result<()> {
        if self.guesses_callees || bodies.len() == 1 {
            let before = states.clone();
            self.call(bodies, states)?;
            states.join(&before);
        }
        Ok(())
    }

    fn summary(&mut self, body: BlockId, state: Option<L::State>) -> Result<Exits<L::State>> {
        self.charge(1)?;
        let fresh = || Summary { exits: Exits::default(), round: 0, is_running: false, was_guessed: false };
        let summary = self.summaries.entry((body, state)).or_insert_with(fresh);
        if summary.round == self.round {
            summary.was_guessed |= summary.is_running;
            return Ok(summary.exits.clone());
        }
        (summary.round, summary.is_running, summary.was_guessed) = (self.round, true, false);
        let (mut states, mut exits) = (States::of(state), summary.exits.clone());
        self.charge(STEPS_PER_SUMMARY)?;
        self.block(body, &mut states, &mut exits)?;
        exits.continues.join(&states);

        let summary = self.summaries.entry((body, state)).or_insert_with(fresh);
        let is_same = exits.continues.0 == summary.exits.continues.0 && exits.returns.0 == summary.exits.returns.0;
        self.is_settled &= is_same || !summary.was_guessed;
        (summary.exits, summary.is_running) = (exits.clone(), false);
        Ok(exits)
    }

    fn exprs(&mut self, exprs: &[ExprId], states: &mut States<L::State>, exits: &mut Exits<L::State>) -> Result<()> {
        exprs.iter().try_for_each(|&expr| self.expr(expr, states, exits))
    }

    /// Computes expressions of which any may be passed over.
    fn choices(&mut self, exprs: &[ExprId], states: &mut States<L::State>, exits: &mut Exits<L::State>) -> Result<()> {
        for &expr in exprs {
            let before = states.clone();
            self.expr(expr, states, exits)?;
            states.join(&before);
        }
        Ok(())
    }

    fn expr(&mut self, id: ExprId, states: &mut States<L::State>, exits: &mut Exits<L::State>) -> Result<()> {
        self.charge(1)?;
        match &self.tree[id] {
            Expr::Key(_) if !self.callees.has_captures => Ok(()),
            _ => grow_stack(|| self.compound(id, states, exits)),
        }
    }

    fn compound(&mut self, id: ExprId, states: &mut States<L::State>, exits: &mut Exits<L::State>) -> Result<()> {
        let tree = self.tree;
        match &tree[id] {
            // A captured text belongs where it is printed, and that is where its name is looked up.
            Expr::Key(key) => {
                let held = key.steps.first().map(|name| self.callees.held_by(name)).unwrap_or_default();
                self.charge(held.cost + held.captures.len())?;
                self.maybe_call(&held.captures, states)
            }
            Expr::KeyFromText { name: operand, .. }
            | Expr::Test(_, operand)
            | Expr::Not(operand)
            | Expr::Service { argument: operand, .. } => self.expr(*operand, states, exits),
            Expr::Arithmetic(_, left, right) | Expr::Compare(_, left, right) => {
                self.exprs(&[*left, *right], states, exits)
            }
            Expr::List(operands) | Expr::Intrinsic(_, operands) | Expr::Filter { arguments: operands, .. } => {
                self.exprs(operands, states, exits)
            }
            Expr::And(left, right) | Expr::Or(left, right) => self.choices(&[*left, *right], states, exits),
            Expr::First { values, .. } => self.choices(values, states, exits),
            Expr::Choose { condition, then, otherwise } => {
                self.choices(&[*condition, *then, *otherwise], states, exits)
            }
            Expr::Block(block, value) => {
                self.block(*block, states, exits)?;
                self.expr(*value, states, exits)
            }
            Expr::Include { procedure, arguments } => {
                self.exprs(arguments, states, exits)?;
                self.call(&[body_of(tree, *procedure)], states)
            }
            Expr::Apply { closure, arguments, .. } => {
                self.exprs(arguments, states, exits)?;
                self.apply(&tree[*closure], arguments, states)
            }
            Expr::Eval { source, .. } => self.eval(id, *source, states),
            Expr::Host(call) => {
                self.exprs(&call.arguments, states, exits)?;
                call.block.map_or(Ok(()), |procedure| self.host_block(body_of(tree, procedure), states))
            }
            Expr::Absent | Expr::Nil | Expr::Bool(_) | Expr::Int(_) | Expr::Float(_) | Expr::Text(_) => Ok(()),
            Expr::Local(_) | Expr::Subject | Expr::Capture { .. } | Expr::Closure(_) | Expr::Function(_) => Ok(()),
        }
    }

    fn apply(&mut self, closure: &Expr, arguments: &[ExprId], states: &mut States<L::State>) -> Result<()> {
        // Given nil, a Tipi template only returns its defaults.
        if arguments.first().is_some_and(|&first| matches!(self.tree[first], Expr::Nil)) {
            return Ok(());
        }
        let held = self.callees.origin(closure).map(|name| self.callees.held_by(name)).unwrap_or_default();
        let bodies = if held.closures.is_empty() { self.callees.closures.clone() } else { held.closures };
        self.charge(held.cost + bodies.len())?;
        self.maybe_call(&bodies, states)
    }

    fn eval(&mut self, id: ExprId, source: ExprId, states: &mut States<L::State>) -> Result<()> {
        let mut called = states.clone();
        self.value(Site::Eval(id), self.tree.span_of(id), states);
        if self.guesses_callees && !self.callees.all_named.is_empty() && may_build_call(self.tree, source) {
            self.call(&self.callees.all_named.clone(), &mut called)?;
            states.join(&called);
        }
        Ok(())
    }

    /// The host runs its block as often as it likes, and a `Return` ends only one of those runs.
    fn host_block(&mut self, body: BlockId, states: &mut States<L::State>) -> Result<()> {
        loop {
            let mut after = states.clone();
            self.call(&[body], &mut after)?;
            let before = states.clone();
            states.join(&after);
            if states.0 == before.0 {
                return Ok(());
            }
        }
    }
}
