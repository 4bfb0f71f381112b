//! Lines as an editor sees them: LF, CR LF and CR each end one.

use memchr::{memchr, memchr_iter, memchr2, memrchr2};

pub(super) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// How many lines end in `bytes`.
pub(super) fn count(bytes: &[u8]) -> u64 {
    let feeds = memchr_iter(b'\n', bytes).count();
    let lone_returns = if memchr(b'\r', bytes).is_some() { count_lone_returns(bytes) } else { 0 };
    (feeds + lone_returns) as u64
}

fn count_lone_returns(bytes: &[u8]) -> usize {
    // Sums that fit a byte let the compiler count a whole vector at a time.
    let blocks = bytes.chunks(128).zip(bytes[1..].chunks(128));
    let lone = |(&byte, &next): (&u8, &u8)| u8::from(byte == b'\r') & u8::from(next != b'\n');
    let inner: usize = blocks.map(|(block, next)| usize::from(block.iter().zip(next).map(lone).sum::<u8>())).sum();
    inner + usize::from(bytes.ends_with(b"\r"))
}

/// The start of the line after the line end at `at`.
#[inline]
pub(super) fn after(bytes: &[u8], at: usize) -> usize {
    let is_pair = bytes.get(at) == Some(&b'\r') && bytes.get(at + 1) == Some(&b'\n');
    (at + 1 + usize::from(is_pair)).min(bytes.len())
}

/// Where the line that holds `from` ends, and where the next starts.
pub(super) fn end(bytes: &[u8], from: usize) -> (usize, usize) {
    let end = memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |at| from + at);
    (end, after(bytes, end))
}

/// The start of the last line, unless it is also the first.
pub(super) fn last_start(bytes: &[u8]) -> Option<usize> {
    memrchr2(b'\n', b'\r', bytes).map(|at| at + 1)
}

/// Input that may go on, less a last CR: whether an LF belongs to it is not known yet.
pub(super) fn settled(bytes: &[u8]) -> &[u8] {
    bytes.strip_suffix(b"\r").unwrap_or(bytes)
}

/// How many characters start in some UTF-8.
pub(super) fn characters(bytes: &[u8]) -> usize {
    let starts = |block: &[u8]| block.iter().map(|&byte| u8::from(byte & 0xC0 != 0x80)).sum::<u8>();
    bytes.chunks(128).map(|block| usize::from(starts(block))).sum()
}
