//! Frames, and the ways into one. None of them uses the native stack.

use std::ops::Range;
use std::sync::Arc;

use bumpalo::collections::Vec as ArenaVec;

use super::bindings::Binding;
use super::log::Cause;
use super::run::{Run, make_room, push};
use super::scopes::Realm;
use crate::error::{Error, Result, excerpt};
use crate::program::{Arity, Escape, Op, Procedure, ProcedureId, Program, Reg, Span};
use crate::value::{Closure, Kind, Value};

#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub program: &'a Program,
    /// 0 for the main program, then the fragments in order.
    pub program_number: u32,
    pub pc: usize,
    /// Where its registers start.
    pub base: usize,
    /// The caller's register that takes what it returns.
    result: Option<Reg>,
    /// How many bindings to leave when it ends, unless it runs in place.
    unwind_to: Option<usize>,
    /// It is the first frame of a realm.
    pub is_isolated: bool,
}

impl<'a> Frame<'a> {
    pub fn main(program: &'a Program, pc: usize) -> Self {
        Self { program, program_number: 0, pc, base: 0, result: None, unwind_to: None, is_isolated: false }
    }

    #[inline]
    pub fn is_main_program(&self) -> bool {
        self.program_number == 0
    }

    /// The instruction that it is running.
    pub fn op(&self) -> &'a Op {
        &self.program.image().code[self.pc.saturating_sub(1)]
    }

    /// The source of the instruction that it is running.
    pub fn span(&self) -> Span {
        self.program.span_at(self.pc.saturating_sub(1))
    }
}

/// Adds that many absent registers. It copies blocks, since `bumpalo` would fill them one by one with a check for each.
#[inline]
pub(super) fn open_frame(registers: &mut ArenaVec<'_, Value<'_>>, size: usize) {
    let end = registers.len() + size;
    while registers.len() < end {
        registers.extend_from_slice_copy(&[Value::ABSENT; 8]);
    }
    registers.truncate(end);
}

impl<'a> Run<'a> {
    pub(super) fn close_over(&self, procedure: ProcedureId) -> Closure {
        Closure { program: self.frame.program_number, procedure: procedure.0, bindings: self.bindings.len() as u32 }
    }

    pub(super) fn open(&self, closure: Closure) -> Result<(&'a Program, &'a Procedure)> {
        let program = match closure.program.checked_sub(1) {
            None => Some(&**self.around.main),
            Some(index) => self.fragments.get(index as usize).copied(),
        };
        let found =
            program.and_then(|program| Some((program, program.image().procedures.get(closure.procedure as usize)?)));
        found.ok_or_else(|| Error::render("the closure belongs to another merge"))
    }

    /// Pushes a frame that runs in place. It costs a step for each of the procedure's instructions.
    pub(super) fn enter(&mut self, closure: Closure, arguments: Range<usize>, result: Option<Reg>) -> Result<()> {
        let (program, procedure) = self.open(closure)?;
        let (base, size, meter) = (self.registers.len(), usize::from(procedure.registers), &mut self.work.meter);
        if self.callers.len() >= meter.limits().depth {
            return Err(Error::depth_limit(meter.limits().depth));
        }
        meter.steps(procedure.code.len() + size / 8)?;
        make_room(&mut self.registers, size.next_multiple_of(8), meter)?;
        push(&mut self.callers, self.frame, meter)?;

        open_frame(&mut self.registers, size);
        self.registers[base] = self.record;
        let passed = arguments.len().min(procedure.parameters.len());
        (0..passed).for_each(|index| self.registers[base + 1 + index] = self.registers[arguments.start + index]);
        self.frame = Frame {
            program_number: closure.program,
            base,
            result,
            ..Frame::main(program, procedure.code.start as usize)
        };
        Ok(())
    }

    /// Pops the running frame, unless it is the only one.
    pub(super) fn leave(&mut self, value: Value<'a>) {
        let Some(caller) = self.callers.pop() else { return };
        let ended = std::mem::replace(&mut self.frame, caller);
        self.registers.truncate(ended.base);
        if ended.is_isolated {
            self.realm = self.outer_realms.pop().unwrap_or(self.realm);
        }
        if let Some(mark) = ended.unwind_to {
            self.unwind(mark);
        }
        if let Some(result) = ended.result {
            self.set(result, value);
        }
    }

