//! A bounded map from names to templates, which is read with no lock.
//!
//! A writer copies one shard, changes the copy and swaps it in. Room is made by the clock algorithm: a template that
//! was used since the hand last passed it is spared once.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ahash::{AHashMap, RandomState};
use arc_swap::ArcSwap;

use crate::Template;

/// With this many, the copy that a write makes stays short.
const SHARDS: usize = 64;

type Shard = AHashMap<Arc<str>, Arc<Item>>;

pub(super) struct Shelf {
    shards: [ArcSwap<Shard>; SHARDS],
    hasher: RandomState,
    max_bytes: usize,
    ledger: Mutex<Ledger>,
}

struct Item {
    template: Template,
    bytes: usize,
    was_used: AtomicBool,
}

/// What only writers need. Holding it is the right to write.
#[derive(Default)]
struct Ledger {
    /// Every name, from the clock's hand on.
    names: VecDeque<Arc<str>>,
    bytes: usize,
}

impl Shelf {
    pub fn new(max_bytes: usize) -> Self {
        let shards = std::array::from_fn(|_| ArcSwap::default());
        Self { shards, hasher: RandomState::new(), max_bytes, ledger: Mutex::default() }
    }

    pub fn get(&self, name: &str) -> Option<Template> {
        let shard = self.shard(name).load();
        let item = shard.get(name)?;
        // Writing every time would make the readers fight over the cache line.
        if !item.was_used.load(Ordering::Relaxed) {
            item.was_used.store(true, Ordering::Relaxed);
        }
        Some(item.template.clone())
    }

    /// Adds a template unless another thread was quicker, and gives the one to use.
    pub fn add(&self, name: &str, template: Template) -> Template {
        let mut ledger = self.ledger();
        if let Some(earlier) = self.get(name) {
            return earlier;
        }
        ledger.names.push_back(name.into());
        self.put(&mut ledger, name, Some(template.clone()));
        self.make_room(&mut ledger);
        template
    }

    /// Changes the template under a name, if the name is still there.
    pub fn replace(&self, name: &str, template: Template) {
        let mut ledger = self.ledger();
        if self.item(name).is_some() {
            self.put(&mut ledger, name, Some(template));
            self.make_room(&mut ledger);
        }
    }

    pub fn remove(&self, name: &str) {
        let mut ledger = self.ledger();
        ledger.names.retain(|other| **other != *name);
        self.put(&mut ledger, name, None);
    }

    /// All that it holds. This does not count as a use.
    pub fn contents(&self) -> Vec<(Arc<str>, Template)> {
        let ledger = self.ledger();
        ledger.names.iter().filter_map(|name| Some((name.clone(), self.item(name)?.template.clone()))).collect()
    }

    fn put(&self, ledger: &mut Ledger, name: &str, template: Option<Template>) {
        let mut shard = Shard::clone(&self.shard(name).load());
        let old = shard.remove(name);
        ledger.bytes -= old.as_ref().map_or(0, |old| old.bytes);
        if let Some(template) = template {
            let bytes = size_of::<Item>() + 2 * name.len() + template.size();
            ledger.bytes += bytes;
            let was_used = old.is_some_and(|old| old.was_used.load(Ordering::Relaxed)).into();
            shard.insert(name.into(), Arc::new(Item { template, bytes, was_used }));
        }
        self.shard(name).store(Arc::new(shard));
    }

    fn make_room(&self, ledger: &mut Ledger) {
        // Readers may mark items as fast as the hand clears them, so it spares for one turn only.
        let mut pardons = ledger.names.len();
        while ledger.bytes > self.max_bytes
            && let Some(name) = ledger.names.pop_front()
        {
            if pardons > 0 && self.item(&name).is_some_and(|item| item.was_used.swap(false, Ordering::Relaxed)) {
                pardons -= 1;
                ledger.names.push_back(name);
            } else {
                self.put(ledger, &name, None);
            }
        }
    }

    fn item(&self, name: &str) -> Option<Arc<Item>> {
        self.shard(name).load().get(name).cloned()
    }

    fn shard(&self, name: &str) -> &ArcSwap<Shard> {
        &self.shards[self.hasher.hash_one(name) as usize % SHARDS]
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
