//! Cutting a template into lines, and a command line into words.

use mergemill_vm::program::Span;

#[derive(Clone, Copy)]
pub(super) enum Directive {
    If(Condition),
    ElseIf(Condition),
    Else,
    EndIf,
    ForEach,
    EndFor,
    Define,
    Undefine,
    Log,
}

#[derive(Clone, Copy)]
pub(super) struct Condition {
    pub question: Question,
    pub is_negated: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Question {
    IsTrue,
    Equals,
    IsDefined,
}

#[derive(Clone, Copy)]
pub(super) struct Command<'i> {
    pub directive: Directive,
    /// The directive as it is spelt.
    pub word: &'i str,
    pub key: Option<&'i str>,
    /// What follows the key, trimmed.
    pub rest: &'i str,
    pub span: Span,
}

impl<'i> Command<'i> {
    /// Gives `None` for a comment, and for `%ECHO` and `%DEBUG`, which do no more than one.
    pub fn read(line: &'i str, span: Span) -> Option<Self> {
        let (word, rest) = first_word(line);
        let directive = Directive::named(word.strip_prefix('%')?)?;
        let (key, rest) = first_word(rest);
        let key = Some(key).filter(|key| !key.is_empty());
        Some(Self { directive, word, key, rest: rest.trim_matches(is_separator), span })
    }

    /// The variable and the key of `%FOREACH variable in key`.
    pub fn loop_words(self) -> Option<(&'i str, &'i str)> {
        self.key.zip(self.rest.split(is_separator).filter(|word| !word.is_empty()).nth(1))
    }
}

impl Directive {
    fn named(name: &str) -> Option<Self> {
        if let Some(suffix) = name.strip_prefix("IF") {
            return Condition::named(suffix).map(Self::If);
        }
        if let Some(suffix) = name.strip_prefix("ELSIF").or_else(|| name.strip_prefix("ELSEIF")) {
            return Condition::named(suffix).map(Self::ElseIf);
        }
        Some(match name {
            "ELSE" => Self::Else,
            "ENDIF" => Self::EndIf,
            "FOREACH" => Self::ForEach,
            "ENDFOR" => Self::EndFor,
            "DEFINE" => Self::Define,
            "UNDEF" => Self::Undefine,
            "LOG" => Self::Log,
            _ => return None,
        })
    }
}

impl Condition {
    fn named(suffix: &str) -> Option<Self> {
        let question = match suffix {
            "" | "NOT" => Question::IsTrue,
            "EQ" | "NEQ" => Question::Equals,
            "DEF" | "NDEF" => Question::IsDefined,
            _ => return None,
        };
        Some(Self { question, is_negated: suffix.starts_with('N') })
    }
}

/// Each line without its ending, and the byte that it starts at.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let start = next;
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let len = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        next += len + if rest[len..].starts_with("\r\n") { 2 } else { 1 };
        Some((start, &rest[..len]))
    })
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(is_separator);
    text.split_once(is_separator).unwrap_or((text, ""))
}

/// Tab, the double quote, and Unicode's category Zs.
fn is_separator(character: char) -> bool {
    matches!(
        character,
        '\t' | '"' | ' ' | '\u{a0}' | '\u{1680}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}'
    )
}
