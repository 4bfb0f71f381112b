//! Merges one source's chunks, on as many threads as it is worth.
//!
//! There is no reading or writing thread. Each worker takes the next chunk, merges it, and writes it if its turn has
//! come. If not, it leaves the result for the worker whose turn it is, and takes another chunk.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use mergemill_vm::Arena;

use super::batch::{Batch, Window, Worker};
use super::catch_panic;
use super::ledger::Ledger;
use super::plan::{Machines, Page, Plan};
use super::run::{Reading, Run};
use crate::read::chunk::{Chunk, View};
use crate::read::input::{Input, shift};
use crate::{Error, Result};

/// A chunk and its text should stay in a core's own cache between being read, merged and written.
pub(super) const CHUNK_BYTES: usize = 128 << 10;
const TEXT_BYTES: usize = 512 << 10;
/// The first chunk is small: it shows how much text a byte of data gives, and so how large the others should be.
const FIRST_CHUNK_BYTES: usize = 4 << 10;
const MIN_CHUNK_BYTES: usize = 256;
/// More would only queue for the input and the sink.
const MAX_THREADS: usize = 256;

/// A chunk and what became of it. The buffers are used again and again.
#[derive(Default)]
struct Parcel {
    turn: u64,
    chunk: Chunk,
    batch: Batch,
    lines: u64,
    bytes_read: u64,
    unreadable: Option<mergemill_vm::Error>,
}

struct Pool<'p, 'a> {
    plan: &'p Plan,
    reader: Mutex<Reader<'p>>,
    turns: Mutex<Turns>,
    turn_passed: Condvar,
    writer: Mutex<Writer<'p, 'a>>,
    stopped: &'p AtomicBool,
    cancelled: &'p Arc<AtomicBool>,
    takes_records: bool,
    skips_failures: bool,
}

struct Reader<'p> {
    input: &'p mut dyn Input,
    chunk_bytes: usize,
    next_turn: u64,
    is_done: bool,
}

#[derive(Default)]
struct Turns {
    current: u64,
    /// Finished before their turn. There may be as many as there are threads.
    waiting: Vec<Parcel>,
    threads: usize,
    spare: Vec<Parcel>,
    /// Waking nobody would still cost a system call.
    sleepers: usize,
}

struct Writer<'p, 'a> {
    ledger: &'p mut Ledger<'a>,
    /// The records, lines and bytes before the chunk whose turn it is.
    records: &'p mut u64,
    first_line: u64,
    earlier_bytes: u64,
    failure: Option<Error>,
}

/// A panic stops the job, so nothing half-changed behind a poisoned lock is relied on.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn merge_source(run: &mut Run<'_>, source: &mut Reading, machines: &mut Machines) -> Result<()> {
    let (first_line, earlier_bytes) = (source.first_line, run.earlier_bytes);
    let pool = Pool {
        plan: &source.plan,
        reader: Mutex::new(Reader {
            input: &mut *source.input,
            chunk_bytes: FIRST_CHUNK_BYTES,
            next_turn: 0,
            is_done: false,
        }),
        turns: Mutex::default(),
        turn_passed: Condvar::new(),
        stopped: &run.stopped,
        cancelled: &run.cancelled,
        takes_records: run.ledger.sink.0.takes_records(),
        skips_failures: run.ledger.skips_failures,
        writer: Mutex::new(Writer {
            ledger: &mut run.ledger,
            records: &mut run.records,
            first_line,
            earlier_bytes,
            failure: None,
        }),
    };
    let may_share = run.threads != 1 && run.last == u64::MAX && !source.plan.carries_state();
    let (mut worker, mut parcel) = (pool.worker(machines), Parcel::default());
    // One thread goes on alone while it needs to know each record's number, or while little may be left.
    while *lock(&pool.writer).records < run.last && pool.read(&mut parcel) {
        let records = *lock(&pool.writer).records;
        if may_share && parcel.turn > 0 && records >= run.skip && !lock(&pool.reader).input.is_finished() {
            pool.share(run.threads, worker, parcel);
            break;
        }
        parcel = pool.merge(
            &mut worker,
            parcel,
            Window { after: run.skip.saturating_sub(records), last: run.last - records },
        );
    }
    lock(&pool.writer).failure.take().map_or(Ok(()), Err)
}

impl Pool<'_, '_> {
    fn worker<'w>(&'w self, machines: &'w mut Machines) -> Worker<'w> {
        let Self { plan, takes_records, skips_failures, .. } = *self;
        let parser = plan.layout.parser(&plan.wanted());
        Worker { plan, machines, parser, arena: Arena::new(), stopped: self.stopped, takes_records, skips_failures }
    }

    /// Starts the other workers, and works beside them from `parcel` on.
    fn share(&self, threads: usize, mut worker: Worker<'_>, parcel: Parcel) {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let threads = if threads == 0 { cores() } else { threads }.min(MAX_THREADS);
        lock(&self.turns).threads = threads;
        let help = || {
            self.guard(|| self.work(&mut self.worker(&mut Machines::new(self.plan, self.cancelled)), Parcel::default()))
        };
        thread::scope(|scope| {
            for _ in 1..threads {
                // If the system has no more threads to give, fewer do the same work.
                if thread::Builder::new().name("mergemill-worker".into()).spawn_scoped(scope, help).is_err() {
                    break;
                }
            }
            self.guard(|| {
                let parcel = self.merge(&mut worker, parcel, Window::ALL);
                self.work(&mut worker, parcel);
            });
        });
    }

