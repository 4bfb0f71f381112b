//! From options and a text to a compiled template.

mod builder;
mod defaults;
mod environment;
mod foreign;
mod options;
mod template;

use std::fmt;
use std::sync::Arc;

use mergemill_vm::error::excerpt;
use mergemill_vm::value::Owned;
use mergemill_vm::work::Conventions;

pub use builder::EngineBuilder;
pub use options::{Dialect, Escape, Limits};
pub use template::Template;

pub(super) use defaults::Choices;
pub(super) use environment::{Context, Inclusion};

use super::host::Functions;
use crate::{Error, ErrorKind, LoadRequest, Loader, Result, TemplateFile};

/// Compiles templates. It holds what they share: options, limits, globals, functions and a loader.
///
/// An engine never changes, is cheap to clone, and can be shared by threads.
///
/// ```
/// use mergemill::Engine;
/// use serde_json::json;
///
/// let letter = Engine::new().compile("letter", "Dear «name», you owe «due | money».")?;
/// assert_eq!(letter.render(&json!({"name": "Ada", "due": 1250}))?, "Dear Ada, you owe 1,250.00.");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Engine(pub(super) Arc<Shared>);

#[derive(Default)]
pub(super) struct Shared {
    pub choices: Choices,
    pub limits: Limits,
    pub conventions: Conventions,
    pub loader: Option<Arc<dyn Loader>>,
    pub functions: Functions,
    /// The engine scope and the global scope.
    pub presets: [Option<Owned>; 2],
    pub on_debug: Option<Box<DebugHandler>>,
}

type DebugHandler = dyn Fn(&str) + Send + Sync;

impl Engine {
    /// An engine with the default options and no loader.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts an engine with options of your choice.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// Compiles a template, and reads its includes through the loader.
    ///
    /// The name shows in messages, and includes are sought beside it. Unless the engine says otherwise, its extensions
    /// choose the dialect and the escaping: `invoice.html.mustache` is Mustache that writes HTML.
    ///
    /// # Errors
    /// If the template or an include is malformed, or an include cannot be read.
    pub fn compile(&self, name: &str, text: &str) -> Result<Template> {
        let options = self.0.choices.resolve(name, text)?;
        Template::compile(Context::new(self, options), name, text, &[])
    }

    /// Reads a template through the [loader](EngineBuilder::loader), and compiles it.
    ///
    /// # Errors
    /// With [`ErrorKind::NotFound`] if the loader has no such template, and otherwise as [`Engine::compile`].
    pub fn load(&self, name: &str) -> Result<Template> {
        let file = self.read(name)?;
        self.compile(file.name(), file.text())
    }

    pub(super) fn read(&self, name: &str) -> Result<TemplateFile> {
        let missing = || Error::new(ErrorKind::NotFound, format!("there is no template `{}`", excerpt(name)));
        let loader = self.0.loader.as_ref().ok_or_else(|| missing().with_help("give the engine a loader"))?;
        loader.load(&LoadRequest::new(name))?.ok_or_else(missing)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Engine")
            .field("options", &self.0.choices)
            .field("limits", &self.0.limits)
            .finish_non_exhaustive()
    }
}
