//! A chunk's results, from the worker that merges it to the ledger.
//!
//! A worker cannot know how many records or lines come before its chunk, so it counts from the chunk's start, and the
//! true numbers are worked out when the batch's turn comes.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};

use mergemill_vm::error::Warning;
use mergemill_vm::machine::{Outcome, Problem};
use mergemill_vm::{Arena, Value};

use super::catch_panic;
use super::ledger::Ledger;
use super::plan::{Failure, Machines, Page, Plan};
use crate::output::Merged;
use crate::read::chunk::View;
use crate::read::input::{Parser, Row};
use crate::{Error, Result};

/// A batch with more text or entries than this is written before its chunk is finished, so that memory stays flat.
const MAX_TEXT_BYTES: usize = 2 << 20;
const MAX_ENTRIES: usize = 8 << 10;

#[derive(Default)]
pub(super) struct Batch {
    text: String,
    names: String,
    /// The records that need more than their text written. For most sinks and most chunks, there are none.
    entries: Vec<Entry>,
    problems: Vec<Problem>,
    warnings: Vec<Warning>,
    merged: u64,
    empty_rows: u64,
    /// How many there are, and the first with its span.
    short_rows: Option<(u64, u64, Range<usize>)>,
    /// The last record that was dealt with.
    pub through: u64,
    /// What ends the job after that record.
    stop: Option<Stop>,
}

struct Entry {
    record: u64,
    span: Range<usize>,
    result: Result<Parts, Box<Failure>>,
}

/// A merge's parts of the batch.
struct Parts {
    text: Range<usize>,
    name: Range<usize>,
    problems: Range<usize>,
}

enum Stop {
    Record(Failure, Range<usize>),
    Job(Error),
}

/// Which of a chunk's records to merge, counted from 1 at its start.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub after: u64,
    pub last: u64,
}

impl Window {
    pub const ALL: Self = Self { after: 0, last: u64::MAX };
}

/// What one thread needs to merge the chunks of one source.
pub(super) struct Worker<'w> {
    pub plan: &'w Plan,
    pub machines: &'w mut Machines,
    pub parser: Box<dyn Parser>,
    pub arena: Arena,
    pub stopped: &'w AtomicBool,
    pub takes_records: bool,
    pub skips_failures: bool,
}

impl Worker<'_> {
    /// Merges a chunk into `batch`. `spill` writes a batch that is full, and says whether to go on.
    pub fn merge(
        &mut self,
        chunk: View<'_>,
        window: Window,
        batch: &mut Batch,
        spill: &mut dyn FnMut(&mut Batch) -> bool,
    ) {
        let Self { plan, takes_records, skips_failures, .. } = *self;
        let mut merger = Merger { plan, machines: self.machines, batch, takes_records, skips_failures, text_end: 0 };
        merger.batch.through = 0;
        self.parser.start();
        let finished = catch_panic(|| {
            self.parser.each(chunk, &mut self.arena, &mut |row| {
                if merger.batch.through < window.after {
                    return merger.pass_over(row);
                }
                merger.take(row)?;
                if merger.batch.is_full() {
                    merger.batch.warnings = merger.machines.take_warnings();
                    merger.text_end = 0;
                    if !spill(merger.batch) {
                        return ControlFlow::Break(());
                    }
                }
                let is_done = merger.batch.through == window.last || self.stopped.load(Ordering::Relaxed);
                if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            Ok(())
        });
        if let Err(error) = finished {
            merger.batch.text.truncate(merger.text_end);
            merger.batch.stop = Some(Stop::Job(error));
        }
        merger.batch.warnings = merger.machines.take_warnings();
    }
}

struct Merger<'m> {
    plan: &'m Plan,
    machines: &'m mut Machines,
    batch: &'m mut Batch,
    takes_records: bool,
    skips_failures: bool,
    /// Where the last whole text ends.
    text_end: usize,
}

