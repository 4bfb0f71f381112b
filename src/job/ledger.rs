//! The end of the line, where records arrive in order: their texts go to the sink, and each is counted once.

use std::ops::Range;

use mergemill_vm::machine::Problem;

use super::plan::{Failure, Page};
use super::rejects::Rejects;
use super::summary::MAX_LISTED;
use super::warnings::Warnings;
use super::{Progress, Stopped, Summary};
use crate::output::{Merged, Refusal, Sink};
use crate::{Error, Location, Result, Warning};

pub(super) struct Ledger<'a> {
    pub sink: Sink<'a>,
    pub summary: Summary,
    pub warnings: Warnings,
    pub rejects: Option<Rejects>,
    pub skips_failures: bool,
    /// What the sink has been given since it was last flushed.
    pub pending: Pending,
    pub progress: Progress,
    pub report: Option<Box<dyn FnMut(Progress) + Send + 'a>>,
    /// How many records the job passes over at its start.
    skip: u64,
}

#[derive(Default)]
pub(super) struct Pending {
    pub merged: u64,
    pub passed: u64,
    skipped: u64,
    problems: u64,
    /// The last record that has been dealt with. Those up to it that no count takes were omitted.
    pub through: u64,
}

impl<'a> Ledger<'a> {
    pub fn new(sink: Sink<'a>, skip: u64, skips_failures: bool) -> Self {
        Self {
            sink,
            summary: Summary { resume_at: skip, ..Summary::default() },
            warnings: Warnings::default(),
            rejects: None,
            skips_failures,
            pending: Pending::default(),
            progress: Progress::default(),
            report: None,
            skip,
        }
    }

    pub fn write_joined(&mut self, texts: &str) -> Result<()> {
        let written = if texts.is_empty() { Ok(()) } else { self.sink.0.write_joined(texts) };
        written.inspect_err(|_| self.pending = Pending::default())
    }

    /// Gives the failure if the sink refuses this record alone.
    pub fn write_record(&mut self, merged: Merged<'_>, span: &Range<usize>) -> Result<Option<Failure>> {
        match self.sink.0.write_record(merged) {
            Ok(()) => Ok(None),
            Err(Refusal::Record(error)) => Ok(Some(Failure::of_record(error, span))),
            Err(Refusal::Job(error)) => {
                // Files are written one by one, but a stream may have lost all that it had gathered.
                if self.sink.0.name_template().is_none() {
                    self.pending = Pending::default();
                }
                Err(error)
            }
        }
    }

    pub fn note_problems(&mut self, record: u64, problems: &[Problem]) {
        self.pending.problems += problems.len() as u64;
        let listed = &mut self.summary.first_problems;
        listed.extend(problems.iter().take(MAX_LISTED - listed.len()).map(|problem| Warning {
            location: Some(Location(problem.place.clone())),
            count: 1,
            record: Some(record),
            ..Warning::new(&problem.message)
        }));
    }

    /// Skips the record at `span`, or gives the error that ends the job.
    pub fn fail(&mut self, record: u64, failure: Failure, page: Page<'_>, span: Range<usize>) -> Result<()> {
        if failure.is_fatal || !self.skips_failures {
            return Err(describe(record, failure, page));
        }
        if self.summary.errors.len() < MAX_LISTED {
            self.summary.errors.push(describe(record, failure, page));
        }
        self.reject(page, span)
    }

    pub fn reject(&mut self, page: Page<'_>, span: Range<usize>) -> Result<()> {
        self.rejects.as_mut().map_or(Ok(()), |rejects| rejects.save(page, span))?;
        self.pending.skipped += 1;
        Ok(())
    }

    /// Flushes the sink, after which the pending records count.
    pub fn settle(&mut self) -> Result<()> {
        let Pending { merged, passed, skipped, problems, through } = std::mem::take(&mut self.pending);
        self.sink.0.flush()?;
        let summary = &mut self.summary;
        summary.omitted += through.saturating_sub(summary.resume_at + merged + passed + skipped);
        summary.merged += merged;
        summary.passed += passed;
        summary.skipped += skipped;
        summary.problems += problems;
        summary.resume_at = summary.resume_at.max(through);
        self.progress.records = summary.records();
        self.report.iter_mut().for_each(|report| report(self.progress));
        Ok(())
    }

    pub fn close(mut self, outcome: Result<()>) -> Result<Summary, Stopped> {
        let keeps_output = self.sink.0.keeps_partial_output();
        let mut outcome = if self.pending.through > 0 { outcome.and(self.settle()) } else { outcome };
        // The rejects come first: no output should stand without the records that are missing from it.
        if let Some(rejects) = self.rejects.take().filter(|_| outcome.is_ok() || keeps_output) {
            let saved = rejects.finish(outcome.is_ok());
            outcome = outcome.and(saved.map(|paths| self.summary.rejects = paths));
        }
        let outcome = outcome.and_then(|()| self.sink.0.finish());
        self.warnings.report(&mut self.summary);
        let Err(error) = outcome else { return Ok(self.summary) };
        if !keeps_output {
            self.summary.resume_at = self.skip;
        }
        Err(Stopped(Box::new((error, self.summary))))
    }
}

fn describe(record: u64, failure: Failure, page: Page<'_>) -> Error {
    match failure.error.kind() {
        crate::ErrorKind::Cancelled => super::cancelled(),
        _ if page.plan.name.is_empty() => failure.error,
        _ => failure.error.with_record(record).with_data_location(Location(page.place(failure.range))),
    }
}
