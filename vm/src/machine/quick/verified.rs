//! Reads of code, registers, caches and the pool, with no bounds checks in a release build.
//!
//! The contract, which the quick loop alone has to keep: every operand that it passes comes from the instruction that
//! `fetch` gave last, and it calls `step` only after one that is not a procedure's last. The verifier has then proved
//! each access here, as `program::verify` lists. A debug build checks them all again.
#![allow(unsafe_code)]

use super::super::cache::Cache;
use crate::program::{KeyId, Label, Op, Program, Reg, Route, Str};
use crate::value::{PADDING, Value};

pub(super) struct Verified<'v, 'a> {
    program: &'a Program,
    code: &'a [Op],
    pool: &'a [u8],
    /// Points into `code`.
    next: *const Op,
    frame: &'v mut [Value<'a>],
    caches: &'v [Cache],
}

/// A text of the pool, after which at least [`PADDING`] bytes can be read.
#[derive(Clone, Copy)]
pub(super) struct Pooled<'a> {
    /// From the text's start to the end of its padding.
    padded: &'a [u8],
}

impl<'a> Pooled<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.padded.len() - PADDING
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *const u8 {
        self.padded.as_ptr()
    }

    #[inline(always)]
    pub fn as_str(self) -> &'a str {
        // SAFETY: the verifier proved that the text is whole characters (1).
        unsafe { str::from_utf8_unchecked(self.padded.get_unchecked(..self.len())) }
    }
}

impl<'v, 'a> Verified<'v, 'a> {
    /// # Panics
    /// Unless `pc` is in the procedure, and the frame and caches are as large as the program needs.
    #[inline(always)]
    pub fn new(
        program: &'a Program,
        procedure: usize,
        pc: usize,
        frame: &'v mut [Value<'a>],
        caches: &'v [Cache],
    ) -> Self {
        let image = program.image();
        let procedure = &image.procedures[procedure];
        assert!((procedure.code.start as usize..procedure.code.end as usize).contains(&pc));
        assert!(frame.len() >= procedure.registers.into() && caches.len() >= image.keys.len());
        let next = image.code.as_ptr().wrapping_add(pc);
        Self { program, code: &image.code, pool: image.pool.as_bytes(), next, frame, caches }
    }

    #[inline(always)]
    pub fn pc(&self) -> usize {
        (self.next.addr() - self.code.as_ptr().addr()) / size_of::<Op>()
    }

    #[inline(always)]
    pub fn fetch(&self) -> &'a Op {
        debug_assert!(self.pc() < self.code.len());
        // SAFETY: `new` checked the first instruction, and no step, jump or detour leaves the procedure (3).
        unsafe { &*self.next }
    }

    #[inline(always)]
    pub fn step(&mut self) {
        self.next = self.next.wrapping_add(1);
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Label) {
        self.next = self.code.as_ptr().wrapping_add(to.index());
    }

    #[inline(always)]
    pub fn detour(&mut self, route: Route, fuel: &mut u64) {
        std::hint::cold_path();
        let detour = self.program.image().keys[route.key.index()].detour;
        *fuel += (detour.index() - self.pc() - 1) as u64;
        self.jump(detour);
    }

    /// The instructions that a jump goes back over, this one included.
    #[inline(always)]
    pub fn cost_of_jump(&self, to: Label) -> u64 {
        (self.pc() + 1).saturating_sub(to.index()) as u64
    }

    #[inline(always)]
    pub fn get(&self, register: Reg) -> Value<'a> {
        // SAFETY: the register lies in the procedure's frame (2), and `new` checked that this one is as large.
        unsafe { *self.frame.get_unchecked(register.index()) }
    }

    #[inline(always)]
    pub fn set(&mut self, register: Reg, value: Value<'a>) {
        // SAFETY: as in `get`.
        unsafe { *self.frame.get_unchecked_mut(register.index()) = value }
    }

    #[inline(always)]
    pub fn cache(&self, key: KeyId) -> &Cache {
        // SAFETY: the key exists (2), and `new` checked that each key has a cache.
        unsafe { self.caches.get_unchecked(key.index()) }
    }

    #[inline(always)]
    pub fn follow(&self, route: Route) -> Option<Value<'a>> {
        self.cache(route.key).follow(route.via, self.get(route.base))
    }

    #[inline(always)]
    pub fn pooled(&self, text: Str) -> Pooled<'a> {
        let range = text.range();
        // SAFETY: the text and its padding lie in the pool (1).
        Pooled { padded: unsafe { self.pool.get_unchecked(range.start..range.end + PADDING) } }
    }
}
