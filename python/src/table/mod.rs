//! `render_table`: Arrow's batches in, Arrow's strings out, with the GIL released.
//!
//! Workers take slices of the `input` in turn, and merge each straight into the memory that the `output` will use. So
//! no text is copied, and no thread waits for another.

mod capsule;
mod input;
mod output;
mod worker;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::thread;

use mergemill::binding;
use mergemill_vm::value::Shape;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

pub use capsule::{Merged, without_rows};

use crate::report::Remarks;
use crate::template::Program;
use input::Input;
use worker::{Harvest, Shared, Worker};

/// More would only queue for the input.
const MAX_THREADS: usize = 256;

/// `mergemill._tables.TableJob`, which says what each means.
#[derive(FromPyObject)]
pub struct TableJob<'py> {
    stream: Bound<'py, PyCapsule>,
    pub header: Vec<String>,
    positions: Vec<usize>,
    threads: Option<usize>,
    keeps_errors: bool,
    first_row: u64,
}

pub fn merge(program: &Program, header: Arc<Shape>, job: TableJob<'_>) -> PyResult<Merged> {
    let py = job.stream.py();
    let input = Input::new(capsule::import(&job.stream)?, header, job.positions, job.first_row)?;
    let threads = match job.threads {
        _ if binding::carries_state(&program.template) => 1,
        Some(threads) => threads.min(MAX_THREADS),
        // Threads that call Python would spend their time passing the GIL around.
        None if program.has_functions => 1,
        None => thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS),
    };
    let (input, cancelled) = (Mutex::new(input), Arc::new(AtomicBool::new(false)));
    let shared = Shared { program, input, cancelled, keeps_errors: job.keeps_errors, threads };

    let (mut pieces, mut remarks, mut stops) = (Vec::new(), Remarks::default(), Vec::new());
    for harvest in py.detach(|| work(&shared)) {
        pieces.extend(harvest.pieces);
        stops.extend(harvest.stop);
        harvest.remarks.0.into_iter().for_each(|remark| remarks.add(remark));
    }
    if let Some((row, failure)) = stops.into_iter().min_by_key(|(row, failure)| (!failure.is_stop(), *row)) {
        return Err(failure.into_exception(py, Some(row)));
    }
    remarks.0.sort_by_key(|remark| remark.row);
    remarks.0.iter().try_for_each(|remark| remark.warn(py))?;
    pieces.sort_by_key(|&(first_row, _)| first_row);
    Ok(Merged::new(pieces.into_iter().map(|(_, batch)| batch).collect()))
}

/// The calling thread works too, and is the only one for a table of one slice.
fn work(shared: &Shared<'_>) -> Vec<Harvest> {
    let mut caller = Worker::new(shared).watching_signals();
    if binding::takes_next(&shared.program.template) {
        caller.merge_with_next();
        return vec![caller.finish()];
    }
    if !caller.merge_slice() || !shared.input().has_more() {
        return vec![caller.finish()];
    }
    thread::scope(|scope| {
        let help = || Worker::new(shared).merge_rest();
        let spawn = |_| thread::Builder::new().name("mergemill-worker".into()).spawn_scoped(scope, help).ok();
        // If the system has no more threads to give, fewer do the same work.
        let helpers: Vec<_> = (1..shared.threads).map_while(spawn).collect();
        let own = caller.merge_rest();
        let joined = helpers.into_iter().map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.chain([own]).collect()
    })
}
