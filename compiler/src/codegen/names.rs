//! Binding names before the first record is seen.
//!
//! Every key could be searched for, through all scopes. Most need not be: a loop's variable is a register, and a name
//! that nothing in the template binds is a member of the innermost context, or of the record. Such a route is right
//! whenever it leads to a value; when it does not, the VM searches after all.

use ahash::AHashSet;
use mergemill_vm::program::{self, Fallback, IfMissing, Label, Origin, Reg, Route, Setting, Str, Via};
use smallvec::SmallVec;

use super::Generator;
use crate::tree::{Expr, Key, Stmt, Tree};

/// Something that the procedure itself has bound.
#[derive(Clone, Copy)]
pub(super) enum Lexical<'t> {
    Name(&'t str, Reg),
    Context(Reg),
}

/// Beyond this many enclosing bindings a key is left to the search, so that deep nesting compiles in linear time.
const MAX_LEXICAL_DISTANCE: usize = 64;

/// Which names the whole template binds, and how.
#[derive(Default)]
pub(super) struct Survey<'t> {
    /// No route can be trusted.
    searches_all: bool,
    /// Some lookup may search for any name.
    searches_any: bool,
    /// A number that the data lacks always stands for itself.
    pub numbers_are_literal: bool,
    pub has_contexts: bool,
    pub has_definitions: bool,
    /// Bound above all else, at points that only running can tell.
    defined: AHashSet<&'t str>,
    /// Assigned in some scope.
    assigned: AHashSet<&'t str>,
    /// Bound by some loop or parameter, which a procedure that it calls can see.
    bound: AHashSet<&'t str>,
    /// The first steps that some lookup may search for, if a loop binds them.
    sought: AHashSet<&'t str>,
}

impl<'t> Survey<'t> {
    pub fn of(tree: &'t Tree, plain: bool) -> Self {
        let keeps_numbers = |choice| matches!(choice, IfMissing::Key | IfMissing::KeyIfNumeric);
        let mut survey = Self {
            searches_all: plain || tree.is_open || tree.rules.settings.recursion > 0,
            numbers_are_literal: keeps_numbers(tree.rules.settings.if_missing),
            has_definitions: tree.is_open,
            ..Self::default()
        };
        let mut loops = 0;
        let mut map_keys = SmallVec::<[&str; 4]>::new();
        for (statement, _) in tree.statements() {
            match statement {
                Stmt::Define { name, .. } => survey.has_definitions |= survey.defined.insert(name),
                Stmt::Assign { name, .. } => _ = survey.assigned.insert(name),
                Stmt::With { .. } => survey.has_contexts = true,
                Stmt::Each(each) => {
                    loops += 1;
                    survey.has_contexts |= each.is_context;
                    if tree.procedures.len() > 1 {
                        survey.bound.extend(each.names.iter().flatten().map(String::as_str));
                    }
                    map_keys.extend(each.names[2].as_deref());
                }
                Stmt::Configure(Setting::Recursion(limit)) => survey.searches_all |= *limit > 0,
                Stmt::Configure(Setting::IfMissing(choice)) => survey.numbers_are_literal &= keeps_numbers(*choice),
                _ => {}
            }
        }
        survey.bound.extend(tree.procedures.iter().flat_map(|it| &it.parameters).map(|it| it.name.as_str()));
        survey.find_sought(tree, loops, &map_keys);
        survey
    }

    /// In a lone procedure with few loops and no contexts, a route to a loop's variable is never left for a search.
    /// The exception is a map's key, which is absent in a loop over a list.
    fn find_sought(&mut self, tree: &'t Tree, loops: usize, map_keys: &[&str]) {
        let is_shallow = 3 * loops <= MAX_LEXICAL_DISTANCE;
        let is_simple = is_shallow && tree.procedures.len() == 1 && !self.has_contexts && !self.has_definitions;
        for (expr, _) in &tree.exprs {
            match expr {
                Expr::Key(key) if !is_simple || map_keys.contains(&&*key.steps[0]) => {
                    _ = self.sought.insert(&key.steps[0])
                }
                Expr::KeyFromText { .. } | Expr::Host(_) => self.searches_any = true,
                _ => {}
            }
        }
    }
}

