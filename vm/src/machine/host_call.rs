//! A call of a host's function or command: what it is given, and what it can do to the running merge.

use std::ops::Range;

use super::bindings::Binding;
use super::run::Run;
use crate::error::{Error, Result};
use crate::limits::grow_stack;
use crate::program::{Escape, Matching, Program, Scope};
use crate::value::{Closure, Kind, Value};
use crate::work::Work;

pub struct HostCall<'r, 'a> {
    /// The function's name, as the template has it.
    pub name: &'a str,
    pub arguments: &'a [Value<'a>],
    /// The arguments' names, in a dialect that names them.
    pub names: &'a [Value<'a>],
    /// The source text of the block, in a dialect that passes it on.
    pub source: Option<&'a str>,
    block: Option<Closure>,
    run: &'r mut Run<'a>,
}

impl<'a> Run<'a> {
    pub(super) fn call_host(&mut self, registers: Range<usize>) -> Result<Value<'a>> {
        let not_callable = || Error::render("this value is not a function");
        let &[function, name, arguments, names, block, source] = &self.registers[registers] else {
            return Err(not_callable());
        };
        let Kind::Function(function) = function.kind() else { return Err(not_callable()) };
        let host = self.around.host;
        let mut call = HostCall {
            name: name.as_text().unwrap_or_default(),
            arguments: arguments.as_list().unwrap_or_default(),
            names: names.as_list().unwrap_or_default(),
            source: source.as_text(),
            block: if let Kind::Closure(block) = block.kind() { Some(block) } else { None },
            run: self,
        };
        host.call(function, &mut call)
    }
}

impl<'a> HostCall<'_, 'a> {
    pub fn work(&mut self) -> &mut Work<'a> {
        &mut self.run.work
    }

    pub fn program(&self) -> &'a Program {
        self.run.frame.program
    }

    pub fn has_block(&self) -> bool {
        self.block.is_some()
    }

    /// Runs the block in place, writing to the output, and gives what it returns.
    pub fn run_block(&mut self) -> Result<Value<'a>> {
        self.run.work.meter.steps(1)?;
        let Some(block) = self.block.filter(|_| !self.run.is_omitting) else { return Ok(Value::NIL) };
        let (captures, mark) = (self.run.captures.len(), self.mark());
        self.run.enter(block, 0..0, None)?;
        let result = grow_stack(|| self.run.interpret());
        // The host may carry on after a failure.
        self.run.drop_captures(captures);
        if result.is_err() {
            self.unwind(mark);
        }
        result
    }

    /// Runs the block in place, and gives its text and what it returns.
    pub fn capture_block(&mut self) -> Result<(&'a str, Value<'a>)> {
        self.run.start_capture()?;
        let returned = self.run_block();
        let text = self.run.end_capture();
        returned.and_then(|returned| Ok((text?.as_text().unwrap_or_default(), returned)))
    }

    /// Looks up a key, split at dots. Gives absent if it is not found.
    pub fn lookup(&mut self, key: &str) -> Result<Value<'a>> {
        let key = self.keep(key)?;
        self.run.lookup_text(key)
    }

    /// Binds a name above all others, until the enclosing scope ends or [`HostCall::unwind`] drops it.
    pub fn define(&mut self, name: &str, value: Value<'a>) -> Result<()> {
        let name = self.keep_name(name)?;
        self.run.bind(Binding::Value(name, value))
    }

    pub fn mark(&self) -> usize {
        self.run.bindings.len()
    }

    pub fn unwind(&mut self, mark: usize) {
        self.run.unwind(mark);
    }

    pub fn assign(&mut self, scope: Scope, name: &str, value: Value<'a>) -> Result<()> {
        let name = self.keep_name(name)?;
        self.run.assign(scope, name, value)
    }

    /// Writes a value to the output.
    pub fn print(&mut self, value: Value<'a>, escape: Escape) -> Result<()> {
        self.run.print(value, escape)
    }

    pub fn next_record(&mut self) -> Result<()> {
        self.run.next_record()
    }

    /// Omits the record when the call returns. From here on, and after a block that omits, blocks do not run.
    pub fn omit(&mut self) {
        self.run.is_omitting = true;
    }

    fn keep(&mut self, text: &str) -> Result<&'a str> {
        Ok(self.run.work.text(text)?.as_text().unwrap_or_default())
    }

    /// A name in the case that keys will seek it in.
    fn keep_name(&mut self, name: &str) -> Result<&'a str> {
        match self.run.rules().matching {
            Matching::Exact => self.keep(name),
            Matching::Lowercase => self.keep(&name.to_lowercase()),
            Matching::ExactThenAscii => self.keep(&name.to_ascii_lowercase()),
        }
    }
}
