//! One thread's share of a table.

use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use arrow_array::RecordBatch;
use mergemill::binding::{self, Batch};
use mergemill_vm::host::Feed;
use mergemill_vm::machine::Outcome;
use mergemill_vm::{self as vm, Arena, Value};
use pyo3::Python;

use super::input::Input;
use super::output::Output;
use crate::renderer::Runner;
use crate::report::{Failure, Remarks};
use crate::template::Program;

/// Slices start small, so that a short table is shared out too, and then grow as far as these bounds.
const FIRST_SLICE_ROWS: usize = 256;
const MAX_SLICE_ROWS: usize = 16 << 10;
const SLICE_BYTES: usize = 8 << 20;
/// So many rows are checked and then merged while they are still in the cache.
const BLOCK_ROWS: usize = 512;
/// How often the calling thread takes the GIL back, to see whether Ctrl-C was pressed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);
const ROWS_PER_LOOK_AT_CLOCK: u64 = 16;

pub struct Shared<'p> {
    pub program: &'p Program,
    pub input: Mutex<Input>,
    pub cancelled: Arc<AtomicBool>,
    pub keeps_errors: bool,
    pub threads: usize,
}

impl Shared<'_> {
    pub fn input(&self) -> MutexGuard<'_, Input> {
        self.input.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Harvest {
    pub pieces: Vec<(u64, RecordBatch)>,
    pub remarks: Remarks,
    /// The row that ends the job, and why.
    pub stop: Option<(u64, Failure)>,
}

pub struct Worker<'s> {
    shared: &'s Shared<'s>,
    runner: Runner,
    output: Output,
    remarks: Remarks,
    stop: Option<(u64, Failure)>,
    /// The row being merged.
    row: u64,
    slice_rows: usize,
    bytes_per_row: usize,
    shapes: Rc<Arena>,
    last_look_at_signals: Option<Instant>,
}

impl<'s> Worker<'s> {
    pub fn new(shared: &'s Shared<'s>) -> Self {
        let mut runner = Runner::new(shared.program);
        runner.machine.carries_state = binding::carries_state(&shared.program.template);
        runner.machine.cancelled = Some(Arc::clone(&shared.cancelled));
        Self {
            shared,
            runner,
            output: Output::default(),
            remarks: Remarks::default(),
            stop: None,
            row: 0,
            slice_rows: if shared.threads == 1 { MAX_SLICE_ROWS } else { FIRST_SLICE_ROWS },
            bytes_per_row: 0,
            shapes: Rc::default(),
            last_look_at_signals: None,
        }
    }

    pub fn watching_signals(self) -> Self {
        Self { last_look_at_signals: Some(Instant::now()), ..self }
    }

    pub fn merge_rest(mut self) -> Harvest {
        while self.merge_slice() {}
        self.finish()
    }

    pub fn finish(mut self) -> Harvest {
        self.remarks.take_warnings(&mut self.runner.machine);
        Harvest { pieces: self.output.finish(), remarks: self.remarks, stop: self.stop }
    }

    /// Gives `false` when there is nothing more to do.
    pub fn merge_slice(&mut self) -> bool {
        let mut input = self.shared.input();
        self.row = input.next_row;
        let Some(slice) = input.take(self.slice_rows) else { return false };
        drop(input);
        self.attempt(|worker| worker.merge_rows(&slice?))
    }

    /// Merges the whole table, for a template that can take further rows.
    pub fn merge_with_next(&mut self) {
        let (mut input, mut arena) = (self.shared.input(), Arena::new());
        self.output.start(input.next_row, 0, 0);
        let merged = guarded(|| {
            loop {
                arena.reset();
                self.row = input.next_row;
                let mut rest = Rest { input: &mut input, has_failed: false };
                let Some(record) = rest.next(&arena).transpose() else { return Ok(()) };
                let outcome = record.map_err(Failure::from).and_then(|record| self.run(record, Some(&mut rest)));
                if rest.has_failed {
                    self.row = input.next_row;
                    return outcome.map(drop);
                }
                // The text belongs to the last row that the merge took, and a failure to them all.
                while self.row + 1 < input.next_row {
                    self.output.pass_row(outcome.as_ref().err().map(Failure::text));
                    self.row += 1;
                }
                self.conclude(outcome)?;
            }
        });
        self.stop = merged.err().map(|failure| (self.row, failure));
    }

