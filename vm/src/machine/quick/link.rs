//! Chooses each instruction's handler, and lays out its operands for it.

use std::cell::Cell;

use super::control::{self, MEMBER, MEMBERS, REGISTER};
use super::cursor::LONG;
use super::thread::{Handler, stop};
use super::{Step, avx2, print};
use crate::program::{Comparison, Escape, Label, Op, Over, Program, Reg, Str, Via};
use crate::value::{PADDING, Slot, Value};

/// Makes a constant of a value that is one of a few, so that it can choose among the copies of a generic handler.
macro_rules! specialise {
    ($name:ident: width = $len:expr => $body:expr) => {
        specialise!($name: usize, $len, [0 => 0, 1..=16 => 16, 17..=32 => 32, 33..=64 => 64, 65..=96 => 96, _ => LONG] => $body)
    };
    ($name:ident: via = $via:expr => $body:expr) => {
        specialise!($name: u8, $via, [Via::Register => REGISTER, Via::Member => MEMBER, _ => MEMBERS] => $body)
    };
    ($name:ident: flag = $flag:expr => $body:expr) => {
        specialise!($name: bool, $flag, [false => false, true => true] => $body)
    };
    ($name:ident: $kind:ty, $value:expr, [$($case:pat => $constant:expr),*] => $body:expr) => {
        match $value {
            $($case => {
                const $name: $kind = $constant;
                ($body) as Handler
            })*
        }
    };
}

pub(super) fn step(program: &Program, pc: usize, registers: u16, is_portable: bool) -> Step {
    let code = &program.image().code;
    let mut step = Step {
        handler: stop,
        head: [0; PADDING],
        text_start: 0,
        text_len: 0,
        slots: [const { Cell::new(Slot::EMPTY) }; 2],
        base: 0,
        dst: 0,
        target: size_of::<Step>() as isize,
        cost: 0,
        word: 0,
        number: 0,
        jumps_if: 0,
        registers,
        is_html: false,
        is_worth_entering: false,
    };
    if code[pc].route().is_some_and(|route| route.via == Via::Search) {
        return step;
    }
    let distance = |to: Label| (to.index() as isize - pc as isize) * size_of::<Step>() as isize;
    let cost = |to: Label| (pc as u32 + 1).saturating_sub(to.0);

    step.handler = match code[pc] {
        Op::QuickPrint { scan, route, text } => {
            (step.base, step.is_worth_entering) = (offset(route.base), true);
            let detour = program.image().keys[route.key.index()].detour.index();
            step.is_html = matches!(code[detour..], [_, Op::Print { escape: Escape::Html, .. }, Op::Resume { .. }, ..]);
            let len = step.hold(text, program);
            match whole_body(code, pc).map(|last| len.max(last.len as usize)) {
                Some(len) => specialise!(W: width = len => specialise!(S: flag = scan => print::print_items::<W, S>)),
                None => specialise!(W: width = len => specialise!(V: via = route.via => match scan {
                    true => avx2::print::<W, V>().filter(|_| !is_portable).unwrap_or(print::print::<W, V, true>),
                    false => print::print::<W, V, false>,
                })),
            }
        }
        Op::Print { src, escape: escape @ (Escape::None | Escape::Html) } => {
            (step.base, step.is_html) = (offset(src), escape == Escape::Html);
            if step.is_html { print::print_other::<REGISTER, true> } else { print::print::<0, REGISTER, false> }
        }
        Op::Lookup { dst, route } => {
            (step.base, step.dst) = (offset(route.base), offset(dst));
            specialise!(V: via = route.via => control::lookup::<V>)
        }
        Op::QuickTextJump { sense, route, expected, to } => {
            (step.base, step.target, step.is_worth_entering) = (offset(route.base), distance(to), true);
            step.hold(expected, program);
            specialise!(V: via = route.via => specialise!(S: flag = sense => control::text_jump::<V, S>))
        }
        Op::QuickIntJump { operator, number, route, word, to } => {
            (step.base, step.target, step.is_worth_entering) = (offset(route.base), distance(to), true);
            (step.word, step.number, step.jumps_if) = (word.0, number, outcomes(operator));
            specialise!(V: via = route.via => control::int_jump::<V>)
        }
        Op::Loop { over, state, exit } if over != Over::Range => {
            (step.base, step.target, step.is_worth_entering) = (offset(state.item()), distance(exit), true);
            control::start_loop
        }
        Op::EndLoop { over, state, body, text } if over != Over::Range => {
            (step.base, step.target, step.is_worth_entering) = (offset(state.item()), distance(body), true);
            step.cost = cost(body);
            specialise!(W: width = step.hold(text, program) => control::end_loop::<W>)
        }
        Op::Copy { text } => specialise!(W: width = step.hold(text, program) => control::copy::<W>),
        Op::Jump { to, text } if to.index() > pc => {
            step.target = distance(to);
            specialise!(W: width = step.hold(text, program) => control::copy::<W>)
        }
        Op::End { text } => specialise!(W: width = step.hold(text, program) => control::end::<W>),
        Op::Resume { to } => {
            (step.target, step.cost) = (distance(to), cost(to));
            control::resume
        }
        _ => stop,
    };
    step
}

impl Step {
    /// Takes a text, and gives its length.
    fn hold(&mut self, text: Str, program: &Program) -> usize {
        self.head.copy_from_slice(&program.image().pool.as_bytes()[text.range().start..][..PADDING]);
        (self.text_start, self.text_len) = (text.start, text.len);
        text.len as usize
    }
}

fn offset(register: Reg) -> u32 {
    (register.index() * size_of::<Value<'_>>()) as u32
}

/// If the instruction at `pc` prints a loop's item and is its whole body: the text that ends each round.
fn whole_body(code: &[Op], pc: usize) -> Option<Str> {
    let [Op::QuickPrint { route, .. }, Op::EndLoop { over, state, body, text }, ..] = code[pc..] else { return None };
    let prints_item = route.via == Via::Register && route.base == state.item();
    (prints_item && body.index() == pc && over != Over::Range).then_some(text)
}

/// For which of less, equal and greater a comparison holds, from the lowest bit up.
fn outcomes(operator: Comparison) -> u8 {
    match operator {
        Comparison::Less => 0b001,
        Comparison::Equal => 0b010,
        Comparison::Greater => 0b100,
        Comparison::LessOrEqual => 0b011,
        Comparison::NotEqual => 0b101,
        Comparison::GreaterOrEqual => 0b110,
        Comparison::In => 0b000,
        Comparison::NotIn => 0b111,
    }
}
