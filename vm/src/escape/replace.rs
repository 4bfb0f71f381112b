//! Copies a text, with some of its ASCII characters replaced.

use wide::u8x16;

use crate::error::Result;
use crate::work::Writer;

pub(super) const HTML_NEEDLES: [u8; 5] = *b"&<>\"'";
const LANES: usize = 16;

/// `replacement` must give `None` for every byte that is not ASCII.
#[inline]
pub(super) fn bytes<'r>(text: &str, out: &mut Writer<'_>, replacement: impl Fn(u8) -> Option<&'r str>) -> Result<()> {
    let mut copied = 0;
    for (at, byte) in text.bytes().enumerate() {
        if let Some(replacement) = replacement(byte) {
            out.push_str(&text[copied..at])?;
            out.push_str(replacement)?;
            copied = at + 1;
        }
    }
    out.push_str(&text[copied..])
}

/// Writes each quote twice. `pair` is the quote, doubled.
pub(super) fn doubling(text: &str, pair: &str, out: &mut Writer<'_>) -> Result<()> {
    let quote = pair.as_bytes()[0];
    bytes(text, out, |byte| (byte == quote).then_some(pair))
}

pub(super) fn html(text: &str, out: &mut Writer<'_>) -> Result<()> {
    html_pieces(text, |piece| out.push_str(piece))
}

/// HTML is the most common output by far, so it alone is scanned a vector at a time.
#[inline]
pub(crate) fn html_pieces<E>(
    text: &str,
    mut write: impl FnMut(&str) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let mut copied = 0;
    for start in (0..text.len()).step_by(LANES) {
        let mut found = html_needles_from(text.as_bytes(), start);
        while found != 0 {
            let at = start + found.trailing_zeros() as usize;
            write(&text[copied..at])?;
            match text.as_bytes()[at] {
                b'&' => write("&amp;")?,
                b'<' => write("&lt;")?,
                b'>' => write("&gt;")?,
                b'"' => write("&quot;")?,
                _ => write("&#39;")?,
            }
            copied = at + 1;
            found &= found - 1;
        }
    }
    write(&text[copied..])
}

/// A bit for each needle among the next [`LANES`] bytes.
#[inline]
fn html_needles_from(text: &[u8], start: usize) -> u32 {
    let scan = |block: [u8; LANES]| {
        let hits = HTML_NEEDLES.map(|needle| u8x16::from_array(block).simd_eq(u8x16::splat(needle)));
        (hits[0] | hits[1] | hits[2] | hits[3] | hits[4]).to_bitmask()
    };
    let rest = &text[start..];
    if let Some(block) = rest.first_chunk() {
        scan(*block)
    } else if let Some(block) = text.last_chunk() {
        scan(*block) >> (LANES - rest.len())
    } else {
        let mut block = [0; LANES];
        block[..rest.len()].copy_from_slice(rest);
        scan(block)
    }
}
