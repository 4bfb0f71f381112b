//! The second pass: a tag becomes a statement. The commands that open no block are here.

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Channel, Intrinsic, Scope, Warn};
use mergemill_vm::{Error, Result};

use super::Parser;
use super::blocks::Jump;
use super::columns::spaced_name;
use super::expression::Context;
use super::tag::{Tag, Word, first_word, is_space};
use super::vocabulary::{Block, Command};
use crate::tree::{Expr, Stmt};

const DEFAULT_DATE_FORMAT: &str = "%B %d, %Y";
pub(super) const NO_DATE_CODE: &str = "this date format has no `%` code, so it is printed as it stands";
pub(super) const DATE_CODES: &str = "write it as in `%d/%m/%Y`";

impl Parser<'_> {
    pub(super) fn command(&mut self, command: Command, tag: &mut Tag<'_>) -> Result<()> {
        if !matches!(command, Command::Value | Command::Column) {
            tag.skip_command_word();
            self.warn_of_hidden_column(command, tag);
        }
        let span = tag.span;
        match command {
            _ if self.ends_host_block(tag) => self.end_block(),
            Command::Nothing => {}
            Command::Value | Command::Field => self.field(command, tag)?,
            Command::Column => self.column(tag),
            Command::Copy => self.tree.push_text(self.body.block, tag.take_rest(), span),
            Command::Comment => _ = tag.take_rest(),
            Command::Debug => {
                let message = self.tree.text(tag.take_rest(), span);
                self.push(Stmt::Report { channel: Channel::Debug, message }, span);
            }
            Command::Date => self.date(tag),
            Command::Index => self.index(tag)?,
            Command::Set(scope) => self.set(scope, tag)?,
            Command::Option => self.option(tag)?,
            Command::Include => self.include(tag)?,
            Command::Call => self.call_procedure(tag)?,
            Command::Next if self.nested_tags > 0 => {}
            Command::Next => self.push(Stmt::NextRecord, span),
            Command::Omit => self.push(Stmt::Omit, span),
            Command::Break => self.jump(Jump::Break, self.body.block, span),
            Command::Continue => self.jump(Jump::Continue, self.body.block, span),
            Command::Begin(Block::If) => self.begin_if(tag)?,
            Command::Begin(Block::Foreach) => self.begin_foreach(tag)?,
            Command::Begin(Block::Loop) => self.begin_loop(tag)?,
            Command::Begin(Block::While) => self.begin_while(tag)?,
            Command::Begin(Block::Procedure) => self.begin_procedure(tag)?,
            Command::ElseIf | Command::Else => self.branch(command, tag)?,
            Command::End(block) => self.end(block, tag)?,
            Command::Host | Command::HostBlock => self.host_command(tag)?,
            Command::HostEnd => self.warn_of_stray_word(tag),
        }
        self.warn_of_loose_ends(command, tag);
        Ok(())
    }

    fn field(&mut self, command: Command, tag: &mut Tag<'_>) -> Result<()> {
        if command == Command::Value && tag.rest().is_empty() {
            return Err(self.error("this tag holds only white space", "put a name in it, or remove it", tag.span));
        }
        self.require_more(command, "a value", tag)?;
        let value = self.value(tag, Context::PRINTED)?;
        // Alone in its tag, a word in double quotes is meant as a name.
        if let Expr::Key(key) = &mut self.tree.exprs[value.0 as usize].0
            && key.warn == Warn::IfNear
        {
            (key.warn, key.is_printed) = (Warn::Always, true);
        }
        self.print(value, tag.span);
        Ok(())
    }

    fn date(&mut self, tag: &mut Tag<'_>) {
        let format = tag.quoted().map_or_else(|| tag.take_rest().into(), |word| word.text);
        // `«Date of Birth»` comes here if no column has that name.
        if spaced_name(tag.content).is_some() && !format.contains('%') {
            let help = self.help_with_name(tag);
            self.tree.warn(NO_DATE_CODE, Some(help), tag.span);
        }
        let format = self.tree.text(if format.is_empty() { DEFAULT_DATE_FORMAT } else { &format }, tag.span);
        let now = self.tree.expr(Expr::Intrinsic(Intrinsic::Now, vec![format]), tag.span);
        self.print(now, tag.span);
    }

    fn index(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let word = self.required_word(Command::Index, "the name of a list", tag)?;
        let list = self.lookup(&word, tag, Context::PRINTED);
        let position = self.primary(tag)?.unwrap_or_else(|| self.int(0, tag.span));
        let item = self.tree.expr(Expr::Intrinsic(Intrinsic::Index, vec![list, position]), tag.span);
        self.print(item, tag.span);
        Ok(())
    }

    fn set(&mut self, scope: Scope, tag: &mut Tag<'_>) -> Result<()> {
        let command = Command::Set(scope);
        let name = self.required_word(command, "a name", tag)?;
        let has_sign = tag.take('=').is_some();
        self.require_more(command, "a value", tag)?;
        if !has_sign {
            let help = format!("write it as in {}", tag.delimiters.around(command.example()));
            self.tree.warn(format!("`=` is missing after `{}`", excerpt(&name.text)), Some(help), name.span);
        }
        if matches!(scope, Scope::Global | Scope::Engine) {
            self.warn_of_hiding_column(&name);
        }
        let value = self.value_or_list(tag, Context::PLAIN)?;
        self.push(Stmt::Assign { scope, name: name.text.into_owned(), value }, tag.span);
        Ok(())
    }

    fn call_procedure(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let name = self.required_word(Command::Call, "the name of a procedure", tag)?.text.into_owned();
        let mut arguments = Vec::new();
        while let Some(argument) = self.primary(tag)? {
            arguments.push(argument);
        }
        self.push(Stmt::Call { name, arguments }, tag.span);
        Ok(())
    }

    pub(super) fn required_word<'t>(&self, command: Command, what: &str, tag: &mut Tag<'t>) -> Result<Word<'t>> {
        tag.word().ok_or_else(|| self.missing(command, what, tag))
    }

    pub(super) fn require_more(&self, command: Command, what: &str, tag: &mut Tag<'_>) -> Result<()> {
        if tag.rest().is_empty() { Err(self.missing(command, what, tag)) } else { Ok(()) }
    }

    /// The error for an argument that is not there.
    pub(super) fn missing(&self, command: Command, what: &str, tag: &mut Tag<'_>) -> Error {
        let word = excerpt(first_word(tag.content));
        let mut help = format!("write it as in {}", tag.delimiters.around(command.example()));
        if tag.content.trim_matches(is_space) == word {
            help += &format!("; a column of this name is {}", tag.delimiters.around(&format!("\"{word}\"")));
        }
        self.error(format!("`{word}` needs {what}"), help, tag.rest_span())
    }

    /// Warns of a quote left open, and of whatever the command did not read.
    fn warn_of_loose_ends(&mut self, command: Command, tag: &mut Tag<'_>) {
        if let Some(span) = tag.open_quote {
            let help = "close it; a backslash before a quote keeps that quote in the text".to_owned();
            self.tree.warn("this quote is never closed, so it runs to the end of the tag", Some(help), span);
        }
        let rest = tag.rest().trim_end_matches(is_space);
        if rest.is_empty() {
            return;
        }
        let help = match command {
            Command::Else if first_word(rest).eq_ignore_ascii_case("if") => "write `elseif` as one word".to_owned(),
            _ if let Some(help) = help_with_foreign_word(tag.content) => help.to_owned(),
            Command::Call if rest.starts_with(',') => "separate the arguments with spaces alone".to_owned(),
            Command::Call | Command::Index => "put an argument that is more than one word in parentheses".to_owned(),
            _ if rest.starts_with('&') => {
                self.help_with_column(tag).unwrap_or_else(|| "write `&&` for \"and\", or `~` to join texts".to_owned())
            }
            Command::Value if !tag.content.contains(['"', '\'', '|']) => self.help_with_name(tag),
            _ => self.help_with_column(tag).unwrap_or_else(|| "remove it, or put an operator before it".to_owned()),
        };
        self.tree.warn(format!("`{}` at the end of the tag is ignored", excerpt(rest)), Some(help), tag.rest_span());
    }
}

/// The way out for a tag that is spelt as in another template language.
fn help_with_foreign_word(content: &str) -> Option<&'static str> {
    let words: Vec<_> = content.split_ascii_whitespace().take(3).map(str::to_ascii_lowercase).collect();
    Some(match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["end", "if"] => "write `endif` as one word",
        ["end", "for" | "foreach"] => "write `endforeach` as one word",
        ["for", _, "in"] => "a loop starts with `foreach`, and ends with `endforeach`",
        ["elif" | "elsif", ..] => "write `elseif`",
        ["if" | "elseif" | "while", "not", ..] => "write `!` for \"not\"",
        _ => return None,
    })
}