    /// Sees to it that nobody waits for a worker that has panicked.
    fn guard(&self, work: impl FnOnce()) {
        let finished = catch_panic(|| {
            work();
            Ok(())
        });
        finished.unwrap_or_else(|error| self.stop(error));
    }

    fn work(&self, worker: &mut Worker<'_>, mut parcel: Parcel) {
        while self.read(&mut parcel) {
            parcel = self.merge(worker, parcel, Window::ALL);
        }
    }

    /// Takes the next chunk, or the reason why there is none. Gives `false` when there is nothing more to do.
    fn read(&self, parcel: &mut Parcel) -> bool {
        let mut reader = lock(&self.reader);
        if reader.is_done || self.is_stopped() {
            return false;
        }
        let size = reader.chunk_bytes;
        // Should the input panic, no other worker will call it.
        reader.is_done = true;
        match reader.input.next_chunk(&mut parcel.chunk, size) {
            Ok(false) => return false,
            Ok(true) => reader.is_done = false,
            Err(error) => parcel.unreadable = Some(error),
        }
        (parcel.turn, parcel.bytes_read) = (reader.next_turn, reader.input.bytes_read());
        reader.next_turn += 1;
        true
    }

    /// Merges and hands in a parcel, and gives an empty one.
    fn merge(&self, worker: &mut Worker<'_>, mut parcel: Parcel, window: Window) -> Parcel {
        if parcel.unreadable.is_none() {
            let (turn, chunk, mut spilt) = (parcel.turn, parcel.chunk.view(), 0);
            parcel.lines = self.plan.layout.lines_in(chunk);
            worker.merge(chunk, window, &mut parcel.batch, &mut |batch| {
                spilt += batch.text_len();
                drop(self.wait(|turns| turns.current == turn));
                self.write(batch, chunk)
            });
            if turn == 0 {
                let fitting = TEXT_BYTES * chunk.bytes.len().max(1) / (spilt + parcel.batch.text_len()).max(1);
                lock(&self.reader).chunk_bytes = fitting.clamp(MIN_CHUNK_BYTES, CHUNK_BYTES);
            }
        }
        self.hand_in(parcel)
    }

    fn hand_in(&self, mut parcel: Parcel) -> Parcel {
        // A worker that has met an error goes no further.
        let may_leave = !parcel.batch.is_stopping();
        let mut turns =
            self.wait(|turns| turns.current == parcel.turn || (may_leave && turns.waiting.len() < turns.threads));
        if turns.current != parcel.turn {
            turns.waiting.push(parcel);
            return turns.spare.pop().unwrap_or_default();
        }
        loop {
            drop(turns);
            self.write_parcel(&mut parcel);
            turns = lock(&self.turns);
            turns.current += 1;
            if turns.sleepers > 0 {
                self.turn_passed.notify_all();
            }
            let Some(next) = turns.waiting.iter().position(|next| next.turn == turns.current) else { return parcel };
            let next = turns.waiting.swap_remove(next);
            turns.spare.push(std::mem::replace(&mut parcel, next));
        }
    }

    /// Waits until `is_ready`, or until the job has stopped.
    fn wait(&self, is_ready: impl Fn(&Turns) -> bool) -> MutexGuard<'_, Turns> {
        let mut turns = lock(&self.turns);
        turns.sleepers += 1;
        let waited = self.turn_passed.wait_while(turns, |turns| !is_ready(turns) && !self.is_stopped());
        let mut turns = waited.unwrap_or_else(PoisonError::into_inner);
        turns.sleepers -= 1;
        turns
    }

    fn write_parcel(&self, parcel: &mut Parcel) {
        let mut writer = lock(&self.writer);
        writer.ledger.progress.bytes = writer.earlier_bytes + parcel.bytes_read;
        if let Some(error) = parcel.unreadable.take() {
            let is_cancelled = self.cancelled.load(Ordering::Relaxed);
            parcel.batch.abort(if is_cancelled { super::cancelled() } else { shift(error, writer.first_line).into() });
        }
        drop(writer);
        // Checking the text again costs little, but is seldom needed at all.
        let chunk = if parcel.batch.needs_chunk() { parcel.chunk.view() } else { View::EMPTY };
        if self.write(&mut parcel.batch, chunk) {
            let mut writer = lock(&self.writer);
            *writer.records += parcel.batch.through;
            writer.first_line += parcel.lines;
        }
    }

    /// Writes a batch whose turn it is. Gives `false` if the job has stopped.
    fn write(&self, batch: &mut Batch, chunk: View<'_>) -> bool {
        if self.is_stopped() {
            return false;
        }
        let written = catch_panic(|| {
            let Writer { ledger, records, first_line, .. } = &mut *lock(&self.writer);
            batch.write(ledger, Page { plan: self.plan, chunk, first_line: *first_line }, **records)?;
            if self.cancelled.load(Ordering::Relaxed) { Err(super::cancelled()) } else { Ok(()) }
        });
        written.map_err(|error| self.stop(error)).is_ok()
    }

    fn stop(&self, error: Error) {
        lock(&self.writer).failure.get_or_insert(error);
        let _turns = lock(&self.turns);
        self.stopped.store(true, Ordering::Relaxed);
        self.turn_passed.notify_all();
    }

    fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }
}
