//! Finds the ends of cells 64 bytes at a time.
//!
//! Counting quotes tells inside from outside only while each quote opens a cell, closes one, or is one of a pair.
//! The masks prove that as they go. At the first quote that is none of these the scanner gives up, and `row` takes
//! over until the next row.

use crate::read::block::{BLOCK, Block, between};

#[derive(Clone, Copy)]
pub(super) struct Scanner {
    /// The separators and line breaks in the current block that are outside quotes, and not yet taken.
    ends: u64,
    /// Where the current block starts, and where the next does, if there is one to trust.
    block: usize,
    next_block: usize,
    /// What the last byte of the current block is.
    is_quoted: bool,
    is_end: bool,
    is_closing: bool,
    /// No cell that starts here or later holds a pair of quotes, as far as has been scanned.
    pub pairs_end: usize,
}

impl Scanner {
    /// Starts at the first byte of a row.
    pub fn at(start: usize) -> Self {
        Self {
            ends: 0,
            block: start,
            next_block: start,
            is_quoted: false,
            is_end: true,
            is_closing: false,
            pairs_end: 0,
        }
    }

    /// The next separator or line break outside quotes, unless the text ends or is irregular before it.
    #[inline(always)]
    pub fn next_end(&mut self, text: &[u8], separator: u8) -> Option<usize> {
        while self.ends == 0 {
            self.load(text.get(self.next_block..)?.first_chunk()?, separator);
        }
        let end = self.block + self.ends.trailing_zeros() as usize;
        self.ends &= self.ends - 1;
        Some(end)
    }

    #[inline(always)]
    fn load(&mut self, bytes: &[u8; BLOCK], separator: u8) {
        let block = Block::new(bytes);
        let quotes = block.find([b'"']);
        let quoted = between(quotes, self.is_quoted);
        let (openings, closings) = (quotes & quoted, quotes & !quoted);
        self.ends = block.find([separator, b'\n', b'\r']) & !quoted;

        let after_end = self.ends << 1 | u64::from(self.is_end);
        let after_closing = closings << 1 | u64::from(self.is_closing);
        (self.is_quoted, self.is_end, self.is_closing) = (quoted >> 63 == 1, self.ends >> 63 == 1, closings >> 63 == 1);
        self.block = self.next_block;
        self.next_block += BLOCK;

        // A pair of quotes looks like a closing quote with an opening one straight after it.
        if (openings & !after_end) | (after_closing & !self.ends) != 0 {
            self.pairs_end = self.next_block;
            let irregular = (openings & !(after_end | after_closing)) | (after_closing & !(self.ends | openings));
            if irregular != 0 {
                self.ends &= (1 << irregular.trailing_zeros()) - 1;
                self.next_block = usize::MAX;
            }
        }
    }
}
