//! Finds out, 16 bytes at a time, that a text holds nothing to escape. `wide` uses SSE2 on x86-64 and NEON on ARM64,
//! which every such processor has.

use wide::u8x16;

use crate::value::Block;

pub(super) struct Needles([u8x16; 5]);

impl Needles {
    #[inline(always)]
    pub fn new(bytes: [u8; 5]) -> Self {
        Self(bytes.map(u8x16::splat))
    }

    /// A bit for each byte that is a needle.
    #[inline(always)]
    fn find(&self, bytes: [u8; 16]) -> u64 {
        let bytes = u8x16::from_array(bytes);
        self.0.iter().fold(u8x16::ZERO, |found, &needle| found | bytes.simd_eq(needle)).to_bitmask().into()
    }

    #[inline(always)]
    pub fn are_in_block(&self, block: Block<'_>) -> bool {
        let (halves, _) = block.bytes().as_chunks();
        let found = self.find(halves[0]) | self.find(halves[1]) << 16;
        (found | 1 << 32).trailing_zeros() < block.len() as u32
    }

    #[inline(never)]
    pub fn are_in(&self, text: &str) -> bool {
        let (chunks, rest) = text.as_bytes().as_chunks();
        let mut last = [0; 16];
        last[..rest.len()].copy_from_slice(rest);
        chunks.iter().any(|&chunk| self.find(chunk) != 0) || (self.find(last).trailing_zeros() as usize) < rest.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Padded;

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
