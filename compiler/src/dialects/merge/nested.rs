//! Nested tags. The inside of such a tag is a template, compiled with the rest. What that prints is the content of
//! one more tag, which is compiled when a record is merged.

use mergemill_vm::error::excerpt;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::Span;
use mergemill_vm::{Error, ErrorKind, Result};

use super::Parser;
use super::blocks::{Body, Exit};
use super::options::{Choice, Layout, read_option};
use super::scan::Delimiters;
use super::tag::{Origin, Tag, first_word, is_space};
use super::vocabulary::{Command, STATEFUL_WORDS, lower_case};
use crate::dialects::Input;
use crate::tree::{BlockId, Expr, Stmt, Tree};

/// How deep tags may stand in tags. Each level scans all that it holds once more.
const MAX_TAG_DEPTH: usize = 100;

/// What the parser must be told at run time about the place of a nested tag.
struct Request<'r> {
    delimiters: Delimiters,
    file: &'r str,
}

impl<'r> Request<'r> {
    fn write(&self) -> String {
        let Delimiters { open, close } = &self.delimiters;
        format!("{} {} {open}{close}{}", open.len(), close.len(), self.file)
    }

    fn read(text: &'r str) -> Option<Self> {
        let (open_length, text) = text.split_once(' ')?;
        let (close_length, text) = text.split_once(' ')?;
        let (open, text) = text.split_at_checked(open_length.parse().ok()?)?;
        let (close, file) = text.split_at_checked(close_length.parse().ok()?)?;
        Some(Self { delimiters: Delimiters::new(open, close)?, file })
    }
}

/// Parses the content that a nested tag has built.
pub(in crate::dialects) fn parse_fragment(input: Input<'_>, request: &str) -> Result<Tree> {
    let damaged = || Error::new(ErrorKind::Bytecode, "the request of a nested tag is damaged");
    let request = Request::read(request).ok_or_else(damaged)?;
    let (mut parser, _) = Parser::new(input, request.file, Exit::Signal)?;
    parser.is_fragment = true;
    let source = parser.tree.add_source(input.name, input.text)?;
    let span = Span::new(source, 0..input.text.len());
    let mut tag = Tag::new(input.text, Origin::file(source), span, &request.delimiters);
    let command = parser.classify(input.text, &mut Vec::new());
    refuse_to_build(command, &tag)?;
    parser.command(command, &mut tag)?;
    Ok(parser.tree)
}

/// Refuses what could only work if it had been there when the template was parsed. The VM adds the place.
fn refuse_to_build(command: Command, tag: &Tag<'_>) -> Result<()> {
    let content = tag.content.trim_matches(is_space);
    if content.is_empty() {
        let error = Error::new(ErrorKind::Syntax, "the tags inside this one print nothing, which leaves it blank");
        return Err(error.with_help("put the inner tags in quotes to print their text, or test them with `if` first"));
    }
    let changes_layout = command == Command::Option && {
        let mut tag = tag.clone();
        tag.skip_command_word();
        matches!(read_option(&mut tag), Ok(Choice::Delimiters(_) | Choice::Whitespace(_)))
    };
    if changes_layout || command.is_block_word() || matches!(command, Command::Break | Command::Continue) {
        let message = format!("a nested tag cannot build `{}`", excerpt(content));
        let help = "write this command with no tags inside it; a name in an expression needs no delimiters";
        return Err(Error::new(ErrorKind::Syntax, message).with_help(help));
    }
    Ok(())
}

impl Parser<'_> {
    pub(super) fn nested_tag(&mut self, tag: &Tag<'_>, depth: usize) -> Result<()> {
        let span = tag.span;
        if self.input.options.refuse_nested_tags {
            let help = "look a computed name up with `lookup(name)`, and join texts with `~`";
            return Err(self.error("tags inside tags are turned off for this template", help, span));
        }
        if self.nested_tags + depth > MAX_TAG_DEPTH {
            let message = format!("tags stand inside tags deeper than the limit of {MAX_TAG_DEPTH}");
            return Err(self.tree.place(Error::new(ErrorKind::Limit, message), span));
        }
        let file = self.file_name().to_owned();
        self.tree.count_text(&file, tag.content.len()).map_err(|error| self.tree.place(error, span))?;
        let inside = self.inner_template(tag)?;
        let is_harmless = self.builds_harmless_tag(inside);
        let procedure = self.tree.procedure("", Vec::new(), inside);
        let body = self.tree.block_of([Stmt::Isolate(procedure)], span);
        let source = self.tree.expr(Expr::Capture { body, escaped: false }, span);
        let request = Request { delimiters: tag.delimiters.clone(), file: &file }.write();
        let eval = self.tree.expr(Expr::Eval { request, source, writing: self.writing() }, span);
        self.tree.is_open = true;
        self.tree.heeds_header = true;
        if is_harmless {
            self.push(Stmt::Do(eval), span);
        } else {
            self.tree.hidden_state.get_or_insert(span);
            self.run_and_obey(eval, span);
        }
        Ok(())
    }

    fn inner_template(&mut self, tag: &Tag<'_>) -> Result<BlockId> {
        let block = self.tree.block();
        let outer = std::mem::replace(&mut self.body, Body { block, exit: Exit::Return });
        self.nested_tags += 1;
        grow_stack(|| self.template(tag.content, tag.origin, Layout::new(tag.delimiters.clone())))?;
        self.nested_tags -= 1;
        self.body = outer;
        Ok(block)
    }

    /// Whether the fixed text at the start of a nested tag rules out every command that carries state or jumps.
    fn builds_harmless_tag(&self, inside: BlockId) -> bool {
        let Some((Stmt::Text(text), _)) = self.tree[inside].first() else { return false };
        let start = text.trim_start_matches(is_space);
        let word = lower_case(first_word(start));
        if start.contains(is_space) {
            return !STATEFUL_WORDS.contains(&&*word) && self.input.environment.command(&word).is_none();
        }
        // The inner tags may finish the word, and a host may have registered any word.
        word.contains(['\'', '"', '(', '.'])
    }
}
