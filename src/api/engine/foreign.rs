//! Noticing that a template has none of its own tags, but has another dialect's, or other delimiters.

use mergemill_compiler::{Escaping, Note, Options};
use mergemill_vm::program::Span;

use super::Dialect;

/// Delimiters of no dialect that people bring from other tools.
const OTHER_DELIMITERS: [(&str, &str); 6] =
    [("<$", "$>"), ("<<", ">>"), ("[[", "]]"), ("<%", "%>"), ("%%", "%%"), ("‹", "›")];

/// A warning for a template that has no tag of its own dialect, but has what looks like another's.
pub(super) fn foreign_tags(text: &str, options: &Options) -> Option<Note> {
    let dialect = Dialect::from_compiler(options.dialect);
    let (open, close) = own_delimiters(dialect, options);
    if dialect == Dialect::Merge
        && open == "{{"
        && let Some(note) = jinja_block(text)
    {
        return Some(note);
    }
    if text.contains(open) || (dialect == Dialect::Sts && text.split(['\n', '\r']).any(|line| line.starts_with('%'))) {
        return None;
    }
    if open == "«"
        && text.starts_with("{\\rtf")
        && let Some(at) = text.find("\\'ab")
    {
        let message = "the template is in RTF, which spells `«` in its own way, so this is no tag".to_owned();
        let help = Some("save it as plain text or HTML".to_owned());
        return Some(Note { message, help, span: Span::new(0, at..at + 4), is_unclosed: false });
    }
    let (at, what, flags) = other_tag(text, dialect)?;
    let (message, help) = match options.escaping {
        Escaping::FileName => (
            "the pattern has no tag in the template's delimiters".to_owned(),
            format!("write its tags as in the template, such as `{open}id{close}`"),
        ),
        _ => (
            format!("the template has no tag of the `{dialect}` dialect, but this looks like {what}"),
            format!("if it is, use `{flags}`"),
        ),
    };
    let span = Span::new(0, at..text.ceil_char_boundary(at + 2));
    Some(Note { message, help: Some(help), span, is_unclosed: false })
}

/// Jinja's and Liquid's values are also right in `merge`, so only their blocks give the mistake away.
fn jinja_block(text: &str) -> Option<Note> {
    let is_block = |&at: &usize| {
        ["if ", "for "].iter().any(|word| text[at + 2..].trim_start_matches(['-', ' ']).starts_with(word))
    };
    let at = text.match_indices("{%").map(|(at, _)| at).find(is_block)?;
    Some(Note {
        message: "`{%` starts no tag here, so this block is printed as it stands".to_owned(),
        help: Some("write `{{if x}}…{{endif}}` or `{{foreach x in list}}…{{endforeach}}`".to_owned()),
        span: Span::new(0, at..at + 2),
        is_unclosed: false,
    })
}

fn own_delimiters(dialect: Dialect, options: &Options) -> (&str, &str) {
    let chosen = options.delimiters.as_ref().map(|(open, close)| (open.as_str(), close.as_str()));
    let activator = options.syntax.iter().rfind(|(role, _)| role == "activator");
    match dialect {
        Dialect::Merge => chosen.unwrap_or(("«", "»")),
        Dialect::Sts => chosen.unwrap_or(("%«", "»")),
        Dialect::Tipi | Dialect::Mustache => chosen.unwrap_or(("{{", "}}")),
        Dialect::Personify => ("[", "]"),
        Dialect::Fillin => (activator.map_or("$", |(_, activator)| activator), ""),
    }
}

/// Where the likeliest tag stands, what it is, and the flags that would make it one.
fn other_tag(text: &str, dialect: Dialect) -> Option<(usize, String, String)> {
    let of_dialect = |other: Dialect, at: Option<usize>| {
        Some((at.filter(|_| other != dialect)?, format!("one of `{other}`"), format!("--dialect {other}")))
    };
    let in_delimiters = |(open, close): (&str, &str)| {
        let has_delimiters = !matches!(dialect, Dialect::Fillin | Dialect::Personify);
        let flags = format!("{}--delimiters '{open}' '{close}'", if has_delimiters { "" } else { "--dialect merge " });
        Some((name_between(text, open, close)?, "one in other delimiters".to_owned(), flags))
    };
    let pair = |open: &str, close: &str| text.find(open).filter(|&at| text[at + open.len()..].contains(close));
    of_dialect(Dialect::Sts, pair("%«", "»").or_else(|| pair("%IF", "\n%ENDIF")))
        .or_else(|| of_dialect(Dialect::Merge, pair("«", "»")))
        .or_else(|| of_dialect(Dialect::Mustache, pair("{{", "}}").filter(|_| dialect != Dialect::Tipi)))
        .or_else(|| [("%«", "»"), ("«", "»"), ("{{", "}}")].into_iter().chain(OTHER_DELIMITERS).find_map(in_delimiters))
        .or_else(|| of_dialect(Dialect::Personify, personify_tag(text)))
        .or_else(|| of_dialect(Dialect::Fillin, fillin_reference(text)))
        .or_else(|| in_delimiters(("{", "}")))
}

/// Where a name, or a few words, first stand between these marks.
fn name_between(text: &str, open: &str, close: &str) -> Option<usize> {
    text.match_indices(open).map(|(at, _)| at).find(|&at| {
        let tag = &text[at + open.len()..];
        let rest = tag.trim_start_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '-' | ' '));
        tag.trim_start_matches(' ').starts_with(char::is_alphabetic) && rest.starts_with(close)
    })
}

/// Where `[NAME]` or `[NAME | …` first stands.
fn personify_tag(text: &str) -> Option<usize> {
    text.match_indices('[').map(|(at, _)| at).find(|&at| {
        let tag = &text[at + 1..];
        let rest = tag.trim_start_matches(|c: char| c.is_ascii_uppercase() || matches!(c, '_' | '.'));
        tag.starts_with(|c: char| c.is_ascii_uppercase())
            && tag.len() - rest.len() > 1
            && rest.trim_start_matches(' ').starts_with([']', '|'])
    })
}

/// Where `$name` or `${name` first stands.
fn fillin_reference(text: &str) -> Option<usize> {
    text.match_indices('$').map(|(at, _)| at).find(|&at| {
        let rest = &text[at + 1..];
        rest.strip_prefix('{').unwrap_or(rest).starts_with(|c: char| c.is_ascii_alphabetic())
    })
}
