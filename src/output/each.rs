//! The sink that writes a file for each record.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use ahash::AHashMap;

use super::identity::Identity;
use super::names::Names;
use super::sink::{Merged, Output, Refusal};
use super::staged::{Staged, folder_of};
use super::{WholeFile, cannot_write, refusal, shorten, would_overwrite};
use crate::{Error, Template};

/// What [`Sink::files`](crate::Sink::files) does about a file that was there before the job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Keeps the file, and fails the record.
    #[default]
    Refuse,
    /// Replaces the file, unless its text would not change: then it keeps its time too, and `make` rebuilds nothing.
    Overwrite,
}

pub(crate) struct EachFile {
    pattern: Template,
    names: Names,
    existing: Existing,
    inputs: AHashMap<Identity, PathBuf>,
    /// Refuses what it would refuse in earnest, but writes nothing.
    pub is_rehearsal: bool,
}

impl EachFile {
    pub fn new(template: &Template, pattern: &str, existing: Existing) -> Result<Self, Error> {
        if pattern.is_empty() || pattern.ends_with(std::path::is_separator) {
            let error = Error::new(crate::ErrorKind::Options, format!("the pattern `{pattern}` names no file"));
            return Err(error.with_help("end it with a file name that has a tag in it, such as `out/«id».txt`"));
        }
        let (names, inputs) = (Names::new(pattern), AHashMap::new());
        let pattern = template.file_name_pattern("the file name pattern", pattern)?;
        Ok(Self { pattern, names, existing, inputs, is_rehearsal: false })
    }

    fn write(&self, path: &Path, text: &str) -> Result<(), Refusal> {
        if self.existing == Existing::Overwrite
            && let Ok(old) = fs::metadata(path)
        {
            return self.replace(path, &old, text);
        }
        let created = if self.is_rehearsal { would_create(path) } else { create(path, text) };
        created.map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists if self.existing == Existing::Refuse && path.is_file() => {
                let message = format!("the file `{}` already exists", shorten(path.display()));
                Refusal::Record(refusal(message, "pass `--overwrite` to replace it"))
            }
            _ => sort_out(path, cause),
        })
    }

    fn replace(&self, path: &Path, old: &Metadata, text: &str) -> Result<(), Refusal> {
        let Some(identity) = Identity::with_metadata(path, old) else {
            return Err(sort_out(path, io::Error::new(ErrorKind::AlreadyExists, "it is not a regular file")));
        };
        if let Some(input) = self.inputs.get(&identity) {
            return Err(Refusal::Record(would_overwrite(input)));
        }
        let is_unchanged = || old.len() == text.len() as u64 && fs::read(path).is_ok_and(|old| old == text.as_bytes());
        if self.is_rehearsal || is_unchanged() {
            return Ok(());
        }
        let mut file = WholeFile::create(path).map_err(Refusal::Job)?;
        file.write_joined(text).and_then(|()| file.commit()).map_err(Refusal::Job)
    }
}

/// Asks nothing beforehand: a missing folder or a taken name shows as an error, so the usual case pays for neither.
fn create(path: &Path, text: &str) -> io::Result<()> {
    let mut staged = match Staged::beside(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            fs::create_dir_all(folder_of(path))?;
            Staged::beside(path)?
        }
        staged => staged?,
    };
    staged.file.write_all(text.as_bytes())?;
    staged.publish_new(path)
}

fn would_create(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(_) => Err(ErrorKind::AlreadyExists.into()),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

/// A fault of the name fails only its record. Any other, such as a full disk, would fail the rest too.
fn sort_out(path: &Path, cause: io::Error) -> Refusal {
    use ErrorKind::{AlreadyExists, InvalidFilename, InvalidInput, IsADirectory, NotADirectory};
    let is_of_name =
        matches!(cause.kind(), AlreadyExists | InvalidFilename | InvalidInput | IsADirectory | NotADirectory);
    let error = cannot_write(path.display(), cause);
    if is_of_name { Refusal::Record(error) } else { Refusal::Job(error) }
}

impl Output for EachFile {
    fn takes_records(&self) -> bool {
        true
    }

    fn name_template(&self) -> Option<&Template> {
        Some(&self.pattern)
    }

    fn protect(&mut self, input: &Path) -> Result<(), Error> {
        self.inputs.extend(Identity::of(input).map(|identity| (identity, input.to_owned())));
        Ok(())
    }

    fn write_joined(&mut self, _texts: &str) -> Result<(), Error> {
        unreachable!("this sink takes records one by one")
    }

    fn write_record(&mut self, merged: Merged<'_>) -> Result<(), Refusal> {
        let name = self.names.approve(merged.name, merged.record).map_err(Refusal::Record)?;
        self.write(Path::new(merged.name), merged.text)?;
        self.names.take(name, merged.record);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
