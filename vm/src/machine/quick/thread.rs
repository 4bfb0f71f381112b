//! How one handler passes on to the next, and how it reaches its step and its registers with no bounds checks.
//!
//! The contract, which `link` and the handlers keep: a handler uses only the fields that `link` filled from its own
//! instruction, and goes on to the next step only after an instruction that is not a procedure's last. The verifier
//! has then proved each access here, as `program::verify` lists. A debug build checks them all again.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::marker::PhantomData;

use super::super::cache::Caches;
use super::cursor::{self, Cursor, Mark};
use super::scan::Needles;
use super::{Quick, Step};
use crate::program::Op;
use crate::value::Value;

/// Rust does not promise to turn a last call into a jump, so a chain of handlers returns after this many. That bounds
/// the native stack in any build.
const CHAIN: usize = if cfg!(all(optimised, not(debug_assertions))) { 96 } else { 4 };

/// Three pairs of words, which is what travels in registers.
pub(super) type Handler = for<'q, 'a> fn(At<'q>, Vm<'q, 'a>, Cursor<'q>) -> Pause<'q>;

/// Where a run of quick instructions starts.
pub(in crate::machine) struct Entry<'e, 'a> {
    pub caches: &'e Caches,
    pub pc: usize,
    pub frame: &'e mut [Value<'a>],
    pub fuel: &'e mut u64,
    /// The output may grow to this length.
    pub max_len: usize,
}

/// Why the tier stopped.
pub(in crate::machine) enum Exit {
    /// The instruction here has not run.
    At(usize),
    /// The procedure has run its `end`.
    Ended,
}

impl Quick {
    /// # Panics
    /// Unless `pc` is an instruction, and the frame is as large as its procedure needs.
    #[inline(always)]
    pub fn run(&self, entry: Entry<'_, '_>, out: &mut String) -> Exit {
        let Entry { caches, pc, frame, fuel, max_len } = entry;
        assert!(self.fits(pc, frame.len()));
        let (fuel, is_stopped) = (Cell::from_mut(fuel), Cell::new(false));
        let shared = Shared { quick: self, caches, fuel, is_stopped, registers: frame.len() };
        let mut step = self.steps.as_ptr().wrapping_add(pc);
        loop {
            let vm = Vm { frame: frame.as_mut_ptr(), shared: &shared };
            step = cursor::append(out, max_len, |out| {
                let Pause { step, mark } = At { step, chain: CHAIN, steps: PhantomData }.call(vm, out);
                (step, mark)
            });
            if step.is_null() {
                return Exit::Ended;
            } else if shared.is_stopped.get() {
                return Exit::At(shared.pc(step));
            }
        }
    }
}

/// What few handlers need.
struct Shared<'q> {
    quick: &'q Quick,
    caches: &'q Caches,
    fuel: &'q Cell<u64>,
    is_stopped: Cell<bool>,
    registers: usize,
}

impl Shared<'_> {
    #[inline]
    fn pc(&self, step: *const Step) -> usize {
        (step.addr() - self.quick.steps.as_ptr().addr()) / size_of::<Step>()
    }
}

/// The end of a chain: the step to go on with, or null after `end`, and how far the output has come.
pub(super) struct Pause<'q> {
    step: *const Step,
    mark: Mark<'q>,
}

/// The running step.
#[derive(Clone, Copy)]
pub(super) struct At<'q> {
    step: *const Step,
    /// How many handlers may still run before the chain returns.
    chain: usize,
    steps: PhantomData<&'q [Step]>,
}

impl<'q> std::ops::Deref for At<'q> {
    type Target = Step;

    #[inline(always)]
    fn deref(&self) -> &Step {
        // SAFETY: `run` checked the first step, and no handler, jump or detour leaves the procedure (3).
        unsafe { &*self.step }
    }
}

impl<'q> At<'q> {
    #[inline(always)]
    fn call(self, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
        debug_assert!(vm.shared.quick.steps.as_ptr_range().contains(&self.step));
        (self.handler)(self, vm, out)
    }

