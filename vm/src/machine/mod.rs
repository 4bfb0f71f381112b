//! The interpreter, in two tiers.
//!
//! `execute` gives every instruction its whole meaning, in safe code. `quick` is a small loop that runs the usual case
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
use std::sync::atomic::AtomicBool;

use bumpalo::collections::Vec as ArenaVec;

pub use host_call::HostCall;
pub use log::Problem;

use crate::error::{Result, Warning};
use crate::host::{Feed, Host};
use crate::limits::{Limits, Meter};
use crate::program::Program;
use crate::value::{Arena, Value};
use crate::work::{Conventions, Work};
use quick::{Exit, Quick};
use run::{Reused, Run, Surroundings};
use state::State;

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
        self.reused.caches.reset(&program);
        (self.program, self.host) = (program, host);
    }

    #[inline]
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Merges a record onto the end of `out`. One that fails or is omitted leaves `out` as it was.
    #[inline]
    pub fn run(&mut self, record: Value<'_>, feed: Option<&mut dyn Feed>, out: &mut String) -> Result<Outcome> {
        let start = out.len();
        let outcome = self.merge(record, feed, out, start);
        if !matches!(outcome, Ok(Outcome::Merged)) {
            out.truncate(start);
        }
        outcome
    }

    fn merge(
        &mut self,
        record: Value<'_>,
        feed: Option<&mut dyn Feed>,
        out: &mut String,
        start: usize,
    ) -> Result<Outcome> {
        self.arena.reset();
        self.reused.log.problems.clear();
        let mut meter = Meter::new(&self.limits, self.cancelled.as_deref());
        meter.poll()?;

        let main = &self.program.image().procedures[0];
        let frame = self.arena.bump().alloc_slice_fill_copy(main.registers.into(), Value::ABSENT);
        frame[0] = record;
        let max_len = start.saturating_add(self.limits.output);
        let quick = Quick { program: &self.program, procedure: 0, caches: &self.reused.caches, max_len };
        let Exit::At(pc) = quick.run(0, frame, &mut meter.fuel, out) else {
            return Ok(Outcome::Merged);
        };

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
        let registers = ArenaVec::from_iter_in(frame.iter().copied(), self.arena.bump());
        let outcome = Run::finish(surroundings, work, record, registers, pc, self.carries_state);
        self.state.commit(&mut self.reused.changes, outcome.is_ok());
        self.reused.release(&mut self.draft);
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

    /// Frees what the last record took, if that was much. The next record would do so too, but may be long in coming.
    #[inline]
    pub fn shrink(&mut self) {
        self.arena.reset();
    }
}
