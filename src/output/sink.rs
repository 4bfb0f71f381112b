//! How a job hands its texts, in order, to a sink.

use std::path::Path;

use crate::{Error, Template};

/// Where a [`Job`](crate::Job) writes its texts.
pub struct Sink<'a>(pub(crate) Box<dyn Output + 'a>);

impl<'a> Sink<'a> {
    pub(crate) fn new(output: impl Output + 'a) -> Self {
        Self(Box::new(output))
    }
}

impl std::fmt::Debug for Sink<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Sink").finish_non_exhaustive()
    }
}

/// Workers call this in turn, in the order of the records. If the job fails, it is dropped without `finish`.
pub(crate) trait Output: Send {
    /// Whether texts must come one by one, through `write_record`. Otherwise they come through `write_joined`.
    fn takes_records(&self) -> bool;

    /// A template that the job renders on each merged record too, for [`Merged::name`].
    fn name_template(&self) -> Option<&Template> {
        None
    }

    /// Refuses to write over this file, which the job reads.
    fn protect(&mut self, _input: &Path) -> Result<(), Error> {
        Ok(())
    }

    /// Whether what was written stays when the job fails.
    fn keeps_partial_output(&self) -> bool {
        true
    }

    /// Writes the texts of many records. An error stops the job.
    fn write_joined(&mut self, texts: &str) -> Result<(), Error>;

    fn write_record(&mut self, merged: Merged<'_>) -> Result<(), Refusal>;

    /// Ends a batch of writes, after which its records count as written.
    fn flush(&mut self) -> Result<(), Error>;

    /// The job has run to its end.
    fn finish(&mut self) -> Result<(), Error>;
}

/// One merge that gave a text.
#[derive(Clone, Copy)]
pub(crate) struct Merged<'a> {
    /// The last record that the merge took, counted from 1.
    pub record: u64,
    pub text: &'a str,
    /// What [`Output::name_template`] gave, or nothing.
    pub name: &'a str,
    pub problems: &'a [mergemill_vm::machine::Problem],
}

/// Why a text was not written.
pub(crate) enum Refusal {
    /// This record alone fails, and may be skipped. The job adds its number and line to the error.
    Record(Error),
    /// Nothing more can be written.
    Job(Error),
}
