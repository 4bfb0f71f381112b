//! Programs compiled from texts that were built at run time, kept by their text.

use std::hash::BuildHasher;
use std::sync::{Arc, PoisonError, RwLock};

use ahash::AHashMap;
use mergemill_vm::program::{Escape, Program};

/// Data can build a new text for every record, so the cache starts afresh when it holds this much.
const MAX_BYTES: usize = 4 << 20;

/// All that decides what a fragment compiles to, within one template.
pub(super) type Key<'k> = (&'k str, &'k str, Escape);

#[derive(Default)]
pub(super) struct Fragments(RwLock<Table>);

#[derive(Default)]
struct Table {
    /// By hash, so that a lookup needs no owned key.
    entries: AHashMap<u64, Entry>,
    bytes: usize,
}

struct Entry {
    request: String,
    source: String,
    escape: Escape,
    program: Arc<Program>,
}

impl Fragments {
    pub fn get(&self, key: Key<'_>) -> Option<Arc<Program>> {
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let entry = table.entries.get(&BuildHasher::hash_one(table.entries.hasher(), key))?;
        ((entry.request.as_str(), entry.source.as_str(), entry.escape) == key).then(|| entry.program.clone())
    }

    pub fn insert(&self, key @ (request, source, escape): Key<'_>, program: Arc<Program>) {
        let bytes = request.len() + source.len() + program.size();
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if table.bytes + bytes > MAX_BYTES {
            *table = Table::default();
        }
        table.bytes += bytes;
        let hash = BuildHasher::hash_one(table.entries.hasher(), key);
        table.entries.insert(hash, Entry { request: request.to_owned(), source: source.to_owned(), escape, program });
    }
}
