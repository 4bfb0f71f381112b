//! The quick tier: the usual case of the commonest instructions, as threaded code.
//!
//! `link` turns each instruction into a [`Step`]: a handler that is specialised for its operands, and those operands
//! in the form that is quickest to use. A handler ends by calling the next one, which an optimised build turns into a
//! jump, so the whole state stays in six processor registers.
//!
//! The tier has no meaning of its own. It never fails, warns or allocates: where it is unsure it takes the key's
//! detour, or stops before the instruction and leaves that to `execute`.

mod avx2;
mod control;
mod cursor;
mod link;
mod print;
mod scan;
mod thread;

use std::cell::Cell;
use std::sync::Arc;

use crate::program::Program;
use crate::value::{PADDING, Slot};
use scan::Needles;
use thread::Handler;
pub(super) use thread::{Entry, Exit};

/// The tier charges nothing for reading a text, so it leaves any longer than this to the other.
const MAX_TEXT: usize = 1024;

/// A program's instructions, linked for one machine.
pub(super) struct Quick {
    program: Arc<Program>,
    /// One for each instruction.
    steps: Vec<Step>,
    needles: Needles,
}

/// One instruction. Each handler reads the fields that it needs.
struct Step {
    handler: Handler,
    /// The start of the text to copy or to compare with. A longer one is read from the pool.
    head: [u8; PADDING],
    text_start: u32,
    text_len: u32,
    /// A copy of the key's inline cache, made afresh when it fails.
    slots: [Cell<Slot>; 2],
    /// Where a route starts, or a loop's first register, in bytes from the start of the frame.
    base: u32,
    /// The register that takes the result, likewise.
    dst: u32,
    /// The jump's target, in bytes from this step.
    target: isize,
    /// What the jump costs, if it goes back.
    cost: u32,
    /// The key of the number that is compared with, and its value.
    word: u32,
    number: i16,
    /// A bit each for less, equal and greater, set if that outcome jumps.
    jumps_if: u8,
    /// The size of the procedure's frame.
    registers: u16,
    /// The detour would only escape a text for HTML.
    is_html: bool,
    is_worth_entering: bool,
}

impl Quick {
    pub fn new(program: &Arc<Program>) -> Self {
        let mut quick = Self { program: Arc::clone(program), steps: Vec::new(), needles: Needles::default() };
        quick.link(program, false);
        quick
    }

    /// With `is_portable`, no handler needs more than every processor has.
    pub fn link(&mut self, program: &Arc<Program>, is_portable: bool) {
        (self.program, self.needles) = (Arc::clone(program), Needles::new(program.image().needles));
        let is_portable = is_portable || !self.needles.fit_by_nibble;
        self.steps.clear();
        self.steps.reserve(program.image().code.len());
        for procedure in &program.image().procedures {
            let link = |pc| link::step(program, pc as usize, procedure.registers, is_portable);
            self.steps.extend(procedure.code.clone().map(link));
        }
    }

    /// Whether the instruction's procedure needs no more registers than these.
    #[inline]
    pub fn fits(&self, pc: usize, registers: usize) -> bool {
        usize::from(self.steps[pc].registers) <= registers
    }

    /// Whether this instruction is likely to start enough quick ones to pay for leaving the other tier.
    #[inline]
    pub fn starts_at(&self, pc: usize) -> bool {
        self.steps[pc].is_worth_entering
    }
}

#[cfg(test)]
mod tests;
