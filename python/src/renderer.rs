//! A machine, with the memory that converting Python's records reuses.

use mergemill_vm::host::Feed;
use mergemill_vm::machine::{Machine, Outcome};
use mergemill_vm::{Arena, Value};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::functions;
use crate::records::Records;
use crate::report::{Failure, Remarks, is_stop};
use crate::template::Program;

/// After one huge record, the output buffer is given back if it has grown beyond this.
const KEPT_OUTPUT: usize = 1 << 20;

pub struct Renderer {
    pub runner: Runner,
    pub remarks: Remarks,
    records: Records,
    arena: Arena,
    text: String,
    scratch: Vec<u8>,
}

impl Renderer {
    pub fn new(program: &Program) -> Self {
        let (runner, records) = (Runner::new(program), Records::new(&program.template));
        Self {
            runner,
            remarks: Remarks::default(),
            records,
            arena: Arena::new(),
            text: String::new(),
            scratch: Vec::new(),
        }
    }

    /// The record's text, which is empty if the template omits it.
    #[inline]
    pub fn render<'py>(
        &mut self,
        record: &Bound<'py, PyAny>,
        feed: Option<&mut dyn Feed>,
    ) -> Result<Bound<'py, PyString>, Failure> {
        let Self { runner, remarks, records, arena, text, scratch } = self;
        let merged = records.convert(record, arena).and_then(|value| runner.run(value, feed, text, remarks));
        let result = merged.and_then(|_| Ok(crate::text::to_python(record.py(), text, scratch)?));
        remarks.take_warnings(&mut runner.machine);
        arena.reset();
        text.clear();
        if text.capacity() > KEPT_OUTPUT {
            (*text, *scratch) = Default::default();
        }
        result
    }
}

pub struct Runner {
    pub machine: Machine,
    has_functions: bool,
}

impl Runner {
    pub fn new(program: &Program) -> Self {
        Self { machine: mergemill::binding::machine(&program.template), has_functions: program.has_functions }
    }

    #[inline]
    pub fn run(
        &mut self,
        record: Value<'_>,
        feed: Option<&mut dyn Feed>,
        out: &mut String,
        remarks: &mut Remarks,
    ) -> Result<Outcome, Failure> {
        let outcome = self.machine.run(record, feed, out).map_err(Failure::of_merge)?;
        remarks.note_problems(&self.machine);
        match self.has_functions.then(functions::take_exception).flatten().filter(is_stop) {
            Some(stop) => Err(stop.into()),
            None => Ok(outcome),
        }
    }
}
