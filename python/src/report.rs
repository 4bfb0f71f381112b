//! Errors and warnings, handed to `mergemill._report`, which has their classes.

use mergemill::{Error, ErrorKind, Location, binding};
use mergemill_vm as vm;
use mergemill_vm::machine::Machine;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::functions;

/// The whole text, the cause alone, the way out, and the file, line and column.
type Parts<'a> = (String, &'a str, Option<&'a str>, Option<(&'a str, usize, usize)>);

fn place(location: &Location) -> (&str, usize, usize) {
    (location.file(), location.line(), location.column())
}

fn exception(py: Python<'_>, class: &str, error: &Error, row: Option<u64>) -> PyErr {
    let parts: Parts<'_> = (error.to_string(), error.message(), error.help(), error.location().map(place));
    let made = py.import("mergemill._report").and_then(|module| module.call_method1("error", (class, parts, row)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// For whatever fails before there is a record.
pub fn compile_error(py: Python<'_>, error: Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Options => "OptionError",
        ErrorKind::Bundle => "BundleError",
        _ => "TemplateError",
    };
    exception(py, class, &error, None)
}

/// Why a record gave no text, and the exception behind that if Python code had a part in it.
pub struct Failure(Box<(Error, Option<PyErr>)>);

impl Failure {
    /// A machine's failure, on the thread that ran it.
    #[cold]
    pub fn of_merge(error: vm::Error) -> Self {
        let cause = functions::take_exception().filter(|cause| error.kind() == vm::ErrorKind::Host || is_stop(cause));
        Self(Box::new((error.into(), cause)))
    }

    /// Whether it is `KeyboardInterrupt` or the like, which no record may swallow.
    pub fn is_stop(&self) -> bool {
        self.0.1.as_ref().is_some_and(is_stop)
    }

    pub fn text(&self) -> String {
        self.0.0.to_string()
    }

    pub fn into_exception(self, py: Python<'_>, row: Option<u64>) -> PyErr {
        let (error, cause) = *self.0;
        let class = match error.kind() {
            ErrorKind::Data => "DataError",
            ErrorKind::Limit => "LimitError",
            _ => "RenderError",
        };
        match cause {
            Some(cause) if is_stop(&cause) => cause,
            cause => {
                let exception = exception(py, class, &error, row);
                exception.set_cause(py, cause);
                exception
            }
        }
    }

    /// For a function whose result cannot be converted.
    pub fn into_parts(self) -> (Error, Option<PyErr>) {
        *self.0
    }

    /// Says under which key the value lies that could not be converted.
    #[cold]
    pub fn under(mut self, key: &str) -> Self {
        let error = &self.0.0;
        if error.kind() == ErrorKind::Data {
            let (key, message) = (vm::error::excerpt(key), error.message());
            let message = match message.strip_prefix("key `") {
                Some(path) => format!("key `{key}.{path}"),
                None => format!("key `{key}`: {message}"),
            };
            self.0.0 = Error::new(ErrorKind::Data, message);
        }
        self
    }
}

pub fn is_stop(exception: &PyErr) -> bool {
    Python::attach(|py| !exception.is_instance_of::<PyException>(py))
}

impl From<vm::Error> for Failure {
    #[cold]
    fn from(error: vm::Error) -> Self {
        Self(Box::new((error.into(), None)))
    }
}

impl From<PyErr> for Failure {
    #[cold]
    fn from(cause: PyErr) -> Self {
        let message = Python::attach(|py| cause.value(py).to_string());
        Self(Box::new((Error::new(ErrorKind::Data, message), Some(cause))))
    }
}

/// A warning, how often it arose, and the first row that raised it.
pub struct Remark {
    pub warning: mergemill::Warning,
    pub count: u64,
    pub row: Option<u64>,
}

impl Remark {
    pub fn of_compiler(warning: mergemill::Warning) -> Self {
        Self { warning, count: 0, row: None }
    }

    fn of_machine(warning: vm::error::Warning) -> Self {
        let (count, row) = (warning.count, warning.record.checked_sub(1));
        Self { warning: binding::warning(vm::error::Warning { record: 0, ..warning }), count, row }
    }

    pub fn warn(&self, py: Python<'_>) -> PyResult<()> {
        let Self { warning, count, row } = self;
        let parts: Parts<'_> = (warning.to_string(), warning.message(), warning.help(), warning.location().map(place));
        py.import("mergemill._report")?.call_method1("warn", (parts, row, count)).map(drop)
    }
}

/// One remark for each place, in the words of the first row that raised it.
#[derive(Default)]
pub struct Remarks(pub Vec<Remark>);

impl Remarks {
    /// As many as the command shows.
    const MAX: usize = 50;

    pub fn add(&mut self, new: Remark) {
        let is_full = self.0.len() >= Self::MAX;
        match self.0.iter_mut().find(|old| old.warning.location() == new.warning.location()) {
            Some(old) if new.row < old.row => *old = Remark { count: old.count + new.count, ..new },
            Some(old) => old.count += new.count,
            None if is_full => {}
            None => self.0.push(new),
        }
    }

    #[inline]
    pub fn take_warnings(&mut self, machine: &mut Machine) {
        machine.take_warnings().into_iter().for_each(|warning| self.add(Remark::of_machine(warning)));
    }

    /// What an STS template logged in the last merge counts as warnings too.
    #[inline]
    pub fn note_problems(&mut self, machine: &Machine) {
        for problem in machine.problems() {
            let (message, place, record) = (problem.message.clone(), problem.place.clone(), machine.record_number);
            self.add(Remark::of_machine(vm::error::Warning { message, help: None, place, count: 1, record }));
        }
    }
}
