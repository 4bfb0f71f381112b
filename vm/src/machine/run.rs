//! The state of one merge, and the loop that drives it.

use std::sync::Arc;

use ahash::AHashMap;
use bumpalo::collections::Vec as ArenaVec;

use super::Outcome;
use super::bindings::Binding;
use super::cache::Caches;
use super::calls::{Frame, open_frame};
use super::log::Log;
use super::quick::{Entry, Exit, Quick};
use super::scopes::{Realm, Scopes};
use super::state::{Changes, State};
use crate::error::{Error, Result, Speller};
use crate::escape::Escaper;
use crate::host::{Feed, Host};
use crate::limits::Meter;
use crate::program::{Op, Program, Reg, Regs, Rules};
use crate::value::Value;
use crate::work::{Work, Writer};

/// An error names no more than this many of the calls that led to it.
const MAX_CHAIN: usize = 16;
/// Room for the frames of a few calls, so that the registers seldom have to move.
const SPARE_REGISTERS: usize = 32;
/// A draft text larger than this is freed after its record.
const KEPT_DRAFT_BYTES: usize = 1 << 20;

/// What a machine keeps between records, so that they need not allocate it again.
pub(super) struct Reused {
    pub caches: Caches,
    pub quick: Quick,
    pub log: Log,
    pub changes: Changes,
    pub hasher: ahash::RandomState,
    /// The programs besides the main one that this record has run, and their numbers by id.
    pub fragments: Vec<Arc<Program>>,
    pub fragment_numbers: AHashMap<u64, u32>,
}

impl Reused {
    pub fn new(program: &Arc<Program>) -> Self {
        let mut caches = Caches::default();
        caches.reset(program);
        Self {
            caches,
            quick: Quick::new(program),
            log: Log::default(),
            changes: Changes::default(),
            hasher: ahash::RandomState::new(),
            fragments: Vec::new(),
            fragment_numbers: AHashMap::new(),
        }
    }

    pub fn adapt_to(&mut self, program: &Arc<Program>) {
        self.caches.reset(program);
        self.quick.link(program, false);
    }

    /// Lets go of what only the last record needed.
    pub fn release(&mut self, draft: &mut String) {
        if !self.fragments.is_empty() {
            self.fragments.clear();
            self.fragment_numbers.clear();
        }
        if draft.capacity() > KEPT_DRAFT_BYTES {
            *draft = String::new();
        }
    }
}

/// What a merge borrows from its machine and its caller.
pub(super) struct Surroundings<'a> {
    pub main: &'a Arc<Program>,
    pub host: &'a dyn Host,
    pub state: &'a State,
    pub reused: &'a mut Reused,
    pub record_number: &'a mut u64,
    pub feed: Option<&'a mut dyn Feed>,
    pub out: &'a mut String,
    /// Where the record's text starts in `out`.
    pub start: usize,
}

pub(super) struct Run<'a> {
    pub around: Surroundings<'a>,
    pub work: Work<'a>,
    pub record: Value<'a>,
    pub escaper: Escaper,
    /// All frames' registers, the running frame's last.
    pub registers: ArenaVec<'a, Value<'a>>,
    pub frame: Frame<'a>,
    pub callers: ArenaVec<'a, Frame<'a>>,
    /// Parallel to [`Reused::fragments`].
    pub fragments: ArenaVec<'a, &'a Program>,
    pub bindings: ArenaVec<'a, Binding<'a>>,
    pub scopes: Scopes<'a>,
    pub realm: Realm,
    /// The merges around an isolated one, outermost first.
    pub outer_realms: ArenaVec<'a, Realm>,
    /// Where each open capture starts in the output, and the escaper of the text around it.
    pub captures: ArenaVec<'a, (usize, Escaper)>,
    /// An `omit` is on its way out through a host's function.
    pub is_omitting: bool,
    /// What the warnings of this record may still spend on near matches.
    pub speller: Speller,
}

/// What an instruction asks the loop to do next.
pub(super) enum Flow<'a> {
    Next,
    Return(Value<'a>),
    Omit,
}

impl<'a> Run<'a> {
    /// Runs the main procedure from where the quick tier left it.
    #[inline]
    pub fn finish(
        around: Surroundings<'a>,
        work: Work<'a>,
        frame: &[Value<'a>],
        pc: usize,
        carries_state: bool,
    ) -> Result<Outcome> {
        let bump = work.arena.bump();
        let size = usize::from(around.main.image().procedures[0].registers);
        let mut registers = ArenaVec::with_capacity_in(size + SPARE_REGISTERS, bump);
        registers.extend_from_slice_copy(&frame[..size.min(frame.len())]);
        open_frame(&mut registers, size.saturating_sub(frame.len()));
        let mut run = Self {
            record: frame[0],
            escaper: Escaper::new(around.start),
            registers,
            frame: Frame::main(around.main, pc),
            callers: ArenaVec::new_in(bump),
            fragments: ArenaVec::new_in(bump),
            bindings: ArenaVec::new_in(bump),
            scopes: Scopes::default(),
            realm: Realm::root(around.state.settings.unwrap_or(around.main.image().rules.settings)),
            outer_realms: ArenaVec::new_in(bump),
            captures: ArenaVec::new_in(bump),
            is_omitting: false,
            speller: Speller::default(),
            around,
            work,
        };
        run.interpret()?;
        if !run.is_omitting {
            // A merge that ends early may leave a quoted stretch open.
            run.boundary()?;
        }
        if carries_state {
            run.gather_changes()?;
        }
        Ok(if run.is_omitting { Outcome::Omitted } else { Outcome::Merged })
    }

    /// Runs until the frame now on top has ended, and gives what it returns. Only a host's block function starts this
    /// a second time: calls and includes push frames.
    pub fn interpret(&mut self) -> Result<Value<'a>> {
        let floor = self.callers.len();
        loop {
            match self.advance() {
                Ok(Flow::Next) => {}
                Ok(Flow::Return(value)) => {
                    let is_last = self.callers.len() == floor;
                    self.leave(value);
                    if is_last {
                        return Ok(value);
                    }
                }
                Ok(Flow::Omit) if self.omit(floor) => {}
                Ok(Flow::Omit) => return Ok(Value::NIL),
                Err(error) => return Err(self.fail(error, floor)),
            }
        }
    }

