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
use fragments::Fragments;
pub(super) use functions::Functions;

/// What compiling a fragment is charged, in steps, besides one for each byte.
const STEPS_PER_COMPILE: usize = 200;

/// The host of one template, shared by all machines that run it.
pub(super) struct TemplateHost {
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
}

impl Host for TemplateHost {
    fn compile(&self, request: &str, source: &str, escape: Escape, work: &mut Work<'_>) -> Result<Arc<Program>> {
        // The charges are the same whether or not the cache has the text, or a limit would depend on other records.
        work.meter.steps(STEPS_PER_COMPILE + source.len())?;
        let key = (request, source, escape);
        let program = match self.fragments.get(key) {
            Some(program) => program,
            None => {
                let session = self.context.session(&[], None);
                let input = session.input(&self.name, source);
                let program = Arc::new(mergemill_compiler::compile_fragment(input, request, escape)?);
                self.fragments.insert(key, program.clone());
                program
            }
        };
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
