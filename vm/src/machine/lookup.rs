//! A whole lookup: the first step, the further ones, what stands in for nothing, and what the cache learns.

use super::cache::Cache;
use super::log::Cause;
use super::run::Run;
use super::search::{Found, Name};
use crate::error::{Result, excerpt};
use crate::ops;
use crate::program::{Fallback, IfMissing, IfNil, Key, Matching, Origin, Reg, Route, Settings, Stepping, Via, Warn};
use crate::value::{Map, Slot, Value};

/// What a key leads to, under the settings of the realm that answered. `None` means that no scope has it.
type Answer<'a> = (Option<Value<'a>>, Settings);

impl<'a> Run<'a> {
    #[inline]
    pub(super) fn lookup(&mut self, route: Route) -> Result<Value<'a>> {
        let base = self.get(route.base);
        let hit = self.frame.is_main_program().then(|| self.around.reused.caches.hit(route, base)).flatten();
        hit.map_or_else(|| self.lookup_slowly(route, base), Ok)
    }

    #[inline(never)]
    fn lookup_slowly(&mut self, route: Route, base: Value<'a>) -> Result<Value<'a>> {
        let program = self.frame.program;
        let key = &program.image().keys[route.key.index()];
        if self.is_known_literal(route, key) {
            return Ok(program.text(key.text));
        }
        let steps = &program.image().steps[key.steps.start as usize..key.steps.end as usize];
        let name = Name {
            text: program.str(key.text),
            steps: steps.iter().map(|&step| program.str(step)).collect(),
            key: self.frame.is_main_program().then_some(route.key),
        };
        self.work.meter.scan(name.text.len() + steps.len())?;

        let (found, mut settings) = match key.origin {
            Origin::Register if !base.is_absent() => (Some(Found::first(base)), self.realm.settings),
            Origin::Bindings => (self.search_bindings(name.steps[0], self.walk(), false)?, self.realm.settings),
            _ => self.search_realms(&name)?,
        };
        if name.key.is_some() {
            self.learn(route, key.origin, base, &name, found.as_ref());
        }
        let start = found.as_ref().map(|found| (found.value, found.steps));
        let mut value = self.finish_path(found, &name)?;
        if program.image().rules.whole_keys && steps.len() > 1 && value.is_none_or(Value::is_absent) {
            let whole = Name { text: name.text, steps: [program.str(key.whole)].into_iter().collect(), key: None };
            let (found, _) = self.search_realms(&whole)?;
            value = self.finish_path(found, &whole)?.or(value);
        }

        let Some(mut value) = value else {
            if name.key.is_some() && key.origin == Origin::Member && route.base == Reg::RECORD {
                self.around.reused.caches.of(route.key).missing_in = base.layout();
            }
            self.warn_of_missing(key, &name, settings)?;
            return self.instead_of_missing(key, program.text(key.text), settings.if_missing);
        };
        if let Some((start, taken)) = start.filter(|_| value.is_absent() && key.warn_of_steps) {
            self.warn_of_step(key, start, &name.steps[taken..])?;
        }
        let Fallback::Configured { .. } = key.fallback else { return Ok(value) };
        let mut last_key = name.text;
        for _ in 0..settings.recursion {
            let Some(text) = value.as_text() else { break };
            let (Some(next), answering) = self.resolve_text(text, false)? else { break };
            (value, last_key, settings.if_nil) = (next, text, answering.if_nil);
        }
        if value.is_nothing() { self.instead_of_nil(key, last_key, settings.if_nil) } else { Ok(value) }
    }

    /// Whether the key is a number that stands for itself, as an earlier search among the same names has shown.
    fn is_known_literal(&self, route: Route, key: &Key) -> bool {
        let is_missing = |cache: &Cache| cache.missing_in == self.record.layout();
        matches!((key.warn, key.fallback), (Warn::Never, Fallback::Configured { .. }))
            && self.realm.settings.if_missing == IfMissing::Key
            && self.frame.is_main_program()
            && self.outer_realms.is_empty()
            && self.around.reused.caches.get(route.key).is_some_and(is_missing)
    }

    /// A host's lookup, which gives absent for what it does not find.
    pub(super) fn lookup_text(&mut self, text: &'a str) -> Result<Value<'a>> {
        Ok(self.resolve_text(text, false)?.0.unwrap_or(Value::ABSENT))
    }

    pub(super) fn lookup_computed(&mut self, text: &'a str, manner: &Key) -> Result<Value<'a>> {
        match self.resolve_text(text, true)? {
            (None, settings) => {
                self.warn_of_missing(manner, &Name { text, steps: [text].into_iter().collect(), key: None }, settings)?;
                self.instead_of_missing(manner, Value::text(text), settings.if_missing)
            }
            (Some(value), settings) if value.is_nothing() && manner.fallback != Fallback::Absent => {
                self.instead_of_nil(manner, text, settings.if_nil)
            }
            (Some(value), _) => Ok(value),
        }
    }

    fn resolve_text(&mut self, text: &'a str, whole: bool) -> Result<Answer<'a>> {
        self.work.meter.steps(1 + text.len())?;
        let rules = self.rules();
        let folded = match rules.matching {
            Matching::Exact => text,
            Matching::Lowercase => self.work.text(&text.to_lowercase())?.as_text().unwrap_or(text),
            Matching::ExactThenAscii => self.work.text(&text.to_ascii_lowercase())?.as_text().unwrap_or(text),
        };
        let parts = if whole || text == "." { 1 } else { MAX_STEPS_OF_TEXT };
        let name = Name { text, steps: folded.splitn(parts, '.').collect(), key: None };
        let (found, settings) = self.search_realms(&name)?;
        let value = self.finish_path(found, &name)?;
        if rules.whole_keys && name.steps.len() > 1 && value.is_none_or(Value::is_absent) {
            return self.resolve_text(text, true);
        }
        Ok((value, settings))
    }

    /// Asks the running merge, then each one around it.
    fn search_realms(&mut self, name: &Name<'a>) -> Result<(Option<Found<'a>>, Settings)> {
        let (mut realm, mut height) = (self.realm, self.bindings.len());
        if self.rules().stepping == Stepping::Indexes && self.record.as_map().is_none() {
            return Ok((Some(Found { value: self.record, steps: 0, member: None }), realm.settings));
        }
        for outer in (0..=self.outer_realms.len()).rev() {
            let found = self.search(name, &realm, height)?;
            if found.is_some() || outer == 0 {
                return Ok((found.filter(|found| !found.value.is_absent()), realm.settings));
            }
            self.work.meter.steps(4)?;
            (realm, height) = (self.outer_realms[outer - 1], realm.bindings);
        }
        Ok((None, realm.settings))
    }

    fn finish_path(&mut self, found: Option<Found<'a>>, name: &Name<'a>) -> Result<Option<Value<'a>>> {
        let Some(Found { value, steps, .. }) = found else { return Ok(None) };
        match &name.steps[steps..] {
            [] => Ok(Some(value)),
            rest => ops::follow(value, rest, self.rules(), &mut self.work).map(Some),
        }
    }

    /// Teaches the key's cache the way along its route, as far as that leads through maps.
    fn learn(&mut self, route: Route, origin: Origin, base: Value<'a>, name: &Name<'a>, found: Option<&Found<'a>>) {
        let matching = self.rules().matching;
        let cache = self.around.reused.caches.of(route.key);
        let member = |map: Value<'a>, step: usize| {
            let index = ops::position(map.as_map()?.shape, name.steps.get(step)?, matching)?;
            Some(Slot::new(map, index))
        };
        let (first, next_step) = match (origin, found) {
            (Origin::Register, _) => (member(base, 1), 2),
            (Origin::Member, Some(&Found { member: Some((layout, index)), steps: 1, .. }))
                if layout == base.layout() =>
            {
                (Some(Slot::new(base, index)), 1)
            }
            _ => return,
        };
        let Some(first) = first else { return };
        cache.slots[0] = first;
        if let Some(second) =
            first.read(base).filter(|_| route.via == Via::Members).and_then(|map| member(map, next_step))
        {
            cache.slots[1] = second;
        }
    }

    fn instead_of_missing(&mut self, key: &Key, name: Value<'a>, choice: IfMissing) -> Result<Value<'a>> {
        let text = name.as_text().unwrap_or_default();
        match choice {
            _ if key.fallback == Fallback::Absent => Ok(Value::ABSENT),
            IfMissing::Key => Ok(name),
            IfMissing::KeyIfNumeric if ops::is_numeric(text) => Ok(name),
            IfMissing::DelimitedKey => self.delimited(key, text),
            IfMissing::Nil | IfMissing::KeyIfNumeric => Ok(Value::NIL),
        }
    }

    fn instead_of_nil(&mut self, key: &Key, text: &'a str, choice: IfNil) -> Result<Value<'a>> {
        match choice {
            IfNil::Key => Ok(Value::text(text)),
            IfNil::KeyIfQuoted if matches!(key.fallback, Fallback::Configured { quoted: true, .. }) => {
                Ok(Value::text(text))
            }
            IfNil::DelimitedKey => self.delimited(key, text),
            IfNil::Nil | IfNil::KeyIfQuoted => Ok(Value::NIL),
        }
    }

    fn delimited(&mut self, key: &Key, text: &str) -> Result<Value<'a>> {
        let program = self.frame.program;
        let Fallback::Configured { open, close, .. } = key.fallback else { return Ok(Value::ABSENT) };
        self.work.build(|_, out| {
            [program.str(open), text, program.str(close)].iter().try_for_each(|part| out.push_str(part))
        })
    }

    #[inline]
    fn warn_of_missing(&mut self, key: &Key, name: &Name<'a>, settings: Settings) -> Result<()> {
        if key.warn == Warn::Never || is_number(name.text) {
            return Ok(());
        }
        let is_own_text = key.fallback != Fallback::Absent && settings.if_missing == IfMissing::Key;
        self.warn(Cause::Missing { key: key.text, within: self.record.layout() }, |run| {
            let known = run.known_maps();
            let nearest = |name| run.speller.nearest(name, known.iter().flat_map(|map| map.shape.keys()));
            let near = nearest(name.text).or_else(|| nearest(name.steps[0]));
            let text = excerpt(name.text);
            let help = match near {
                _ if text.starts_with(['‘', '“', '„']) => {
                    Some("write straight quotes, not curly ones".to_owned())
                }
                Some(near) => Some(format!("did you mean `{}`?", excerpt(near))),
                None if key.warn == Warn::IfNear => return None,
                None if run.record.is_nothing() => Some("there is no record here to find it in".to_owned()),
                None if is_own_text => {
                    let quote =
                        if matches!(key.fallback, Fallback::Configured { quoted: true, .. }) { "\"" } else { "" };
                    Some(format!("write `'{text}'` for the text, or `{quote}{text}{quote} ?? ''` if it may be missing"))
                }
                None => None,
            };
            let result = if is_own_text { ", so it stands for its own text" } else { "" };
            Some((format!("the data has no `{text}`{result}"), help))
        })
    }

    fn warn_of_step(&mut self, key: &Key, mut value: Value<'a>, steps: &[&'a str]) -> Result<()> {
        for &step in steps {
            let Some(map) = value.as_map() else { break };
            let Some(index) = ops::position(map.shape, step, self.rules().matching) else {
                let text = self.frame.program.str(key.text);
                return self.warn(Cause::Step { key: key.text, within: value.layout() }, |run| {
                    let help = format!("did you mean `{}`?", excerpt(run.speller.nearest(step, map.shape.keys())?));
                    Some((format!("the data has no `{}` in `{}`", excerpt(step), excerpt(text)), Some(help)))
                });
            };
            value = map.values[index];
        }
        Ok(())
    }

    /// The contexts, the record and the presets.
    fn known_maps(&self) -> Vec<Map<'a>> {
        let mut maps = Vec::new();
        let mut walk = self.walk();
        while let Some(binding) = walk.next(&self.bindings).filter(|_| maps.len() < MAX_CONTEXTS_SUGGESTED) {
            if let super::bindings::Binding::Context(register) = binding {
                maps.push(self.bound(register));
            }
        }
        let maps = maps.into_iter().chain([self.record]).chain(self.around.host.presets());
        maps.filter_map(Value::as_map).collect()
    }
}

/// A key from the data is split into no more steps than maps can nest, which bounds the list of them.
const MAX_STEPS_OF_TEXT: usize = 2 * crate::limits::MAX_VALUE_DEPTH;
/// A near match is sought only so far, since each costs an edit distance.
const MAX_CONTEXTS_SUGGESTED: usize = 16;

fn is_number(text: &str) -> bool {
    ops::is_numeric(text) && text.parse::<f64>().is_ok()
}