    /// Runs instructions for as long as the frame stays the same.
    #[inline(always)]
    fn advance(&mut self) -> Result<Flow<'a>> {
        let (program, height) = (self.frame.program, self.callers.len());
        let (code, is_linked) = (&program.image().code[..], self.frame.is_main_program());
        loop {
            if is_linked && self.around.reused.quick.starts_at(self.frame.pc) && self.run_quickly() {
                return Ok(Flow::Return(Value::NIL));
            }
            let op = &code[self.frame.pc];
            self.frame.pc += 1;
            match self.execute(op, program)? {
                Flow::Next if self.callers.len() == height => {}
                flow => return Ok(flow),
            }
        }
    }

    /// Gives whether the frame has ended.
    #[inline(never)]
    fn run_quickly(&mut self) -> bool {
        let Reused { quick, caches, .. } = &*self.around.reused;
        let Frame { pc, base, .. } = self.frame;
        let max_len = self.around.start.saturating_add(self.work.meter.limits().output);
        let (frame, fuel) = (&mut self.registers[base..], &mut self.work.meter.fuel);
        let exit = quick.run(Entry { caches, pc, frame, fuel, max_len }, self.around.out);
        let Exit::At(pc) = exit else { return true };
        self.frame.pc = pc;
        false
    }

    /// Leaves frames until an isolated merge has ended, and then gives true. Else the whole record is to be omitted.
    fn omit(&mut self, floor: usize) -> bool {
        self.is_omitting = true;
        loop {
            let (is_last, is_isolated) = (self.callers.len() == floor, self.frame.is_isolated);
            let realm = self.realm;
            self.leave(Value::NIL);
            if is_isolated {
                self.drop_captures(realm.captures);
                self.cut_output(realm.output);
                self.is_omitting = false;
            }
            if is_isolated || is_last {
                return is_isolated;
            }
        }
    }

    /// Leaves all frames down to `floor`, and adds their places to the error.
    #[cold]
    fn fail(&mut self, mut error: Error, floor: usize) -> Error {
        let mut last_named = None;
        // A service knows better than its instruction does where in the source the fault is.
        if error.0.place.is_some() && matches!(self.frame.op(), Op::Service { .. }) {
            last_named = Some((self.frame.program.id(), self.frame.span()));
        }
        loop {
            let here = (self.frame.program.id(), self.frame.span());
            // The outermost place is always named, as it is the one in the user's own template.
            if last_named != Some(here) && (error.0.chain.len() < MAX_CHAIN || self.callers.is_empty()) {
                // A host's function may catch the error and go on.
                self.work.meter.scan_in_arrears(here.1.start as usize / 16);
                let place = here.1.locate(&self.frame.program.image().sources);
                if error.0.chain.last().or(error.0.place.as_ref()) != Some(&place) {
                    error = error.at(place);
                }
                last_named = Some(here);
            }
            let is_last = self.callers.len() == floor;
            self.leave(Value::NIL);
            if is_last {
                return error;
            }
        }
    }

    #[inline]
    pub fn rules(&self) -> &'a Rules {
        &self.frame.program.image().rules
    }

    #[inline]
    pub fn get(&self, register: Reg) -> Value<'a> {
        self.registers[self.frame.base + register.index()]
    }

    #[inline]
    pub fn set(&mut self, register: Reg, value: Value<'a>) {
        self.registers[self.frame.base + register.index()] = value;
    }

    /// Where some of the running frame's registers stand among all.
    #[inline]
    pub fn locate(&self, registers: Regs) -> std::ops::Range<usize> {
        let range = registers.range();
        self.frame.base + range.start..self.frame.base + range.end
    }

    #[inline]
    pub fn writer(&mut self) -> Writer<'_> {
        Writer::output(self.around.out, self.around.start, self.work.meter.limits())
    }

    /// Drops the output from about that byte on. Escaping may have moved the text since the place was noted.
    pub fn cut_output(&mut self, at: usize) {
        let at = self.around.out.floor_char_boundary(at);
        self.work.meter.scan_in_arrears(self.around.out.len() - at);
        self.around.out.truncate(at);
    }
}

/// Makes room on one of the run's stacks, and charges for it first.
#[inline]
pub(super) fn make_room<T>(stack: &mut ArenaVec<'_, T>, more: usize, meter: &mut Meter<'_>) -> Result<()> {
    if stack.capacity() - stack.len() < more {
        let capacity = (stack.len() + more).max(2 * stack.capacity()).max(8);
        meter.memory(capacity * size_of::<T>())?;
        stack.reserve_exact(capacity - stack.len());
    }
    Ok(())
}

#[inline]
pub(super) fn push<T>(stack: &mut ArenaVec<'_, T>, item: T, meter: &mut Meter<'_>) -> Result<()> {
    make_room(stack, 1, meter)?;
    stack.push(item);
    Ok(())
}
