//! Finds the ends of cells 64 bytes at a time.
//!
//! Counting quotes tells inside from outside only while each quote opens a cell, closes one, or is one of a pair.
//! The masks prove that as they go. At the first quote that is none of these the scanner gives up, and `row` takes
//! over until the next row.

use std::collections::VecDeque;

use crate::read::block::{BLOCK, Block, between};

/// About how many ends are found ahead. They stay in the first-level cache until their rows are read.
const AHEAD: usize = 512;
/// Most blocks have no more ends than this. That many are always written, which spares a branch that is hard to guess.
const USUAL: usize = 8;

#[derive(Default)]
pub(super) struct Scanner {
    /// The separators and line breaks outside quotes. Those from `taken` to `found` are yet to be used.
    ends: Vec<u32>,
    taken: usize,
    found: usize,
    /// Where the second quotes of the pairs stand.
    pairs: VecDeque<usize>,
    /// Where the next block starts, if there is one to trust.
    next_block: Option<usize>,
    last_byte: LastByte,
}

/// What the last byte of the previous block is, each as 0 or 1.
#[derive(Clone, Copy, Default)]
struct LastByte {
    quoted: u64,
    end: u64,
    closing: u64,
}

impl Scanner {
    /// Starts afresh at the first byte of a row.
    pub fn restart(&mut self, start: usize) {
        (self.taken, self.found, self.next_block) = (0, 0, Some(start));
        self.last_byte = LastByte { end: 1, ..LastByte::default() };
        self.pairs.clear();
    }

    /// Goes on to a row that starts after one which was read some other way.
    pub fn skip_to(&mut self, start: usize) {
        self.taken += self.ends[self.taken..self.found].iter().take_while(|&&end| (end as usize) < start).count();
        if self.taken == self.found {
            self.restart(start);
        }
    }

    /// The next `count` ends, unless the text ends or is irregular before the last of them.
    #[inline]
    pub fn peek(&mut self, count: usize, text: &[u8], separator: u8) -> Option<&[u32]> {
        if self.found - self.taken < count {
            self.scan(count + AHEAD, text, separator);
        }
        self.ends[self.taken..self.found].get(..count)
    }

    #[inline]
    pub fn take(&mut self, count: usize) {
        self.taken += count;
    }

    /// Whether a pair of quotes stands before `end`. Each pair is reported once.
    #[inline]
    pub fn passes_pair(&mut self, end: usize) -> bool {
        let mut passes = false;
        while self.pairs.pop_front_if(|at| *at < end).is_some() {
            passes = true;
        }
        passes
    }

    #[inline(never)]
    fn scan(&mut self, wanted: usize, text: &[u8], separator: u8) {
        self.ends.copy_within(self.taken..self.found, 0);
        self.ends.resize(self.ends.len().max(wanted + BLOCK), 0);
        let (mut found, mut last, mut next_block) = (self.found - self.taken, self.last_byte, self.next_block);
        while let Some(start) = next_block.filter(|_| found < wanted)
            && let Some(bytes) = text.get(start..).and_then(<[u8]>::first_chunk)
        {
            let block = Block::new(bytes);
            let quotes = block.find([b'"']);
            let quoted = between(quotes, last.quoted == 1);
            let (openings, closings) = (quotes & quoted, quotes & !quoted);
            let mut ends = block.find([separator, b'\n', b'\r']) & !quoted;
            let (after_end, after_closing) = (ends << 1 | last.end, closings << 1 | last.closing);
            last = LastByte { quoted: quoted >> 63, end: ends >> 63, closing: closings >> 63 };
            next_block = Some(start + BLOCK);

            // A pair of quotes looks like a closing quote with an opening one straight after it.
            if (openings & !after_end) | (after_closing & !ends) != 0 {
                std::hint::cold_path();
                let pairs = openings & after_closing;
                self.pairs.extend((0..BLOCK).filter(|bit| pairs >> bit & 1 == 1).map(|bit| start + bit));
                let irregular = (openings & !(after_end | after_closing)) | (after_closing & !(ends | openings));
                if irregular != 0 {
                    ends &= (1 << irregular.trailing_zeros()) - 1;
                    next_block = None;
                }
            }
            found += list(ends, start as u32, &mut self.ends[found..found + BLOCK]);
        }
        (self.taken, self.found, self.last_byte, self.next_block) = (0, found, last, next_block);
    }
}

/// Writes the place of each bit of the mask, and gives their number.
#[inline(always)]
fn list(mut mask: u64, start: u32, places: &mut [u32]) -> usize {
    let count = mask.count_ones() as usize;
    for group in places.as_chunks_mut::<USUAL>().0 {
        for place in group {
            *place = start + mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
        }
        if mask == 0 {
            break;
        }
    }
    count
}
