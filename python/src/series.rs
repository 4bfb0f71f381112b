//! `render_many`: one text for each record of an iterator, made when it is asked for.

use mergemill::binding;
use mergemill_vm::host::Feed;
use mergemill_vm::{self as vm, Arena, Value};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyString};
use std::sync::{Mutex, PoisonError};

use crate::records::{self, Records};
use crate::renderer::Renderer;
use crate::template::Program;

#[pyclass(module = "mergemill._native")]
pub struct Series {
    rows: Py<PyIterator>,
    /// Never locked: it only makes the class `Sync`.
    state: Mutex<State>,
}

// CPython aligns an object to 16 bytes. A machine that needs more must go in a box.
const _: () = assert!(align_of::<Series>() <= 16);

struct State {
    renderer: Renderer,
    /// For the records that `next` takes.
    further: Option<(Records, Arena)>,
    taken: u64,
    given: u64,
    /// The text of the last record taken, while those that `next` left behind get their empty ones.
    last_text: Option<Py<PyString>>,
    /// How many of the renderer's remarks have been raised. Each place is raised once.
    warned: usize,
}

impl Series {
    pub fn new(program: &Program, rows: Bound<'_, PyIterator>) -> Self {
        let (mut renderer, template) = (Renderer::new(program), &program.template);
        renderer.runner.machine.carries_state = binding::carries_state(template);
        let further = binding::takes_next(template).then(|| (Records::new(template), Arena::new()));
        let state = State { renderer, further, taken: 0, given: 0, last_text: None, warned: 0 };
        Self { rows: rows.unbind(), state: Mutex::new(state) }
    }
}

#[pymethods]
impl Series {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyString>>> {
        let state = self.state.get_mut().unwrap_or_else(PoisonError::into_inner);
        if state.given == state.taken {
            let mut rows = self.rows.bind(py).clone();
            let Some(record) = rows.next().transpose()? else { return Ok(None) };
            state.last_text = Some(state.merge(&record, rows)?.unbind());
        }
        state.given += 1;
        Ok(if state.given == state.taken { state.last_text.take() } else { Some(PyString::new(py, "").unbind()) })
    }
}

impl State {
    fn merge<'py>(
        &mut self,
        record: &Bound<'py, PyAny>,
        rows: Bound<'py, PyIterator>,
    ) -> PyResult<Bound<'py, PyString>> {
        let Self { renderer, further, taken, warned, .. } = self;
        *taken += 1;
        renderer.runner.machine.record_number = *taken;
        let mut rest = further.as_mut().map(|(records, arena)| Rest { rows, records, arena, taken, exception: None });
        let text = renderer.render(record, rest.as_mut().map(|rest| rest as &mut dyn Feed));
        rest.and_then(|rest| rest.exception).map_or(Ok(()), Err)?;

        let text = text.map_err(|failure| failure.into_exception(record.py(), Some(*taken - 1)))?;
        let new = &renderer.remarks.0[std::mem::replace(warned, renderer.remarks.0.len())..];
        new.iter().try_for_each(|remark| remark.warn(record.py()))?;
        Ok(text)
    }
}

/// The records after the current one.
struct Rest<'r, 'py> {
    rows: Bound<'py, PyIterator>,
    records: &'r mut Records,
    arena: &'r mut Arena,
    taken: &'r mut u64,
    /// What to raise in place of the machine's error.
    exception: Option<PyErr>,
}

impl Rest<'_, '_> {
    fn take<'a>(&mut self, arena: &'a Arena) -> PyResult<Option<Value<'a>>> {
        let Some(record) = self.rows.next().transpose()? else { return Ok(None) };
        *self.taken += 1;
        self.arena.reset();
        let value = self.records.convert(&record, self.arena).and_then(|value| records::kept(value, arena));
        value.map(Some).map_err(|failure| failure.into_exception(record.py(), Some(*self.taken - 1)))
    }
}

impl Feed for Rest<'_, '_> {
    fn next<'a>(&mut self, arena: &'a Arena) -> vm::Result<Option<Value<'a>>> {
        self.take(arena).map_err(|exception| {
            self.exception = Some(exception);
            vm::Error::new(vm::ErrorKind::Data, "the next record cannot be read")
        })
    }
}
