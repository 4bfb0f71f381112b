//! Changes of case, which accessors and filters share.

use crate::error::Result;
use crate::value::{PADDING, Value, copy_short};
use crate::work::{Work, Writer};

#[inline]
pub(crate) fn upper<'a>(text: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    recase(text, u8::to_ascii_uppercase, write_upper, work)
}

#[inline]
pub(crate) fn lower<'a>(text: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    recase(text, u8::to_ascii_lowercase, write_lower, work)
}

/// Changes a short ASCII text as one block, which compiles to a few vector instructions.
#[inline]
fn recase<'a>(
    text: &str,
    change_byte: impl Fn(&u8) -> u8,
    write: impl FnOnce(&str, &mut Writer<'_>) -> Result<()>,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    if text.len() <= PADDING {
        let mut block = [0; PADDING];
        copy_short(text.as_bytes(), &mut block);
        block.iter_mut().for_each(|byte| *byte = change_byte(byte));
        if let Some(changed) = work.ascii(block, text.len())? {
            return Ok(changed);
        }
    }
    work.build(|_, out| write(text, out))
}

pub(crate) fn write_upper(text: &str, out: &mut Writer<'_>) -> Result<()> {
    text.chars().try_for_each(|character| match character.is_ascii() {
        true => out.push(character.to_ascii_uppercase()),
        false => character.to_uppercase().try_for_each(|upper| out.push(upper)),
    })
}

pub(crate) fn write_lower(text: &str, out: &mut Writer<'_>) -> Result<()> {
    write_lower_from(text, 0, out)
}

/// Writes the first character in upper case, and the rest in lower.
pub(crate) fn write_capitalized(text: &str, out: &mut Writer<'_>) -> Result<()> {
    let (first, _) = split_first(text);
    write_upper(first, out)?;
    write_lower_from(text, first.len(), out)
}

pub(crate) fn split_first(text: &str) -> (&str, &str) {
    text.split_at(text.chars().next().map_or(0, char::len_utf8))
}

/// Takes the whole text, because the lower case of sigma depends on whether it ends a word.
fn write_lower_from(text: &str, start: usize, out: &mut Writer<'_>) -> Result<()> {
    text[start..].char_indices().try_for_each(|(at, character)| match character {
        'Σ' if ends_word(text, start + at) => out.push('ς'),
        _ if character.is_ascii() => out.push(character.to_ascii_lowercase()),
        _ => character.to_lowercase().try_for_each(|lower| out.push(lower)),
    })
}

/// Whether the character at that byte has a letter before it and none after. Accents and apostrophes are passed over.
fn ends_word(text: &str, at: usize) -> bool {
    let counts = |&character: &char| {
        !unicode_normalization::char::is_combining_mark(character) && !matches!(character, '\'' | '’' | '.' | '\u{ad}')
    };
    let is_cased = |character: char| character.is_lowercase() || character.is_uppercase();
    let (before, after) = text.split_at(at);
    before.chars().rfind(counts).is_some_and(is_cased) && !after.chars().skip(1).find(counts).is_some_and(is_cased)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::testing::work;

    #[test]
    fn agrees_with_the_standard_library() {
        let (fits, longer) = ("aB".repeat(PADDING / 2), "aB".repeat(PADDING / 2) + "c");
        for text in ["", "MiXed 1", "Straße", "İstanbul", "ΟΔΥΣΣΕΥΣ Σ ΑΣ. Α\u{301}Σ", "美咲", &fits, &longer]
        {
            assert_eq!(upper(text, &mut work()).unwrap().as_text(), Some(&*text.to_uppercase()));
            assert_eq!(lower(text, &mut work()).unwrap().as_text(), Some(&*text.to_lowercase()));
        }
    }
}
