//! Reads the words of one tag.

use std::borrow::Cow;
use std::ops::Range;

use mergemill_vm::program::Span;

use super::scan::Delimiters;

/// Where a text stands in the sources.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Exact {
        source: u32,
        offset: usize,
    },
    /// The text has lost backslashes, so its positions are no longer the source's. All of it is placed here.
    Blurred(Span),
}

impl Origin {
    pub fn file(source: u32) -> Self {
        Self::Exact { source, offset: 0 }
    }

    pub fn shifted(self, by: usize) -> Self {
        match self {
            Self::Exact { source, offset } => Self::Exact { source, offset: offset + by },
            blurred => blurred,
        }
    }

    pub fn span(self, range: Range<usize>) -> Span {
        match self {
            Self::Exact { source, offset } => Span::new(source, offset + range.start..offset + range.end),
            Self::Blurred(span) => span,
        }
    }
}

pub(super) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r')
}

/// Whether the character cannot be part of a bare word.
pub(super) fn ends_word(c: char) -> bool {
    is_space(c) || matches!(c, '<' | '>' | '!' | '=' | '(' | ')' | '|' | '&' | ',')
}

/// The text up to the first character that `ends` it, which must be an ASCII one.
fn up_to(text: &str, ends: impl Fn(char) -> bool) -> &str {
    &text[..text.bytes().position(|byte| ends(byte.into())).unwrap_or(text.len())]
}

/// The first run of characters that are not white space.
pub(super) fn first_word(content: &str) -> &str {
    up_to(content.trim_start_matches(is_space), is_space)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quotes {
    None,
    Single,
    Double,
}

pub(super) struct Word<'t> {
    pub text: Cow<'t, str>,
    pub quotes: Quotes,
    pub span: Span,
}

/// The content of a tag, and how far it has been read.
#[derive(Clone)]
pub(super) struct Tag<'t> {
    pub content: &'t str,
    pub origin: Origin,
    /// The tag with its delimiters.
    pub span: Span,
    pub delimiters: &'t Delimiters,
    /// A quote that nothing closes.
    pub open_quote: Option<Span>,
    position: usize,
}

impl<'t> Tag<'t> {
    pub fn new(content: &'t str, origin: Origin, span: Span, delimiters: &'t Delimiters) -> Self {
        Self { content, origin, span, delimiters, open_quote: None, position: 0 }
    }

    /// Passes over white space, and shows what is left.
    #[inline]
    pub fn rest(&mut self) -> &'t str {
        while self.content.as_bytes().get(self.position).is_some_and(|&byte| is_space(byte.into())) {
            self.position += 1;
        }
        &self.content[self.position..]
    }

    pub fn take_rest(&mut self) -> &'t str {
        let rest = self.rest();
        self.advance(rest.len());
        rest
    }

    /// The place of what is left or, if nothing is, of the tag.
    pub fn rest_span(&mut self) -> Span {
        match self.rest().trim_end_matches(is_space).len() {
            0 => self.span,
            length => self.origin.span(self.position..self.position + length),
        }
    }

    /// Passes over that many bytes, and gives their place.
    pub fn advance(&mut self, length: usize) -> Span {
        self.position += length;
        self.origin.span(self.position - length..self.position)
    }

    /// Takes a sign if it comes next, and gives its place.
    pub fn take(&mut self, sign: char) -> Option<Span> {
        self.rest().starts_with(sign).then(|| self.advance(1))
    }

    /// Whether a sign comes next with no white space before it.
    pub fn touches(&self, sign: char) -> bool {
        self.content[self.position..].starts_with(sign)
    }

    pub fn skip_command_word(&mut self) {
        let word = first_word(self.rest());
        let is_field = word.get(.."field(".len()).is_some_and(|start| start.eq_ignore_ascii_case("field("));
        self.advance(if is_field { "field".len() } else { word.len() });
    }

    pub fn word(&mut self) -> Option<Word<'t>> {
        self.quoted().or_else(|| self.bare(ends_word))
    }

    /// A word that, unless it is quoted, only white space ends.
    pub fn delimiter(&mut self) -> Option<Word<'t>> {
        self.quoted().or_else(|| self.bare(is_space))
    }

    fn bare(&mut self, ends: impl Fn(char) -> bool) -> Option<Word<'t>> {
        let text = up_to(self.rest(), ends);
        (!text.is_empty()).then(|| Word { text: text.into(), quotes: Quotes::None, span: self.advance(text.len()) })
    }

    pub fn quoted(&mut self) -> Option<Word<'t>> {
        let rest = self.rest();
        let (quote, quotes) = match rest.as_bytes().first()? {
            b'\'' => (b'\'', Quotes::Single),
            b'"' => (b'"', Quotes::Double),
            _ => return None,
        };
        let mut unescaped = String::new();
        let (mut piece, mut at) = (1, 1);
        while at < rest.len() && rest.as_bytes()[at] != quote {
            if rest.as_bytes()[at] == b'\\' {
                at += 1;
                if rest.as_bytes().get(at) == Some(&quote) {
                    unescaped.push_str(&rest[piece..at - 1]);
                    piece = at;
                }
            }
            at += 1;
        }
        let last = &rest[piece..at.min(rest.len())];
        let text = if piece == 1 { last.into() } else { (unescaped + last).into() };
        let span = self.advance(rest.len().min(at + 1));
        if at >= rest.len() {
            self.open_quote = Some(span);
        }
        Some(Word { text, quotes, span })
    }
}
