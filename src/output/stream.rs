//! The sink for a writer, which keeps whatever it was given even if the job fails.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::identity::Identity;
use super::sink::{Merged, Output, Refusal};
use super::{cannot_write, would_overwrite};
use crate::Error;

pub(super) struct Stream<'a> {
    writer: Box<dyn Write + Send + 'a>,
    name: &'static str,
    /// The file that it was redirected to. A job that appended to its own data would never end.
    file: Option<Identity>,
}

impl<'a> Stream<'a> {
    pub fn new(writer: impl Write + Send + 'a) -> Self {
        Self { writer: Box::new(writer), name: "the output", file: None }
    }

    pub fn stdout() -> Self {
        let name = "to standard output";
        // What the program printed earlier must come first. A fault here shows again at the first write.
        let _ = io::stdout().flush();
        match raw_stdout() {
            Ok(raw) => {
                let file = raw.metadata().ok().and_then(|metadata| Identity::with_metadata(Path::new(""), &metadata));
                let writer: Box<dyn Write + Send> =
                    if file.is_some() { Box::new(Redirected { file: raw, unflushed: 0 }) } else { Box::new(raw) };
                Self { writer, name, file }
            }
            Err(_) => Self { writer: Box::new(io::stdout()), name, file: None },
        }
    }
}

/// A regular file behind standard output. If a write fails, it takes back all since the last flush, so that a resumed
/// job can append to it and no record is torn or doubled.
struct Redirected {
    file: File,
    unflushed: u64,
}

impl Redirected {
    fn take_back(&mut self) -> io::Result<()> {
        let (end, ours) = (self.file.stream_position()?, std::mem::take(&mut self.unflushed));
        // Bytes after ours would be another program's.
        if (1..=end).contains(&ours) && end == self.file.metadata()?.len() {
            self.file.set_len(end - ours)?;
            self.file.seek(SeekFrom::End(0))?;
        }
        Ok(())
    }
}

impl Write for Redirected {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes);
        match &written {
            Ok(count) => self.unflushed += *count as u64,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            // The write's own error is the one to report.
            Err(_) => _ = self.take_back(),
        }
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        self.unflushed = 0;
        Ok(())
    }
}

/// Standard output without Rust's buffer, which would search each block for its last line and write it in two parts.
pub(super) fn raw_stdout() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(not(unix))]
    return Err(io::ErrorKind::Unsupported.into());
}

impl Output for Stream<'_> {
    fn takes_records(&self) -> bool {
        false
    }

    fn protect(&mut self, input: &Path) -> Result<(), Error> {
        if self.file.is_some() && self.file == Identity::of(input) { Err(would_overwrite(input)) } else { Ok(()) }
    }

    fn write_joined(&mut self, texts: &str) -> Result<(), Error> {
        self.writer.write_all(texts.as_bytes()).map_err(|cause| cannot_write(self.name, cause))
    }

    fn write_record(&mut self, merged: Merged<'_>) -> Result<(), Refusal> {
        self.write_joined(merged.text).map_err(Refusal::Job)
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(|cause| cannot_write(self.name, cause))
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.flush()
    }
}
