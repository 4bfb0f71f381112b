//! Filters that fit a text to a width. A character here is what a reader takes for one: a grapheme cluster.

use unicode_segmentation::{Graphemes, UnicodeSegmentation};

use super::{Arguments, Filter};
use crate::error::Result;
use crate::value::Value;
use crate::work::{Work, Writer};

/// Finding the bounds of characters takes about this many steps for each byte.
const STEPS_PER_BYTE: usize = 2;

pub(super) fn characters<'t>(text: &'t str, work: &mut Work<'_>) -> Result<Graphemes<'t>> {
    work.meter.steps(text.len() * STEPS_PER_BYTE)?;
    Ok(text.graphemes(true))
}

pub(super) fn width(text: &str, work: &mut Work<'_>) -> Result<usize> {
    // CR LF is the only cluster of several ASCII characters.
    if text.is_ascii() && !text.contains('\r') { Ok(text.len()) } else { Ok(characters(text, work)?.count()) }
}

/// The end counts toward the width, and is left out if it alone is too wide.
pub(super) fn truncate<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (text, most, end) = (call.text(work)?, call.width(work)?, call.text_or(2, "…", work)?);
    if text.len() <= most || width(text, work)? <= most {
        return Ok(call.part(text));
    }
    let (kept, end) = most.checked_sub(width(end, work)?).map_or((most, ""), |kept| (kept, end));
    let cut = characters(text, work)?.take(kept).map(str::len).sum();
    work.build(|_, out| out.push_str(&text[..cut]).and_then(|()| out.push_str(end)))
}

/// A fill of several characters repeats, and is cut where the width is reached.
pub(super) fn pad<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (text, fill) = (call.text(work)?, call.text_or(2, " ", work)?);
    let missing = call.width(work)?.saturating_sub(width(text, work)?);
    let (before, after) = if call.filter == Filter::PadLeft { ("", text) } else { (text, "") };
    work.build(|work, out| {
        out.push_str(before)?;
        write_fill(fill, missing, work, out)?;
        out.push_str(after)
    })
}

fn write_fill(fill: &str, count: usize, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
    let each = width(fill, work)?;
    let Some(repeats) = count.checked_div(each) else { return Ok(()) };
    out.admit(repeats.saturating_mul(fill.len()))?;
    work.meter.steps(repeats)?;
    (0..repeats).try_for_each(|_| out.push_str(fill))?;
    characters(fill, work)?.take(count % each).try_for_each(|character| out.push_str(character))
}

/// Lines with their ends apart from them.
fn lines(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split_inclusive('\n').map(|line| line.split_at(line.trim_end_matches(['\r', '\n']).len()))
}

/// Breaks lines at spaces. The text's own line breaks stay, and a word that is too long gets a line to itself.
pub(super) fn wrap<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (text, most) = (call.text(work)?, call.width(work)?);
    let line_break = if text.contains("\r\n") { "\r\n" } else { "\n" };
    work.meter.steps(text.len())?;
    work.build(|work, out| {
        lines(text).try_for_each(|(mut rest, end)| {
            let mut column = 0;
            while let Some(start) = rest.find(|character| !matches!(character, ' ' | '\t')) {
                let (gap, after) = rest.split_at(start);
                let word;
                (word, rest) = after.split_at(after.find([' ', '\t']).unwrap_or(after.len()));
                let word_width = width(word, work)?;
                let fits = column == 0 || column + gap.len() + word_width <= most;
                column = word_width + if fits { column + gap.len() } else { 0 };
                out.push_str(if fits { gap } else { line_break })?;
                out.push_str(word)?;
            }
            out.push_str(end)
        })
    })
}

/// Every line that is not empty, the first too.
pub(super) fn indent<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (text, spaces) = (call.text(work)?, call.width(work)?);
    work.build(|work, out| {
        lines(text).try_for_each(|(line, end)| {
            write_fill(" ", if line.is_empty() { 0 } else { spaces }, work, out)?;
            out.push_str(line)?;
            out.push_str(end)
        })
    })
}
