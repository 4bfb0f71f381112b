//! A loader that needs no disk.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use super::{LoadRequest, Loader, TemplateFile, tidy};
use crate::Result;

/// A [`Loader`] of texts kept in memory, under names that have `/` between folders.
///
/// Clones share their files, so you can keep one and change what an engine will load next.
///
/// ```
/// use mergemill::{Engine, Memory};
///
/// let files = Memory::from_iter([("mail/letter", "Hello. «include sign»"), ("mail/sign", "Yours, Ada")]);
/// let engine = Engine::builder().loader(files).build()?;
/// assert_eq!(engine.load("mail/letter")?.render(&())?, "Hello. Yours, Ada");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Memory(Arc<RwLock<BTreeMap<String, TemplateFile>>>);

impl Memory {
    /// A loader with no files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or replaces the one of that name.
    pub fn insert(&self, name: impl AsRef<str>, text: impl AsRef<str>) {
        let name = tidy(name.as_ref());
        let file = TemplateFile::new(&name, text);
        self.0.write().unwrap_or_else(PoisonError::into_inner).insert(name, file);
    }

    /// Removes the file of that name, if there is one.
    pub fn remove(&self, name: &str) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).remove(&tidy(name));
    }
}

impl<N: AsRef<str>, T: AsRef<str>> FromIterator<(N, T)> for Memory {
    fn from_iter<I: IntoIterator<Item = (N, T)>>(files: I) -> Self {
        let memory = Self::new();
        files.into_iter().for_each(|(name, text)| memory.insert(name, text));
        memory
    }
}

impl Loader for Memory {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        let files = self.0.read().unwrap_or_else(PoisonError::into_inner);
        Ok(request.candidates().find_map(|name| files.get(&name).cloned()))
    }
}
