//! Scans a template, and every file that it imports, into flat lists of texts and tags.

use std::ops::Range;

use ahash::AHashMap;
use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Source, Span};
use mergemill_vm::{Error, ErrorKind, Result};

use super::tag::{Role, Sigil, Tag};
use crate::dialects::lines::{Piece, trim_tag_lines};
use crate::dialects::{Input, check_tag_count};
use crate::options::Include;
use crate::tree::{MAX_PARAMETERS, MAX_SOURCE_BYTES, Tree};

/// A text or a tag. The items of a block's body follow it directly.
pub(super) struct Item {
    pub range: Range<usize>,
    /// `None` for a text.
    pub tag: Option<Tag>,
    /// How many items the body has. With none, a block is a singleton.
    pub body_len: usize,
}

pub(super) struct File {
    pub name: String,
    pub text: String,
    /// Its number in spans.
    pub source: u32,
    pub items: Vec<Item>,
}

/// Each item of a run that is not inside another, with its body.
pub(super) fn children(mut items: &[Item]) -> impl Iterator<Item = (&Item, &[Item])> {
    std::iter::from_fn(move || {
        let (item, rest) = items.split_first()?;
        let (body, after) = rest.split_at(item.body_len);
        items = after;
        Some((item, body))
    })
}

pub(super) struct Files {
    /// The main template is the first.
    pub all: Vec<File>,
    /// What each `source` argument leads to.
    imports: AHashMap<String, Option<usize>>,
}

impl Files {
    pub fn scan(input: Input<'_>, tree: &mut Tree) -> Result<Self> {
        let mut scanner = Scanner { input, delimiters: input.curly_delimiters()?, tree, words: 0, value_bytes: 0 };
        let main = scanner.file(Source { name: input.name.to_owned(), text: input.text.to_owned() })?;
        let mut wanted: Vec<_> = main.imports().collect();
        let mut files = Self { all: vec![main], imports: AHashMap::new() };
        while let Some((name, span)) = wanted.pop() {
            if files.imports.contains_key(&name) {
                continue;
            }
            let file = scanner.import(&name).map_err(|error| scanner.tree.place(error, span))?;
            files.imports.insert(name, file.as_ref().map(|_| files.all.len()));
            wanted.extend(file.iter().flat_map(File::imports));
            files.all.extend(file);
        }
        Ok(files)
    }

    pub fn imported(&self, name: &str) -> Option<&File> {
        self.imports.get(name).copied().flatten().map(|index| &self.all[index])
    }
}

impl File {
    pub fn span(&self, item: &Item) -> Span {
        Span::new(self.source, item.range.clone())
    }

    fn imports(&self) -> impl Iterator<Item = (String, Span)> {
        self.items.iter().filter_map(|item| match item.tag.as_ref()?.role() {
            Role::Import(name) if !name.is_empty() => Some((name.to_owned(), self.span(item))),
            _ => None,
        })
    }
}

struct Scanner<'s> {
    input: Input<'s>,
    delimiters: [&'s str; 2],
    tree: &'s mut Tree,
    /// The tags and arguments of all files so far.
    words: usize,
    /// The size of their values, which a repeated name multiplies.
    value_bytes: usize,
}

impl Scanner<'_> {
    fn import(&mut self, name: &str) -> Result<Option<File>> {
        let found = self.input.environment.load(&Include { name, beside: self.input.name, is_from_data: false })?;
        match found {
            Some(source) => self.file(source).map(Some),
            None => self.tree.count_include(name, 0).map(|()| None),
        }
    }

    fn file(&mut self, Source { name, text }: Source) -> Result<File> {
        let source = self.tree.add_source(&name, &text)?;
        let items = self.items(source, &text)?;
        let mut file = File { name, text, source, items };
        self.pair_blocks(&mut file)?;
        if self.input.options.trim_tag_lines {
            trim_tag_lines(&file.text, &mut file.items, |item| match &item.tag {
                None => Piece::Text(&mut item.range),
                Some(tag) if tag.role() == Role::Lookup && tag.sigil != Sigil::Close && item.body_len == 0 => {
                    Piece::PrintingTag
                }
                Some(_) => Piece::SilentTag,
            });
        }
        Ok(file)
    }

    fn items(&mut self, source: u32, text: &str) -> Result<Vec<Item>> {
        let [open, close] = self.delimiters;
        let mut items = Vec::new();
        let mut at = 0;
        while at < text.len() {
            let start = text[at..].find(open).map_or(text.len(), |offset| at + offset);
            if start > at {
                items.push(Item { range: at..start, tag: None, body_len: 0 });
                at = start;
                continue;
            }
            let inside = start + open.len();
            let Some(length) = text[inside..].find(close) else {
                let error = self.tree.syntax_error("this tag is never closed", Span::new(source, start..inside));
                return Err(error.with_help(format!("end it with `{}`", excerpt(close))));
            };
            at = inside + length + close.len();
            let tag = self.tag(&text[inside..inside + length], Span::new(source, start..at))?;
            items.push(Item { range: start..at, tag: Some(tag), body_len: 0 });
        }
        Ok(items)
    }

    fn tag(&mut self, inside: &str, span: Span) -> Result<Tag> {
        let mut admit = || {
            self.words += 1;
            check_tag_count(self.tree, self.words, span)
        };
        let tag = Tag::read(inside, &mut admit)?;
        if tag.name.is_empty() {
            admit()?;
        }
        if tag.arguments.len() > MAX_PARAMETERS {
            let message = format!("the tag has more than the limit of {MAX_PARAMETERS} arguments");
            return Err(self.tree.place(Error::new(ErrorKind::Limit, message), span));
        }
        self.value_bytes += tag.arguments.iter().map(|argument| argument.value.len()).sum::<usize>();
        if self.value_bytes > MAX_SOURCE_BYTES {
            let message = format!("the values of arguments take more than the limit of {MAX_SOURCE_BYTES} bytes");
            return Err(self.tree.place(Error::new(ErrorKind::Limit, message), span));
        }
        Ok(tag)
    }

    fn pair_blocks(&mut self, file: &mut File) -> Result<()> {
        let mut open = Vec::new();
        for index in 0..file.items.len() {
            let span = file.span(&file.items[index]);
            match file.items[index].tag.as_ref().map(|tag| tag.sigil) {
                Some(Sigil::Open | Sigil::Invert) => open.push(index),
                Some(Sigil::Close) => {
                    let Some(opener) = open.pop() else {
                        let error = self.tree.syntax_error("this tag has no block to close", span);
                        return Err(error.with_help("remove it, or open a block before it"));
                    };
                    file.items[opener].body_len = index - opener - 1;
                }
                _ => {}
            }
            self.tree.check_limits(open.len(), span)?;
        }
        let [left, right] = self.delimiters.map(excerpt);
        for opener in open {
            file.items[opener].body_len = file.items.len() - opener - 1;
            let help = format!("end it with `{left}/{right}`");
            let message = "this block is never closed, so it runs to the end of the file";
            self.tree.warn_unclosed(message, Some(help), file.span(&file.items[opener]));
        }
        Ok(())
    }
}
