//! Python callables as a template's functions.

use std::cell::Cell;

use mergemill::{Call, EngineBuilder, HostError, Value, binding};
use mergemill_vm::limits::grow_stack;
use mergemill_vm::value::Stored;
use mergemill_vm::{self as vm, Kind};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyTuple};

use crate::records;
use crate::report::is_stop;

thread_local! {
    /// The VM carries only an error's text, so the exception waits here to become the cause of ours.
    static EXCEPTION: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// What a function last raised on this thread.
pub fn take_exception() -> Option<PyErr> {
    EXCEPTION.take()
}

/// Its name, how many arguments it takes if that is fixed, and the callable.
#[derive(FromPyObject)]
pub struct Function(String, Option<usize>, Py<PyAny>);

impl Function {
    pub fn add_to(self, engine: EngineBuilder) -> EngineBuilder {
        let Self(name, arity, callable) = self;
        engine.function(&name, arity, move |call| Python::attach(|py| invoke(callable.bind(py), call)))
    }
}

fn invoke(callable: &Bound<'_, PyAny>, call: &Call<'_, '_>) -> Result<Value, HostError> {
    // Personify goes on after a failure, but nothing more should run after Ctrl-C.
    if let Some(stop) = take_exception().filter(is_stop) {
        return Err(set_aside(stop));
    }
    let result = apply(callable, call).map_err(set_aside)?;
    records::to_owned(&result).map_err(|failure| {
        let (error, cause) = failure.into_parts();
        EXCEPTION.set(cause);
        format!("its result cannot be used: {}", error.message()).into()
    })
}

fn set_aside(exception: PyErr) -> HostError {
    let text = exception.to_string();
    EXCEPTION.set(Some(exception));
    text.into()
}

fn apply<'py>(callable: &Bound<'py, PyAny>, call: &Call<'_, '_>) -> PyResult<Bound<'py, PyAny>> {
    let py = callable.py();
    let (mut unnamed, keywords, mut names) = (Vec::new(), PyDict::new(py), call.named_arguments());
    for argument in call.arguments() {
        let argument = to_python(py, binding::argument(argument))?;
        match names.next() {
            Some((name, _)) if !name.is_empty() => keywords.set_item(name, argument)?,
            _ => unnamed.push(argument),
        }
    }
    callable.call(PyTuple::new(py, unnamed)?, Some(&keywords))
}

fn to_python<'py>(py: Python<'py>, value: vm::Value<'_>) -> PyResult<Bound<'py, PyAny>> {
    match value.kind() {
        Kind::Absent | Kind::Nil | Kind::Closure(_) | Kind::Function(_) => Ok(py.None().into_bound(py)),
        Kind::Bool(flag) => flag.into_bound_py_any(py),
        Kind::Int(number) => number.into_bound_py_any(py),
        Kind::Float(number) => number.into_bound_py_any(py),
        Kind::BigInt(digits) => py.get_type::<PyInt>().call1((digits,)),
        Kind::Text(text) => text.into_bound_py_any(py),
        Kind::Typed(cell) => {
            let values = py.import("mergemill._values")?;
            match cell.stored {
                Stored::Number(number) => values.call_method1("number", (cell.shown, number)),
                Stored::Date(_) => values.call_method1("moment", (cell.shown,)),
                Stored::Bool(flag) => flag.into_bound_py_any(py),
            }
        }
        Kind::List(items) => {
            let list = PyList::empty(py);
            grow_stack(|| items.iter().try_for_each(|&item| list.append(to_python(py, item)?)))?;
            Ok(list.into_any())
        }
        Kind::Map(map) => {
            let dict = PyDict::new(py);
            grow_stack(|| map.entries().try_for_each(|(key, value)| dict.set_item(key, to_python(py, value)?)))?;
            Ok(dict.into_any())
        }
    }
}
