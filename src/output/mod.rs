//! The sinks that a job can write to: a stream, one whole file, or a file for each record.

mod each;
mod framing;
mod identity;
mod names;
mod sink;
mod staged;
mod stream;
mod whole;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

pub(crate) use each::EachFile;
pub use each::Existing;
pub use sink::Sink;
pub(crate) use sink::{Merged, Refusal};
pub use whole::WholeFile;

use crate::{Error, ErrorKind, Template};

/// A message quotes this much of a path: all of any real one, but not of a value that is a whole essay.
const MAX_QUOTED_BYTES: usize = 400;

impl<'a> Sink<'a> {
    /// Writes to anything, in large blocks, so a buffer around it gains nothing.
    ///
    /// ```
    /// use mergemill::{Engine, Job, Sink, Source};
    ///
    /// let greeting = Engine::new().compile("greeting", "Hello «name»")?;
    /// let mut out = Vec::new();
    /// Job::new(&greeting).run([Source::bytes("a.csv", "name\nAda\nBo\n")], Sink::writer(&mut out).between("; "))?;
    /// assert_eq!(out, b"Hello Ada; Hello Bo");
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    pub fn writer(writer: impl Write + Send + 'a) -> Self {
        Self::new(stream::Stream::new(writer))
    }

    /// Writes to standard output, past its line buffer. If that is a file and a write fails, as on a full disk, the
    /// file is cut back to the last record that counts as written.
    pub fn stdout() -> Self {
        Self::new(stream::Stream::stdout())
    }

    /// Writes one file, which appears only if the job runs to its end. Until then an old one stays as it was.
    pub fn file(path: impl AsRef<Path>) -> Result<Self, Error> {
        WholeFile::create(path).map(Self::new)
    }

    /// Writes a file for each record, and makes the folders that are missing.
    ///
    /// `pattern`, such as `out/«id».txt`, is in the dialect and delimiters of `template`. A value cannot add a folder
    /// to it or leave one. A record fails if an earlier one took its name, ignoring case and Unicode normal form.
    /// Remembering the names takes about 50 bytes for each.
    pub fn files(template: &Template, pattern: &str, existing: Existing) -> Result<Self, Error> {
        EachFile::new(template, pattern, existing).map(Self::new)
    }

    /// Puts a text between the texts of records. It has no effect where they are already kept apart, as files or
    /// lines of JSON.
    #[must_use]
    pub fn between(self, text: impl Into<String>) -> Self {
        framing::wrap(self, framing::Framing::Between(text.into()))
    }

    /// Writes each merge as a line such as `{"record":1,"text":"…"}`, with `"problems"` too if STS logged any. It has
    /// no effect after [`Sink::between`], or on [`Sink::files`].
    #[must_use]
    pub fn json_lines(self) -> Self {
        framing::wrap(self, framing::Framing::JsonLines)
    }

    /// Refuses to write over these files, under any name. A job adds the files of its own sources.
    pub fn protect(mut self, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        files.into_iter().try_for_each(|file| self.0.protect(file.as_ref()))?;
        Ok(self)
    }
}

fn refusal(message: String, help: &str) -> Error {
    Error::new(ErrorKind::FileName, message).with_help(help)
}

fn would_overwrite(input: &Path) -> Error {
    refusal(format!("the output would overwrite {}, which is an input", input.display()), "write to another file")
}

fn cannot_write(name: impl Display, cause: io::Error) -> Error {
    let help = match cause.kind() {
        io::ErrorKind::NotFound => Some("make its folder first"),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Some("free some space, or write elsewhere"),
        io::ErrorKind::FileTooLarge => Some("raise `ulimit -f`, or write to a disk that takes larger files"),
        io::ErrorKind::PermissionDenied => Some("both the file and its folder must be writable"),
        _ => None,
    };
    let error = Error::io(format_args!("cannot write {}", shorten(name)), cause);
    help.into_iter().fold(error, Error::with_help)
}

fn shorten(name: impl Display) -> String {
    let mut name = name.to_string();
    if name.len() > MAX_QUOTED_BYTES {
        name.replace_range(name.floor_char_boundary(MAX_QUOTED_BYTES).., "…");
    }
    name
}
