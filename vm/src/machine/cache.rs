//! Inline caches: for each key of the main program, what its last lookup learnt about the shape of the data.
//!
//! A table has one shape, so its columns are bound once for each file. A JSON reader gives equal objects one shape.

use crate::program::{KeyId, Program, Route, Via};
use crate::value::{Slot, Value};

/// No value has this layout.
const NO_LAYOUT: u64 = u64::MAX;

#[derive(Clone, Copy)]
pub(super) struct Cache {
    /// The steps of the key's route.
    pub slots: [Slot; 2],
    /// The layout of records under which no scope has the key.
    pub missing_in: u64,
    /// Where the key stands in records of one layout, for lookups that must ask other scopes first.
    pub column: (u64, Column),
}

/// What a key finds in the record. `whole` says that it matched with its dots.
#[derive(Clone, Copy, Debug)]
pub(super) enum Column {
    None,
    Exact { index: u32, whole: bool },
    Loose { index: u32, whole: bool },
    Ambiguous(u32, u32),
}

impl Cache {
    const EMPTY: Self = Self { slots: [Slot::EMPTY; 2], missing_in: NO_LAYOUT, column: (NO_LAYOUT, Column::None) };
}

/// The value at the end of a route, if the maps on the way have the shapes that the slots were made for.
#[inline(always)]
pub(super) fn follow<'a>(via: Via, base: Value<'a>, slot: impl Fn(usize) -> Slot) -> Option<Value<'a>> {
    match via {
        Via::Register => Some(base),
        Via::Member => slot(0).read(base),
        Via::Members => slot(1).read(slot(0).read(base)?),
        Via::Search => None,
    }
}

#[derive(Default)]
pub(super) struct Caches(Vec<Cache>);

impl Caches {
    pub fn reset(&mut self, program: &Program) {
        self.0.clear();
        self.0.resize(program.image().keys.len(), Cache::EMPTY);
    }

    #[inline]
    pub fn get(&self, key: KeyId) -> Option<&Cache> {
        self.0.get(key.index())
    }

    #[inline]
    pub fn of(&mut self, key: KeyId) -> &mut Cache {
        &mut self.0[key.index()]
    }

    /// As [`follow`], but never nil or absent, for which a lookup has more to do.
    #[inline]
    pub fn hit<'a>(&self, route: Route, base: Value<'a>) -> Option<Value<'a>> {
        follow(route.via, base, |step| self.0[route.key.index()].slots[step]).filter(|value| !value.is_nothing())
    }
}
