//! What passes from one record to the next.
//!
//! A merge only reads this. What it assigns stays in its arena, and is copied out once, when the merge has succeeded.

use std::ops::Range;
use std::sync::Arc;

use ahash::AHashMap;

use super::run::Run;
use super::scopes::Table;
use crate::error::{Error, Result};
use crate::program::{Program, Settings};
use crate::value::{Kind, Owned, Value};

/// What an entry takes, besides its name and value.
const ENTRY_BYTES: usize = 256;

enum Kept {
    /// Borrows nothing, so a counter costs no allocation.
    Scalar(Value<'static>),
    Copied(Owned),
    Procedure(Arc<Program>, u32),
}

impl Kept {
    fn size(&self, name: &str) -> usize {
        let value = match self {
            Self::Scalar(_) => 0,
            Self::Copied(copy) => copy.size(),
            Self::Procedure(program, _) => program.image().code.len(),
        };
        ENTRY_BYTES + name.len() + value
    }
}

#[derive(Default)]
pub(super) struct State {
    pub settings: Option<Settings>,
    /// The global scope, the engine scope and the procedures.
    tables: [AHashMap<Box<str>, Kept>; 3],
    size: usize,
}

/// What the last merge set, on its way into the [`State`].
#[derive(Default)]
pub(super) struct Changes {
    settings: Option<Settings>,
    names: String,
    entries: Vec<(usize, Range<usize>, Kept)>,
}

fn lasting(table: Table) -> Option<usize> {
    [Table::GLOBAL, Table::ENGINE, Table::PROCEDURES].iter().position(|&lasting| lasting == table)
}

impl State {
    #[inline]
    fn get(&self, table: Table, name: &str) -> Option<&Kept> {
        if self.size == 0 { None } else { self.tables[lasting(table)?].get(name) }
    }

    #[inline]
    pub fn value(&self, table: Table, name: &str) -> Option<Value<'_>> {
        match self.get(table, name)? {
            Kept::Scalar(value) => Some(*value),
            Kept::Copied(copy) => Some(copy.get()),
            Kept::Procedure(..) => None,
        }
    }

    pub fn procedure(&self, table: Table, name: &str) -> Option<(Arc<Program>, u32)> {
        let Kept::Procedure(program, procedure) = self.get(table, name)? else { return None };
        Some((Arc::clone(program), *procedure))
    }

    pub fn clear(&mut self) {
        self.tables.iter_mut().for_each(|table| table.clear());
        (self.settings, self.size) = (None, 0);
    }

    /// Empties `changes`, and keeps them if the merge has succeeded.
    pub fn commit(&mut self, changes: &mut Changes, has_succeeded: bool) {
        let Some(settings) = changes.settings.take() else { return };
        for (table, name, kept) in changes.entries.drain(..).filter(|_| has_succeeded) {
            let name = &changes.names[name];
            self.size += kept.size(name);
            match self.tables[table].get_mut(name) {
                Some(old) => self.size -= std::mem::replace(old, kept).size(name),
                None => drop(self.tables[table].insert(name.into(), kept)),
            }
        }
        changes.names.clear();
        if has_succeeded {
            self.settings = Some(settings);
        }
    }
}

impl Run<'_> {
    /// Copies out what is to last. All of it together may take as much memory as one record may.
    pub(super) fn gather_changes(&mut self) -> Result<()> {
        let (state, reused, limit) = (self.around.state, &mut *self.around.reused, self.work.meter.limits().memory);
        let mut size = state.size;
        reused.changes.settings = Some(self.realm.settings);
        for (table, name, value) in self.scopes.entries() {
            let Some(index) = lasting(table) else { continue };
            let kept = match value.kind() {
                Kind::Absent => Kept::Scalar(Value::ABSENT),
                Kind::Int(number) => Kept::Scalar(Value::int(number)),
                Kind::Float(number) => Kept::Scalar(Value::float(number)),
                Kind::Closure(closure) if table == Table::PROCEDURES => {
                    let fragment = closure.program.checked_sub(1).map(|index| &reused.fragments[index as usize]);
                    Kept::Procedure(Arc::clone(fragment.unwrap_or(self.around.main)), closure.procedure)
                }
                _ => Kept::Copied(Owned::copy_of(value, limit)?),
            };
            size = size + kept.size(name) - state.get(table, name).map_or(0, |old| old.size(name));
            if size > limit {
                return Err(Error::memory_limit(limit));
            }
            let changes = &mut reused.changes;
            changes.names.push_str(name);
            changes.entries.push((index, changes.names.len() - name.len()..changes.names.len(), kept));
        }
        Ok(())
    }
}
