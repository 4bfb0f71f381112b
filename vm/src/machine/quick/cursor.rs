//! Writes into a `String`'s spare capacity, a whole block at a time.
//!
//! A short text is copied as one block, and the cursor then moves by its true length, so the next write covers the
//! surplus. That takes one or two vector moves, with no call and no branch on the length.
//!
//! The cursor only ever moves over whole `str`s and ASCII digits, so the string stays UTF-8.
#![allow(unsafe_code)]

use std::hint::cold_path;
use std::marker::PhantomData;
use std::ptr;

use super::Step;
use super::thread::Vm;
use crate::value::{Block, PADDING};

/// Each number below 1,000 in three digits, and a spare byte.
static THREE_DIGITS: [[u8; 4]; 1000] = {
    let mut table = [[0; 4]; 1000];
    let mut number = 0;
    while number < 1000 {
        table[number] = [b'0' + (number / 100) as u8, b'0' + (number / 10 % 10) as u8, b'0' + (number % 10) as u8, 0];
        number += 1;
    }
    table
};

/// The same with no leading zeros, and in the last byte how many digits are left.
static DIGITS: [[u8; 4]; 1000] = {
    let mut table = THREE_DIGITS;
    let mut number = 0;
    while number < 1000 {
        table[number] = match table[number] {
            [b'0', b'0', ones, _] => [ones, 0, 0, 1],
            [b'0', tens, ones, _] => [tens, ones, 0, 2],
            [hundreds, tens, ones, _] => [hundreds, tens, ones, 3],
        };
        number += 1;
    }
    table
};

/// The width of a step's text that is worth a call of `memcpy`.
pub(super) const LONG: usize = usize::MAX;

/// Each method writes all of its text and gives true or, for lack of room, writes nothing and gives false.
pub(super) struct Cursor<'o> {
    next: *mut u8,
    /// A block may be written at any address up to this one.
    last_block: usize,
    string: PhantomData<&'o mut String>,
}

/// Where a cursor has ended.
pub(super) struct Mark<'o>(*mut u8, PhantomData<&'o mut String>);

/// Gives `write` a cursor at the end of `out`, which will not grow past `max_len`.
#[inline(always)]
pub(super) fn append<'o, T>(out: &'o mut String, max_len: usize, write: impl FnOnce(Cursor<'o>) -> (T, Mark<'o>)) -> T {
    out.reserve(2 * PADDING);
    // SAFETY: the length changes only below, to cover what is UTF-8.
    let buffer = unsafe { out.as_mut_vec() };
    let start = buffer.as_mut_ptr();
    let last_block = (start.addr() + buffer.capacity().min(max_len)).saturating_sub(PADDING);
    let (result, Mark(end, _)) =
        write(Cursor { next: start.wrapping_add(buffer.len()), last_block, string: PhantomData });
    // SAFETY: handlers meet no other cursor than this one. It lies within the capacity, and all before it is written.
    unsafe { buffer.set_len(end.addr() - start.addr()) };
    result
}

impl<'o> Cursor<'o> {
    #[inline(always)]
    pub fn mark(self) -> Mark<'o> {
        Mark(self.next, PhantomData)
    }

    /// Keeps what `write` writes only if it gives true.
    #[inline(always)]
    pub fn attempt(&mut self, write: impl FnOnce(&mut Self) -> bool) -> bool {
        let start = self.next;
        let is_written = write(self);
        if !is_written {
            self.next = start;
        }
        is_written
    }

    /// Copies `N` bytes, and keeps the first `len`, which are UTF-8.
    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: &[u8; N], len: usize) -> bool {
        debug_assert!(str::from_utf8(&bytes[..len]).is_ok());
        if self.next.addr() + N.saturating_sub(PADDING) > self.last_block {
            cold_path();
            return false;
        }
        // SAFETY: the check has found room for `N` bytes.
        unsafe { self.next.cast::<[u8; N]>().write(*bytes) };
        self.next = self.next.wrapping_add(len);
        true
    }

    #[inline(always)]
    pub fn block(&mut self, block: Block<'_>) -> bool {
        self.put(block.bytes(), block.len())
    }

    /// Copies a step's text. `WIDTH` is a size that `link` has found it to fit in, or [`LONG`].
    #[inline(always)]
    pub fn copy<const WIDTH: usize>(&mut self, step: &Step, vm: Vm<'_, '_>) -> bool {
        match WIDTH {
            0 => true,
            16 => self.put::<16>(&step.head.as_chunks().0[0], step.text_len as usize),
            32 => self.put(&step.head, step.text_len as usize),
            64 => vm.pooled::<64>(step).is_some_and(|bytes| self.put(bytes, step.text_len as usize)),
            96 => vm.pooled::<96>(step).is_some_and(|bytes| self.put(bytes, step.text_len as usize)),
            _ => self.text(vm.text(step)),
        }
    }

    /// A text with no padding, or a long one.
    #[inline(always)]
    pub fn text(&mut self, text: &str) -> bool {
        if self.next.addr() + text.len() > self.last_block {
            return false;
        }
        // SAFETY: the text fits, and is borrowed apart from the buffer.
        unsafe { ptr::copy_nonoverlapping(text.as_ptr(), self.next, text.len()) };
        self.next = self.next.wrapping_add(text.len());
        true
    }

    /// Gives false for a number below zero, or of more than six digits.
    #[inline(always)]
    pub fn short_int(&mut self, number: i64) -> bool {
        let leading = |out: &mut Self, number| {
            DIGITS.get(number).is_some_and(|digits: &[u8; 4]| out.put(digits, digits[3].into()))
        };
        let number = number as usize;
        if number < 1000 {
            return leading(self, number);
        }
        cold_path();
        number < 1_000_000
            && self.attempt(|out| leading(out, number / 1000) && out.put(&THREE_DIGITS[number % 1000], 3))
    }
}
