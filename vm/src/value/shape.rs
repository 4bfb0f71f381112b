//! The keys of a map, kept apart from its values so that all records of a file share them.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, Weak};

use ahash::AHashMap;
use unicode_normalization::UnicodeNormalization;

/// Up to this many keys, comparing each is quicker than hashing.
const SCANNED_KEYS: usize = 16;
const MAX_FOLDED_BYTES: usize = 1024;

/// Ids have 56 bits, which a new shape every nanosecond would use up in two years. One takes far longer to make.
static NEXT_ID: AtomicU64 = AtomicU64::new(1);

/// An ordered list of keys, with an id that no other shape ever has.
#[derive(Debug)]
pub struct Shape {
    id: u64,
    keys: Box<[Box<str>]>,
    is_table: bool,
    this: Weak<Shape>,
    exact: OnceLock<AHashMap<Box<str>, usize>>,
    lowered: OnceLock<AHashMap<String, usize>>,
    ascii_lowered: OnceLock<AHashMap<String, usize>>,
    folded: OnceLock<AHashMap<String, LooseMatch>>,
}

/// The columns that a name finds when its spelling is not held against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LooseMatch {
    None,
    One(usize),
    /// Two headers that differ, though they fold to the same name.
    Ambiguous(usize, usize),
}

/// A name less its case, white space, `_`, `-` and Unicode normal form.
pub fn fold_name(name: &str) -> String {
    let counts = |&c: &char| !c.is_whitespace() && !matches!(c, '_' | '-' | '\u{feff}');
    if name.is_ascii() {
        return name.chars().filter(counts).map(|c| c.to_ascii_lowercase()).collect();
    }
    // Normalising is slow, and makes 18 characters of one ligature. What is no real name is left as it is.
    if name.len() > MAX_FOLDED_BYTES || name.nfkd().nth(name.len() + 16).is_some() {
        return name.to_owned();
    }
    // The way through upper case makes `ß` meet `SS`, and `ς` meet `σ`.
    name.nfkc().filter(counts).flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

impl Shape {
    /// The shape of a map. [`super::Arena::shape`] reuses shapes, which keeps the inline caches warm.
    pub fn new<K: Into<Box<str>>>(keys: impl IntoIterator<Item = K>) -> Arc<Self> {
        Self::build(keys.into_iter().map(Into::into).collect(), false)
    }

    /// The shape of a table's rows, whose headers also match loosely.
    pub fn table<K: Into<Box<str>>>(headers: impl IntoIterator<Item = K>) -> Arc<Self> {
        Self::build(headers.into_iter().map(Into::into).collect(), true)
    }

    fn build(keys: Box<[Box<str>]>, is_table: bool) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            keys,
            is_table,
            this: this.clone(),
            exact: OnceLock::new(),
            lowered: OnceLock::new(),
            ascii_lowered: OnceLock::new(),
            folded: OnceLock::new(),
        })
    }

    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn share(&self) -> Arc<Self> {
        self.this.upgrade().expect("a shape exists only inside its `Arc`")
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    #[inline]
    pub fn is_table(&self) -> bool {
        self.is_table
    }

    #[inline]
    pub fn key(&self, index: usize) -> Option<&str> {
        self.keys.get(index).map(|key| &**key)
    }

    pub fn keys(&self) -> impl ExactSizeIterator<Item = &str> + DoubleEndedIterator + Clone {
        self.keys.iter().map(|key| &**key)
    }

    /// The first key spelt exactly so.
    pub fn position(&self, name: &str) -> Option<usize> {
        if self.len() <= SCANNED_KEYS {
            return self.keys().position(|key| key == name);
        }
        let index = self.exact.get_or_init(|| self.keys().enumerate().rev().map(|(i, key)| (key.into(), i)).collect());
        index.get(name).copied()
    }

    /// The last key whose Unicode lower case is `name`.
    pub fn position_lowered(&self, name: &str) -> Option<usize> {
        let index = self.lowered.get_or_init(|| self.keys().map(str::to_lowercase).zip(0..).collect());
        index.get(name).copied()
    }

    /// The first key whose ASCII lower case is `name`.
    pub fn position_ascii_lowered(&self, name: &str) -> Option<usize> {
        if self.len() <= SCANNED_KEYS {
            return self.keys().position(|key| key.eq_ignore_ascii_case(name));
        }
        let lowered = || self.keys().map(str::to_ascii_lowercase).zip(0..self.len()).rev().collect();
        self.ascii_lowered.get_or_init(lowered).get(name).copied()
    }

    /// The headers that fold to the same name as `name`. A number, or a name that folds to nothing, finds none.
    pub fn position_loose(&self, name: &str) -> LooseMatch {
        let is_number = name.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b'-' | b'+'));
        if !self.is_table || is_number {
            return LooseMatch::None;
        }
        self.folded.get_or_init(|| self.fold_keys()).get(&fold_name(name)).copied().unwrap_or(LooseMatch::None)
    }

    fn fold_keys(&self) -> AHashMap<String, LooseMatch> {
        let mut index = AHashMap::new();
        for (column, key) in self.keys().enumerate() {
            let found = index.entry(fold_name(key)).or_insert(LooseMatch::One(column));
            if let LooseMatch::One(first) = *found
                && *self.keys[first] != *key
            {
                *found = LooseMatch::Ambiguous(first, column);
            }
        }
        index.remove("");
        index
    }
}
