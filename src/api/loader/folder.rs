//! A loader that reads files, and keeps to its folders.

use std::fs::File;
use std::io::{self, Read};
use std::path::{self, Component, Path, PathBuf};

use mergemill_compiler::tree::MAX_SOURCE_BYTES;
use mergemill_vm::error::excerpt;

use super::{LoadRequest, Loader, TemplateFile};
use crate::{Error, ErrorKind, Result};

/// UTF-16 takes two bytes for what the compiler counts as one, so a longer file cannot fit its limit.
const MAX_FILE_BYTES: u64 = 2 * MAX_SOURCE_BYTES as u64 + 2;

/// A [`Loader`] that reads the files in a folder and below it.
///
/// An include is sought beside the file that asks for it, then in each [include folder](Folder::include_dir), then
/// at the top. No name leads outside these folders, whether by `..`, as an absolute path or through a symbolic link.
///
/// ```no_run
/// use mergemill::{Engine, Folder};
///
/// let engine = Engine::builder().loader(Folder::new("templates")).build()?;
/// let welcome = engine.load("mail/welcome.html")?;
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Folder {
    folder: PathBuf,
    include_dirs: Vec<PathBuf>,
    encoding: Option<String>,
    trusts_templates: bool,
}

impl Folder {
    /// A loader whose names are relative to `folder`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), include_dirs: Vec::new(), encoding: None, trusts_templates: false }
    }

    /// A loader for templates that you trust as you would a script, as the command does.
    ///
    /// Names are ordinary paths, from the current folder. Those that the caller gives, or that are written in a
    /// template, reach any file. Only those that come from the data are kept to `folder` and the include folders.
    pub fn trusted(folder: impl Into<PathBuf>) -> Self {
        Self { trusts_templates: true, ..Self::new(folder) }
    }

    /// Adds a folder in which includes are sought.
    pub fn include_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.include_dirs.push(folder.into());
        self
    }

    /// The encoding of the files, such as `windows-1252`. By default it is detected.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// What names are relative to.
    fn base(&self) -> &Path {
        if self.trusts_templates { Path::new("") } else { &self.folder }
    }

    /// The names to try, in order.
    fn candidates(&self, request: &LoadRequest<'_>) -> Vec<PathBuf> {
        let mut folders = Vec::new();
        if let Some(beside) = request.beside {
            folders.extend(Path::new(beside).parent().map(Path::to_owned));
            let from_base = |dir: &PathBuf| if self.trusts_templates { Some(dir.clone()) } else { absolute(dir).ok() };
            folders.extend(self.include_dirs.iter().filter_map(from_base));
        }
        folders.push(PathBuf::new());
        let mut names: Vec<_> = folders.iter().map(|folder| folder.join(request.name)).collect();
        names.dedup();
        names
    }

    /// Whether a path is in one of the folders, once `resolve` has been put to both.
    fn holds(&self, path: &Path, resolve: fn(&Path) -> io::Result<PathBuf>) -> bool {
        let mut folders = [&self.folder].into_iter().chain(&self.include_dirs);
        resolve(path).is_ok_and(|path| folders.any(|folder| resolve(folder).is_ok_and(|root| path.starts_with(root))))
    }

    fn read(&self, name: &Path, path: &Path) -> Result<TemplateFile> {
        // One file should have one name. But after a link to a folder, `..` does not undo the step before it.
        let short = without_dots(name);
        let is_same = short == name || real(&self.base().join(&short)).ok() == real(path).ok();
        let name = if is_same { &short } else { name }.to_string_lossy().replace(path::MAIN_SEPARATOR, "/");

        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|cause| unreadable(&name, cause))? as u64 > MAX_FILE_BYTES {
            let message = format!("`{name}` is longer than the limit of {MAX_SOURCE_BYTES} bytes for a template");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let decoded = crate::read::decode_text(&name, &bytes, self.encoding.as_deref()).map_err(|error| {
            Error::from(error).with_help("name the template's encoding with `--template-encoding`, or save it as UTF-8")
        })?;
        Ok(TemplateFile { guessed_encoding: decoded.guessed_encoding, ..TemplateFile::new(name, decoded.text) })
    }
}

impl Loader for Folder {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        let is_confined = request.is_from_data || !self.trusts_templates;
        let (mut met_bounds, mut looked_inside) = (false, false);
        for name in self.candidates(request) {
            let path = self.base().join(&name);
            // A name that plainly leads outside is refused unseen, so that the answer tells nothing of what is there.
            if is_confined && !self.holds(&path, absolute) && !self.holds(&path, real) {
                continue;
            }
            looked_inside = true;
            match path.metadata() {
                Err(cause) if is_absence(&cause) => {}
                Err(cause) => return Err(unreadable(request.name, cause)),
                Ok(_) if is_confined && !self.holds(&path, real) => met_bounds = true,
                // Opening a pipe may wait for ever, so only a trusted name may lead to one.
                Ok(found) if found.is_dir() || (is_confined && !found.is_file()) => {}
                Ok(_) => return self.read(&name, &path).map(Some),
            }
        }
        if looked_inside && !met_bounds {
            return Ok(None);
        }
        let kind = if request.beside.is_some() { ErrorKind::Include } else { ErrorKind::NotFound };
        let error = Error::new(kind, format!("`{}` is outside the template's folders", excerpt(request.name)));
        Err(error.with_help("to allow a folder, add it with `--include-dir`"))
    }
}

fn is_absence(cause: &io::Error) -> bool {
    use io::ErrorKind::{InvalidFilename, InvalidInput, NotADirectory, NotFound};
    matches!(cause.kind(), NotFound | NotADirectory | InvalidFilename | InvalidInput)
}

fn unreadable(name: &str, cause: io::Error) -> Error {
    Error::io(format_args!("cannot read `{}`", excerpt(name)), cause)
}

/// The whole path, with symbolic links resolved. The empty path is the current folder.
fn real(path: &Path) -> io::Result<PathBuf> {
    Path::new(".").join(path).canonicalize()
}

/// The whole path, worked out without a look at the disk.
fn absolute(path: &Path) -> io::Result<PathBuf> {
    path::absolute(Path::new(".").join(path)).map(|path| without_dots(&path))
}

fn without_dots(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if short.file_name().is_some() => drop(short.pop()),
            part => short.push(part),
        }
    }
    short
}
