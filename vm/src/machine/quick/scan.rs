//! Finds out, 16 bytes at a time, that a text holds nothing to escape. `wide` uses SSE2 on x86-64 and NEON on ARM64,
//! which every such processor has.

use wide::u8x16;

use crate::value::{Block, PADDING};

/// The bytes to look for, laid out for vectors.
#[derive(Default)]
#[repr(align(16))]
pub(super) struct Needles {
    /// Each one, repeated to fill a vector.
    spread: [[u8; 16]; 5],
    /// Each one at the position of its low four bits, in both halves.
    pub by_nibble: [u8; PADDING],
    /// Whether all are ASCII and have a position of their own there.
    pub fit_by_nibble: bool,
}

impl Needles {
    pub fn new(bytes: [u8; 5]) -> Self {
        let at = |nibble| bytes.into_iter().find(|&byte| usize::from(byte & 15) == nibble);
        let by_nibble = std::array::from_fn(|index| at(index % 16).unwrap_or(u8::MAX));
        let fit_by_nibble = bytes.iter().all(|&byte| byte.is_ascii() && by_nibble[usize::from(byte & 15)] == byte);
        Self { spread: bytes.map(|byte| [byte; 16]), by_nibble, fit_by_nibble }
    }

    /// A bit for each byte that is a needle.
    #[inline(always)]
    fn find(&self, bytes: [u8; 16]) -> u32 {
        let bytes = u8x16::from_array(bytes);
        let needles = self.spread.iter().map(|&needle| u8x16::from_array(needle));
        needles.fold(u8x16::ZERO, |found, needle| found | bytes.simd_eq(needle)).to_bitmask()
    }

    #[inline(always)]
    pub fn are_in_block(&self, block: Block<'_>) -> bool {
        let (halves, _) = block.bytes().as_chunks();
        (self.find(halves[0]) | self.find(halves[1]) << 16).trailing_zeros() < block.len() as u32
    }

    #[inline(never)]
    pub fn are_in(&self, text: &str) -> bool {
        let (chunks, rest) = text.as_bytes().as_chunks();
        let mut last = [0; 16];
        last[..rest.len()].copy_from_slice(rest);
        chunks.iter().any(|&chunk| self.find(chunk) != 0) || (self.find(last).trailing_zeros() as usize) < rest.len()
    }
}

/// Whether two blocks hold the same text.
#[inline(always)]
pub(super) fn are_equal(one: Block<'_>, other: &[u8; PADDING], other_len: usize) -> bool {
    let equal_in = |half: usize| {
        let [one, other] = [one.bytes(), other].map(|bytes| u8x16::from_array(bytes.as_chunks().0[half]));
        one.simd_eq(other).to_bitmask()
    };
    one.len() == other_len && (equal_in(0) | equal_in(1) << 16).trailing_ones() as usize >= other_len
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Padded;

    #[test]
    fn equality_looks_at_the_text_and_not_at_its_padding() {
        let buffer = "a".repeat(2 * PADDING);
        for (len, at) in (0..=PADDING).flat_map(|len| (0..PADDING).map(move |at| (len, at))) {
            let mut other = [b'a'; PADDING];
            other[at] = b'b';
            let block = Padded(&buffer).slice(0..len).as_block().unwrap();
            assert_eq!([len, len + 1].map(|other_len| are_equal(block, &other, other_len)), [at >= len, false]);
        }
    }

    #[test]
    fn needles_fit_by_nibble_only_if_no_two_share_one() {
        let fits = [*b"abcde", *b"aaaab", *b"abcdq", [0xA7; 5]].map(|bytes| Needles::new(bytes).fit_by_nibble);
        assert_eq!(fits, [true, true, false, false]);
    }

    #[test]
    fn agrees_with_a_plain_search_at_every_length_and_position() {
        let needles = Needles::new(*b"&<>\"'");
        for len in 0..70 {
            for at in 0..100 {
                let mut buffer = "a".repeat(110);
                buffer.replace_range(at..=at, ["&", "<", ">", "\"", "'"][at % 5]);
                let value = Padded(&buffer).slice(0..len);
                assert_eq!(needles.are_in(&buffer[..len]), at < len);
                assert_eq!(value.as_block().map(|block| needles.are_in_block(block)), (len <= 32).then_some(at < len));
            }
        }
    }
}
