//! A file that appears whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::identity::Identity;
use super::sink::{Merged, Output, Refusal};
use super::staged::{Staged, folder_of};
use super::stream::raw_stdout;
use super::{cannot_write, would_overwrite};
use crate::Error;

/// The most symbolic links in a row that Linux follows.
const MAX_LINKS: usize = 40;

/// A file that takes its name only at [`commit`](Self::commit). Until then an old file of that name stays as it was,
/// however the process ends.
///
/// A symbolic link is followed, and an old file's permissions are kept. What cannot be replaced, such as a pipe,
/// `/dev/null` or `/dev/stdout`, is written to directly. Writes are not buffered.
#[derive(Debug)]
pub struct WholeFile {
    /// As the user spelt it.
    path: PathBuf,
    state: State,
}

#[derive(Debug)]
enum State {
    Staged { staged: Staged, target: PathBuf, was_taken: bool },
    Direct(File),
    Committed,
}

impl WholeFile {
    /// Starts the file. Its folder must exist.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let state = open(path).map_err(|cause| cannot_write(path.display(), cause))?;
        Ok(Self { path: path.to_owned(), state })
    }

    /// Fails if the file would replace one of `inputs`, under any name.
    pub fn protect(self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        inputs.into_iter().try_for_each(|input| self.refuse_to_replace(input.as_ref()))?;
        Ok(self)
    }

    /// Gives the file its name. Dropping it instead throws it away.
    pub fn commit(mut self) -> Result<(), Error> {
        self.finish()
    }

    fn refuse_to_replace(&self, input: &Path) -> Result<(), Error> {
        match Identity::of(input) {
            Some(input_file) if Identity::of(&self.path).as_ref() == Some(&input_file) => Err(would_overwrite(input)),
            _ => Ok(()),
        }
    }
}

fn open(path: &Path) -> io::Result<State> {
    let old = match fs::metadata(path) {
        Ok(metadata) => Some(metadata),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let target = follow_links(path);
    if target.starts_with("/dev/stdout") || target == Path::new("/dev/fd/1") {
        return raw_stdout().map(State::Direct);
    }
    if names_descriptor(&target) || old.as_ref().is_some_and(|old| !old.is_file()) {
        return File::options().append(true).open(path).map(State::Direct);
    }
    if target.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let staged = Staged::beside(&target)?;
    if let Some(old) = &old {
        // A rename would replace a file that is write-protected.
        File::options().write(true).open(&target)?;
        inherit(&staged.file, old);
    }
    Ok(State::Staged { staged, target, was_taken: old.is_some() })
}

/// Where a chain of links ends, even if no file is there yet.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) if !names_descriptor(&path) => path = folder_of(&path).join(next),
            _ => break,
        }
    }
    path
}

/// Such a name may lead to a regular file, but one that another program holds open and so must not be replaced.
fn names_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|start| path.starts_with(start))
        || (path.starts_with("/proc") && folder_of(path).ends_with("fd"))
}

/// Only root may give a file away, and some file systems have no permissions, so neither step has to succeed.
fn inherit(file: &File, old: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    }
    let _ = file.set_permissions(old.permissions());
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.state {
            State::Staged { staged: Staged { file, .. }, .. } | State::Direct(file) => file.write(bytes),
            State::Committed => Err(io::Error::other("the file is already complete")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Output for WholeFile {
    fn takes_records(&self) -> bool {
        false
    }

    fn keeps_partial_output(&self) -> bool {
        matches!(self.state, State::Direct(_))
    }

    fn protect(&mut self, input: &Path) -> Result<(), Error> {
        self.refuse_to_replace(input)
    }

    fn write_joined(&mut self, texts: &str) -> Result<(), Error> {
        self.write_all(texts.as_bytes()).map_err(|cause| cannot_write(self.path.display(), cause))
    }

    fn write_record(&mut self, merged: Merged<'_>) -> Result<(), Refusal> {
        self.write_joined(merged.text).map_err(Refusal::Job)
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Error> {
        match std::mem::replace(&mut self.state, State::Committed) {
            State::Staged { staged, target, was_taken } => {
                staged.publish(&target, was_taken).map_err(|cause| cannot_write(self.path.display(), cause))
            }
            State::Direct(_) | State::Committed => Ok(()),
        }
    }
}
