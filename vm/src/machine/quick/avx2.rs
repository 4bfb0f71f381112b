//! The scan for needles in three instructions: a shuffle fetches, for each of 32 bytes, the one needle that ends in the
//! same four bits, and a comparison finds the bytes that are that needle. The shipped program must run on any x86-64
//! processor, so `link` gets these handlers only where the processor says that it has AVX2.
#![allow(unsafe_code)]

use super::thread::Handler;

/// A `quick-print` that scans, if this processor can run it. The needles must fit by nibble.
#[cfg(target_arch = "x86_64")]
pub(super) fn print<const WIDTH: usize, const VIA: u8>() -> Option<Handler> {
    use std::arch::x86_64::{__m256i, _mm256_cmpeq_epi8, _mm256_movemask_epi8, _mm256_shuffle_epi8};
    use std::mem::transmute;

    use super::cursor::Cursor;
    use super::thread::{At, Pause, Vm};
    use crate::value::{Block, PADDING};

    #[target_feature(enable = "avx2")]
    fn handler<'q, const WIDTH: usize, const VIA: u8>(at: At<'q>, vm: Vm<'q, '_>, out: Cursor<'q>) -> Pause<'q> {
        // SAFETY: any 32 bytes are a vector.
        let vector = |bytes: &[u8; PADDING]| unsafe { transmute::<[u8; PADDING], __m256i>(*bytes) };
        let holds_needle = |block: Block<'_>| {
            let bytes = vector(block.bytes());
            // The shuffle gives zero for a byte that is not ASCII, so such a byte never matches.
            let found = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(vector(&vm.needles().by_nibble), bytes), bytes);
            ((_mm256_movemask_epi8(found) as u32).trailing_zeros() as usize) < block.len()
        };
        super::print::print_unless::<WIDTH, VIA, true>(holds_needle, at, vm, out)
    }

    type Guarded = for<'q, 'a> unsafe fn(At<'q>, Vm<'q, 'a>, Cursor<'q>) -> Pause<'q>;
    // SAFETY: all that the call requires is the feature.
    is_x86_feature_detected!("avx2").then(|| unsafe { transmute::<Guarded, Handler>(handler::<WIDTH, VIA>) })
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn print<const WIDTH: usize, const VIA: u8>() -> Option<Handler> {
    None
}
