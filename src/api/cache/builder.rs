//! Gathers a cache's options.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, fs, thread};

use super::reload::watch;
use super::{Cache, Shared, Shelf};
use crate::{Engine, Error, Result};

/// Room for thousands of ordinary templates.
const DEFAULT_BYTES: usize = 64 << 20;

type Reporter = Box<dyn FnMut(Error) + Send>;

/// The options of a [`Cache`].
///
/// ```no_run
/// use std::time::Duration;
///
/// use mergemill::{Cache, Engine, Folder};
///
/// let engine = Engine::builder().loader(Folder::new("templates")).build()?;
/// let cache = Cache::builder(&engine).watch(Duration::from_secs(1), |error| eprintln!("{error}")).build()?;
/// # Ok::<(), mergemill::Error>(())
/// ```
#[must_use]
pub struct CacheBuilder {
    engine: Engine,
    max_bytes: usize,
    folder: Option<PathBuf>,
    watcher: Option<(Duration, Reporter)>,
}

impl CacheBuilder {
    pub(super) fn new(engine: &Engine) -> Self {
        Self { engine: engine.clone(), max_bytes: DEFAULT_BYTES, folder: None, watcher: None }
    }

    /// Roughly the most memory for compiled templates; by default 64 MiB. Those not used lately make room.
    pub fn max_bytes(mut self, bytes: usize) -> Self {
        self.max_bytes = bytes;
        self
    }

    /// Keeps compiled templates in this folder across restarts. Several processes can share it.
    ///
    /// A file in it that is damaged or out of date is replaced. Whoever can write there decides what templates print.
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = Some(folder.into());
        self
    }

    /// Has a thread [reload](Cache::reload) at this interval, until the cache is dropped.
    ///
    /// It takes an edit only once the files have stopped changing, and tells `report` of each broken one once.
    pub fn watch(mut self, interval: Duration, report: impl FnMut(Error) + Send + 'static) -> Self {
        self.watcher = Some((interval, Box::new(report)));
        self
    }

    /// Makes the cache.
    ///
    /// # Errors
    /// If the folder cannot be made, or the thread cannot be started.
    pub fn build(mut self) -> Result<Cache> {
        if let Some(folder) = &self.folder {
            let failure = |cause| Error::io(format_args!("cannot make `{}`", folder.display()), cause);
            fs::create_dir_all(folder).map_err(failure)?;
        }
        let watcher = self.watcher.take();
        let cache = self.assemble();
        if let Some((interval, report)) = watcher {
            let shared = Arc::downgrade(&cache.0);
            let thread = thread::Builder::new().name("mergemill-reload".into());
            thread.spawn(move || watch(&shared, interval, report)).map_err(|cause| Error::io("cannot watch", cause))?;
        }
        Ok(cache)
    }

    pub(super) fn assemble(self) -> Cache {
        let Self { engine, max_bytes, folder, .. } = self;
        Cache(Arc::new(Shared { engine, shelf: Shelf::new(max_bytes), folder, reloading: Mutex::new(()) }))
    }
}

impl fmt::Debug for CacheBuilder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("CacheBuilder");
        fields.field("max_bytes", &self.max_bytes).field("folder", &self.folder).finish_non_exhaustive()
    }
}
