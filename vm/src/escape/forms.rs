//! The form that a text takes in each kind of quoting.

use memchr::{memchr, memchr2, memchr2_iter};

use super::replace;
use crate::error::{Error, Result};
use crate::ops;
use crate::value::{Kind, Value};
use crate::work::{Work, Writer};

pub(super) fn url(text: &str, out: &mut Writer<'_>) -> Result<()> {
    text.bytes().try_for_each(|byte| match byte {
        b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'.' | b'_' | b'~' => out.push(char::from(byte)),
        _ => write!(out, "%{byte:02X}"),
    })
}

/// JSON that can also stand in a `<script>`, which `</script` would end and `<!--` could keep open.
pub(super) fn json_for_a_page<'a>(value: Value<'a>, work: &mut Work<'a>, out: &mut Writer<'_>) -> Result<()> {
    let start = out.as_str().len();
    ops::write_json(value, work, out)?;
    let starts = |text: &str, word: &str| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    let is_markup = |after: &str| starts(after, "/script") || starts(after, "!--");
    let json = &out.as_str()[start..];
    if !json.split('<').skip(1).any(is_markup) {
        return Ok(());
    }
    work.meter.memory(json.len())?;
    let mut pieces = work.arena.str(json).split('<');
    out.truncate(start + pieces.next().map_or(0, str::len));
    pieces.try_for_each(|piece| {
        out.push_str(if is_markup(piece) { "\\u003c" } else { "<" }).and_then(|()| out.push_str(piece))
    })
}

/// `text` is how `value` prints, and `content` writes the inside of a literal.
pub(super) fn sql_value(
    value: Value<'_>,
    text: &str,
    content: fn(&str, &mut Writer<'_>) -> Result<()>,
    out: &mut Writer<'_>,
) -> Result<()> {
    let is_bare = match value.kind() {
        Kind::Int(_) | Kind::BigInt(_) | Kind::Bool(_) => true,
        Kind::Float(number) => number.is_finite(),
        Kind::Typed(cell) => cell.is_plain_number(),
        _ => false,
    };
    // Two minus signs would start a comment, and a letter before a quote would change the kind of literal.
    let runs_on = match out.as_str().as_bytes().last() {
        Some(b'-') => is_bare && text.starts_with('-'),
        Some(b'e' | b'E' | b'\'') => !is_bare,
        _ => false,
    };
    if runs_on {
        out.push(' ')?;
    }
    if is_bare {
        return out.push_str(text);
    }
    out.push('\'')?;
    content(text, out)?;
    out.push('\'')
}

pub(super) fn sql_string(text: &str, out: &mut Writer<'_>) -> Result<()> {
    sql_quoted(text, "''", out)
}

pub(super) fn sql_quoted(text: &str, pair: &str, out: &mut Writer<'_>) -> Result<()> {
    refuse_nul(text, "SQL")?;
    replace::doubling(text, pair, out)
}

pub(super) fn mysql_quoted(text: &str, pair: &str, out: &mut Writer<'_>) -> Result<()> {
    let quote = pair.as_bytes()[0];
    replace::bytes(text, out, |byte| match byte {
        b'\\' => Some("\\\\"),
        0 => Some("\\0"),
        _ => (byte == quote).then_some(pair),
    })
}

/// Besides the value's own `*/`, this parts one that it would form with the text on either side.
pub(super) fn sql_comment(text: &str, out: &mut Writer<'_>) -> Result<()> {
    refuse_nul(text, "SQL")?;
    // MySQL runs what stands in `/*! … */` and `/*M! … */`, and reads `/*+ … */` as hints.
    if out.as_str().ends_with("/*") && (text.starts_with(['!', '+']) || text.starts_with("M!")) {
        out.push(' ')?;
    }
    comment(text, out)?;
    if out.as_str().ends_with(['*', '/']) { out.push(' ') } else { Ok(()) }
}

/// Comments nest in PostgreSQL, so `/*` is parted as `*/` is.
pub(super) fn comment(text: &str, out: &mut Writer<'_>) -> Result<()> {
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match (out.as_str().as_bytes().last(), character) {
            (_, '\r') if characters.peek() == Some(&'\n') => {}
            (_, '\r' | '\n' | '\0') => out.push(' ')?,
            (Some(b'*'), '/') => out.push_str(" /")?,
            (Some(b'/'), '*') => out.push_str(" *")?,
            _ => out.push(character)?,
        }
    }
    Ok(())
}

/// Even a harmless word gets quotes: bare, it could be a keyword, a file descriptor or the rest of a variable's name.
pub(super) fn shell_word(text: &str, out: &mut Writer<'_>) -> Result<()> {
    out.push('\'')?;
    shell_single_quoted(text, out)?;
    out.push('\'')
}

pub(super) fn shell_single_quoted(text: &str, out: &mut Writer<'_>) -> Result<()> {
    refuse_nul(text, "a shell script")?;
    replace::bytes(text, out, |byte| (byte == b'\'').then_some(r"'\''"))
}

pub(super) fn shell_double_quoted(text: &str, out: &mut Writer<'_>) -> Result<()> {
    refuse_nul(text, "a shell script")?;
    replace::bytes(text, out, |byte| match byte {
        b'"' => Some("\\\""),
        b'$' => Some("\\$"),
        b'`' => Some("\\`"),
        b'\\' => Some("\\\\"),
        _ => None,
    })
}

pub(super) fn latex(text: &str, out: &mut Writer<'_>) -> Result<()> {
    replace::bytes(text, out, |byte| match byte {
        b'\\' => Some(r"\textbackslash{}"),
        b'^' => Some(r"\textasciicircum{}"),
        b'~' => Some(r"\textasciitilde{}"),
        b'{' => Some(r"\{"),
        b'}' => Some(r"\}"),
        b'$' => Some(r"\$"),
        b'&' => Some(r"\&"),
        b'#' => Some(r"\#"),
        b'_' => Some(r"\_"),
        b'%' => Some(r"\%"),
        _ => None,
    })
}

/// The mail starts at byte `start` of the output.
pub(super) fn mail(text: &str, start: usize, work: &mut Work<'_>, out: &mut Writer<'_>) -> Result<()> {
    if memchr2(b'\n', b'\r', text.as_bytes()).is_none() {
        return out.push_str(text);
    }
    let written = out.as_str().as_bytes().get(start..).unwrap_or_default();
    let is_blank_after = |&at: &usize| matches!(written[at..], [b'\n', b'\n', ..] | [b'\n', b'\r', b'\n', ..]);
    let body = memchr2_iter(b'\n', b'\r', written).find(is_blank_after);
    work.meter.scan(body.unwrap_or(written.len()))?;
    if body.is_some() {
        return out.push_str(text);
    }
    for (index, line) in text.split("\r\n").enumerate() {
        out.push_str(if index == 0 { "" } else { " " })?;
        replace::bytes(line, out, |byte| matches!(byte, b'\r' | b'\n').then_some(" "))?;
    }
    Ok(())
}

pub(super) fn file_name(text: &str, out: &mut Writer<'_>) -> Result<()> {
    let is_forbidden = |character: char| character.is_control() || "/\\<>:\"|?*".contains(character);
    text.chars().try_for_each(|character| out.push(if is_forbidden(character) { '_' } else { character }))
}

/// Readers of these languages drop the byte, or take it for the end of their input.
fn refuse_nul(text: &str, language: &str) -> Result<()> {
    match memchr(0, text.as_bytes()) {
        None => Ok(()),
        Some(_) => Err(Error::render(format!("the value holds a NUL character, which {language} cannot carry"))
            .with_help("remove it from the data")),
    }
}
