//! What the compiler sees of the engine, and a note of each file that it asks for.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use ahash::AHashMap;
use mergemill_compiler::{CommandSyntax, Environment, Include, Input, Options, Signature};
use mergemill_vm as vm;
use mergemill_vm::program::Source;
use mergemill_vm::value::Shape;

use super::Engine;
use crate::{LoadRequest, Loader, TemplateFile};

/// All that a template is compiled under. What it compiles at run time is compiled under the same.
#[derive(Clone)]
pub(crate) struct Context {
    pub engine: Engine,
    pub options: Options,
    /// The engine's loader, or a bundle in front of it.
    pub loader: Option<Arc<dyn Loader>>,
    /// The header of the table to be merged, where that is known and matters.
    pub header: Option<Arc<Shape>>,
}

/// An include, and the answer that it got. A missing file is noted too, since it may appear later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Inclusion {
    pub name: String,
    pub beside: String,
    pub is_from_data: bool,
    pub file: Option<TemplateFile>,
}

impl Inclusion {
    fn request(&self) -> LoadRequest<'_> {
        LoadRequest { name: &self.name, beside: Some(&self.beside), is_from_data: self.is_from_data }
    }

    /// Whether the loader would still give the same answer.
    pub fn is_current(&self, context: &Context) -> bool {
        context.loader.as_ref().is_none_or(|loader| loader.load(&self.request()).is_ok_and(|file| file == self.file))
    }
}

impl Context {
    pub fn new(engine: &Engine, options: Options) -> Self {
        Self { engine: engine.clone(), options, loader: engine.0.loader.clone(), header: None }
    }

    /// Starts one run of the compiler. The includes in `known` get the answers that they got before.
    pub fn session<'s>(&'s self, known: &'s [Inclusion]) -> Session<'s> {
        let known = known.iter().map(|old| ((old.name.as_str(), old.beside.as_str()), &old.file)).collect();
        Session { context: self, known, asked: RefCell::default() }
    }
}

pub(crate) struct Session<'s> {
    context: &'s Context,
    known: AHashMap<(&'s str, &'s str), &'s Option<TemplateFile>>,
    /// Each name is asked for once, so a file that is saved meanwhile cannot be included in two versions.
    asked: RefCell<BTreeMap<(String, String, bool), Option<TemplateFile>>>,
}

impl Session<'_> {
    pub fn input<'i>(&'i self, name: &'i str, text: &'i str) -> Input<'i> {
        Input { name, text, options: &self.context.options, environment: self }
    }

    /// The includes that were asked for, in an order that is always the same.
    pub fn into_inclusions(self) -> Vec<Inclusion> {
        let asked = self.asked.into_inner().into_iter();
        asked.map(|((beside, name, is_from_data), file)| Inclusion { name, beside, is_from_data, file }).collect()
    }

    fn fetch(&self, &Include { name, beside, is_from_data }: &Include<'_>) -> vm::Result<Option<TemplateFile>> {
        match (self.known.get(&(name, beside)), &self.context.loader) {
            (Some(&file), _) => Ok(file.clone()),
            (None, None) => Ok(None),
            (None, Some(loader)) => loader
                .load(&LoadRequest { name, beside: Some(beside), is_from_data })
                .map_err(|error| error.into_vm(vm::ErrorKind::Include)),
        }
    }
}

impl Environment for Session<'_> {
    fn load(&self, request: &Include<'_>) -> vm::Result<Option<Source>> {
        let key = (request.beside.to_owned(), request.name.to_owned(), request.is_from_data);
        let earlier = self.asked.borrow().get(&key).cloned();
        let file = earlier.map_or_else(|| self.fetch(request), Ok)?;
        let source = file.as_ref().map(TemplateFile::to_source);
        self.asked.borrow_mut().insert(key, file);
        Ok(source)
    }

    fn functions(&self) -> &[Signature] {
        self.context.engine.0.functions.signatures()
    }

    fn command(&self, word: &str) -> Option<&CommandSyntax> {
        self.context.engine.0.functions.commands().get(word)
    }

    fn header(&self) -> Option<&Shape> {
        self.context.header.as_deref()
    }
}
