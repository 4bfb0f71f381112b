//! The names of a job's files: which are safe, and which are taken.
//!
//! The VM has already replaced each value's separators. What is left to catch is a part of the path that is empty or
//! all dots only once it is put together.

use std::path::is_separator;

use ahash::{AHashMap, RandomState};
use unicode_normalization::UnicodeNormalization;

use super::{refusal, shorten};
use crate::Error;

pub(super) struct Names {
    pattern: String,
    /// The record that took each name. Two keyed hashes stand for a name, so that its length costs no memory.
    taken: AHashMap<Fingerprint, u64>,
    hashers: [RandomState; 2],
    folded: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint([u64; 2]);

impl Names {
    pub fn new(pattern: &str) -> Self {
        let hashers = [RandomState::new(), RandomState::new()];
        Self { pattern: pattern.to_owned(), taken: AHashMap::new(), hashers, folded: String::new() }
    }

    /// Checks that a name is safe and free. It stays free until it is passed to [`Names::take`].
    pub fn approve(&mut self, name: &str, record: u64) -> Result<Fingerprint, Error> {
        let rest = &name[self.fixed_length(name)..];
        if let Some(part) = rest.split(is_separator).find(|part| matches!(*part, "" | "." | "..")) {
            let part = if part.is_empty() { "empty".to_owned() } else { format!("`{part}`") };
            let message = format!("a part of the file name `{}` is {part}", shorten(name));
            return Err(refusal(message, "fill in the value, or give the pattern a fixed text beside it"));
        }
        fold(name, &mut self.folded);
        let fingerprint = Fingerprint(self.hashers.each_ref().map(|hasher| hasher.hash_one(&self.folded)));
        match self.taken.get(&fingerprint) {
            None => Ok(fingerprint),
            Some(first) => Err(refusal(
                format!("record {first} and record {record} both get the file name `{}`, ignoring case", shorten(name)),
                "put a value that differs for every record, such as an id, into the pattern",
            )),
        }
    }

    pub fn take(&mut self, name: Fingerprint, record: u64) {
        self.taken.insert(name, record);
    }

    /// The length of the folders that the pattern itself spells out. They may be anything, such as `/` or `../`.
    fn fixed_length(&self, name: &str) -> usize {
        let shared = name.bytes().zip(self.pattern.bytes()).take_while(|(a, b)| a == b).count();
        name.as_bytes()[..shared].iter().rposition(|&byte| is_separator(byte.into())).map_or(0, |at| at + 1)
    }
}

/// Makes equal the names that macOS or Windows would take for one file.
fn fold(name: &str, out: &mut String) {
    out.clear();
    if name.is_ascii() {
        out.push_str(name);
        out.make_ascii_uppercase();
    } else {
        // Ending in upper case makes `ς` meet `σ`.
        out.extend(name.nfd().flat_map(char::to_lowercase).flat_map(char::to_uppercase).nfd());
    }
}
