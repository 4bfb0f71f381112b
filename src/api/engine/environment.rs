//! What the compiler sees of the engine, and a note of each file that it asks for.

use std::cell::RefCell;
use std::sync::Arc;

use ahash::AHashMap;
use mergemill_compiler::{CommandSyntax, Environment, Include, Input, Options, Signature};
use mergemill_vm as vm;
use mergemill_vm::program::Source;
use mergemill_vm::value::Shape;

use super::Engine;
use crate::{LoadRequest, Loader, SourceFile};

/// All that a template is compiled under. What it compiles at run time is compiled under the same.
#[derive(Clone)]
pub(crate) struct Context {
    pub engine: Engine,
    pub options: Options,
    /// The engine's loader, or a bundle in front of it.
    pub loader: Option<Arc<dyn Loader>>,
}

/// An include, and the answer that it got. A missing file is noted too, since it may appear later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Inclusion {
    pub name: String,
    pub beside: String,
    pub file: Option<SourceFile>,
}

impl Inclusion {
    pub fn request(&self) -> LoadRequest<'_> {
        LoadRequest { name: &self.name, beside: Some(&self.beside), is_from_data: false }
    }
}

impl Context {
    pub fn new(engine: &Engine, options: Options) -> Self {
        Self { engine: engine.clone(), options, loader: engine.0.loader.clone() }
    }

    /// Starts one run of the compiler. The includes in `known` get the answers that they got before.
    pub fn session<'s>(&'s self, known: &'s [Inclusion], header: Option<&'s Shape>) -> Session<'s> {
        let known = known.iter().map(|old| ((old.name.as_str(), old.beside.as_str()), &old.file)).collect();
        Session { context: self, known, header, asked: RefCell::default() }
    }
}

pub(crate) struct Session<'s> {
    context: &'s Context,
    known: AHashMap<(&'s str, &'s str), &'s Option<SourceFile>>,
    header: Option<&'s Shape>,
    /// Each name is asked for once, so a file that is saved meanwhile cannot be included in two versions.
    asked: RefCell<AHashMap<(String, String), Option<SourceFile>>>,
}

impl Session<'_> {
    pub fn input<'i>(&'i self, name: &'i str, text: &'i str) -> Input<'i> {
        Input { name, text, options: &self.context.options, environment: self }
    }

    /// The includes that were asked for, in an order that is always the same.
    pub fn into_inclusions(self) -> Vec<Inclusion> {
        let asked = self.asked.into_inner().into_iter();
        let mut inclusions: Vec<_> = asked.map(|((name, beside), file)| Inclusion { name, beside, file }).collect();
        inclusions.sort_by(|a, b| (&a.beside, &a.name).cmp(&(&b.beside, &b.name)));
        inclusions
    }

    fn fetch(&self, &Include { name, beside, is_from_data }: &Include<'_>) -> vm::Result<Option<SourceFile>> {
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
        let key = (request.name.to_owned(), request.beside.to_owned());
        let earlier = self.asked.borrow().get(&key).cloned();
        let file = earlier.map_or_else(|| self.fetch(request), Ok)?;
        let source = file.as_ref().map(SourceFile::to_source);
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
        self.header
    }
}
