//! The handlers that copy text, look up keys, jump and loop.

use super::super::cache;
use super::cursor::{Cursor, LONG};
use super::thread::{At, Pause, Vm, ended, stop};
use super::{MAX_TEXT, scan};
use crate::program::{KeyId, LoopState, Op, Via};
use crate::value::Value;

// A generic constant cannot be an enum, so these stand for `Via`.
pub(super) const REGISTER: u8 = 0;
pub(super) const MEMBER: u8 = 1;
pub(super) const MEMBERS: u8 = 2;

#[inline(always)]
pub(super) fn follow<'a, const VIA: u8>(at: At<'_>, vm: Vm<'_, 'a>) -> Option<Value<'a>> {
    let via = [Via::Register, Via::Member, Via::Members][VIA as usize];
    cache::follow(via, vm.get(at.base, 0), |step| at.slots[step].get())
}

/// A route has led nowhere, and nothing has been written. If the key's cache has learnt more, the step tries again.
#[cold]
#[inline(never)]
pub(super) fn missed<'q>(at: At<'q>, vm: Vm<'q, '_>, mut out: Cursor<'q>) -> Pause<'q> {
    let op = at.op(vm);
    let Some(cache) = op.route().and_then(|route| vm.caches().get(route.key)) else { return stop(at, vm, out) };
    if [0, 1].map(|step| at.slots[step].replace(cache.slots[step])) != cache.slots {
        at.go(vm, out)
    } else if !matches!(op, Op::QuickPrint { .. }) || out.copy::<LONG>(&at, vm) {
        at.detour(vm, out)
    } else {
        stop(at, vm, out)
    }
}

pub(super) fn lookup<'q, const VIA: u8>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    let Some(value) = follow::<VIA>(at, vm).filter(|value| !value.is_nothing()) else { return missed(at, vm, out) };
    vm.set(at.dst, 0, value);
    at.next().go(vm, out)
}

/// `copy`, and a `jump` forward.
pub(super) fn copy<'q, const WIDTH: usize>(at: At<'q>, vm: Vm<'q, '_>, mut out: Cursor<'q>) -> Pause<'q> {
    if out.copy::<WIDTH>(&at, vm) { at.jumped().go(vm, out) } else { stop(at, vm, out) }
}

pub(super) fn end<'q, const WIDTH: usize>(at: At<'q>, vm: Vm<'q, '_>, mut out: Cursor<'q>) -> Pause<'q> {
    if out.copy::<WIDTH>(&at, vm) { ended(out) } else { stop(at, vm, out) }
}

pub(super) fn resume<'q>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    let Some(fuel) = vm.fuel().get().checked_sub(at.cost.into()) else { return stop(at, vm, out) };
    vm.fuel().set(fuel);
    at.jumped().go(vm, out)
}

/// Each way has a jump of its own, so that the processor guesses the way and need not wait for the data.
#[inline(always)]
fn branch<'q>(jumps: bool, at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    if jumps { at.jumped().go(vm, out) } else { at.next().go(vm, out) }
}

pub(super) fn text_jump<'q, const VIA: u8, const SENSE: bool>(
    at: At<'q>,
    vm: Vm<'q, '_>,
    out: Cursor<'q>,
) -> Pause<'q> {
    let Some(value) = follow::<VIA>(at, vm) else { return missed(at, vm, out) };
    match value.as_block() {
        Some(block) => branch(scan::are_equal(block, &at.head, at.text_len as usize) == SENSE, at, vm, out),
        None => other_text_jump::<VIA, SENSE>(at, vm, out),
    }
}

#[cold]
#[inline(never)]
fn other_text_jump<'q, const VIA: u8, const SENSE: bool>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    match follow::<VIA>(at, vm).and_then(Value::as_text).filter(|text| text.len() <= MAX_TEXT) {
        Some(text) => branch((text == vm.text(&at)) == SENSE, at, vm, out),
        None => at.detour(vm, out),
    }
}

pub(super) fn int_jump<'q, const VIA: u8>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    let Some(value) = follow::<VIA>(at, vm) else { return missed(at, vm, out) };
    let is_literal = vm.caches().get(KeyId(at.word)).is_some_and(|word| word.missing_in == vm.get(0, 0).layout());
    let Some(value) = value.as_int().filter(|_| is_literal) else { return at.detour(vm, out) };
    let outcome = value.cmp(&at.number.into()) as i8 + 1;
    branch(at.jumps_if >> outcome & 1 == 1, at, vm, out)
}

pub(super) fn start_loop<'q>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
    let Some(items) = vm.get(at.base, LoopState::SOURCE).as_list() else { return stop(at, vm, out) };
    let Some(&first) = items.first() else { return at.jumped().go(vm, out) };
    vm.set(at.base, LoopState::ITEM, first);
    vm.set(at.base, LoopState::ROUND, Value::int(0));
    vm.set(at.base, LoopState::KEY, Value::ABSENT);
    at.next().go(vm, out)
}

pub(super) fn end_loop<'q, const WIDTH: usize>(at: At<'q>, vm: Vm<'q, '_>, mut out: Cursor<'q>) -> Pause<'q> {
    let Some(items) = vm.get(at.base, LoopState::SOURCE).as_list() else { return stop(at, vm, out) };
    let Some(round) = vm.get(at.base, LoopState::ROUND).as_int() else { return stop(at, vm, out) };
    let Some(fuel) = vm.fuel().get().checked_sub(at.cost.into()) else { return stop(at, vm, out) };
    if !out.copy::<WIDTH>(&at, vm) {
        return stop(at, vm, out);
    }
    let round = round.wrapping_add(1);
    let Some(&item) = items.get(round as usize) else { return at.next().go(vm, out) };
    vm.fuel().set(fuel);
    vm.set(at.base, LoopState::ITEM, item);
    vm.set(at.base, LoopState::ROUND, Value::int(round));
    at.jumped().go(vm, out)
}
