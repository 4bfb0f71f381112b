//! What a running template asks of the library: the compiler, the globals, and the host's own functions.

mod call;
mod command;
mod fragments;
mod functions;

use std::io::Write;
use std::sync::Arc;

use mergemill_vm::host::Host;
use mergemill_vm::machine::HostCall;
use mergemill_vm::program::{Escape, Program};
use mergemill_vm::work::Work;
use mergemill_vm::{Result, Value};

pub use call::{Call, HostError};
pub use command::{Command, CommandCall, Flow, Scope};

use super::engine::Context;
use crate::Dialect;
use fragments::{Fragment, Fragments, Key};
pub(super) use functions::Functions;

/// What compiling a fragment is charged, in steps, besides one for each byte.
const STEPS_PER_COMPILE: usize = 200;

/// The host of one template, shared by all machines that run it.
pub(crate) struct TemplateHost {
    pub context: Context,
    name: String,
    dialect: Dialect,
    fragments: Fragments,
}

impl TemplateHost {
    pub fn new(context: Context, name: &str) -> Self {
        let dialect = Dialect::from_compiler(context.options.dialect);
        Self { context, dialect, name: name.to_owned(), fragments: Fragments::default() }
    }

    /// Compiles again the fragments whose includes have changed. One that now fails stays as it was.
    pub fn refresh_fragments(&self) -> Vec<crate::Error> {
        let mut stale = self.fragments.with_includes();
        stale.retain(|fragment| !fragment.inclusions.iter().all(|inclusion| inclusion.is_current(&self.context)));
        let refresh = |old: &Arc<Fragment>| self.compile_fragment(old.key()).map(|new| self.fragments.insert(new));
        stale.iter().filter_map(|old| refresh(old).err()).map(Into::into).collect()
    }

    fn compile_fragment(&self, (request, source, escape): Key<'_>) -> Result<Fragment> {
        let session = self.context.session(&[]);
        let (program, bytes_read) =
            mergemill_compiler::compile_fragment(session.input(&self.name, source), request, escape)?;
        let (request, source) = (request.to_owned(), source.to_owned());
        Ok(Fragment {
            request,
            source,
            escape,
            program: Arc::new(program),
            bytes_read,
            inclusions: session.into_inclusions(),
        })
    }
}

impl Host for TemplateHost {
    fn compile(&self, request: &str, source: &str, escape: Escape, work: &mut Work<'_>) -> Result<Arc<Program>> {
        // The charges are the same whether or not the cache has the text, or a limit would depend on other records.
        work.meter.steps(STEPS_PER_COMPILE + source.len() + request.len() / 8)?;
        let key = (request, source, escape);
        let (program, bytes_read) = match self.fragments.get(key) {
            Some(known) => known,
            None => self.fragments.insert(self.compile_fragment(key)?),
        };
        work.meter.steps(bytes_read - source.len())?;
        work.meter.scan(program.size())?;
        Ok(program)
    }

    fn service<'a>(
        &self,
        request: &str,
        program: &Program,
        argument: Value<'a>,
        record: Value<'a>,
        work: &mut Work<'a>,
    ) -> Result<Value<'a>> {
        mergemill_compiler::run_service(request, &self.context.options, program, argument, record, work)
    }

    fn function(&self, name: &str) -> Option<u32> {
        self.context.engine.0.functions.find(name, self.dialect)
    }

    fn call<'a>(&self, function: u32, call: &mut HostCall<'_, 'a>) -> Result<Value<'a>> {
        self.context.engine.0.functions.call(function, call, &self.context)
    }

    fn presets(&self) -> [Value<'_>; 2] {
        // Fillin's references reach the record alone.
        let scopes = self.context.engine.0.presets.each_ref();
        scopes
            .map(|scope| scope.as_ref().filter(|_| self.dialect != Dialect::Fillin).map_or(Value::NIL, |map| map.get()))
    }

    fn debug(&self, line: &str) {
        match &self.context.engine.0.on_debug {
            Some(handler) => handler(line),
            // A closed standard error is no reason to fail a record.
            None => drop(writeln!(std::io::stderr(), "{line}")),
        }
    }
}
