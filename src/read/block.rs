//! Sixty-four bytes at a time, as masks with one bit for each byte. The lowest bit is the first byte.

use wide::u8x16;

pub(super) const BLOCK: usize = 64;

pub(super) struct Block([u8x16; 4]);

impl Block {
    #[inline(always)]
    pub fn new(bytes: &[u8; BLOCK]) -> Self {
        let (lanes, _) = bytes.as_chunks::<16>();
        Self(std::array::from_fn(|lane| u8x16::from_array(lanes[lane])))
    }

    /// The bytes that equal one of `wanted`.
    #[inline(always)]
    pub fn find<const N: usize>(&self, wanted: [u8; N]) -> u64 {
        let mut mask = 0;
        for (index, lane) in self.0.into_iter().enumerate() {
            let found =
                wanted.into_iter().fold(u8x16::splat(0), |found, byte| found | lane.simd_eq(u8x16::splat(byte)));
            mask |= u64::from(found.to_bitmask()) << (16 * index);
        }
        mask
    }
}

/// The bytes from each opening quote up to its closing quote, which is left out.
#[inline(always)]
pub(super) fn between(quotes: u64, starts_inside: bool) -> u64 {
    let parity = [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |mask, shift| mask ^ (mask << shift));
    parity ^ u64::from(starts_inside).wrapping_neg()
}
