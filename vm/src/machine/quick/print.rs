//! The handlers that print a value.
//!
//! The usual case needs no call and no native frame. Each rarer one is a handler of its own, to keep it that way.

use super::MAX_TEXT;
use super::control::{REGISTER, follow, missed};
use super::cursor::Cursor;
use super::thread::{At, Pause, Vm, stop};
use crate::escape::html_pieces;
use crate::program::LoopState;
use crate::value::{Block, Kind, Value};

/// `quick-print`, and also a `print` with no escape, which is one with no text and a register for its route.
pub(super) fn print<'q, const WIDTH: usize, const VIA: u8, const SCAN: bool>(
    at: At<'q>,
    vm: Vm<'q, '_>,
    out: Cursor<'q>,
) -> Pause<'q> {
    print_unless::<WIDTH, VIA, SCAN>(|block| SCAN && vm.needles().are_in_block(block), at, vm, out)
}

#[inline(always)]
pub(super) fn print_unless<'q, const WIDTH: usize, const VIA: u8, const SCAN: bool>(
    holds_needle: impl FnOnce(Block<'_>) -> bool,
    at: At<'q>,
    vm: Vm<'q, '_>,
    mut out: Cursor<'q>,
) -> Pause<'q> {
    let Some(value) = follow::<VIA>(at, vm) else { return missed(at, vm, out) };
    if !out.copy::<WIDTH>(&at, vm) {
        return stop(at, vm, out);
    }
    if short(value, holds_needle, &mut out) { at.next().go(vm, out) } else { print_other::<VIA, SCAN>(at, vm, out) }
}

/// Prints a short text that needs no change, or a small integer.
#[inline(always)]
fn short(value: Value<'_>, holds_needle: impl FnOnce(Block<'_>) -> bool, out: &mut Cursor<'_>) -> bool {
    match value.as_block() {
        Some(block) => !holds_needle(block) && out.block(block),
        None => value.as_int().is_some_and(|number| out.short_int(number)),
    }
}

/// Prints any other integer or text, after the step's own text has been copied. Escaping for HTML here saves most
/// pages from ever setting up the other tier.
#[inline(never)]
pub(super) fn print_other<'q, const VIA: u8, const SCAN: bool>(
    at: At<'q>,
    vm: Vm<'q, '_>,
    mut out: Cursor<'q>,
) -> Pause<'q> {
    let value = follow::<VIA>(at, vm).unwrap_or(Value::ABSENT);
    let is_printed = match value.kind() {
        Kind::Int(number) => out.text(itoa::Buffer::new().format(number)),
        Kind::Text(text) if text.len() > MAX_TEXT => false,
        Kind::Text(text) if SCAN && at.is_html && !value.is_escaped() => {
            out.attempt(|out| html_pieces(text, |piece| out.text(piece).then_some(()).ok_or(())).is_ok())
        }
        Kind::Text(text) => (!SCAN || at.is_html || !vm.needles().are_in(text)) && out.text(text),
        _ => false,
    };
    if is_printed { at.next().go(vm, out) } else { at.detour(vm, out) }
}

/// The `quick-print` of an item that is a loop's whole body. It runs all rounds but the last with the loop's state
/// in processor registers, and leaves that one, and any that is unusual, to the two usual handlers.
pub(super) fn print_items<'q, const WIDTH: usize, const SCAN: bool>(
    at: At<'q>,
    vm: Vm<'q, '_>,
    mut out: Cursor<'q>,
) -> Pause<'q> {
    let end = at.next();
    let (source, round) = (vm.get(at.base, LoopState::SOURCE), vm.get(at.base, LoopState::ROUND));
    if let (Some(items), Some(first)) = (source.as_list(), round.as_int()) {
        let paid_for = vm.fuel().get() / u64::from(end.cost);
        let following = items.get((first as usize).wrapping_add(1)..).unwrap_or_default();
        let (mut item, mut rounds) = (vm.get(at.base, LoopState::ITEM), 0);
        for &next in &following[..following.len().min(paid_for as usize)] {
            let write = |out: &mut Cursor<'q>| {
                let holds_needle = |block: Block<'_>| SCAN && vm.needles().are_in_block(block);
                out.copy::<WIDTH>(&at, vm) && short(item, holds_needle, out) && out.copy::<WIDTH>(&end, vm)
            };
            if !out.attempt(write) {
                break;
            }
            (item, rounds) = (next, rounds + 1);
        }
        vm.fuel().update(|fuel| fuel - rounds * u64::from(end.cost));
        vm.set(at.base, LoopState::ITEM, item);
        vm.set(at.base, LoopState::ROUND, Value::int(first.wrapping_add_unsigned(rounds)));
    }
    print::<WIDTH, REGISTER, SCAN>(at, vm, out)
}