    /// Rows before a failure are still merged, so the first to fail is found whatever the number of threads.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Failure>) -> bool {
        let Err(failure) = guarded(|| work(self)) else { return true };
        self.shared.cancelled.fetch_or(failure.is_stop(), Ordering::Relaxed);
        self.shared.input().close();
        self.stop = Some((self.row, failure));
        false
    }

    fn merge_rows(&mut self, slice: &Batch) -> Result<(), Failure> {
        let (len, shapes, mut arena) = (slice.data.num_rows(), Rc::clone(&self.shapes), Arena::new());
        self.output.start(self.row, len, (len * self.bytes_per_row).min(SLICE_BYTES));
        let start = self.output.slab.len();
        for first in (0..len).step_by(BLOCK_ROWS) {
            let block = first..len.min(first + BLOCK_ROWS);
            let rows = slice.rows(block.clone(), &shapes)?;
            for index in block {
                arena.reset();
                let outcome = rows.record(index, &arena).map_err(Failure::from).and_then(|it| self.run(it, None));
                self.conclude(outcome)?;
            }
        }
        self.bytes_per_row = (self.output.slab.len() - start).div_ceil(len);
        self.slice_rows = (4 * self.slice_rows).min(SLICE_BYTES / self.bytes_per_row.max(1)).clamp(1, MAX_SLICE_ROWS);
        Ok(())
    }

    #[inline]
    fn run(&mut self, record: Value<'_>, feed: Option<&mut dyn Feed>) -> Result<Outcome, Failure> {
        self.runner.machine.record_number = self.row + 1;
        self.runner.run(record, feed, &mut self.output.slab, &mut self.remarks)
    }

    /// Enters the current row's result, and goes on to the next.
    #[inline]
    fn conclude(&mut self, outcome: Result<Outcome, Failure>) -> Result<(), Failure> {
        match outcome {
            Ok(outcome) => self.output.end_row(outcome == Outcome::Merged),
            Err(failure) if self.goes_on_after(&failure) => self.output.pass_row(Some(failure.text())),
            Err(failure) => return Err(failure),
        }
        if let Some(last) =
            self.last_look_at_signals.as_mut().filter(|_| self.row.is_multiple_of(ROWS_PER_LOOK_AT_CLOCK))
            && last.elapsed() > SIGNAL_INTERVAL
        {
            Python::attach(|py| py.check_signals())?;
            *last = Instant::now();
        }
        self.row += 1;
        Ok(())
    }

    fn goes_on_after(&self, failure: &Failure) -> bool {
        self.shared.keeps_errors && !failure.is_stop() && !self.shared.cancelled.load(Ordering::Relaxed)
    }
}

/// An array whose offsets or keys lead outside it fails a bounds check.
fn guarded(work: impl FnOnce() -> Result<(), Failure>) -> Result<(), Failure> {
    let malformed = |_| Err(vm::Error::new(vm::ErrorKind::Data, "the table is malformed").into());
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(malformed)
}

/// The rows that no merge has taken yet.
struct Rest<'i> {
    input: &'i mut Input,
    /// The stream itself has failed, and not just one row.
    has_failed: bool,
}

impl Feed for Rest<'_> {
    fn next<'a>(&mut self, arena: &'a Arena) -> vm::Result<Option<Value<'a>>> {
        let row = self.input.take(1).transpose().inspect_err(|_| self.has_failed = true)?;
        row.map(|row| row.copy_row(0, arena)).transpose()
    }
}
