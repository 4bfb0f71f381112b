//! Finds a file's tags, pairs those that open and close, and works out which stand alone on their lines.

use std::ops::Range;

use mergemill_vm::error::excerpt;
use mergemill_vm::program::Span;
use mergemill_vm::{Error, Result};

use crate::dialects::check_tag_count;
use crate::dialects::lines::is_blank;
use crate::tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Value,
    RawValue,
    Section,
    Inverted,
    Partial,
    Parent,
    /// A place that a child template can fill.
    Block,
    /// A block directly inside a parent tag, which fills such a place.
    Override,
    Close,
    Comment,
    Delimiters,
}

pub(super) struct Tag<'s> {
    pub kind: Kind,
    pub name: &'s str,
    pub range: Range<usize>,
    /// The tag, and the white space and line end that vanish with it.
    pub extent: Range<usize>,
    pub is_standalone: bool,
    /// The index of the tag that closes this one, or else its own.
    pub last: usize,
    pub delimiters: [&'s str; 2],
}

pub(super) struct File<'s> {
    pub source: u32,
    pub text: &'s str,
    pub tags: Vec<Tag<'s>>,
}

impl<'s> File<'s> {
    pub fn scan(tree: &Tree, source: u32, text: &'s str, delimiters: [&'s str; 2], trim: bool) -> Result<Self> {
        let mut file = Self { source, text, tags: Vec::new() };
        file.find_tags(tree, delimiters)?;
        file.pair_tags(tree)?;
        file.find_standalone_tags();
        if trim {
            file.trim_tag_lines();
        }
        Ok(file)
    }

    pub fn span(&self, tag: &Tag<'_>) -> Span {
        Span::new(self.source, tag.range.clone())
    }

    /// The text that prints before the tag of that index, or after the last tag.
    pub fn text_before(&self, index: usize) -> Range<usize> {
        let start = index.checked_sub(1).map_or(0, |previous| self.tags[previous].extent.end);
        start..self.tags.get(index).map_or(self.text.len(), |tag| tag.extent.start).max(start)
    }

    pub fn starts_line(&self, at: usize) -> bool {
        let (before, after) = self.text.split_at(at);
        before.is_empty() || before.ends_with('\n') || (before.ends_with('\r') && !after.starts_with('\n'))
    }

    /// The white space before a tag, if nothing else precedes it on its line.
    pub fn margin(&self, index: usize) -> Option<&'s str> {
        let floor = index.checked_sub(1).map_or(0, |previous| self.tags[previous].range.end);
        let end = self.tags[index].range.start;
        let start = floor + self.text[floor..end].trim_end_matches(BLANKS).len();
        self.starts_line(start).then(|| &self.text[start..end])
    }

    /// How far the first line with anything on it is indented, after a tag that ends its own line.
    pub fn margin_after(&self, index: usize) -> &'s str {
        let rest = &self.text[self.tags[index].extent.end..];
        let space = &rest[..rest.len() - rest.trim_start_matches([' ', '\t', '\r', '\n']).len()];
        &space[space.trim_end_matches(BLANKS).len()..]
    }

    /// Where the next line starts, if only white space follows a tag on its own.
    fn next_line(&self, index: usize) -> Option<usize> {
        let rest = self.text[self.tags[index].range.end..].trim_start_matches(BLANKS);
        let after = rest.strip_prefix("\r\n").or_else(|| rest.strip_prefix(['\n', '\r']));
        after.or(rest.is_empty().then_some(rest)).map(|after| self.text.len() - after.len())
    }

    fn find_tags(&mut self, tree: &Tree, mut delimiters: [&'s str; 2]) -> Result<()> {
        let mut at = 0;
        while let Some(offset) = self.text[at..].find(delimiters[0]) {
            let tag = self.read_tag(tree, at + offset, delimiters)?;
            check_tag_count(tree, self.tags.len() + 1, self.span(&tag))?;
            if tag.kind == Kind::Delimiters {
                let mut words = tag.name.split_whitespace();
                let (Some(open), Some(close), None) = (words.next(), words.next(), words.next()) else {
                    let error = tree.syntax_error("this tag must hold two delimiters", self.span(&tag));
                    return Err(error.with_help("put a space between them, as in `{{=<% %>=}}`"));
                };
                delimiters = [open, close];
            }
            at = tag.range.end;
            self.tags.push(tag);
        }
        Ok(())
    }

    fn read_tag(&self, tree: &Tree, start: usize, delimiters: [&'s str; 2]) -> Result<Tag<'s>> {
        let [open, close] = delimiters;
        let inside = &self.text[start + open.len()..];
        let (kind, content) = split_sigil(inside);
        let closer = match kind {
            Kind::RawValue if inside.trim_start().starts_with('{') => format!("}}{close}"),
            Kind::Delimiters => format!("={close}"),
            _ => close.to_owned(),
        };
        let Some(length) = content.find(&closer) else {
            let error =
                tree.syntax_error("this tag is never closed", Span::new(self.source, start..start + open.len()));
            return Err(error.with_help(format!("end it with `{}`", excerpt(&closer))));
        };
        let range = start..self.text.len() - content.len() + length + closer.len();
        let name = content[..length].trim();
        if name.is_empty() && !matches!(kind, Kind::Comment | Kind::Delimiters) {
            let error = tree.syntax_error("this tag has no name", Span::new(self.source, range));
            return Err(error.with_help("to print the delimiters, choose others first, as in `{{=<% %>=}}`"));
        }
        Ok(Tag { kind, name, extent: range.clone(), range, is_standalone: false, last: self.tags.len(), delimiters })
    }

    fn pair_tags(&mut self, tree: &Tree) -> Result<()> {
        let mut open: Vec<usize> = Vec::new();
        for index in 0..self.tags.len() {
            match self.tags[index].kind {
                Kind::Block if open.last().is_some_and(|&outer| self.tags[outer].kind == Kind::Parent) => {
                    self.tags[index].kind = Kind::Override;
                    open.push(index);
                }
                Kind::Section | Kind::Inverted | Kind::Parent | Kind::Block => open.push(index),
                Kind::Close => match open.pop() {
                    Some(opener) if self.tags[opener].is_closed_by(&self.tags[index]) => self.tags[opener].last = index,
                    opener => return Err(self.stray_closer(tree, index, opener)),
                },
                _ => {}
            }
            tree.check_limits(open.len(), self.span(&self.tags[index]))?;
        }
        let Some(tag) = open.pop().map(|index| &self.tags[index]) else { return Ok(()) };
        let error = tree.syntax_error(format!("`{}` is never closed", self.spelling(tag)), self.span(tag));
        Err(error.with_help(format!("end it with `{}`", tag.closer())))
    }

    fn stray_closer(&self, tree: &Tree, index: usize, opener: Option<usize>) -> Error {
        let (found, span) = (self.spelling(&self.tags[index]), self.span(&self.tags[index]));
        let Some(opener) = opener.map(|opener| &self.tags[opener]) else {
            let error = tree.syntax_error(format!("`{found}` has nothing to close"), span);
            return error.with_help("remove it, or open a section before it");
        };
        let line = self.span(opener).locate(&tree.sources).line;
        let message = format!("found `{found}`, but `{}` from line {line} is still open", self.spelling(opener));
        tree.syntax_error(message, span).with_help(format!("close that first, with `{}`", opener.closer()))
    }

    fn spelling(&self, tag: &Tag<'_>) -> String {
        excerpt(&self.text[tag.range.clone()]).into_owned()
    }

    fn find_standalone_tags(&mut self) {
        // Closing tags that are dealt with together with their openers.
        let mut is_settled = vec![false; self.tags.len()];
        for index in 0..self.tags.len() {
            let Tag { kind, last, .. } = self.tags[index];
            match kind {
                Kind::Value | Kind::RawValue => {}
                Kind::Close if is_settled[index] => {}
                // Nothing directly inside a parent tag prints, so it stands or falls as one tag.
                Kind::Parent => {
                    self.isolate(index, last);
                    is_settled[last] = true;
                }
                // For the same reason, only the inner side of these two tags matters.
                Kind::Override => {
                    if let Some(end) = self.next_line(index) {
                        self.tags[index].extent.end = end;
                        self.tags[index].is_standalone = true;
                    }
                    if let Some(margin) = self.margin(last) {
                        self.tags[last].extent.start -= margin.len();
                        self.tags[last].is_standalone = true;
                    }
                    is_settled[last] = true;
                }
                _ => self.isolate(index, index),
            }
        }
    }

    /// Lets several silent tags on one line stand alone together.
    fn trim_tag_lines(&mut self) {
        let mut first = 0;
        for index in 0..self.tags.len() {
            if matches!(self.tags[index].kind, Kind::Value | Kind::RawValue | Kind::Partial | Kind::Parent) {
                first = index + 1;
                continue;
            }
            let end = self.tags[index].range.end;
            if self.tags.get(index + 1).is_some_and(|next| is_blank(&self.text[end..next.range.start])) {
                continue;
            }
            // A block that opens and closes on the line prints whatever fills it.
            let prints = |tag: &Tag<'_>| tag.kind == Kind::Block && tag.last <= index;
            if !self.tags[first..=index].iter().any(prints) && self.isolates(first, index) {
                self.isolate(first, index);
                for inner in first..index {
                    self.tags[inner].extent.end = self.tags[inner + 1].range.start;
                    self.tags[inner].is_standalone = true;
                }
            }
            first = index + 1;
        }
    }

    fn isolates(&self, first: usize, last: usize) -> bool {
        self.margin(first).is_some() && self.next_line(last).is_some()
    }

    /// Makes the white space around a run of tags vanish, if their line holds nothing else.
    fn isolate(&mut self, first: usize, last: usize) {
        if let (Some(margin), Some(end)) = (self.margin(first), self.next_line(last)) {
            self.tags[first].extent.start = self.tags[first].range.start - margin.len();
            self.tags[first].is_standalone = true;
            self.tags[last].extent.end = end;
            self.tags[last].is_standalone = true;
        }
    }
}

const BLANKS: [char; 2] = [' ', '\t'];

/// The kind of a tag, and what follows the character that marks it.
fn split_sigil(inside: &str) -> (Kind, &str) {
    let trimmed = inside.trim_start();
    let kind = match trimmed.bytes().next() {
        Some(b'{' | b'&') => Kind::RawValue,
        Some(b'#') => Kind::Section,
        Some(b'^') => Kind::Inverted,
        Some(b'>') => Kind::Partial,
        Some(b'<') => Kind::Parent,
        Some(b'$') => Kind::Block,
        Some(b'/') => Kind::Close,
        Some(b'!') => Kind::Comment,
        Some(b'=') => Kind::Delimiters,
        _ => return (Kind::Value, inside),
    };
    (kind, &trimmed[1..])
}

impl<'s> Tag<'s> {
    /// For a partial or parent written with `*`, the key whose value names the file.
    pub fn dynamic_name(&self) -> Option<&'s str> {
        self.name.strip_prefix('*').map(str::trim_start)
    }

    fn is_closed_by(&self, closer: &Self) -> bool {
        match self.dynamic_name() {
            Some(name) if self.kind == Kind::Parent => name == closer.dynamic_name().unwrap_or(closer.name),
            _ => self.name == closer.name,
        }
    }

    fn closer(&self) -> String {
        format!("{}/{}{}", excerpt(self.delimiters[0]), excerpt(self.name), excerpt(self.delimiters[1]))
    }
}
