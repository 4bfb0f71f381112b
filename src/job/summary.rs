//! What a job did, whether or not it ran to its end.

use std::fmt;
use std::path::PathBuf;

use crate::{Detected, Error, Warning};

/// How many warnings, errors and problems a summary lists, of each.
pub(super) const MAX_LISTED: usize = 50;

/// The counts and findings of a job. None of them depends on the number of threads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Records that gave a text.
    pub merged: u64,
    /// Records that the template omitted.
    pub omitted: u64,
    /// Records that `next` left behind.
    pub passed: u64,
    /// Records that failed, under [`OnError::Skip`](crate::OnError::Skip).
    pub skipped: u64,
    /// Problems that STS merges logged.
    pub problems: u64,
    /// The value for [`Job::skip`](crate::Job::skip) that carries on after the last record which was written.
    ///
    /// If the sink itself failed, it may hold some of the later texts too.
    pub resume_at: u64,
    /// What was found out about each source that was opened.
    pub sources: Vec<Detected>,
    /// The first 50 warnings, one for each place. The compiler's own are among them.
    pub warnings: Vec<Warning>,
    /// How many more places had a warning.
    pub more_warnings: u64,
    /// The errors of the first 50 skipped records.
    pub errors: Vec<Error>,
    /// The first 50 problems, each with the number of its record.
    pub first_problems: Vec<Warning>,
    /// The files that the skipped records went to: one for each format and header among them.
    pub rejects: Vec<PathBuf>,
}

impl Summary {
    /// The records that were dealt with: each is merged, omitted, passed or skipped.
    pub fn records(&self) -> u64 {
        self.merged + self.omitted + self.passed + self.skipped
    }
}

/// A job that failed, and how far it came. `?` turns it into its [`Error`].
#[derive(Clone)]
pub struct Stopped(pub(super) Box<(Error, Summary)>);

impl Stopped {
    /// Why the job stopped.
    pub fn error(&self) -> &Error {
        &self.0.0
    }

    /// What it had done until then. With a sink that is whole or absent, `resume_at` is where the job began.
    pub fn summary(&self) -> &Summary {
        &self.0.1
    }

    /// The error and the summary.
    pub fn into_parts(self) -> (Error, Summary) {
        *self.0
    }
}

impl fmt::Display for Stopped {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error().fmt(out)
    }
}

/// `unwrap` and a failing `main` show this, so it reads as the error does.
impl fmt::Debug for Stopped {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.error(), out)
    }
}

impl std::error::Error for Stopped {}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        stopped.into_parts().0
    }
}

/// How far a running job has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Records read and dealt with.
    pub records: u64,
    /// Bytes read from the sources.
    pub bytes: u64,
    /// The size of all sources together, unless one is a stream.
    pub total_bytes: Option<u64>,
}
