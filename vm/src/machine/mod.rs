//! The interpreter, in two tiers.
//!
//! `execute` gives every instruction its whole meaning, in safe code. `quick` is threaded code that runs the usual case
//! of the commonest ones, and hands back whatever it is unsure of. Many records never leave it, so the rest of a run's
//! state is set up only when one does.

mod bindings;
mod cache;
mod calls;
mod execute;
mod host_call;
mod log;
mod lookup;
mod loops;
mod quick;
mod run;
mod scopes;
mod search;
mod state;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use host_call::HostCall;
pub use log::Problem;

use crate::error::{Result, Warning};
use crate::host::{Feed, Host};
use crate::limits::{Limits, Meter};
use crate::program::Program;
use crate::value::{Arena, Value};
use crate::work::{Conventions, Work};
use quick::{Entry, Exit};
use run::{Reused, Run, Surroundings};
use state::State;

/// A main procedure with no more registers than this starts in the quick tier, with its frame on the native stack.
const SMALL_FRAME: usize = 12;

/// One program, and the memory and caches that running it reuses from record to record.
pub struct Machine {
    pub limits: Limits,
    pub conventions: Conventions,
    /// Polled while a record runs.
    pub cancelled: Option<Arc<AtomicBool>>,
    /// Whether scopes, settings and procedures pass from each record to the next.
    pub carries_state: bool,
    /// The current record's number, for warnings. `next-record` adds one; otherwise the caller sets it.
    pub record_number: u64,
    program: Arc<Program>,
    host: Arc<dyn Host + Send + Sync>,
    arena: Arena,
    draft: String,
    state: State,
    reused: Reused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Merged,
    Omitted,
}

impl Machine {
    pub fn new(program: Arc<Program>, host: Arc<dyn Host + Send + Sync>) -> Self {
        Self {
            limits: Limits::default(),
            conventions: Conventions::default(),
            cancelled: None,
            carries_state: false,
            record_number: 1,
            arena: Arena::new(),
            draft: String::new(),
            state: State::default(),
            reused: Reused::new(&program),
            program,
            host,
        }
    }

    /// Changes the program and host, keeping the memory. All state and warnings are forgotten.
    pub fn load(&mut self, program: Arc<Program>, host: Arc<dyn Host + Send + Sync>) {
        self.forget_state();
        self.switch(program, host);
        self.reused.log.clear();
    }

    /// Changes the program and host within a job, whose state and warnings stay.
    pub fn switch(&mut self, program: Arc<Program>, host: Arc<dyn Host + Send + Sync>) {
        self.reused.adapt_to(&program);
        (self.program, self.host) = (program, host);
    }

    #[inline]
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Merges a record onto the end of `out`. One that fails or is omitted leaves `out` as it was.
    #[inline(always)]
    pub fn run(&mut self, record: Value<'_>, feed: Option<&mut dyn Feed>, out: &mut String) -> Result<Outcome> {
        self.reused.log.problems.clear();
        let (start, mut fuel) = (out.len(), Meter::new(&self.limits, None).fuel);
        let mut frame = [Value::ABSENT; SMALL_FRAME];
        frame[0] = record;
        let mut pc = 0;
        let is_cancelled = self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if !is_cancelled && self.reused.quick.fits(0, SMALL_FRAME) {
            let (caches, max_len) = (&self.reused.caches, start.saturating_add(self.limits.output));
            match self.reused.quick.run(Entry { caches, pc, frame: &mut frame, fuel: &mut fuel, max_len }, out) {
                Exit::Ended => return Ok(Outcome::Merged),
                Exit::At(stop) => pc = stop,
            }
        }
        let outcome = self.finish(&frame, (pc, fuel), feed, out, start);
        if !matches!(outcome, Ok(Outcome::Merged)) {
            out.truncate(start);
        }
        outcome
    }

    /// Sets up the whole state of a run, to go on from where the quick tier has stopped.
    #[inline(never)]
    fn finish(
        &mut self,
        frame: &[Value<'_>],
        (pc, fuel): (usize, u64),
        feed: Option<&mut dyn Feed>,
        out: &mut String,
        start: usize,
    ) -> Result<Outcome> {
        let mut meter = Meter::new(&self.limits, self.cancelled.as_deref());
        meter.fuel = fuel;
        meter.poll()?;
        let work = Work::new(&self.arena, meter, self.conventions, &mut self.draft);
        let surroundings = Surroundings {
            main: &self.program,
            host: &*self.host,
            state: &self.state,
            reused: &mut self.reused,
            record_number: &mut self.record_number,
            feed: feed.map(|feed| feed as &mut dyn Feed),
            out,
            start,
        };
        let outcome = Run::finish(surroundings, work, frame, pc, self.carries_state);
        self.state.commit(&mut self.reused.changes, outcome.is_ok());
        self.reused.release(&mut self.draft);
        // What a huge record took is freed now, since the next may be long in coming.
        self.arena.reset();
        outcome
    }

    /// Forgets what earlier records have set.
    pub fn forget_state(&mut self) {
        self.state.clear();
    }

    /// The problems that the last record logged.
    #[inline]
    pub fn problems(&self) -> &[Problem] {
        &self.reused.log.problems
    }

    /// The warnings since the last call, one for each place and cause.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.reused.log.take_warnings()
    }
}
