//! A compiled template.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use mergemill_compiler::{Compiled, Escaping, Facts, Note, Options};
use mergemill_vm::host::Host;
use mergemill_vm::machine::Machine;
use mergemill_vm::ops;
use mergemill_vm::program::{Program, Source};
use mergemill_vm::value::Shape;
use mergemill_vm::work::Conventions;

use super::foreign::foreign_tags;
use super::{Context, Dialect, Escape, Inclusion};
use crate::api::host::TemplateHost;
use crate::{Error, ErrorKind, Location, Result, TemplateFile, Warning};

/// A compiled template, with its includes. It is cheap to clone, and any number of threads can render it at once.
///
/// ```
/// use mergemill::Engine;
///
/// #[derive(serde::Serialize)]
/// struct Guest {
///     name: &'static str,
///     nights: u32,
/// }
///
/// let card = Engine::new().compile("card", "«name» stays «nights» «nights | plural('night', 'nights')».")?;
/// assert_eq!(card.render(&Guest { name: "Ada", nights: 2 })?, "Ada stays 2 nights.");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone)]
pub struct Template(Arc<Parts>);

struct Parts {
    program: Arc<Program>,
    host: Arc<TemplateHost>,
    facts: Facts,
    notes: Vec<Note>,
    inclusions: Vec<Inclusion>,
}

impl Template {
    /// The name that it was compiled under.
    pub fn name(&self) -> &str {
        self.main_source().0
    }

    /// Its text.
    pub fn source(&self) -> &str {
        self.main_source().1
    }

    /// Its language, whether that was set or detected.
    pub fn dialect(&self) -> Dialect {
        Dialect::from_compiler(self.options().dialect)
    }

    /// How it escapes values, whether that was set or detected.
    pub fn escape(&self) -> Escape {
        Escape::from_compiler(self.options().escaping)
    }

    /// The names of the files that were included when it was compiled, as the loader gave them.
    pub fn includes(&self) -> impl Iterator<Item = &str> {
        let files = self.inclusions().iter().filter_map(|inclusion| inclusion.file.as_ref());
        files.map(TemplateFile::name).collect::<BTreeSet<_>>().into_iter()
    }

    /// What the compiler found doubtful, in the order of the source.
    pub fn warnings(&self) -> Vec<Warning> {
        self.notes().iter().map(|note| Warning::from_note(note, self.sources())).collect()
    }

    /// The bytecode beside its source lines. The listing is for people: its form may change in any release.
    pub fn disassemble(&self) -> String {
        self.program().listing()
    }

    pub(in crate::api) fn compile(context: Context, name: &str, text: &str, known: &[Inclusion]) -> Result<Self> {
        let session = context.session(known);
        let mut compiled = mergemill_compiler::compile(session.input(name, text))?;
        let inclusions = session.into_inclusions();
        if let Some(note) = foreign_tags(text, &context.options) {
            if context.options.strict {
                let location = Location(note.span.locate(&compiled.program.image().sources));
                let error = Error::new(ErrorKind::Strict, note.message).with_location(location);
                return Err(error.with_help(note.help.unwrap_or_default()));
            }
            compiled.warnings.insert(0, note);
        }
        Ok(Self::assemble(context, compiled, inclusions))
    }

    pub(in crate::api) fn assemble(context: Context, compiled: Compiled, inclusions: Vec<Inclusion>) -> Self {
        let Compiled { program, facts, warnings: notes } = compiled;
        let name = program.image().sources.first().map_or("", |source| &source.name);
        let host = Arc::new(TemplateHost::new(context, name));
        Self(Arc::new(Parts { program: Arc::new(program), host, facts, notes, inclusions }))
    }

    /// The template as it reads beside a table with this header. Most templates read the same beside any.
    pub(crate) fn for_header(&self, header: &Shape) -> Result<Self> {
        if !self.facts().heeds_header {
            return Ok(self.clone());
        }
        let context = Context { header: Some(header.share()), ..self.context().clone() };
        Self::compile(context, self.name(), self.source(), self.inclusions())
    }

