//! Templates by name, compiled once and reloaded when their files change.

mod builder;
mod reload;
mod shelf;

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub use builder::CacheBuilder;

use super::bundle;
use super::engine::Context;
use crate::{Engine, Error, Result, Template};
use shelf::Shelf;

/// The templates of an engine's loader, by name. Clones are the same cache, and any number of threads can use it.
///
/// Getting a template that is there takes no lock, so it never waits for a compile or a reload.
///
/// ```
/// use mergemill::{Cache, Engine, Memory};
///
/// let files = Memory::from_iter([("page", "Hello. «include foot»"), ("foot", "Open daily.")]);
/// let cache = Cache::new(&Engine::builder().loader(files.clone()).build()?);
/// assert_eq!(cache.get("page")?.render(&())?, "Hello. Open daily.");
///
/// files.insert("foot", "Closed today.");
/// assert!(cache.reload().is_empty());
/// assert_eq!(cache.get("page")?.render(&())?, "Hello. Closed today.");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone)]
pub struct Cache(Arc<Shared>);

struct Shared {
    engine: Engine,
    shelf: Shelf,
    folder: Option<PathBuf>,
    /// Held during a reload, so that a slow one cannot put back what a later one has replaced.
    reloading: Mutex<()>,
}

impl Cache {
    /// A cache of the default size, which reloads only when it is told to.
    pub fn new(engine: &Engine) -> Self {
        Self::builder(engine).assemble()
    }

    /// Starts a cache with options of your choice.
    pub fn builder(engine: &Engine) -> CacheBuilder {
        CacheBuilder::new(engine)
    }

    /// The template of that name. If the cache lacks it, this thread loads and compiles it.
    ///
    /// # Errors
    /// As [`Engine::load`]. A failure is not remembered.
    pub fn get(&self, name: &str) -> Result<Template> {
        match self.0.shelf.get(name) {
            Some(template) => Ok(template),
            None => Ok(self.0.shelf.add(name, self.0.load(name)?)),
        }
    }

    /// Compiles again each template whose text or includes have changed, and gives the errors.
    ///
    /// A template keeps its old version if the new one is missing or malformed, or leaves a tag or block open.
    #[must_use = "a broken edit shows nowhere else"]
    pub fn reload(&self) -> Vec<Error> {
        self.0.reload(Duration::ZERO)
    }

    /// Forgets a template, so that the next [`Cache::get`] asks the loader.
    pub fn remove(&self, name: &str) {
        self.0.shelf.remove(name);
    }
}

impl Shared {
    fn load(&self, name: &str) -> Result<Template> {
        let file = self.engine.read(name)?;
        let context = Context::new(&self.engine, self.engine.0.choices.resolve(file.name(), file.text())?);
        let Some(folder) = &self.folder else {
            return Template::compile(context, file.name(), file.text(), &[]);
        };
        // An edit replaces its template's file, so the folder does not grow. What a file holds is checked in full.
        let variant = format!("{:?} {}", context.options, self.engine.0.functions.mark);
        let [name_hash, variant_hash] = [file.name(), &variant].map(|text| crc32fast::hash(text.as_bytes()));
        let path = folder.join(format!("{name_hash:08x}-{variant_hash:08x}.mmb"));
        if let Some(template) = bundle::reuse(&path, &file, &context) {
            return Ok(template);
        }
        let template = Template::compile(context, file.name(), file.text(), &[])?;
        // A full disk costs the next start some time, and is no reason to fail this render.
        let _ = bundle::pack(&[&template]).map(|bytes| bundle::write_atomically(&path, &bytes));
        Ok(template)
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Cache")
            .field("engine", &self.0.engine)
            .field("folder", &self.0.folder)
            .finish_non_exhaustive()
    }
}
