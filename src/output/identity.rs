//! Telling whether two names lead to the same file.

use std::fs::{self, Metadata};
use std::path::Path;

/// Equal for all names of one regular file. Devices and pipes have none, since a job may read and write the same one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] std::path::PathBuf);

impl Identity {
    pub fn of(path: &Path) -> Option<Self> {
        Self::with_metadata(path, &fs::metadata(path).ok()?)
    }

    #[cfg(unix)]
    pub fn with_metadata(_path: &Path, metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        metadata.is_file().then(|| Self((metadata.dev(), metadata.ino())))
    }

    #[cfg(not(unix))]
    pub fn with_metadata(path: &Path, metadata: &Metadata) -> Option<Self> {
        fs::canonicalize(path).ok().filter(|_| metadata.is_file()).map(Self)
    }
}
