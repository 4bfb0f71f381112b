//! The interpreter.
#![allow(unused_variables, dead_code)]

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::error::{Place, Result, Warning};
use crate::host::{Feed, Host};
use crate::limits::Limits;
use crate::program::{Program, Scope};
use crate::value::Value;
use crate::work::{Conventions, Work};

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Merged,
    Omitted,
}

/// An entry in a record's log of problems.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: String,
    pub place: Place,
}

impl Machine {
    pub fn new(program: Arc<Program>, host: Arc<dyn Host + Send + Sync>) -> Self {
        todo!()
    }

    /// Changes the program and host, keeping the memory. All state and warnings are forgotten.
    pub fn load(&mut self, program: Arc<Program>, host: Arc<dyn Host + Send + Sync>) {
        todo!()
    }

    pub fn program(&self) -> &Arc<Program> {
        todo!()
    }

    /// Merges a record onto the end of `out`. One that fails or is omitted leaves `out` as it was.
    pub fn run(&mut self, record: Value<'_>, feed: Option<&mut dyn Feed>, out: &mut String) -> Result<Outcome> {
        todo!()
    }

    /// Forgets what earlier records have set.
    pub fn forget_state(&mut self) {}

    /// The problems that the last record logged.
    pub fn problems(&self) -> &[Problem] {
        &[]
    }

    /// The warnings since the last call, one for each place and cause.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        Vec::new()
    }
}

/// What a host's function or command is given, and what it can do to the running merge.
pub struct HostCall<'r, 'a> {
    /// The function's name, as the template has it.
    pub name: &'a str,
    pub arguments: &'a [Value<'a>],
    /// The arguments' names, in a dialect that names them.
    pub names: &'a [Value<'a>],
    /// The source text of the block, in a dialect that passes it on.
    pub source: Option<&'a str>,
    run: &'r mut Work<'a>,
}

impl<'a> HostCall<'_, 'a> {
    pub fn work(&mut self) -> &mut Work<'a> {
        todo!()
    }

    pub fn program(&self) -> &'a Program {
        todo!()
    }

    pub fn has_block(&self) -> bool {
        todo!()
    }

    /// Runs the block in place, writing to the output, and gives what it returns.
    pub fn run_block(&mut self) -> Result<Value<'a>> {
        todo!()
    }

    /// Runs the block in place, and gives its text and what it returns.
    pub fn capture_block(&mut self) -> Result<(&'a str, Value<'a>)> {
        todo!()
    }

    /// Looks up a key, split at dots. Gives absent if it is not found.
    pub fn lookup(&mut self, key: &str) -> Result<Value<'a>> {
        todo!()
    }

    /// Binds a name above all others, until the enclosing scope ends or [`HostCall::unwind`] drops it.
    pub fn define(&mut self, name: &str, value: Value<'a>) -> Result<()> {
        todo!()
    }

    pub fn mark(&self) -> usize {
        todo!()
    }

    pub fn unwind(&mut self, mark: usize) {
        todo!()
    }

    pub fn assign(&mut self, scope: Scope, name: &str, value: Value<'a>) -> Result<()> {
        todo!()
    }

    /// Writes a value to the output.
    pub fn print(&mut self, value: Value<'a>, escape: crate::program::Escape) -> Result<()> {
        todo!()
    }

    pub fn next_record(&mut self) -> Result<()> {
        todo!()
    }

    /// Omits the record when the call returns. From here on, and after a block that omits, blocks do not run.
    pub fn omit(&mut self) {
        todo!()
    }
}
