//! Mistakes that do not stop a merge.

use std::fmt;

use mergemill_compiler::Note;
use mergemill_vm::program::Source;

use super::Location;

/// Something that is probably a mistake, though it has a defined result.
///
/// There is one for each place and cause. A [strict](crate::EngineBuilder::strict) engine gives an error instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) message: String,
    pub(crate) help: Option<String>,
    pub(crate) location: Option<Location>,
    pub(crate) count: u64,
    pub(crate) record: Option<u64>,
}

impl Warning {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, location: None, count: 0, record: None }
    }

    pub(crate) fn from_vm(warning: mergemill_vm::error::Warning) -> Self {
        let mergemill_vm::error::Warning { message, help, place, count, record } = warning;
        Self { message, help, location: Some(Location(place)), count, record: (record > 0).then_some(record) }
    }

    pub(crate) fn from_note(note: &Note, sources: &[Source]) -> Self {
        let location = Some(Location(note.span.locate(sources)));
        Self { help: note.help.clone(), location, ..Self::new(&note.message) }
    }

    /// What is doubtful, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Its place in the template or, for a warning about the data alone, in the data.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// How often it arose while records were merged. It is 0 for a warning that needed no record.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The number, from 1, of the first record that raised it.
    pub fn record(&self) -> Option<u64> {
        self.record
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(out, "{location}: ")?;
        }
        out.write_str(&self.message)?;
        self.location.iter().try_for_each(|location| location.quote(out))?;
        match (self.record, self.count) {
            (None, _) => {}
            (Some(record), 0 | 1) => write!(out, "\n  in record {record}")?,
            (Some(record), count) => write!(out, "\n  {count} times, first in record {record}")?,
        }
        self.help.iter().try_for_each(|help| write!(out, "\n  help: {help}"))
    }
}

/// An entry in the log that an STS template keeps of its mistakes, where other dialects would fail.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    message: String,
    location: Location,
}

impl Problem {
    pub(crate) fn from_vm(problem: &mergemill_vm::machine::Problem) -> Self {
        Self { message: problem.message.clone(), location: Location(problem.place.clone()) }
    }

    /// What went wrong, with the key or directive.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Its place in the template.
    pub fn location(&self) -> &Location {
        &self.location
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.location, self.message)
    }
}