    /// The template as it reads beside a source, which has a header only if it is a table.
    pub(crate) fn for_source(&self, header: Option<&Shape>) -> Result<Self> {
        match header {
            Some(header) => self.for_header(header),
            // No column can now rescue a malformed tag such as `«set x»`, so it fails the job, not each record.
            None => self.for_header(&Shape::table::<&str>([])).map(|_| self.clone()),
        }
    }

    /// Compiles a pattern for file names, in this template's dialect and delimiters.
    pub(crate) fn file_name_pattern(&self, name: &str, pattern: &str) -> Result<Self> {
        let mut context = self.context().clone();
        context.options.escaping = Escaping::FileName;
        context.options.trim_tag_lines = false;
        Self::compile(context, name, pattern, &[])
    }

    /// A machine for this template, with the engine's limits. It carries no state until it is told to.
    pub(crate) fn machine(&self) -> Machine {
        let mut machine = Machine::new(self.0.program.clone(), self.0.host.clone());
        (machine.limits, machine.conventions) = (self.context().engine.0.limits.0, self.conventions());
        machine
    }

    /// Makes a machine run this template, with the engine's limits. It keeps its memory.
    pub(crate) fn load_into(&self, machine: &mut Machine) {
        machine.load(self.0.program.clone(), self.0.host.clone());
        (machine.limits, machine.conventions) = (self.context().engine.0.limits.0, self.conventions());
    }

    pub(crate) fn conventions(&self) -> Conventions {
        self.context().engine.0.conventions
    }

    /// Makes a machine go on with this template, within one job: its state and warnings stay.
    pub(crate) fn switch_into(&self, machine: &mut Machine) {
        machine.switch(self.0.program.clone(), self.0.host.clone());
    }

    /// Whether both are clones of one template.
    #[inline]
    pub(in crate::api) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether a key's first step finds something even where the record lacks it.
    pub(crate) fn has_global(&self, step: &str) -> bool {
        let (host, rules) = (self.host(), &self.program().image().rules);
        let mut scopes = host.presets().into_iter().filter_map(|scope| scope.as_map());
        scopes.any(|scope| ops::position(scope.shape, step, rules.matching).is_some())
            || (rules.functions_are_names && host.function(step).is_some())
    }

    /// About how many bytes of memory it holds.
    pub(in crate::api) fn size(&self) -> usize {
        fn room<T>(table: &Vec<T>) -> usize {
            table.capacity() * size_of::<T>()
        }
        let (image, needs) = (self.program().image(), &self.facts().needs);
        let fixed = size_of::<Parts>() + size_of::<Program>() + size_of::<TemplateHost>();
        let code = room(&image.code) + room(&image.keys) + room(&image.steps) + room(&image.constants);
        let tables = room(&image.procedures) + room(&image.spans) + room(needs) + room(&self.0.inclusions);
        let names = needs.iter().map(|need| need.text.len() + need.first.len());
        let notes = self.notes().iter().map(|note| size_of::<Note>() + note.message.len());
        let sources = self.sources().iter().map(|source| source.name.len() + source.text.len());
        let includes = self.inclusions().iter().flat_map(|it| &it.file).map(|file| file.text().len());
        fixed + code + tables + image.pool.capacity() + names.chain(notes).chain(sources).chain(includes).sum::<usize>()
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        &self.0.program
    }

    pub(crate) fn facts(&self) -> &Facts {
        &self.0.facts
    }

    pub(crate) fn notes(&self) -> &[Note] {
        &self.0.notes
    }

    pub(crate) fn options(&self) -> &Options {
        &self.context().options
    }

    /// The texts that spans point into.
    pub(crate) fn sources(&self) -> &[Source] {
        &self.program().image().sources
    }

    pub(in crate::api) fn context(&self) -> &Context {
        &self.0.host.context
    }

    pub(in crate::api) fn host(&self) -> &TemplateHost {
        &self.0.host
    }

    pub(in crate::api) fn inclusions(&self) -> &[Inclusion] {
        &self.0.inclusions
    }

    fn main_source(&self) -> (&str, &str) {
        self.sources().first().map_or(("", ""), |source| (&source.name, &source.text))
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Template")
            .field("name", &self.name())
            .field("dialect", &self.dialect())
            .finish_non_exhaustive()
    }
}
