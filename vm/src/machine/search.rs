//! Finding the first step of a key. One order serves every dialect, since each leaves empty the scopes that it lacks:
//! bindings, the merge scope, the record, the engine scope, the globals, the host's functions, and last a table's
//! columns under another spelling.

use smallvec::SmallVec;

use super::bindings::{Binding, Walk, parameter};
use super::cache::Column;
use super::run::Run;
use super::scopes::{Realm, Table};
use crate::error::{Error, Result, excerpt};
use crate::ops;
use crate::program::{KeyId, Matching};
use crate::value::{LooseMatch, Shape, Value};

/// A key, from the program or from a text.
pub(super) struct Name<'a> {
    /// As spelt.
    pub text: &'a str,
    /// In the case that the rules want. There is at least one.
    pub steps: SmallVec<[&'a str; 8]>,
    /// Whose cache to use.
    pub key: Option<KeyId>,
}

pub(super) struct Found<'a> {
    pub value: Value<'a>,
    /// How many of the steps are taken.
    pub steps: usize,
    /// The layout of the context or record that held it, and its place there.
    pub member: Option<(u64, usize)>,
}

impl<'a> Found<'a> {
    pub fn first(value: Value<'a>) -> Self {
        Self { value, steps: 1, member: None }
    }
}

impl<'a> Run<'a> {
    /// Searches a realm, whose bindings reach up to `height`. What is found absent has been hidden.
    pub(super) fn search(&mut self, name: &Name<'a>, realm: &Realm, height: usize) -> Result<Option<Found<'a>>> {
        let first = name.steps[0];
        if let Some(found) = self.search_bindings(first, Walk { floor: realm.bindings, height }, true)? {
            return Ok(Some(found));
        }
        let in_scope = |run: &Self, table| Some(run.scoped(table, first)).filter(|value| !value.is_absent());
        if let Some(value) = self.scopes.get(realm.merge, first).filter(|value| !value.is_absent()) {
            return Ok(Some(Found::first(value)));
        }

        let column = self.column(name)?;
        if let Column::Exact { index, whole } = column {
            return Ok(self.in_record(name, index, whole));
        }
        let function =
            || self.rules().functions_are_names.then(|| self.around.host.function(first))?.map(Value::function);
        if let Some(value) = in_scope(self, realm.engine).or_else(|| in_scope(self, Table::GLOBAL)).or_else(function) {
            return Ok(Some(Found::first(value)));
        }

        // An isolated merge leaves loose matches to the outermost, so that its exact names come first.
        match column {
            _ if realm.engine != Table::ENGINE => Ok(None),
            Column::Loose { index, whole } => Ok(self.in_record(name, index, whole)),
            Column::Ambiguous(one, other) => Err(self.ambiguity(name, [one, other])),
            Column::None | Column::Exact { .. } => Ok(None),
        }
    }

    pub(super) fn search_bindings(
        &mut self,
        name: &'a str,
        mut walk: Walk,
        in_data: bool,
    ) -> Result<Option<Found<'a>>> {
        let present = |value: Value<'a>| (!value.is_absent()).then(|| Found::first(value));
        while let Some(binding) = walk.next(&self.bindings) {
            self.work.meter.scan(name.len())?;
            let found = match binding {
                Binding::Value(bound, value) if bound == name => Some(Found::first(value)),
                Binding::Register(bound, register) if bound == name => present(self.bound(register)),
                Binding::Context(register) if in_data => {
                    let context = self.bound(register);
                    let Some(map) = context.as_map() else { continue };
                    self.work.meter.steps(map.values.len() / 16)?;
                    let index = ops::position(map.shape, name, self.rules().matching);
                    index.map(|index| Found {
                        value: map.values[index],
                        steps: 1,
                        member: Some((context.layout(), index)),
                    })
                }
                Binding::Call { program, procedure, base, locals } => {
                    self.work.meter.steps(procedure.parameters.len() * (1 + name.len() / 64))?;
                    let argument = parameter(program, procedure, base, name).map(|register| self.bound(register));
                    argument.or_else(|| self.scopes.get(locals?, name)).and_then(present)
                }
                _ => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn in_record(&self, name: &Name<'a>, index: u32, whole: bool) -> Option<Found<'a>> {
        let value = *self.record.as_map()?.values.get(index as usize)?;
        let steps = if whole { name.steps.len() } else { 1 };
        Some(Found { value, steps, member: Some((self.record.layout(), index as usize)) })
    }

    fn column(&mut self, name: &Name<'a>) -> Result<Column> {
        let (Some(record), layout) = (self.record.as_map(), self.record.layout()) else { return Ok(Column::None) };
        let matching = self.rules().matching;
        let cache = name.key.map(|key| self.around.reused.caches.of(key));
        if let Some(cache) = &cache
            && cache.column.0 == layout
        {
            return Ok(cache.column.1);
        }
        let column = match record.shape.is_table() {
            true => column_of_table(record.shape, name, matching),
            false => ops::position(record.shape, name.steps[0], matching)
                .map_or(Column::None, |index| Column::Exact { index: index as u32, whole: false }),
        };
        match cache {
            Some(cache) => cache.column = (layout, column),
            // Only what is charged whatever the caches hold keeps the limit the same on every thread.
            None => self.work.meter.steps(name.text.len() + record.values.len() / 16)?,
        }
        Ok(column)
    }

    #[cold]
    fn ambiguity(&self, name: &Name<'_>, columns: [u32; 2]) -> Error {
        let header = |index: u32| self.record.as_map().and_then(|map| map.shape.key(index as usize)).map(excerpt);
        let [one, other] =
            columns.map(|index| format!("`{}` (column {})", header(index).unwrap_or_default(), index + 1));
        Error::render(format!("`{}` could mean {one} or {other}", excerpt(name.text)))
            .with_help("spell the name exactly as one of the headers does, or rename a column")
    }
}

/// A key is tried whole before its first step is, and exactly before loosely. Where the dialect ignores case, so does
/// "exactly".
fn column_of_table(header: &Shape, name: &Name<'_>, matching: Matching) -> Column {
    let first = if matching == Matching::Exact { Some(name.steps[0]) } else { name.text.split('.').next() };
    let spellings = [(name.steps.len() > 1).then_some((name.text, true)), first.map(|first| (first, false))];
    let spellings = spellings.into_iter().flatten();

    let exact = |(text, whole)| header.position(text).map(|index| Column::Exact { index: index as u32, whole });
    let loose = |(text, whole)| match header.position_loose(text) {
        LooseMatch::None => None,
        LooseMatch::One(index) if header.key(index).is_some_and(|key| matching.equates(key, text)) => {
            Some(Column::Exact { index: index as u32, whole })
        }
        LooseMatch::One(index) => Some(Column::Loose { index: index as u32, whole }),
        LooseMatch::Ambiguous(one, other) => Some(Column::Ambiguous(one as u32, other as u32)),
    };
    spellings.clone().find_map(exact).or_else(|| spellings.clone().find_map(loose)).unwrap_or(Column::None)
}
