//! Writes into a `String`'s spare capacity, a whole block at a time.
//!
//! A short text is copied as one block, and the cursor then moves by its true length, so the next write covers the
//! surplus. That takes two loads and two stores, with no call and no branch on the length.
//!
//! The cursor only ever moves over whole `str`s and ASCII digits, so the string stays UTF-8.
#![allow(unsafe_code)]

use std::ptr;

use super::verified::Pooled;
use crate::value::{Block, PADDING};

/// From this length on, `memcpy` and its wider vectors make up for the call.
const LONG_TEXT: usize = 4 * PADDING;

/// For each number below 1,000: its digits, then in the last byte how many they are.
static SMALL_NUMBERS: [[u8; 4]; 1000] = {
    let mut table = [[0; 4]; 1000];
    let mut number = 0;
    while number < 1000 {
        let [hundreds, tens, ones] =
            [b'0' + (number / 100) as u8, b'0' + (number / 10 % 10) as u8, b'0' + (number % 10) as u8];
        table[number] = match number {
            0..10 => [ones, 0, 0, 1],
            10..100 => [tens, ones, 0, 2],
            _ => [hundreds, tens, ones, 3],
        };
        number += 1;
    }
    table
};

/// Each method writes all of its text and gives true or, for lack of room, writes nothing and gives false.
pub(super) struct Cursor<'o> {
    buffer: &'o mut Vec<u8>,
    next: *mut u8,
    /// A block may be written at any address up to this one.
    last_block: usize,
}

impl<'o> Cursor<'o> {
    /// The string will not grow past `max_len`.
    #[inline(always)]
    pub fn new(out: &'o mut String, max_len: usize) -> Self {
        out.reserve(2 * PADDING);
        // SAFETY: the length changes only in `drop`, to cover what is UTF-8.
        let buffer = unsafe { out.as_mut_vec() };
        let start = buffer.as_mut_ptr();
        let last_block = (start.addr() + buffer.capacity().min(max_len)).saturating_sub(PADDING);
        Self { next: start.wrapping_add(buffer.len()), last_block, buffer }
    }

    /// Copies `N` bytes, and keeps `len` of them.
    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: &[u8; N], len: usize) -> bool {
        const { assert!(N <= PADDING) };
        if self.next.addr() > self.last_block {
            std::hint::cold_path();
            return false;
        }
        // SAFETY: a block fits here.
        unsafe { self.next.cast::<[u8; N]>().write(*bytes) };
        self.next = self.next.wrapping_add(len);
        true
    }

    #[inline(always)]
    pub fn block(&mut self, block: Block<'_>) -> bool {
        self.put(block.bytes(), block.len())
    }

    #[inline(always)]
    pub fn pooled(&mut self, text: Pooled<'_>) -> bool {
        let (from, len) = (text.as_ptr(), text.len());
        if self.next.addr() + len > self.last_block {
            std::hint::cold_path();
            return false;
        }
        // SAFETY: each block starts within the text or at its end, and a block fits after its end on both sides.
        unsafe {
            ptr::copy_nonoverlapping(from, self.next, PADDING);
            if len > LONG_TEXT {
                ptr::copy_nonoverlapping(from, self.next, len);
            } else if len > PADDING {
                for done in (PADDING..LONG_TEXT).step_by(PADDING).take_while(|&done| done < len) {
                    ptr::copy_nonoverlapping(from.add(done), self.next.add(done), PADDING);
                }
            }
        }
        self.next = self.next.wrapping_add(len);
        true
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

    #[inline(always)]
    pub fn int(&mut self, number: i64) -> bool {
        match SMALL_NUMBERS.get(number as usize) {
            Some(digits) => self.put(digits, digits[3].into()),
            None => self.text(itoa::Buffer::new().format(number)),
        }
    }
}

impl Drop for Cursor<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the cursor lies within the capacity, and all before it has been written.
        unsafe { self.buffer.set_len(self.next.addr() - self.buffer.as_ptr().addr()) };
    }
}
