//! HTML, as far as it takes to find the places where replacing five characters is not enough.

use memchr::memchr;
use mergemill_vm::program::Escape;

use super::{Language, Obstacle};

pub struct Html;

/// An element whose content is another language.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Code {
    Script,
    Style,
}

impl Code {
    fn end_tag(self) -> &'static [u8] {
        match self {
            Self::Script => b"</script",
            Self::Style => b"</style",
        }
    }

    fn name(self) -> &'static [u8] {
        &self.end_tag()[2..]
    }
}

/// Inside a start tag, the `Option` says which kind of code the tag opens.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum State {
    #[default]
    Text,
    Opened,
    /// In a name that has so far matched this many bytes of the element's.
    Name(Option<Code>, u8),
    Attributes(Option<Code>),
    BeforeValue(Option<Code>),
    Unquoted(Option<Code>),
    Quoted(Option<Code>, u8),
    /// After `<!` and this many dashes.
    Bang(u8),
    /// With this many dashes just read.
    Comment(u8),
    /// An end tag, a doctype or the like.
    Other,
    /// With this many bytes of the end tag just read.
    Code(Code, u8),
}

impl Html {
    /// The warning and its help, if every one of these states deserves the same.
    pub fn risk(states: &[Option<State>]) -> Option<(&'static str, &'static str)> {
        let of = |state: &Option<State>| match (*state)? {
            State::Code(Code::Script, _) => Some((
                "this tag stands in a `<script>`, where HTML escaping does not keep a value from becoming code",
                "write the value with the `json` filter, or put it in a quoted `data-` attribute",
            )),
            State::Code(Code::Style, _) => Some((
                "this tag stands in a `<style>`, where HTML escaping does not keep a value from adding rules",
                "if the value can be trusted, say so with the `html` filter",
            )),
            State::Attributes(_) | State::BeforeValue(_) | State::Unquoted(_) => Some((
                "this tag stands in an unquoted attribute, where a value with a space could add attributes",
                "put the attribute's value in double quotes",
            )),
            _ => None,
        };
        of(states.first()?).filter(|&first| states.iter().all(|state| of(state) == Some(first)))
    }
}

/// Passes over text and whole tags of the usual form, which lead from [`State::Text`] back to it.
fn after_plain_markup(mut text: &[u8]) -> &[u8] {
    loop {
        let tag = &text[text.iter().position(|&byte| byte == b'<').unwrap_or(text.len())..];
        let [b'<', b'/' | b'a'..=b'r' | b't'..=b'z', rest @ ..] = tag else { return tag };
        let mut bytes = rest.iter();
        loop {
            match bytes.next() {
                Some(b'>') => break,
                Some(b'=') if bytes.next() == Some(&b'"') => {
                    if bytes.find(|byte| matches!(byte, b'"' | b'>' | b' ')) != Some(&b'"') {
                        return tag;
                    }
                }
                Some(b'=') | None => return tag,
                Some(_) => {}
            }
        }
        text = bytes.as_slice();
    }
}

impl Language for Html {
    type State = State;

    #[inline]
    fn step(&self, state: State, byte: u8) -> Option<State> {
        use State::{Attributes, Bang, BeforeValue, Comment, Name, Opened, Other, Quoted, Text, Unquoted};
        let byte = byte.to_ascii_lowercase();
        let is_space = byte.is_ascii_whitespace();
        Some(match (state, byte) {
            (Text | Opened, b'<') => Opened,
            (Opened, b'!') => Bang(0),
            (Opened, b'/' | b'?') => Other,
            (Opened, b'a'..=b'z') => Name((byte == b's').then_some(Code::Script), 1),
            (Text | Opened, _) => Text,

            (Name(code, matched), _) if is_space || byte == b'/' || byte == b'>' => {
                let code = code.filter(|code| code.name().len() == usize::from(matched));
                return self.step(Attributes(code), byte);
            }
            (Name(Some(_), 1), b't') => Name(Some(Code::Style), 2),
            (Name(Some(code), matched), _) if code.name().get(usize::from(matched)) == Some(&byte) => {
                Name(Some(code), matched + 1)
            }
            (Name(..), _) => Name(None, 1),

            (Attributes(code) | BeforeValue(code) | Unquoted(code), b'>') => {
                code.map_or(Text, |code| State::Code(code, 0))
            }
            (Attributes(code), b'=') => BeforeValue(code),
            (BeforeValue(code), b'"' | b'\'') => Quoted(code, byte),
            (BeforeValue(code), _) if !is_space => Unquoted(code),
            (Unquoted(code), _) if is_space => Attributes(code),
            (Quoted(code, quote), _) if byte == quote => Attributes(code),

            (Bang(0), b'-') => Bang(1),
            (Bang(_) | Comment(1..), b'-') => Comment(2),
            (Comment(_), b'-') => Comment(1),
            (Bang(_) | Other | Comment(2), b'>') => Text,
            (Bang(_), _) => Other,
            (Comment(_), _) => Comment(0),

            (State::Code(code, matched), _) => match code.end_tag()[usize::from(matched)..] {
                [last] if last == byte => Other,
                [next, ..] if next == byte => State::Code(code, matched + 1),
                _ => State::Code(code, u8::from(byte == b'<')),
            },
            _ => state,
        })
    }

    /// Most of a page is in a state that only one byte can end, and is passed over a vector at a time.
    fn read(&self, mut state: State, mut text: &[u8]) -> Option<State> {
        loop {
            if state == State::Text {
                text = after_plain_markup(text);
            }
            let next = match state {
                State::Text | State::Code(_, 0) => memchr(b'<', text),
                State::Quoted(_, quote) => memchr(quote, text),
                _ => Some(0),
            };
            let Some((&byte, rest)) = next.and_then(|next| text[next..].split_first()) else { return Some(state) };
            (state, text) = (self.step(state, byte)?, rest);
        }
    }

    /// Plain text is escaped as HTML too, and there `<` before a value more often opens an address than a tag.
    fn after_value(&self, state: State) -> Option<State> {
        self.step(state, b'0')
    }

    fn escape(&self, _: State) -> Result<Escape, Obstacle> {
        Ok(Escape::Html)
    }
}
