//! The first pass: a text becomes a list of texts and tags, each under the options in force where it stands.

use std::ops::Range;

use mergemill_vm::{Error, ErrorKind, Result};

use super::Parser;
use super::options::{Choice, Layout, Whitespace, read_option};
use super::scan::{Delimiters, Found, Scanner};
use super::tag::{Origin, Tag, first_word};
use super::vocabulary::{Command, lower_case};
use crate::dialects::lines::{Piece, trim_tag_lines};
use crate::tree::MAX_NODES;

pub(super) struct Tokens<'t> {
    pub list: Vec<Token>,
    pub scanner: Scanner<'t>,
    /// Each pair that the text has used. The last is in force.
    pub delimiters: Vec<Delimiters>,
    whitespace: Whitespace,
    /// The words that end the host's blocks seen so far.
    end_words: Vec<String>,
}

pub(super) enum Token {
    Text {
        range: Range<usize>,
        whitespace: Whitespace,
    },
    Tag {
        found: Found,
        command: Command,
        /// An index into [`Tokens::delimiters`].
        delimiters: usize,
        /// A line of such tags alone is left out.
        vanishes: bool,
    },
}

impl Tokens<'_> {
    fn push_text(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            self.list.push(Token::Text { range, whitespace: self.whitespace });
        }
    }

    fn current(&self) -> &Delimiters {
        &self.delimiters[self.delimiters.len() - 1]
    }
}

impl Parser<'_> {
    pub(super) fn tokenize<'t>(&mut self, text: &'t str, origin: Origin, layout: Layout) -> Result<Tokens<'t>> {
        let mut tokens = Tokens {
            list: Vec::with_capacity((text.len() / 8).min(256)),
            scanner: Scanner::new(text),
            delimiters: vec![layout.delimiters],
            whitespace: layout.whitespace,
            end_words: Vec::new(),
        };
        let mut text_start = 0;
        while let Some(found) = tokens.scanner.next_tag(&tokens.delimiters[tokens.delimiters.len() - 1]) {
            tokens.push_text(text_start..found.whole.start);
            if found.is_closed {
                text_start = found.whole.end;
                if tokens.list.len() > MAX_NODES {
                    let message = format!("the template has more than the limit of {MAX_NODES} tags and texts");
                    return Err(self.tree.place(Error::new(ErrorKind::Limit, message), origin.span(found.whole)));
                }
                self.push_tag(&mut tokens, found, origin);
            } else {
                text_start = found.content.start;
                self.warn_of_open_tag(tokens.current(), origin, found.whole.start..text_start);
            }
        }
        tokens.push_text(text_start..text.len());

        if tokens.list.iter().any(|token| matches!(token, Token::Tag { vanishes: true, .. })) {
            trim_tag_lines(text, &mut tokens.list, |token| match token {
                Token::Text { range, .. } => Piece::Text(range),
                Token::Tag { vanishes: true, .. } => Piece::SilentTag,
                Token::Tag { .. } => Piece::PrintingTag,
            });
        }
        Ok(tokens)
    }

    fn push_tag(&mut self, tokens: &mut Tokens<'_>, found: Found, origin: Origin) {
        let content = tokens.scanner.text(found.content.clone());
        let command = self.classify(&content, &mut tokens.end_words);
        let delimiters = tokens.delimiters.len() - 1;
        let mut trims_lines = tokens.whitespace == Whitespace::Lines;
        if command == Command::Option && found.depth == 1 {
            // The second pass reads the tag again, and reports what is wrong with it.
            let mut tag = Tag::new(&content, origin, origin.span(found.whole.clone()), tokens.current());
            tag.skip_command_word();
            match read_option(&mut tag) {
                Ok(Choice::Delimiters(pair)) => tokens.delimiters.push(pair),
                Ok(Choice::Whitespace(whitespace)) => tokens.whitespace = whitespace,
                _ => {}
            }
        }
        trims_lines |= tokens.whitespace == Whitespace::Lines;
        trims_lines |= self.input.options.trim_tag_lines && self.nested_tags == 0;
        tokens.list.push(Token::Tag { found, command, delimiters, vanishes: trims_lines && command.is_silent() });
    }

    /// Decides what a tag is, from its first word and the table's header.
    pub(super) fn classify(&mut self, content: &str, end_words: &mut Vec<String>) -> Command {
        if content.is_empty() {
            return Command::Nothing;
        }
        let word = lower_case(first_word(content));
        let command = match self.input.environment.command(&word) {
            Some(syntax) => {
                end_words.extend(syntax.end_word.clone().filter(|end| !end_words.contains(end)));
                if syntax.end_word.is_some() { Command::HostBlock } else { Command::Host }
            }
            None => match Command::named(&word) {
                Command::Value if end_words.iter().any(|end| *end == word) => Command::HostEnd,
                command => command,
            },
        };
        if command.yields_to_column() && self.names_column(content) { Command::Column } else { command }
    }

    fn warn_of_open_tag(&mut self, delimiters: &Delimiters, origin: Origin, opener: Range<usize>) {
        let Delimiters { open, close } = delimiters;
        let help = format!("end it with `{close}`, or write `\\{open}` for the delimiter itself");
        let message = "this tag is never closed, so all that follows it is plain text";
        self.tree.warn_unclosed(message, Some(help), origin.span(opener));
    }
}
