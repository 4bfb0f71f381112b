//! Streams of JSON records: a value on each line, or the items of one list. `document` parses the values.

mod list;
mod per_line;

pub(super) use list::open as open_list;
pub(super) use per_line::open as open_lines;

use super::document::Malformed;

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// The first byte from `at` on that is not white space.
pub(super) fn skip_space(bytes: &[u8], at: usize) -> usize {
    at + bytes[at..].iter().take_while(|&&byte| is_space(byte)).count()
}

/// The error, and the bytes to point at.
fn explain(malformed: Malformed) -> (mergemill_vm::Error, std::ops::Range<usize>) {
    (mergemill_vm::Error::new(malformed.kind, malformed.message), malformed.offset..malformed.offset + 1)
}
