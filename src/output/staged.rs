//! A file that is written out of sight, and takes its name only when it is complete.
//!
//! On Linux it has no name at all until then, so not even `kill -9` leaves anything behind, and it costs one system
//! call more than a plain file. Elsewhere it has a hidden name in the same folder.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::TempPath;

#[derive(Debug)]
pub(super) struct Staged {
    pub file: File,
    /// Removed when dropped.
    hidden_name: Option<TempPath>,
}

impl Staged {
    /// Starts a file that is to become `path`.
    pub fn beside(path: &Path) -> io::Result<Self> {
        match unnamed::create(folder_of(path))? {
            Some(file) => Ok(Self { file, hidden_name: None }),
            None => Self::hidden_beside(path),
        }
    }

    fn hidden_beside(path: &Path) -> io::Result<Self> {
        // Created as any file is, so that the umask decides its permissions.
        let (file, name) = hidden().make_in(folder_of(path), |name| File::create_new(name))?.into_parts();
        Ok(Self { file, hidden_name: Some(name) })
    }

    /// Gives the file its name, or fails with `AlreadyExists`.
    pub fn publish_new(self, path: &Path) -> io::Result<()> {
        match self.hidden_name {
            Some(name) => Ok(name.persist_noclobber(path)?),
            None => unnamed::link(&self.file, path),
        }
    }

    /// Gives the file its name, in place of any file that has it. `was_taken` only saves a try that would fail.
    pub fn publish(self, path: &Path, was_taken: bool) -> io::Result<()> {
        let name = match self.hidden_name {
            Some(name) => name,
            None if !was_taken && unnamed::link(&self.file, path).is_ok() => return Ok(()),
            // Only a rename replaces a file in one step.
            None => hidden().make_in(folder_of(path), |name| unnamed::link(&self.file, name))?.into_temp_path(),
        };
        Ok(name.persist(path)?)
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".mergemill-").suffix(".tmp");
    builder
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;
    use std::sync::LazyLock;
    use std::sync::atomic::{AtomicBool, Ordering};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
    use rustix::io::Errno;

    static HAS_PROC: LazyLock<bool> = LazyLock::new(|| Path::new("/proc/self/fd").exists());
    /// Before Linux 6.10 only root may link by descriptor. The way through `/proc` is open to all, but slower.
    static LINKS_BY_DESCRIPTOR: AtomicBool = AtomicBool::new(true);

    /// Gives `None` where the system cannot make such a file, or could not name it later.
    pub fn create(folder: &Path) -> io::Result<Option<File>> {
        if !*HAS_PROC {
            return Ok(None);
        }
        match open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from_raw_mode(0o666)) {
            Ok(file) => Ok(Some(file.into())),
            Err(Errno::OPNOTSUPP | Errno::ISDIR | Errno::INVAL) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        if LINKS_BY_DESCRIPTOR.load(Ordering::Relaxed) {
            match linkat(file, "", CWD, path, AtFlags::EMPTY_PATH) {
                Err(Errno::NOENT | Errno::PERM) => LINKS_BY_DESCRIPTOR.store(false, Ordering::Relaxed),
                linked => return Ok(linked?),
            }
        }
        Ok(linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_folder: &Path) -> io::Result<Option<File>> {
        Ok(None)
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    #[test]
    fn both_kinds_appear_whole_and_leave_nothing_behind() {
        for start in [Staged::beside, Staged::hidden_beside] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("a.txt");
            let holding = |text: &str| {
                let mut staged = start(&path).unwrap();
                staged.file.write_all(text.as_bytes()).unwrap();
                staged
            };
            drop(holding("dropped"));
            assert!(!path.exists());
            holding("first").publish_new(&path).unwrap();
            assert_eq!(holding("second").publish_new(&path).unwrap_err().kind(), io::ErrorKind::AlreadyExists);
            assert_eq!(fs::read_to_string(&path).unwrap(), "first");
            holding("third").publish(&path, false).unwrap();
            assert_eq!(fs::read_to_string(&path).unwrap(), "third");
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }
}
