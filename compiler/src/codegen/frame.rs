//! Register allocation. The tree nests, so registers are a stack: a node frees all that it took.

use mergemill_vm::program::{Reg, Regs};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Generator;
use crate::tree::Local;

/// A register operand has 16 bits.
const MAX_REGISTERS: usize = u16::MAX as usize;

#[derive(Default)]
pub(super) struct Frame {
    /// Not counting the record's.
    in_use: u16,
    most_in_use: u16,
    declared: Vec<Local>,
}

impl Frame {
    pub fn size(&self) -> u16 {
        1 + self.most_in_use
    }
}

/// How much of a frame was in use at some point.
#[derive(Clone, Copy)]
pub(super) struct Height {
    registers: u16,
    locals: usize,
}

impl Height {
    pub const EMPTY: Self = Self { registers: 0, locals: 0 };
}

impl Generator<'_> {
    pub(super) fn registers(&mut self, count: usize) -> Result<Regs> {
        let first = 1 + self.frame.in_use;
        if usize::from(first) + count > MAX_REGISTERS {
            let message = format!("this needs more values at once than the limit of {MAX_REGISTERS}");
            return Err(self.tree.place(Error::new(ErrorKind::Limit, message), self.asm.span));
        }
        self.frame.in_use += count as u16;
        self.frame.most_in_use = self.frame.most_in_use.max(self.frame.in_use);
        Ok(Regs { first, count: count as u16 })
    }

    pub(super) fn register(&mut self) -> Result<Reg> {
        Ok(Reg(self.registers(1)?.first))
    }

    pub(super) fn declare(&mut self, local: Local, register: Reg) {
        self.locals[local.0 as usize] = Some(register);
        self.frame.declared.push(local);
    }

    /// # Panics
    /// If a front end uses a local outside the block that declares it.
    pub(super) fn local(&self, local: Local) -> Reg {
        self.locals[local.0 as usize].expect("a local is used only within the block that declares it")
    }

    pub(super) fn height(&self) -> Height {
        Height { registers: self.frame.in_use, locals: self.frame.declared.len() }
    }

    pub(super) fn release(&mut self, height: Height) {
        self.frame.in_use = height.registers;
        for local in self.frame.declared.drain(height.locals..) {
            self.locals[local.0 as usize] = None;
        }
    }

    /// Frees the registers and locals that `generate` takes.
    pub(super) fn briefly(&mut self, generate: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let height = self.height();
        generate(self)?;
        self.release(height);
        Ok(())
    }
}