impl<'t> Generator<'t> {
    /// Whether a search may have to find a loop's variable of that name.
    pub(super) fn is_sought(&self, name: &str) -> bool {
        // A name with a dot in it is only ever found as a whole key, for which there is no route.
        self.survey.searches_all || self.survey.searches_any || self.survey.sought.contains(name) || name.contains('.')
    }

    fn is_too_deep(&self) -> bool {
        self.lexical.len() > MAX_LEXICAL_DISTANCE
    }

    /// Where a key starts, and how to go on from there.
    pub(super) fn plan(&self, key: &Key) -> (Origin, Reg, Via) {
        let (origin, base) = self.origin(key);
        let members = key.steps.len() - usize::from(origin == Origin::Register);
        let via = match members {
            _ if matches!(origin, Origin::Search | Origin::Bindings) => Via::Search,
            // Such a step may be an operator, even on a map that has it as a key.
            _ if key.steps[1..].iter().any(|step| step.starts_with('@')) => Via::Search,
            0 => Via::Register,
            1 => Via::Member,
            2 => Via::Members,
            _ => Via::Search,
        };
        (origin, base, via)
    }

    fn origin(&self, key: &Key) -> (Origin, Reg) {
        const SEARCH: (Origin, Reg) = (Origin::Search, Reg::RECORD);
        let (name, survey) = (key.steps[0].as_str(), &self.survey);
        if key.bindings_only {
            return (Origin::Bindings, Reg::RECORD);
        }
        if survey.searches_all || survey.defined.contains(name) {
            return SEARCH;
        }
        for lexical in self.lexical.iter().rev().take(MAX_LEXICAL_DISTANCE) {
            match *lexical {
                Lexical::Name(bound, register) if bound == name => return (Origin::Register, register),
                Lexical::Name(..) => {}
                Lexical::Context(register) => return (Origin::Member, register),
            }
        }
        let is_bound_further_out = self.is_too_deep() || (self.subject.is_some() && survey.bound.contains(name));
        if is_bound_further_out || survey.assigned.contains(name) {
            SEARCH
        } else {
            (Origin::Member, self.subject.unwrap_or(Reg::RECORD))
        }
    }

    /// The register that holds the innermost context or the record, if that is known.
    pub(super) fn subject(&self) -> Option<Reg> {
        let context =
            |lexical: &Lexical<'_>| if let Lexical::Context(register) = *lexical { Some(register) } else { None };
        let is_known = !self.survey.searches_all && !self.is_too_deep();
        is_known.then(|| self.lexical.iter().rev().find_map(context).or(self.subject).unwrap_or(Reg::RECORD))
    }

    /// Adds a key to the program.
    pub(super) fn route(&mut self, key: &Key) -> Route {
        let (origin, base, via) = self.plan(key);
        let text = self.asm.str(&key.text);
        let (steps, whole) = self.spell_steps(key, text);
        let fallback = match &key.fallback {
            Fallback::Absent => Fallback::Absent,
            Fallback::Configured { open, close, quoted } => Fallback::Configured {
                open: self.asm.delimiter(0, open),
                close: self.asm.delimiter(1, close),
                quoted: *quoted,
            },
        };
        let (warn, warn_of_steps) = (key.warn, key.is_printed && key.warn != program::Warn::Never);
        let key = program::Key { text, whole, steps, origin, fallback, warn, warn_of_steps, detour: Label(0) };
        Route { key: self.asm.key(key), base, via }
    }

    /// The steps, and all of them as one name. Both usually are the key's own text, which is then not stored again.
    fn spell_steps(&mut self, key: &Key, text: Str) -> (std::ops::Range<u32>, Str) {
        let is_as_spelt =
            key.text.as_bytes().split(|&byte| byte == b'.').eq(key.steps.iter().map(|step| step.as_bytes()));
        let whole = if is_as_spelt { text } else { self.asm.str(&key.steps.join(".")) };
        let mut start = whole.start;
        let steps = key.steps.iter().map(|step| {
            let step = Str { start, len: step.len() as u32 };
            start += step.len + 1;
            step
        });
        (self.asm.steps(steps), whole)
    }
}
