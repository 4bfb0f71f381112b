//! Where records come from, and what the user says about how to read them.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use mergemill_vm::{Error, ErrorKind, Result, work};

use super::Format;

/// A file, stream or buffer of records. Whatever is not set here is detected.
#[must_use]
pub struct Source {
    pub(super) name: String,
    pub(super) origin: Origin,
    pub(super) settings: Settings,
}

pub(super) enum Origin {
    Path(PathBuf),
    Bytes(Vec<u8>),
    /// A stream that was saved to a file with no name, to be read more than once.
    Saved(File),
    Stream(Box<dyn Read + Send>),
    #[cfg(feature = "arrow")]
    Arrow(super::arrow::Stream),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub format: Option<Format>,
    pub encoding: Option<String>,
    pub separator: Option<char>,
    pub sheet: Option<String>,
    pub header_row: Option<u64>,
    pub no_header: bool,
    pub conventions: work::Conventions,
}

/// The decimal mark in numbers that could be read two ways, such as `1,500`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,500` is fifteen hundred.
    Point,
    /// `1,500` is one and a half.
    Comma,
}

/// The order in dates that could be read two ways, such as `03/04/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
}

impl Decimal {
    pub(crate) fn to_vm(self) -> work::Decimal {
        match self {
            Self::Point => work::Decimal::Point,
            Self::Comma => work::Decimal::Comma,
        }
    }
}

impl DateOrder {
    pub(crate) fn to_vm(self) -> work::DateOrder {
        match self {
            Self::DayFirst => work::DateOrder::DayFirst,
            Self::MonthFirst => work::DateOrder::MonthFirst,
        }
    }
}

impl Source {
    pub(super) fn new(name: String, origin: Origin) -> Self {
        Self { name, origin, settings: Settings::default() }
    }

    /// A file, which is opened only when its turn comes.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self::new(path.display().to_string(), Origin::Path(path))
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self::reader("standard input", io::stdin())
    }

    /// Any stream. The name appears in messages, and its extension tells the format.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self::new(name.into(), Origin::Stream(Box::new(reader)))
    }

    /// Data in memory. The name appears in messages, and its extension tells the format.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(name.into(), Origin::Bytes(bytes.into()))
    }

    /// One record with no keys, for a template that needs only globals. It has no name, and summaries leave it out.
    pub fn empty_record() -> Self {
        Self::bytes("", "{}").format(Format::Json)
    }

    /// The format, whatever the extension and content suggest.
    pub fn format(mut self, format: Format) -> Self {
        self.settings.format = Some(format);
        self
    }

    /// The encoding, by a label such as `windows-1252`. A byte order mark still wins.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.settings.encoding = Some(label.into());
        self
    }

    /// The character between a row's cells.
    pub fn separator(mut self, separator: char) -> Self {
        self.settings.separator = Some(separator);
        self
    }

    /// The sheet of a workbook.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.settings.sheet = Some(name.into());
        self
    }

    /// The line of a text file, or the row of a sheet, that holds the header. The first is 1.
    pub fn header_row(mut self, row: u64) -> Self {
        self.settings.header_row = Some(row);
        self
    }

    /// The table has no header, and its columns are called `A`, `B`, `C` and so on.
    pub fn no_header(mut self) -> Self {
        self.settings.no_header = true;
        self
    }

    /// How to read numbers that could mean two things.
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.settings.conventions.decimal = Some(decimal.to_vm());
        self
    }

    /// How to read dates that could mean two things.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.settings.conventions.date_order = Some(order.to_vm());
        self
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.origin { Some(path) } else { None }
    }

    /// The size in bytes, where it is known. Fails for a file that is not there.
    pub(crate) fn size(&self) -> Result<Option<u64>> {
        match &self.origin {
            Origin::Path(path) => {
                let metadata = fs::metadata(path).map_err(|error| unreadable(&self.name, &error))?;
                Ok(metadata.is_file().then_some(metadata.len()))
            }
            Origin::Bytes(bytes) => Ok(Some(bytes.len() as u64)),
            Origin::Saved(file) => Ok(file.metadata().ok().map(|metadata| metadata.len())),
            Origin::Stream(_) => Ok(None),
            #[cfg(feature = "arrow")]
            Origin::Arrow(_) => Ok(None),
        }
    }

    /// A source of the same records, to be read before or after this one but not at the same time.
    pub(crate) fn duplicate(&mut self) -> Result<Self> {
        let is_stream = self.size()?.is_none();
        let origin = self.origin.duplicate(is_stream).map_err(|error| unreadable(&self.name, &error))?;
        Ok(Self { name: self.name.clone(), origin, settings: self.settings.clone() })
    }
}

impl Origin {
    fn duplicate(&mut self, is_stream: bool) -> io::Result<Self> {
        match self {
            Self::Path(path) if !is_stream => Ok(Self::Path(path.clone())),
            Self::Bytes(bytes) => Ok(Self::Bytes(bytes.clone())),
            Self::Saved(file) => file.try_clone().map(Self::Saved),
            #[cfg(feature = "arrow")]
            Self::Arrow(stream) => stream.duplicate().map(Self::Arrow).map_err(io::Error::other),
            Self::Path(_) | Self::Stream(_) => {
                let mut file = tempfile::tempfile()?;
                let (mut stream, _) = std::mem::replace(self, Self::Saved(file.try_clone()?)).open()?;
                io::copy(&mut stream, &mut file)?;
                Ok(Self::Saved(file))
            }
        }
    }

    /// The bytes, and whether reading them may have to wait for another program.
    pub(super) fn open(self) -> io::Result<(Box<dyn Read + Send>, bool)> {
        Ok(match self {
            Self::Path(path) => {
                let file = File::open(path)?;
                let may_wait = !file.metadata()?.is_file();
                (Box::new(file), may_wait)
            }
            Self::Bytes(bytes) => (Box::new(Cursor::new(bytes)), false),
            Self::Saved(mut file) => {
                file.rewind()?;
                (Box::new(file), false)
            }
            Self::Stream(reader) => (reader, true),
            #[cfg(feature = "arrow")]
            Self::Arrow(_) => return Err(io::Error::other("record batches can only be merged")),
        })
    }
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io(error.kind()), format!("cannot read {name}: {error}"))
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Source").field("name", &self.name).field("settings", &self.settings).finish_non_exhaustive()
    }
}
