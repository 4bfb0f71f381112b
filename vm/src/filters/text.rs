//! Filters that change a text's characters.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::Arguments;
use crate::error::Result;
use crate::ops::case;
use crate::value::Value;
use crate::work::Work;

pub(super) fn capitalize<'a>(text: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (space, rest) = text.split_at(text.len() - text.trim_start().len());
    work.build(|_, out| out.push_str(space).and_then(|()| case::write_capitalized(rest, out)))
}

/// An apostrophe does not end a word, so `it's` keeps its small `s`.
pub(super) fn title<'a>(text: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    let ends_word = |character: char| character.is_whitespace() || "-–—/([{<\"“„«".contains(character);
    work.meter.steps(text.len())?;
    work.build(|_, out| text.split_inclusive(ends_word).try_for_each(|word| case::write_capitalized(word, out)))
}

pub(super) fn replace<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (text, old, new) = (call.text(work)?, call.text_or(1, "", work)?, call.text_or(2, "", work)?);
    if old.is_empty() {
        return Ok(call.part(text));
    }
    work.build(|work, out| {
        let mut parts = text.split(old);
        out.push_str(parts.next().unwrap_or_default())?;
        parts.try_for_each(|part| {
            work.meter.scan(new.len())?;
            out.push_str(new)?;
            out.push_str(part)
        })
    })
}

/// Latin letters lose their accents. Other scripts stay as they are, since there a mark can make another letter.
pub(super) fn slug<'a>(text: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    work.meter.steps(2 * text.len())?;
    let mut is_latin = false;
    let unaccented = text.stream_safe().nfkd().filter(|&character| {
        let is_mark = is_combining_mark(character);
        is_latin = if is_mark { is_latin } else { character < '\u{250}' };
        !(is_mark && is_latin)
    });
    work.build(|_, out| {
        let mut owes_dash = false;
        for character in unaccented.nfc().flat_map(char::to_lowercase) {
            if !character.is_alphanumeric() && !is_combining_mark(character) {
                owes_dash = !out.as_str().is_empty();
                continue;
            }
            if std::mem::take(&mut owes_dash) {
                out.push('-')?;
            }
            match plain_spelling(character) {
                Some(letters) => out.push_str(letters)?,
                None => out.push(character)?,
            }
        }
        Ok(())
    })
}

/// Latin letters that Unicode does not take apart into a base and an accent.
fn plain_spelling(letter: char) -> Option<&'static str> {
    Some(match letter {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'þ' => "th",
        'ħ' => "h",
        'ı' => "i",
        _ => return None,
    })
}
