//! The stack of names that loops, calls, sections and definitions bind.
//!
//! A closure is only ever passed down, never returned, so it captures its surroundings as a mere height of this stack.
//! Calling it pushes a [`Binding::SkipTo`] that hides all that was bound since.

use super::run::{Run, push};
use super::scopes::Table;
use crate::error::Result;
use crate::program::{Procedure, Program};
use crate::value::Value;

/// A register is given by its place among all frames' registers. A loop binds its names once, not in each round.
#[derive(Clone, Copy)]
pub(super) enum Binding<'a> {
    Register(&'a str, usize),
    Value(&'a str, Value<'a>),
    Context(usize),
    /// A procedure's parameters, and the names assigned to its frame.
    Call {
        program: &'a Program,
        procedure: &'a Procedure,
        base: usize,
        locals: Option<Table>,
    },
    SkipTo(usize),
}

/// A walk down the stack, over the bindings that are in force.
pub(super) struct Walk {
    pub floor: usize,
    pub height: usize,
}

impl Walk {
    #[inline]
    pub fn next<'a>(&mut self, bindings: &[Binding<'a>]) -> Option<Binding<'a>> {
        if self.height <= self.floor {
            return None;
        }
        self.height -= 1;
        let binding = *bindings.get(self.height)?;
        if let Binding::SkipTo(height) = binding {
            self.height = self.height.min(height);
        }
        Some(binding)
    }
}

/// The register of the last parameter with that name.
pub(super) fn parameter(program: &Program, procedure: &Procedure, base: usize, name: &str) -> Option<usize> {
    procedure
        .parameters
        .iter()
        .rposition(|&(parameter, _)| program.str(parameter) == name)
        .map(|index| base + 1 + index)
}

impl<'a> Run<'a> {
    #[inline]
    pub(super) fn bind(&mut self, binding: Binding<'a>) -> Result<()> {
        push(&mut self.bindings, binding, &mut self.work.meter)
    }

    #[inline]
    pub(super) fn unwind(&mut self, mark: usize) {
        self.bindings.truncate(mark);
    }

    pub(super) fn walk(&self) -> Walk {
        Walk { floor: self.realm.bindings, height: self.bindings.len() }
    }

    /// Absent where the binding has outlived its frame, which only hand-made bytecode brings about.
    #[inline]
    pub(super) fn bound(&self, register: usize) -> Value<'a> {
        self.registers.get(register).copied().unwrap_or(Value::ABSENT)
    }

    pub(super) fn subject(&mut self) -> Result<Value<'a>> {
        let mut walk = self.walk();
        while let Some(binding) = walk.next(&self.bindings) {
            self.work.meter.steps(1)?;
            if let Binding::Context(register) = binding {
                return Ok(self.bound(register));
            }
        }
        Ok(self.record)
    }
}
