//! Where templates and includes come from.

mod folder;
mod memory;

use std::sync::Arc;

use mergemill_vm::program::Source;

pub use folder::Folder;
pub use memory::Memory;

use crate::Result;

/// Finds templates and includes by name.
///
/// A loader that wraps another can redirect names, which is what MiscMerge calls an include resolver:
///
/// ```
/// use mergemill::{Engine, LoadRequest, Loader, Memory, Result, TemplateFile};
///
/// struct Themed(Memory);
///
/// impl Loader for Themed {
///     fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
///         match request.name() {
///             "footer" => self.0.load(&request.renamed("winter/footer")),
///             _ => self.0.load(request),
///         }
///     }
/// }
///
/// let files = Memory::from_iter([("winter/footer", "Stay warm.")]);
/// let engine = Engine::builder().loader(Themed(files)).build()?;
/// assert_eq!(engine.compile("letter", "«include footer»")?.render(&())?, "Stay warm.");
/// # Ok::<(), mergemill::Error>(())
/// ```
pub trait Loader: Send + Sync + 'static {
    /// Reads a file, or gives `None` if there is none of that name.
    ///
    /// # Errors
    /// If the file cannot be read, or the name is not allowed.
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>>;
}

impl<L: Loader + ?Sized> Loader for Arc<L> {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        (**self).load(request)
    }
}

/// What a [`Loader`] is asked for.
#[derive(Clone, Copy, Debug)]
pub struct LoadRequest<'r> {
    pub(super) name: &'r str,
    pub(super) beside: Option<&'r str>,
    pub(super) is_from_data: bool,
}

impl<'r> LoadRequest<'r> {
    /// A request for a template, not for an include.
    pub fn new(name: &'r str) -> Self {
        Self { name, beside: None, is_from_data: false }
    }

    /// The same request under another name.
    #[must_use]
    pub fn renamed(self, name: &'r str) -> Self {
        Self { name, ..self }
    }

    /// The name, as the template or the caller gave it.
    pub fn name(&self) -> &'r str {
        self.name
    }

    /// For an include, the name of the file in whose folder it is sought first.
    pub fn beside(&self) -> Option<&'r str> {
        self.beside
    }

    /// Whether the name was computed while a record was merged, so that the data may have chosen it.
    pub fn is_from_data(&self) -> bool {
        self.is_from_data
    }

    /// The names to try where files are kept by name, with `/` between folders.
    pub(super) fn candidates(&self) -> impl Iterator<Item = String> {
        let near = self.beside.filter(|_| !self.name.starts_with('/')).map(|beside| name_beside(beside, self.name));
        near.into_iter().chain([tidy(self.name)])
    }
}

/// The name of the file `name` in the folder of the file `beside`.
fn name_beside(beside: &str, name: &str) -> String {
    tidy(&format!("{}{name}", &beside[..beside.rfind('/').map_or(0, |slash| slash + 1)]))
}

/// A name with no `.` or empty part, and with `..` only at its start.
pub(super) fn tidy(name: &str) -> String {
    let mut parts = Vec::new();
    for part in name.split('/') {
        match (part, parts.last()) {
            ("" | ".", _) => {}
            ("..", Some(&last)) if last != ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    format!("{}{}", if name.starts_with('/') { "/" } else { "" }, parts.join("/"))
}

/// A [`Loader`]'s answer.
#[derive(Clone, Debug, Eq)]
pub struct TemplateFile {
    pub(super) name: Arc<str>,
    pub(super) text: Arc<str>,
    pub(super) guessed_encoding: Option<&'static str>,
}

/// Files of one name and text are equal, however they were saved.
impl PartialEq for TemplateFile {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.text == other.text
    }
}

impl TemplateFile {
    /// A file's name and text. The name shows in messages, and must be the same whichever way the file is reached.
    pub fn new(name: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        Self { name: name.as_ref().into(), text: text.as_ref().into(), guessed_encoding: None }
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The encoding that a [`Folder`] guessed for a file that is not Unicode. The guess may be wrong, so tell the user.
    pub fn guessed_encoding(&self) -> Option<&'static str> {
        self.guessed_encoding
    }

    pub(super) fn to_source(&self) -> Source {
        Source { name: self.name().to_owned(), text: self.text().to_owned() }
    }
}
