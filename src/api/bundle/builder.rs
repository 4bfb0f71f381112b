//! Writes bundles.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use mergemill_vm::error::excerpt;

use super::container::{self, Entry, File, Include};
use super::rename::{is_absolute, renamed};
use super::{code, options};
use crate::api::loader::tidy;
use crate::{Error, ErrorKind, Result, Template, TemplateFile};

/// Gathers templates into a [`Bundle`](crate::Bundle). The same templates give the same bytes, in any order.
///
/// ```no_run
/// use mergemill::{Bundle, Engine, Folder};
///
/// let engine = Engine::builder().loader(Folder::new("templates")).build()?;
/// let mut bundle = Bundle::builder();
/// for name in ["welcome.html", "invoice.html"] {
///     bundle.add(name, &engine.load(name)?)?;
/// }
/// bundle.write("mail.mmb")?;
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct BundleBuilder {
    templates: BTreeMap<String, Template>,
}

impl BundleBuilder {
    /// Adds a template, with its options and includes, under a name that has `/` between folders.
    ///
    /// Globals, functions and limits are not stored: they come from the engine that opens the bundle.
    ///
    /// # Errors
    /// If the name is taken, empty, or an absolute path.
    pub fn add(&mut self, name: &str, template: &Template) -> Result<&mut Self> {
        let name = tidy(name);
        let refusal = |fault| Err(Error::new(ErrorKind::Options, format!("`{}` {fault}", excerpt(&name))));
        if name.is_empty() || is_absolute(&name) {
            return refusal("is not a relative name");
        }
        if self.templates.contains_key(&name) {
            return refusal("is in the bundle already");
        }
        let template = renamed(template, &name)?;
        self.templates.insert(name, template);
        Ok(self)
    }

    /// The bundle's bytes.
    ///
    /// # Errors
    /// If there would be more than 4 GiB of them.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        pack(&self.templates.values().collect::<Vec<_>>())
    }

    /// Writes the bundle to a file, which appears whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, and otherwise as [`BundleBuilder::to_bytes`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let failure = |cause| Error::io(format_args!("cannot write `{}`", path.display()), cause);
        write_atomically(path, &self.to_bytes()?).map_err(failure)
    }
}

/// Lays out templates, which are in the order of their names, under the names that they have.
pub(in crate::api) fn pack(templates: &[&Template]) -> Result<Vec<u8>> {
    let included = templates.iter().flat_map(|it| it.inclusions()).filter_map(|inclusion| inclusion.file.as_ref());
    let mut files: Vec<_> = templates.iter().map(|it| own_file(it)).chain(included.map(included_file)).collect();
    files.sort_unstable();
    files.dedup();
    let position = |file: File<'_>| files.binary_search(&file).ok();

    let encode = |template: &&Template| {
        let code = code::encode(template, |source| position(File { name: &source.name, text: &source.text }));
        (options::to_pairs(template.options()), code.unwrap_or_default())
    };
    let encoded: Vec<_> = templates.iter().map(encode).collect();

    let entries = templates.iter().zip(&encoded).map(|(template, (options, code))| {
        let includes = template.inclusions().iter().map(|inclusion| Include {
            beside: &inclusion.beside,
            name: &inclusion.name,
            file: inclusion.file.as_ref().map(included_file).and_then(position),
        });
        Entry {
            file: position(own_file(template)).expect("every template is among the files"),
            options: options.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect(),
            includes: includes.collect(),
            code,
        }
    });
    container::write(code::INSTRUCTION_SET, &files, &entries.collect::<Vec<_>>())
}

fn own_file(template: &Template) -> File<'_> {
    File { name: template.name(), text: template.source() }
}

fn included_file(file: &TemplateFile) -> File<'_> {
    File { name: file.name(), text: file.text() }
}

/// A reader, in this process or another, sees the old file or the new one.
pub(in crate::api) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Renaming would replace a link, a pipe or a device, where the user means to write through it.
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return std::fs::write(path, bytes);
    }
    let folder = Path::new(".").join(path.parent().unwrap_or(path));
    // Made this way, the file has the usual permissions and not those of a secret.
    let mut draft = tempfile::Builder::new().make_in(folder, |draft| std::fs::File::create_new(draft))?;
    draft.write_all(bytes)?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
