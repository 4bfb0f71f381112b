//! The quick loop: the usual case of the commonest instructions, with its state in processor registers.
//!
//! It has no meaning of its own. It never fails, warns or allocates: where it is unsure it takes the key's detour, or
//! stops before the instruction and leaves that to `execute`.

mod cursor;
mod scan;
mod verified;

use std::cmp::Ordering;

use super::cache::Caches;
use crate::program::{Comparison, Escape, LoopState, Op, Over, Program, Reg};
use crate::value::Value;
use cursor::Cursor;
use scan::Needles;
use verified::Verified;

/// Why the loop stopped.
pub(super) enum Exit {
    /// The instruction here has not run.
    At(usize),
    /// The procedure has run its `end`.
    Ended,
}

/// A procedure of the program that the caches belong to.
pub(super) struct Quick<'q, 'a> {
    pub program: &'a Program,
    pub procedure: usize,
    pub caches: &'q Caches,
    /// The output may grow to this length.
    pub max_len: usize,
}

/// Whether the loop is worth entering at this instruction.
#[inline]
pub(super) fn starts_at(op: &Op) -> bool {
    matches!(
        op,
        Op::QuickPrint { .. }
            | Op::QuickTextJump { .. }
            | Op::QuickIntJump { .. }
            | Op::Loop { .. }
            | Op::EndLoop { .. }
    )
}

impl<'a> Quick<'_, 'a> {
    pub fn run(&self, pc: usize, frame: &mut [Value<'a>], fuel: &mut u64, out: &mut String) -> Exit {
        let mut vm = Verified::new(self.program, self.procedure, pc, frame, self.caches.as_slice());
        let mut out = Cursor::new(out, self.max_len);
        let needles = Needles::new(self.program.image().needles);

        // An arm that breaks has done nothing yet.
        loop {
            match *vm.fetch() {
                Op::QuickPrint { scan, route, text } => {
                    if !out.pooled(vm.pooled(text)) {
                        break;
                    }
                    let printed = vm.follow(route).is_some_and(|value| print(value, scan, &needles, &mut out));
                    if printed { vm.step() } else { vm.detour(route, fuel) }
                }
                Op::QuickTextJump { sense, route, expected, to } => match vm.follow(route).and_then(short_text) {
                    Some(text) if (text == vm.pooled(expected).as_str()) == sense => vm.jump(to),
                    Some(_) => vm.step(),
                    None => vm.detour(route, fuel),
                },
                Op::QuickIntJump { operator, number, route, word, to } => {
                    let is_literal = vm.cache(word).missing_in == vm.get(Reg::RECORD).layout();
                    match vm.follow(route).and_then(Value::as_int).filter(|_| is_literal) {
                        Some(value) if holds(operator, value.cmp(&number.into())) => vm.jump(to),
                        Some(_) => vm.step(),
                        None => vm.detour(route, fuel),
                    }
                }
                Op::Loop { over, state, exit } => {
                    let Some(items) = items(&vm, over, state) else { break };
                    let Some(&first) = items.first() else {
                        vm.jump(exit);
                        continue;
                    };
                    vm.set(state.item(), first);
                    vm.set(state.round(), Value::int(0));
                    vm.set(state.key(), Value::ABSENT);
                    vm.step();
                }
                Op::EndLoop { over, state, body, text } => {
                    let (Some(items), Some(round)) = (items(&vm, over, state), vm.get(state.round()).as_int()) else {
                        break;
                    };
                    let Some(fuel_left) = fuel.checked_sub(vm.cost_of_jump(body)) else { break };
                    if !out.pooled(vm.pooled(text)) {
                        break;
                    }
                    let round = round.wrapping_add(1);
                    if let Some(&item) = items.get(round as usize) {
                        *fuel = fuel_left;
                        vm.set(state.item(), item);
                        vm.set(state.round(), Value::int(round));
                        vm.jump(body);
                    } else {
                        vm.step();
                    }
                }
                Op::Copy { text } if out.pooled(vm.pooled(text)) => vm.step(),
                Op::Jump { to, text } if vm.cost_of_jump(to) == 0 && out.pooled(vm.pooled(text)) => vm.jump(to),
                Op::End { text } if out.pooled(vm.pooled(text)) => return Exit::Ended,
                Op::Lookup { dst, route } => {
                    let Some(value) = vm.follow(route).filter(|value| !value.is_nothing()) else { break };
                    vm.set(dst, value);
                    vm.step();
                }
                Op::Print { src, escape: Escape::None } if print(vm.get(src), false, &needles, &mut out) => vm.step(),
                Op::Resume { to } if *fuel >= vm.cost_of_jump(to) => {
                    *fuel -= vm.cost_of_jump(to);
                    vm.jump(to);
                }
                _ => break,
            }
        }
        Exit::At(vm.pc())
    }
}

#[inline(always)]
fn items<'a>(vm: &Verified<'_, 'a>, over: Over, state: LoopState) -> Option<&'a [Value<'a>]> {
    vm.get(state.source()).as_list().filter(|_| over != Over::Range)
}

#[inline(always)]
fn holds(operator: Comparison, ordering: Ordering) -> bool {
    match operator {
        Comparison::Equal => ordering.is_eq(),
        Comparison::NotEqual => ordering.is_ne(),
        Comparison::Less => ordering.is_lt(),
        Comparison::LessOrEqual => ordering.is_le(),
        Comparison::Greater => ordering.is_gt(),
        Comparison::GreaterOrEqual => ordering.is_ge(),
        Comparison::In | Comparison::NotIn => operator == Comparison::NotIn,
    }
}

/// The loop charges nothing for reading a text, so it leaves long ones to `execute`.
#[inline(always)]
fn short_text(value: Value<'_>) -> Option<&str> {
    value.as_text().filter(|text| text.len() <= 1024)
}

/// Prints an integer, or a text that needs no change. Otherwise it writes nothing and says so.
#[inline(always)]
fn print(value: Value<'_>, scan: bool, needles: &Needles, out: &mut Cursor<'_>) -> bool {
    if let Some(block) = value.as_block() {
        !(scan && needles.are_in_block(block)) && out.block(block)
    } else if let Some(number) = value.as_int() {
        out.int(number)
    } else {
        short_text(value).is_some_and(|text| !(scan && needles.are_in(text)) && out.text(text))
    }
}