    pub(super) fn apply(
        &mut self,
        callee: Value<'a>,
        arguments: Range<usize>,
        result: Reg,
        lexical: bool,
    ) -> Result<()> {
        let Kind::Closure(closure) = callee.kind() else {
            return Err(Error::render("this value cannot be called"));
        };
        let mark = self.bindings.len();
        make_room(&mut self.bindings, 1, &mut self.work.meter)?;
        self.enter(closure, arguments, Some(result))?;
        if lexical {
            self.frame.unwind_to = Some(mark);
            self.bindings.push(Binding::SkipTo(closure.bindings as usize));
        }
        Ok(())
    }

    pub(super) fn call_procedure(&mut self, name: &'a str, arguments: Range<usize>) -> Result<()> {
        let Some(closure) = self.procedure_named(name)? else {
            return self.warn(Cause::Undefined, |_| {
                let help = "a procedure exists once its definition has run, so put that above the call";
                Some((
                    format!("the procedure `{}` is not defined, so it is not called", excerpt(name)),
                    Some(help.into()),
                ))
            });
        };
        let (program, procedure) = self.open(closure)?;
        self.check_arguments(name, program, procedure, arguments.len())?;
        let rest = match procedure.parameters.iter().position(|&(_, arity)| arity == Arity::Rest) {
            Some(index) => self.list_of((arguments.start + index).min(arguments.end)..arguments.end)?,
            None => Value::NIL,
        };

        let mark = self.bindings.len();
        make_room(&mut self.bindings, 1, &mut self.work.meter)?;
        self.enter(closure, arguments.clone(), None)?;
        let base = self.frame.base;
        for (index, &(_, arity)) in procedure.parameters.iter().enumerate() {
            let parameter = &mut self.registers[base + 1 + index];
            match arity {
                Arity::Rest => *parameter = rest,
                Arity::Required if index >= arguments.len() => {}
                Arity::Required | Arity::Optional if parameter.is_nothing() => *parameter = Value::text(""),
                Arity::Required | Arity::Optional => {}
            }
        }
        self.frame.unwind_to = Some(mark);
        self.bindings.push(Binding::Call { program, procedure, base, locals: None });
        Ok(())
    }

    fn check_arguments(&mut self, name: &str, program: &Program, procedure: &Procedure, given: usize) -> Result<()> {
        let parameters = &procedure.parameters;
        if let Some(&(unbound, Arity::Required)) = parameters.get(given) {
            self.warn(Cause::Arguments, |_| {
                let unbound = excerpt(program.str(unbound));
                let help = format!("pass one, or make it optional by writing `{unbound}?`");
                Some((format!("`{}` gets no argument for `{unbound}`", excerpt(name)), Some(help)))
            })
        } else if given > parameters.len() && !matches!(parameters.last(), Some((_, Arity::Rest))) {
            self.warn(Cause::Arguments, |_| {
                let (name, taken) = (excerpt(name), parameters.len());
                Some((format!("`{name}` takes {taken} of these {given} arguments, and the others are dropped"), None))
            })
        } else {
            Ok(())
        }
    }

    pub(super) fn isolate(&mut self, procedure: ProcedureId) -> Result<()> {
        make_room(&mut self.outer_realms, 1, &mut self.work.meter)?;
        self.enter(self.close_over(procedure), 0..0, None)?;
        (self.frame.is_isolated, self.frame.unwind_to) = (true, Some(self.bindings.len()));
        let realm = Realm::isolated(&mut self.scopes, self.bindings.len(), self.around.out.len(), self.captures.len());
        self.outer_realms.push(std::mem::replace(&mut self.realm, realm));
        Ok(())
    }

    pub(super) fn eval(&mut self, request: &str, source: Value<'a>, escape: Escape, result: Reg) -> Result<()> {
        let source = self.printed(source)?;
        let fragment = self.around.host.compile(request, source, escape, &mut self.work)?;
        let program = self.adopt(fragment)?;
        self.enter(Closure { program, procedure: ProcedureId::MAIN.0, bindings: 0 }, 0..0, Some(result))
    }

    /// Keeps a program alive for the rest of the record, and gives its number.
    pub(super) fn adopt(&mut self, program: Arc<Program>) -> Result<u32> {
        let reused = &mut *self.around.reused;
        if program.id() == self.around.main.id() {
            return Ok(0);
        }
        if let Some(&number) = reused.fragment_numbers.get(&program.id()) {
            return Ok(number);
        }
        self.work.meter.memory(program.size())?;
        push(&mut self.fragments, self.work.arena.keep(Arc::clone(&program)), &mut self.work.meter)?;
        reused.fragment_numbers.insert(program.id(), self.fragments.len() as u32);
        reused.fragments.push(program);
        Ok(self.fragments.len() as u32)
    }
}
