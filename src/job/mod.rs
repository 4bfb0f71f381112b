//! The bulk job: sources are cut into chunks of whole records, and workers read, merge and write them in turn.
//!
//! `run` opens the sources. `pool` deals out their chunks, `batch` merges one, and `ledger` writes and counts the
//! results in order. A template that can call for the next record goes through `feed` instead of `pool`.

mod batch;
mod feed;
mod ledger;
mod plan;
mod pool;
mod rejects;
mod run;
mod summary;
mod warnings;

use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use summary::{Progress, Stopped, Summary};

use crate::api::panic_message;
use crate::{CancelToken, Error, ErrorKind, Sink, Source, Template};

/// What a job does with a record that fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnError {
    /// Ends the job. The texts of all earlier records have been handed to the sink.
    #[default]
    Stop,
    /// Counts the record and goes on. A fault that hides where the next record starts still ends the job.
    Skip,
}

/// Merges every record of some sources. Memory does not grow with their number, but for [`Sink::files`].
#[must_use = "a job does nothing until it is run"]
pub struct Job<'a> {
    template: &'a Template,
    threads: usize,
    skip: u64,
    head: Option<u64>,
    on_error: OnError,
    rejects: Option<PathBuf>,
    progress: Option<Box<dyn FnMut(Progress) + Send + 'a>>,
    cancelled: Option<Arc<AtomicBool>>,
}

impl<'a> Job<'a> {
    /// A job that uses every core and stops at the first error.
    pub fn new(template: &'a Template) -> Self {
        let on_error = OnError::Stop;
        Self { template, threads: 0, skip: 0, head: None, on_error, rejects: None, progress: None, cancelled: None }
    }

    /// The most threads that merge; 0 is one for each core. A template that carries state uses one, as does `head`.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Passes over the first records. A template that carries state runs them, and their texts are dropped.
    pub fn skip(mut self, records: u64) -> Self {
        self.skip = records;
        self
    }

    /// Takes no more than this many records, after those passed over.
    pub fn head(mut self, records: u64) -> Self {
        self.head = Some(records);
        self
    }

    /// What to do with a record that fails.
    pub fn on_error(mut self, on_error: OnError) -> Self {
        self.on_error = on_error;
        self
    }

    /// Saves the records that [`OnError::Skip`] skips to a file, in their source's format.
    pub fn rejects(mut self, path: impl Into<PathBuf>) -> Self {
        self.rejects = Some(path.into());
        self
    }

    /// Calls `report` after each batch of records, on whichever thread wrote it.
    pub fn progress(mut self, report: impl FnMut(Progress) + Send + 'a) -> Self {
        self.progress = Some(Box::new(report));
        self
    }

    /// Stops the job soon after the token is cancelled, even in the middle of a record.
    pub fn cancel_token(mut self, token: &CancelToken) -> Self {
        self.cancelled = Some(Arc::clone(&token.0));
        self
    }

    pub(crate) fn template(&self) -> &'a Template {
        self.template
    }

    pub(crate) fn without_rejects(self) -> Self {
        Self { rejects: None, ..self }
    }

    /// The number of the last record that the job may take.
    pub(crate) fn last_record(&self) -> u64 {
        self.head.map_or(u64::MAX, |head| self.skip.saturating_add(head))
    }

    /// Merges the sources' records, numbered from 1 across them all.
    pub fn run(self, sources: impl IntoIterator<Item = Source>, sink: Sink<'_>) -> Result<Summary, Stopped> {
        run::run(self, sources.into_iter().collect(), sink)
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Job").field("template", self.template).field("threads", &self.threads).finish_non_exhaustive()
    }
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the job was cancelled")
}

/// A panic in a host's reader, writer or callback, or in ours, ends the job as an error does.
fn catch_panic(work: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        Err(Error::new(ErrorKind::Host, format!("a worker panicked: {}", panic_message(&*payload))))
    })
}
