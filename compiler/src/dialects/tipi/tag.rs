//! Reads the inside of one tag: tokens, then pairs, then the tag's kind, name and arguments.

use std::rc::Rc;

use ahash::AHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sigil {
    None,
    Open,
    Invert,
    Close,
}

#[derive(Debug)]
pub(super) struct Tag {
    pub sigil: Sigil,
    /// In lower case, and empty if the tag has none.
    pub name: String,
    /// The name as it is written, which decides between headers that differ only in case.
    pub spelling: String,
    pub arguments: Vec<Argument>,
}

#[derive(Debug)]
pub(super) struct Argument {
    /// In lower case.
    pub name: String,
    /// Shared by the arguments of one name.
    pub value: Rc<str>,
    pub is_quoted: bool,
}

/// What a tag does, as far as its spelling tells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role<'t> {
    Def,
    Bind,
    Import(&'t str),
    Inverted,
    Lookup,
}

impl Tag {
    /// `admit` is asked before each pair is stored.
    pub fn read<E>(inside: &str, mut admit: impl FnMut() -> Result<(), E>) -> Result<Self, E> {
        let mut tokens = Tokens(inside.trim_end()).peekable();
        let mut pairs = Vec::new();
        while let Some(name) = tokens.find(|token| !token.text.is_empty()) {
            admit()?;
            while tokens.next_if(|token| token.text.is_empty()).is_some() {}
            let value = tokens.next_if(|token| token.text == "=").and_then(|_| tokens.next());
            pairs.push((name.text, name.text.to_lowercase(), value.unwrap_or_default()));
        }

        let last_values: AHashMap<_, _> =
            pairs.iter().map(|(_, name, value)| (name, (Rc::from(value.text), value.is_quoted))).collect();
        let mut names = pairs.iter().map(|(spelling, name, _)| (*spelling, name));
        let first = names.next().map_or("", |(spelling, _)| spelling);
        let (sigil, spelling) = match first.split_at_checked(1) {
            Some(("#", name)) => (Sigil::Open, name),
            Some(("^", name)) => (Sigil::Invert, name),
            Some(("/", name)) => (Sigil::Close, name),
            _ => (Sigil::None, first),
        };
        let spelling = if spelling.is_empty() { names.next().map_or("", |(spelling, _)| spelling) } else { spelling };
        let arguments = names.map(|(_, name)| {
            let (value, is_quoted) = last_values[name].clone();
            Argument { name: name.clone(), value, is_quoted }
        });
        Ok(Self { sigil, name: spelling.to_lowercase(), spelling: spelling.to_owned(), arguments: arguments.collect() })
    }

    pub fn role(&self) -> Role<'_> {
        match self.name.as_str() {
            _ if self.sigil == Sigil::Invert => Role::Inverted,
            "def" => Role::Def,
            "bind" => Role::Bind,
            "import" => {
                let source = self.arguments.iter().find(|argument| argument.name == "source");
                source.map_or(Role::Lookup, |source| Role::Import(&source.value))
            }
            _ => Role::Lookup,
        }
    }
}

/// Whether nothing can be bound to a name.
pub(super) fn is_reserved(name: &str) -> bool {
    matches!(name, "" | "def" | "bind")
}

#[derive(Clone, Copy, Default)]
struct Token<'s> {
    text: &'s str,
    is_quoted: bool,
}

struct Tokens<'s>(&'s str);

impl<'s> Iterator for Tokens<'s> {
    type Item = Token<'s>;

    fn next(&mut self) -> Option<Token<'s>> {
        let rest = self.0.trim_start();
        let first = rest.chars().next()?;
        let is_quoted = matches!(first, '"' | '\'');
        let (text, after) = match first {
            _ if is_quoted => {
                let mut quotes = rest.match_indices(first).map(|(at, _)| at).skip(1);
                quotes.find(|&at| !rest[..at].ends_with('\\')).map_or((rest, ""), |at| (&rest[1..at], &rest[at + 1..]))
            }
            '=' => rest.split_at(1),
            _ => rest.split_at(rest.find([' ', '\t', '=']).unwrap_or(rest.len())),
        };
        self.0 = after;
        Some(Token { text, is_quoted })
    }
}
