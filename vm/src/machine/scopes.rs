//! The names that a merge assigns. Only these are ever hashed, all in one table.

use bumpalo::Bump;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::bindings::{Binding, parameter};
use super::run::Run;
use crate::error::Result;
use crate::program::{ProcedureId, Scope, Settings};
use crate::value::{Closure, Kind, Value};

/// What an entry takes, counting the slack of the table and the smaller ones that it has outgrown.
const BYTES_PER_NAME: usize = 192;
const FEW: usize = 4;

/// One scope's share of the names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Table(u32);

impl Table {
    pub const GLOBAL: Self = Self(0);
    pub const ENGINE: Self = Self(1);
    pub const PROCEDURES: Self = Self(2);
    const MERGE: Self = Self(3);
}

#[derive(Default)]
pub(super) struct Scopes<'a> {
    /// The first few names, which are quicker to compare than to hash. An absent value is a name that was removed, and
    /// hides what earlier records left.
    few: SmallVec<[(Table, &'a str, Value<'a>); FEW]>,
    more: Option<HashMap<(Table, &'a str), Value<'a>, ahash::RandomState, &'a Bump>>,
    tables_made: u32,
}

impl<'a> Scopes<'a> {
    fn new_table(&mut self) -> Table {
        self.tables_made = self.tables_made.wrapping_add(1);
        Table(Table::MERGE.0.wrapping_add(self.tables_made))
    }

    #[inline]
    pub fn get(&self, table: Table, name: &'a str) -> Option<Value<'a>> {
        match self.few.iter().find(|entry| entry.0 == table && entry.1 == name) {
            Some(&(.., value)) => Some(value),
            None => self.more.as_ref()?.get(&(table, name)).copied(),
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (Table, &'a str, Value<'a>)> {
        let more = self.more.iter().flatten().map(|(&(table, name), &value)| (table, name, value));
        self.few.iter().copied().chain(more)
    }
}

/// What belongs to one merge: the record's own, or one that `isolate` runs inside it.
#[derive(Clone, Copy)]
pub(super) struct Realm {
    pub settings: Settings,
    pub merge: Table,
    pub engine: Table,
    procedures: Table,
    /// The bindings, output and captures that there were when it began.
    pub bindings: usize,
    pub output: usize,
    pub captures: usize,
}

impl Realm {
    pub fn root(settings: Settings) -> Self {
        let (merge, engine, procedures) = (Table::MERGE, Table::ENGINE, Table::PROCEDURES);
        Self { settings, merge, engine, procedures, bindings: 0, output: 0, captures: 0 }
    }

    pub fn isolated(scopes: &mut Scopes<'_>, bindings: usize, output: usize, captures: usize) -> Self {
        let [merge, engine, procedures] = [(); 3].map(|()| scopes.new_table());
        Self { settings: Settings::default(), merge, engine, procedures, bindings, output, captures }
    }
}

impl<'a> Run<'a> {
    /// A name in one scope: as this record set it, or else an earlier one, or else the host. Absent if none did.
    pub(super) fn scoped(&self, table: Table, name: &'a str) -> Value<'a> {
        let preset = || {
            let [engine, global] = self.around.host.presets();
            let map = match table {
                _ if !self.rules().has_presets => return None,
                Table::ENGINE => engine.as_map()?,
                Table::GLOBAL => global.as_map()?,
                _ => return None,
            };
            crate::ops::position(map.shape, name, self.rules().matching).map(|index| map.values[index])
        };
        let state = self.around.state;
        self.scopes.get(table, name).or_else(|| state.value(table, name)).or_else(preset).unwrap_or(Value::ABSENT)
    }

    pub(super) fn assign(&mut self, scope: Scope, name: &'a str, value: Value<'a>) -> Result<()> {
        let value = if value.is_nothing() { Value::ABSENT } else { value };
        match scope {
            Scope::Local => self.assign_local(name, value),
            Scope::Merge => self.store(self.realm.merge, name, value),
            Scope::Engine => self.store(self.realm.engine, name, value),
            Scope::Global => self.store(Table::GLOBAL, name, value),
        }
    }

    fn assign_local(&mut self, name: &'a str, value: Value<'a>) -> Result<()> {
        for height in (self.realm.bindings..self.bindings.len()).rev() {
            self.work.meter.steps(1)?;
            let Binding::Call { program, procedure, base, locals } = &mut self.bindings[height] else { continue };
            self.work.meter.steps(procedure.parameters.len() * (1 + name.len() / 64))?;
            if let Some(register) = parameter(program, procedure, *base, name).and_then(|at| self.registers.get_mut(at))
            {
                *register = value;
                return Ok(());
            }
            let table = *locals.get_or_insert_with(|| self.scopes.new_table());
            return self.store(table, name, value);
        }
        self.store(self.realm.merge, name, value)
    }

    fn store(&mut self, table: Table, name: &'a str, value: Value<'a>) -> Result<()> {
        self.work.meter.scan(name.len())?;
        if let Some(entry) = self.scopes.few.iter_mut().find(|entry| entry.0 == table && entry.1 == name) {
            entry.2 = value;
            return Ok(());
        } else if self.scopes.few.len() < FEW {
            self.scopes.few.push((table, name, value));
            return Ok(());
        }
        let new = || HashMap::with_capacity_and_hasher_in(7, self.around.reused.hasher.clone(), self.work.arena.bump());
        let is_new = self.scopes.more.get_or_insert_with(new).insert((table, name), value).is_none();
        self.work.meter.memory(if is_new { BYTES_PER_NAME } else { 0 })
    }

    pub(super) fn define_procedure(&mut self, procedure: ProcedureId) -> Result<()> {
        let program = self.frame.program;
        let name = program.str(program.image().procedures[procedure.index()].name);
        self.store(self.realm.procedures, name, Value::closure(self.close_over(procedure)))
    }

    pub(super) fn procedure_named(&mut self, name: &'a str) -> Result<Option<Closure>> {
        self.work.meter.scan(name.len())?;
        if let Some(Kind::Closure(closure)) = self.scopes.get(self.realm.procedures, name).map(Value::kind) {
            return Ok(Some(closure));
        }
        match self.around.state.procedure(self.realm.procedures, name) {
            Some((program, procedure)) => Ok(Some(Closure { program: self.adopt(program)?, procedure, bindings: 0 })),
            None => Ok(None),
        }
    }
}
