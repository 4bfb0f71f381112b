//! The one error type.

use std::any::Any;
use std::sync::Arc;
use std::{fmt, io};

use mergemill_vm as vm;

use super::Location;

/// A displayed error shows this many links of its chain. Endless recursion makes thousands.
const LINKS_SHOWN: usize = 8;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The template is malformed.
    Syntax,
    /// An option makes no sense, such as an empty delimiter.
    Options,
    /// No template has the name that was asked for.
    NotFound,
    /// An include is missing, unreadable or out of bounds, or includes itself.
    Include,
    /// The template cannot be merged with this record.
    Render,
    /// A warning, where warnings are errors.
    Strict,
    /// One of the [`Limits`](crate::Limits), or a fixed bound on size or depth, was reached.
    Limit,
    /// The work was cancelled.
    Cancelled,
    /// A host's function or command failed or panicked.
    Host,
    /// A record is malformed, or cannot be converted.
    Data,
    /// A bundle is damaged, or is no bundle.
    Bundle,
    /// A file was not written because its name is unsafe or taken, or because it is an input.
    FileName,
    /// Reading or writing failed.
    Io,
}

/// Why something failed, where, and what to do about it.
///
/// Displaying it gives all that it knows, on several lines. The methods give the parts.
///
/// ```
/// use mergemill::{Engine, ErrorKind};
///
/// let error = Engine::new().compile("letter", "Dear «name»,\n«if»").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Syntax);
/// assert_eq!(error.location().unwrap().line(), 2);
/// ```
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, thiserror::Error)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    location: Option<Location>,
    chain: Vec<Location>,
    record: Option<u64>,
    data_location: Option<Location>,
    io: Option<Arc<io::Error>>,
}

impl Error {
    /// An error of your own, as a [`Loader`](crate::Loader) may need.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            help: None,
            location: None,
            chain: Vec::new(),
            record: None,
            data_location: None,
            io: None,
        }))
    }

    /// Adds the way out.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// A failure of `action`, which reads like "cannot read `a.csv`".
    pub(crate) fn io(action: impl fmt::Display, cause: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, format!("{action}: {cause}"));
        error.0.io = Some(Arc::new(cause));
        error
    }

    /// Puts the name of a file before the message.
    pub(crate) fn about(mut self, file: impl fmt::Display) -> Self {
        self.0.message = format!("{file}: {}", self.0.message);
        self
    }

    pub(crate) fn with_location(mut self, location: Location) -> Self {
        self.0.location = Some(location);
        self
    }

    pub(crate) fn with_record(mut self, number: u64) -> Self {
        self.0.record = Some(number);
        self
    }

    pub(crate) fn with_data_location(mut self, location: Location) -> Self {
        self.0.data_location = Some(location);
        self
    }

    /// Hands the error to the compiler or the VM. A kind that they do not know becomes `other`.
    pub(crate) fn into_vm(self, other: vm::ErrorKind) -> vm::Error {
        let Details { kind, message, help, location, chain, .. } = *self.0;
        let kind = match kind {
            ErrorKind::Limit => vm::ErrorKind::Limit,
            ErrorKind::Cancelled => vm::ErrorKind::Cancelled,
            ErrorKind::Render => vm::ErrorKind::Render,
            ErrorKind::Strict => vm::ErrorKind::Strict,
            _ => other,
        };
        let (place, chain) = (location.map(|location| location.0), chain.into_iter().map(|link| link.0).collect());
        vm::Error(Box::new(vm::error::Details { kind, message, help, place, chain }))
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, with no place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The place in the template.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The calls and includes that led to the [location](Self::location), innermost first.
    pub fn chain(&self) -> &[Location] {
        &self.0.chain
    }

    /// The number, from 1, of the record that failed, where several were merged.
    pub fn record(&self) -> Option<u64> {
        self.0.record
    }

    /// The place in the data file.
    pub fn data_location(&self) -> Option<&Location> {
        self.0.data_location.as_ref()
    }

    /// The failure behind an error of the kind [`ErrorKind::Io`]. Its text is part of the message already.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_deref()
    }
}

impl fmt::Display for Details {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self.location.as_ref().or(self.data_location.as_ref());
        place.iter().try_for_each(|place| write!(out, "{place}: "))?;
        out.write_str(&self.message)?;
        place.iter().try_for_each(|place| place.quote(out))?;

        self.chain.iter().take(LINKS_SHOWN).try_for_each(|link| write!(out, "\n  from {link}"))?;
        if self.chain.len() > LINKS_SHOWN {
            write!(out, "\n  and {} more", self.chain.len() - LINKS_SHOWN)?;
        }
        self.record.iter().try_for_each(|number| write!(out, "\n  in record {number}"))?;
        if let (Some(_), Some(data)) = (&self.location, &self.data_location) {
            write!(out, "\n  at line {} of {}", data.line(), data.file())?;
        }
        self.help.iter().try_for_each(|help| write!(out, "\n  help: {help}"))
    }
}

/// `unwrap` and a failing `main` show this, so it is meant to be read.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?}: {self}", self.kind())
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, cause.to_string());
        error.0.io = Some(Arc::new(cause));
        error
    }
}

#[doc(hidden)]
impl From<vm::Error> for Error {
    #[cold]
    fn from(error: vm::Error) -> Self {
        let vm::error::Details { kind, message, help, place, chain } = *error.0;
        let io = if let vm::ErrorKind::Io(cause) = kind { Some(Arc::new(cause.into())) } else { None };
        let kind = match kind {
            vm::ErrorKind::Syntax => ErrorKind::Syntax,
            vm::ErrorKind::Options => ErrorKind::Options,
            vm::ErrorKind::Include => ErrorKind::Include,
            vm::ErrorKind::Render => ErrorKind::Render,
            vm::ErrorKind::Strict => ErrorKind::Strict,
            vm::ErrorKind::Limit => ErrorKind::Limit,
            vm::ErrorKind::Cancelled => ErrorKind::Cancelled,
            vm::ErrorKind::Host => ErrorKind::Host,
            vm::ErrorKind::Data => ErrorKind::Data,
            vm::ErrorKind::Io(_) => ErrorKind::Io,
            vm::ErrorKind::Bytecode => ErrorKind::Bundle,
        };
        let (location, chain) = (place.map(Location), chain.into_iter().map(Location).collect());
        Self(Box::new(Details { kind, message, help, location, chain, record: None, data_location: None, io }))
    }
}

pub(crate) fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}