    /// Runs this step, or has [`Quick::run`] do so if the chain is long enough.
    #[inline(always)]
    pub fn go(mut self, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
        self.chain -= 1;
        if self.chain == 0 {
            std::hint::cold_path();
            return Pause { step: self.step, mark: out.mark() };
        }
        self.call(vm, out)
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self { step: self.step.wrapping_add(1), ..self }
    }

    #[inline(always)]
    pub fn jumped(self) -> Self {
        Self { step: self.step.wrapping_byte_offset(self.target), ..self }
    }

    /// The instruction that this step was linked from.
    pub fn op(self, vm: Vm<'q, '_>) -> &'q Op {
        &vm.shared.quick.program.image().code[vm.shared.pc(self.step)]
    }

    /// Goes on with the plain code for this step: its detour, or else the instruction itself in the other tier.
    #[cold]
    #[inline(never)]
    pub fn detour(self, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
        let (quick, program) = (vm.shared.quick, &vm.shared.quick.program);
        match *self.op(vm) {
            Op::QuickPrint { route, .. } | Op::QuickTextJump { route, .. } | Op::QuickIntJump { route, .. } => {
                let detour = program.image().keys[route.key.index()].detour;
                // As in `execute`, the way out is credited, since `resume` pays for the way back.
                vm.fuel().update(|fuel| fuel + (detour.index() - vm.shared.pc(self.step) - 1) as u64);
                Self { step: quick.steps.as_ptr().wrapping_add(detour.index()), ..self }.go(vm, out)
            }
            _ => stop(self, vm, out),
        }
    }
}

/// Leaves this step, of which nothing has been done, to the other tier.
#[inline(always)]
pub(super) fn stop<'q>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    std::hint::cold_path();
    vm.shared.is_stopped.set(true);
    Pause { step: at.step, mark: out.mark() }
}

#[inline(always)]
pub(super) fn ended(out: Cursor<'_>) -> Pause<'_> {
    Pause { step: std::ptr::null(), mark: out.mark() }
}

/// The frame, and all else that a handler can reach.
#[derive(Clone, Copy)]
pub(super) struct Vm<'q, 'a> {
    frame: *mut Value<'a>,
    shared: &'q Shared<'q>,
}

impl<'q, 'a> Vm<'q, 'a> {
    #[inline(always)]
    fn register(self, offset: u32, after: usize) -> *mut Value<'a> {
        debug_assert!(offset as usize / size_of::<Value<'_>>() + after < self.shared.registers);
        self.frame.wrapping_byte_add(offset as usize).wrapping_add(after)
    }

    /// The register that stands `after` the one at a step's offset.
    #[inline(always)]
    pub fn get(self, offset: u32, after: usize) -> Value<'a> {
        // SAFETY: the register lies in the procedure's frame (2), and `run` checked that this one is as large.
        unsafe { *self.register(offset, after) }
    }

    #[inline(always)]
    pub fn set(self, offset: u32, after: usize, value: Value<'a>) {
        // SAFETY: as in `get`. `run` has borrowed the frame mutably, and no reference into it is ever made.
        unsafe { *self.register(offset, after) = value }
    }

    /// A step's text, whole.
    #[inline(always)]
    pub fn text(self, step: &Step) -> &'q str {
        let range = step.text_start as usize..step.text_start as usize + step.text_len as usize;
        // SAFETY: the text is whole characters of the pool (1).
        unsafe { self.shared.quick.program.image().pool.get_unchecked(range) }
    }

    /// A step's text and what follows it in the pool, `N` bytes in all.
    #[inline(always)]
    pub fn pooled<const N: usize>(self, step: &Step) -> Option<&'q [u8; N]> {
        let start = step.text_start as usize;
        self.shared.quick.program.image().pool.as_bytes().get(start..start + N)?.try_into().ok()
    }

    #[inline(always)]
    pub fn caches(self) -> &'q Caches {
        self.shared.caches
    }

    #[inline(always)]
    pub fn needles(self) -> &'q Needles {
        &self.shared.quick.needles
    }

    #[inline(always)]
    pub fn fuel(self) -> &'q Cell<u64> {
        self.shared.fuel
    }
}
