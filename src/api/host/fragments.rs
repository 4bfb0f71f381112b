//! Programs compiled from texts that were built at run time, kept by their text.

use std::hash::BuildHasher;
use std::sync::{Arc, PoisonError, RwLock};

use ahash::AHashMap;
use mergemill_vm::program::{Escape, Program};

use crate::api::engine::Inclusion;

/// Data can build a new text for every record, so the cache starts afresh when it holds this much.
const MAX_BYTES: usize = 4 << 20;

/// All that decides what a fragment compiles to, within one template.
pub(super) type Key<'k> = (&'k str, &'k str, Escape);

#[derive(Default)]
pub(super) struct Fragments(RwLock<Table>);

#[derive(Default)]
struct Table {
    /// By hash, so that a lookup needs no owned key.
    entries: AHashMap<u64, Arc<Fragment>>,
    bytes: usize,
}

pub(super) struct Fragment {
    pub request: String,
    pub source: String,
    pub escape: Escape,
    pub program: Arc<Program>,
    /// What compiling it took, which may be far more than the program shows.
    pub bytes_read: usize,
    pub inclusions: Vec<Inclusion>,
}

impl Fragment {
    pub fn key(&self) -> Key<'_> {
        (&self.request, &self.source, self.escape)
    }
}

impl Fragments {
    pub fn get(&self, key: Key<'_>) -> Option<(Arc<Program>, usize)> {
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let fragment = table.entries.get(&BuildHasher::hash_one(table.entries.hasher(), key))?;
        (fragment.key() == key).then(|| (fragment.program.clone(), fragment.bytes_read))
    }

    /// Keeps a fragment, and gives what `get` would.
    pub fn insert(&self, fragment: Fragment) -> (Arc<Program>, usize) {
        let (program, bytes_read) = (fragment.program.clone(), fragment.bytes_read);
        let bytes = size_of::<Fragment>() + fragment.request.len() + fragment.source.len() + program.size();
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if table.bytes + bytes > MAX_BYTES {
            *table = Table::default();
        }
        table.bytes += bytes;
        let hash = BuildHasher::hash_one(table.entries.hasher(), fragment.key());
        table.entries.insert(hash, Arc::new(fragment));
        (program, bytes_read)
    }

    /// Those that asked for a file.
    pub fn with_includes(&self) -> Vec<Arc<Fragment>> {
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        table.entries.values().filter(|fragment| !fragment.inclusions.is_empty()).cloned().collect()
    }
}
