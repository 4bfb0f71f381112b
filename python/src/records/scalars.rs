//! Values that hold no others.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;
use mergemill::binding::scalars as typed;
use mergemill_vm::value::MAX_LEN;
use mergemill_vm::{Arena, Value};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString, PyType};

/// A `str`, a `float`, a `bool`, `None`, or an `int`.
#[inline]
pub(super) fn plain<'a>(object: &Bound<'_, PyAny>, arena: &'a Arena) -> PyResult<Option<Value<'a>>> {
    Ok(Some(if let Ok(text) = object.cast_exact::<PyString>() {
        match text.to_str()? {
            text if text.len() <= MAX_LEN => arena.text(text),
            _ => return Err(PyValueError::new_err("a text is longer than 4 GiB")),
        }
    } else if let Ok(number) = object.cast_exact::<PyInt>() {
        match number.extract() {
            Ok(small) => Value::int(small),
            Err(_) => Value::big_int(arena.str(number.str()?.to_str()?)),
        }
    } else if let Ok(number) = object.cast_exact::<PyFloat>() {
        Value::float(number.value())
    } else if let Ok(flag) = object.cast_exact::<PyBool>() {
        Value::bool(flag.is_true())
    } else if object.is_none() {
        Value::NIL
    } else {
        return Ok(None);
    }))
}

/// The classes of `datetime` and `decimal`, which print as Arrow's types of the same meaning do.
pub(super) fn of_library<'a>(object: &Bound<'_, PyAny>, arena: &'a Arena) -> PyResult<Option<Value<'a>>> {
    static CLASSES: [PyOnceLock<Py<PyType>>; 5] = [const { PyOnceLock::new() }; 5];
    let (py, class) = (object.py(), object.get_type());
    let is = |index: usize, module, name| CLASSES[index].import(py, module, name).map(|known| class.is(known));
    let in_iso_form = || object.call_method0(intern!(py, "isoformat"))?.extract::<String>();

    Ok(Some(if is(0, "decimal", "Decimal")? {
        let shown = object.call_method1(intern!(py, "__format__"), (intern!(py, "f"),))?;
        match shown.cast::<PyString>()?.to_str()? {
            shown if shown.contains(char::is_alphabetic) => Value::float(object.extract()?),
            shown => typed::decimal(arena, arena.str(shown)),
        }
    } else if is(1, "datetime", "date")? {
        typed::date(arena, in_iso_form()?.parse::<Date>().map_err(unreadable)?)
    } else if is(2, "datetime", "datetime")? {
        let text = in_iso_form()?;
        let pieces = Pieces::parse(&text).map_err(unreadable)?;
        typed::moment(
            arena,
            DateTime::from_parts(pieces.date(), pieces.time().unwrap_or_default()),
            pieces.to_numeric_offset(),
        )
    } else if is(3, "datetime", "time")? {
        let text = in_iso_form()?;
        let has_offset = text.contains(['+', '-']);
        if has_offset {
            arena.text(&text).into_cell()
        } else {
            typed::time(arena, text.parse::<Time>().map_err(unreadable)?)
        }
    } else if is(4, "datetime", "timedelta")? {
        let part = |name| object.getattr(name)?.extract::<i64>();
        let seconds = SignedDuration::from_secs(part("days")? * 86_400 + part("seconds")?);
        typed::duration(arena, seconds + SignedDuration::from_micros(part("microseconds")?))
    } else {
        return Ok(None);
    }))
}

fn unreadable(cause: jiff::Error) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub(super) fn simplify<'py>(object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    static SIMPLIFY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    SIMPLIFY.import(object.py(), "mergemill._values", "simplify")?.call1((object,))
}
