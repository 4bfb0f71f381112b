//! Bundles: templates compiled ahead, in a file that stays readable for good.

mod builder;
mod code;
mod container;
mod options;
mod rename;
mod stored;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use mergemill_vm::error::{excerpt, nearest};

pub use builder::BundleBuilder;
pub(super) use builder::{pack, write_atomically};
pub(super) use stored::reuse;

use super::engine::Context;
use super::loader::tidy;
use crate::{Dialect, Engine, Error, ErrorKind, LoadRequest, Loader, Result, Template, TemplateFile};
use container::Container;
use stored::Stored;

/// Compiled templates with their includes and options, as [`BundleBuilder`] or `mergemill compile` wrote them.
///
/// Opening one proves its checksum and no more. Each template is verified when it is first asked for. A bundle is cheap
/// to clone, and can be shared by threads.
///
/// ```
/// use mergemill::{Bundle, Engine};
///
/// let engine = Engine::new();
/// let bytes = Bundle::builder().add("hello", &engine.compile("hello", "Hello, «name».")?)?.to_bytes()?;
///
/// let bundle = Bundle::from_bytes(&engine, bytes)?;
/// assert_eq!(bundle.get("hello")?.render(&serde_json::json!({"name": "Ada"}))?, "Hello, Ada.");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone)]
pub struct Bundle {
    files: Arc<Files>,
    templates: Arc<[OnceLock<Template>]>,
}

/// The loader of a bundle's templates, for the includes that they name at run time.
struct Files {
    container: Container,
    engine: Engine,
}

/// Reads no further than shows that a file is no bundle.
fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    (&file).take(container::MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if Bundle::is_bundle(&bytes) {
        file.take(u32::MAX.into()).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

impl Bundle {
    /// Opens a bundle from a `Vec<u8>`, or from `include_bytes!`.
    ///
    /// Its templates get the engine's functions, globals and limits. An option that is set on the engine wins over
    /// the one that a template was compiled with, and has it compiled again.
    ///
    /// # Errors
    /// With [`ErrorKind::Bundle`] if the bytes are damaged, or come from a later format.
    pub fn from_bytes(engine: &Engine, bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        let container = Container::open(bytes)?;
        let templates = (0..container.entries).map(|_| OnceLock::new()).collect();
        Ok(Self { files: Arc::new(Files { container, engine: engine.clone() }), templates })
    }

    /// Opens the bundle in a file.
    ///
    /// # Errors
    /// If the file cannot be read, and otherwise as [`Bundle::from_bytes`].
    pub fn open(engine: &Engine, path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display();
        let bytes = read(path.as_ref()).map_err(|cause| Error::io(format_args!("cannot read `{name}`"), cause))?;
        Self::from_bytes(engine, bytes).map_err(|error| error.about(name))
    }

    /// Starts a new bundle.
    pub fn builder() -> BundleBuilder {
        BundleBuilder::default()
    }

    /// Whether these bytes start as a bundle does. The first eight are enough.
    pub fn is_bundle(bytes: &[u8]) -> bool {
        bytes.starts_with(container::MAGIC)
    }

    /// The names of its templates, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        (0..self.templates.len()).filter_map(|index| self.files.container.entry_name(index).ok())
    }

    /// The template of that name.
    ///
    /// # Errors
    /// With [`ErrorKind::NotFound`] if there is none. With [`ErrorKind::Options`] if the engine is set to another
    /// dialect. As [`Engine::compile`] if it has to be compiled again and that fails, as when it calls a function that
    /// the engine lacks.
    pub fn get(&self, name: &str) -> Result<Template> {
        let container = &self.files.container;
        let index = container.find_entry(name)?.map_or_else(|| container.find_entry(&tidy(name)), |at| Ok(Some(at)))?;
        let index = index.ok_or_else(|| self.not_found(name))?;
        if let Some(template) = self.templates[index].get() {
            return Ok(template.clone());
        }
        let template = self.load(index)?;
        Ok(self.templates[index].get_or_init(|| template).clone())
    }

    fn load(&self, index: usize) -> Result<Template> {
        let Files { container, engine } = &*self.files;
        let stored = Stored::read(container, index)?;
        let options = engine.0.choices.over(stored.options.clone());
        if options.dialect != stored.options.dialect {
            let (name, dialect) = (stored.file.name, Dialect::from_compiler(stored.options.dialect));
            let message = format!("`{}` is in the bundle as a template of the `{dialect}` dialect", excerpt(name));
            return Err(Error::new(ErrorKind::Options, message).with_help("leave out `--dialect`"));
        }
        let context = Context { engine: engine.clone(), options, loader: Some(self.files.clone()), header: None };
        match stored.bytecode(&context) {
            Some(compiled) => Ok(Template::assemble(context, compiled, stored.inclusions)),
            None => Template::compile(context, stored.file.name, stored.file.text, &stored.inclusions),
        }
    }

    fn not_found(&self, name: &str) -> Error {
        let error = Error::new(ErrorKind::NotFound, format!("the bundle has no template `{}`", excerpt(name)));
        match nearest(name, self.names()) {
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => error,
        }
    }
}

impl Loader for Files {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        for name in request.candidates() {
            // The data may choose among the templates, but not among all that they happen to include.
            let index = match self.container.find_entry(&name)? {
                Some(entry) => Some(self.container.entry_file(entry)?),
                None if request.is_from_data() => None,
                None => self.container.find_file(&name)?,
            };
            if let Some(index) = index {
                return self.container.file(index).map(|file| Some(TemplateFile::new(file.name, file.text)));
            }
        }
        self.engine.0.loader.as_ref().map_or(Ok(None), |loader| loader.load(request))
    }
}

impl fmt::Debug for Bundle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.names()).finish()
    }
}