impl Merger<'_> {
    #[inline]
    fn take(&mut self, Row { span, content }: Row<'_>) -> ControlFlow<()> {
        let number = self.batch.through + 1;
        match self.plan.admit(content, &span) {
            Some(Ok((record, is_short))) => {
                if is_short {
                    self.batch.short_rows.get_or_insert((0, number, span.clone())).0 += 1;
                }
                if let Err(error) = self.render(record, number, &span) {
                    self.fail(Failure::of_record(error, &span), span)?;
                }
            }
            Some(Err(fault)) => self.fail(Failure::of_row(*fault), span)?,
            None => {
                self.batch.empty_rows += 1;
                return ControlFlow::Continue(());
            }
        }
        self.batch.through = number;
        ControlFlow::Continue(())
    }

    #[inline]
    fn render(&mut self, record: Value<'_>, number: u64, span: &Range<usize>) -> mergemill_vm::Result<()> {
        let machine = &mut self.machines.text;
        machine.record_number = number;
        if machine.run(record, None, &mut self.batch.text)? == Outcome::Omitted {
            return Ok(());
        }
        if self.takes_records || !machine.problems().is_empty() {
            self.enter(record, number, span)?;
        }
        self.batch.merged += 1;
        self.text_end = self.batch.text.len();
        Ok(())
    }

    #[inline(never)]
    fn enter(&mut self, record: Value<'_>, number: u64, span: &Range<usize>) -> mergemill_vm::Result<()> {
        let Batch { text, names, problems, entries, .. } = self.batch;
        let (name_start, problems_start) = (names.len(), problems.len());
        self.machines.name(record, number, names).inspect_err(|_| text.truncate(self.text_end))?;
        problems.extend_from_slice(self.machines.text.problems());
        let (text, name) = (self.text_end..text.len(), name_start..names.len());
        let result = Ok(Parts { text, name, problems: problems_start..problems.len() });
        entries.push(Entry { record: number, span: span.clone(), result });
        Ok(())
    }

    #[cold]
    fn fail(&mut self, failure: Failure, span: Range<usize>) -> ControlFlow<()> {
        if failure.is_fatal || !self.skips_failures {
            self.batch.stop = Some(Stop::Record(failure, span));
            return ControlFlow::Break(());
        }
        self.batch.entries.push(Entry { record: self.batch.through + 1, span, result: Err(Box::new(failure)) });
        ControlFlow::Continue(())
    }

    /// A record before the window counts for nothing but the state that it leaves.
    #[inline(never)]
    fn pass_over(&mut self, Row { span, content }: Row<'_>) -> ControlFlow<()> {
        match self.plan.admit(content, &span) {
            None => return ControlFlow::Continue(()),
            Some(Err(fault)) if fault.is_fatal => return self.fail(Failure::of_row(*fault), span),
            Some(Ok((record, _))) if self.plan.carries_state() => {
                if let Ok(Outcome::Merged) = self.machines.text.run(record, None, &mut self.batch.text) {
                    let _ = self.machines.name(record, 0, &mut self.batch.text);
                }
                self.batch.text.clear();
                self.machines.take_warnings();
            }
            Some(_) => {}
        }
        self.batch.through += 1;
        ControlFlow::Continue(())
    }
}

impl Batch {
    pub fn text_len(&self) -> usize {
        self.text.len()
    }

    /// Makes this a batch of nothing but an error that ends the job.
    pub fn abort(&mut self, error: Error) {
        (self.through, self.stop) = (0, Some(Stop::Job(error)));
    }

    pub fn is_stopping(&self) -> bool {
        self.stop.is_some()
    }

    /// Whether writing it can involve the chunk that it came from.
    pub fn needs_chunk(&self) -> bool {
        !self.entries.is_empty() || self.short_rows.is_some() || self.stop.is_some()
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.text.len() + self.names.len() > MAX_TEXT_BYTES || self.entries.len() + self.problems.len() > MAX_ENTRIES
    }

    /// Hands everything to the ledger, and is then empty. `base` is the number of records before the chunk.
    pub fn write(&mut self, ledger: &mut Ledger<'_>, page: Page<'_>, base: u64) -> Result<()> {
        let mut reached = 0;
        let written = self.write_records(ledger, page, base, &mut reached);
        if let Some((count, first, span)) = self.short_rows.take().filter(|&(_, first, _)| first <= reached) {
            ledger.warnings.add_short_rows(count, base + first, page, span);
        }
        for warning in self.warnings.drain(..).filter(|warning| warning.record <= reached) {
            ledger.warnings.add(crate::Warning::from_vm(Warning { record: base + warning.record, ..warning }));
        }
        if let Some(source) = ledger.summary.sources.last_mut() {
            source.empty_rows += self.empty_rows;
        }
        (self.merged, self.empty_rows) = (0, 0);
        self.text.clear();
        self.text.shrink_to(4 * MAX_TEXT_BYTES);
        self.names.clear();
        self.problems.clear();
        written
    }

    /// `reached` becomes the last record that a job on one thread would have tried.
    fn write_records(&mut self, ledger: &mut Ledger<'_>, page: Page<'_>, base: u64, reached: &mut u64) -> Result<()> {
        let takes_records = ledger.sink.0.takes_records();
        for Entry { record, span, result } in self.entries.drain(..) {
            *reached = record;
            let record = base + record;
            if takes_records {
                ledger.pending.through = record - 1;
            }
            let parts = match result {
                Ok(parts) => parts,
                Err(failure) => {
                    ledger.fail(record, *failure, page, span)?;
                    continue;
                }
            };
            let (text, name, problems) =
                (&self.text[parts.text], &self.names[parts.name], &self.problems[parts.problems]);
            if takes_records {
                if let Some(failure) = ledger.write_record(Merged { record, text, name, problems }, &span)? {
                    ledger.fail(record, failure, page, span)?;
                    continue;
                }
                ledger.pending.merged += 1;
            }
            ledger.note_problems(record, problems);
        }
        *reached = u64::MAX;
        if !takes_records {
            ledger.write_joined(&self.text)?;
            ledger.pending.merged += self.merged;
        }
        ledger.pending.through = base + self.through;
        ledger.settle()?;
        match self.stop.take() {
            Some(Stop::Record(failure, span)) => ledger.fail(base + self.through + 1, failure, page, span),
            Some(Stop::Job(error)) => Err(error),
            None => Ok(()),
        }
    }
}
