//! Where a table's header bears on a tag: `«Due Date»` may name a column, and `«date»` may hide one.

use mergemill_vm::error::{Details, excerpt, max_warnings};
use mergemill_vm::program::{Channel, Test, Warn};
use mergemill_vm::value::{LooseMatch, Shape};
use mergemill_vm::{ErrorKind, Result};

use super::Parser;
use super::expression::configured;
use super::tag::{Tag, Word, ends_word, first_word, is_space};
use super::vocabulary::Command;
use crate::tree::{Expr, Key, Note, Stmt, Tree};

/// The header that a name finds. If it finds two, the VM says so when the name is looked up.
fn find_column<'h>(header: &'h Shape, name: &str) -> Option<&'h str> {
    let column = header.position(name).or_else(|| match header.position_loose(name) {
        LooseMatch::One(column) | LooseMatch::Ambiguous(column, _) => Some(column),
        LooseMatch::None => None,
    });
    header.key(column?)
}

/// The name that a tag spells, if it is several bare words and nothing else.
pub(super) fn spaced_name(content: &str) -> Option<&str> {
    let name = content.bytes().any(|byte| is_space(byte.into())).then(|| content.trim_matches(is_space))?;
    let is_bare = |word: &str| !word.starts_with(['\'', '"']) && !word.contains(ends_word);
    (name.contains(is_space) && name.split(is_space).all(is_bare)).then_some(name)
}

impl Parser<'_> {
    /// Parses a tag. A template is first compiled with no header, and is compiled again for each table. So what is
    /// wrong with `«Check In»` must not stop the first compile: it is held back, and fails the records instead.
    pub(super) fn command_or_doubt(&mut self, command: Command, tag: &mut Tag<'_>) -> Result<()> {
        // A last `*` is left out, since forms mark their required fields so: `«Email *»`.
        let ends_in_sign = |name: &str| ["+", "-", "/", "~", "??"].iter().any(|sign| name.ends_with(sign));
        let may_be_column = command.yields_to_column()
            && self.input.environment.header().is_none()
            && !self.is_fragment
            && self.doubts.len() < max_warnings(self.tree.source_bytes())
            && spaced_name(tag.content).is_some_and(|name| !ends_in_sign(name));
        if !may_be_column {
            return self.command(command, tag);
        }
        let earlier = self.tree.warnings.len();
        let outcome = self.command(command, tag);
        self.doubts.extend(self.tree.warnings.drain(earlier..));
        match outcome {
            Err(error) if error.kind() == ErrorKind::Syntax => {
                let Details { message, help, .. } = *error.0;
                self.doubts.push(Note { message, help, span: tag.span, is_unclosed: true });
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// No header has come to the rescue of the tags in doubt. An error fails each record before it starts, and so
    /// does a warning in a strict template.
    pub(super) fn settle_doubts(&mut self) {
        let is_strict = self.tree.rules.strict || self.input.options.strict;
        let doubts = std::mem::take(&mut self.doubts);
        if let Some(Note { message, help, span, is_unclosed }) = doubts.iter().find(|it| it.is_unclosed || is_strict) {
            let channel = if *is_unclosed { Channel::Failure } else { Channel::Warning };
            let lines: Vec<&str> = std::iter::once(message).chain(help).map(String::as_str).collect();
            let message = self.tree.text(lines.join("\n"), *span);
            self.tree.blocks[Tree::MAIN.0 as usize].insert(0, (Stmt::Report { channel, message }, *span));
        }
        for Note { message, help, span, is_unclosed } in doubts.into_iter().filter(|_| !is_strict) {
            // `check` fails on a note of the first kind, as the job will.
            if is_unclosed { self.tree.warn_unclosed(message, help, span) } else { self.tree.warn(message, help, span) }
        }
    }

    /// Whether a tag is several bare words that together name a column.
    pub(super) fn names_column(&mut self, content: &str) -> bool {
        let Some(name) = spaced_name(content) else { return false };
        self.tree.heeds_header = true;
        self.tree.spaced_names.push(name.to_owned());
        let column = self.input.environment.header().and_then(|header| find_column(header, name));
        // A loose match ignores `-`, but `«total - tax»` must not turn into the column `Total Tax`.
        let subtracts = name.split(is_space).any(|word| word.starts_with('-'));
        column.is_some_and(|column| !subtracts || column.contains('-'))
    }

    fn has_column(&mut self, name: &str) -> bool {
        self.tree.heeds_header = true;
        self.input.environment.header().and_then(|header| find_column(header, name)).is_some()
    }

    /// Warns of a `set` that no lookup can see, because the record comes first.
    pub(super) fn warn_of_hiding_column(&mut self, name: &Word<'_>) {
        self.tree.heeds_header = true;
        if self.input.environment.header().is_some_and(|header| header.position(&name.text).is_some()) {
            let message = format!("the column `{}` hides the value that is set here", excerpt(&name.text));
            self.tree.warn(message, Some("choose another name, or use `setmerge`".to_owned()), name.span);
        }
    }

    pub(super) fn column(&mut self, tag: &mut Tag<'_>) {
        let span = tag.rest_span();
        let name = tag.take_rest().trim_end_matches(is_space);
        let key = Key { fallback: configured(tag, false), is_printed: true, ..Key::new(name, vec![name.to_owned()]) };
        let value = self.tree.key(key, span);
        self.print(value, tag.span);
    }

    /// Warns of a command word that stands as a name would, alone or before a filter, if the data has that name.
    pub(super) fn warn_of_hidden_column(&mut self, command: Command, tag: &mut Tag<'_>) {
        use Command::*;
        let can_stand_alone = matches!(command, Date | Comment | Copy | Debug | Next | Omit | Break | Continue | Host);
        let rest = tag.rest();
        let name = tag.content.split(['|', '?', '~']).next().unwrap_or_default().trim_matches(is_space);
        if matches!(command, Date | Comment | Copy | Debug)
            && name.contains(is_space)
            && spaced_name(tag.content).is_none_or(|whole| whole != name)
            && self.has_column(name)
        {
            let word = first_word(name).to_lowercase();
            let what = if command == Date { "format" } else { "text" };
            let message = format!("`{}` is read as the `{word}` command and its {what}", excerpt(name));
            let help = self.help_with_column(tag);
            return self.tree.warn(message, help, tag.span);
        }
        if !can_stand_alone || !(rest.is_empty() || ["|", "??", "~ "].iter().any(|sign| rest.starts_with(sign))) {
            return;
        }
        self.tree.heeds_header = true;
        let (word, span) = (first_word(tag.content), tag.span);
        let message = format!("`{word}` is a command, so this tag does not print the data's value of that name");
        let help = format!("for the value, write {}", tag.delimiters.around(&format!("\"{word}\"")));
        match self.input.environment.header() {
            Some(header) if find_column(header, word).is_some() => self.tree.warn(message, Some(help), span),
            Some(_) => {}
            // With no header, only the record itself can tell.
            None => {
                let key = self.tree.key(Key { warn: Warn::Never, ..Key::dotted(word) }, span);
                let is_defined = self.tree.expr(Expr::Test(Test::Defined, key), span);
                let warning = self.warning(&message, &help, span);
                let then = self.tree.block_of([warning], span);
                self.push(Stmt::If { arms: vec![(is_defined, then)], otherwise: None }, span);
            }
        }
    }

    /// The way out for a tag that has a column's name of several words in it, without quotes.
    pub(super) fn help_with_column(&mut self, tag: &Tag<'_>) -> Option<String> {
        self.tree.heeds_header = true;
        let content = tag.content.to_lowercase();
        let is_bare = |name: &str| content.contains(name) && !content.contains(&format!("\"{name}"));
        let mut names = self.input.environment.header()?.keys().map(str::trim);
        let name = names.find(|name| name.contains(is_space) && is_bare(&name.to_lowercase()))?;
        Some(format!("among other words, a name with spaces needs quotes: write `\"{}\"`", excerpt(name)))
    }

    /// The way out for a tag that seems to be one name, of which only the first word counts.
    pub(super) fn help_with_name(&mut self, tag: &Tag<'_>) -> String {
        self.tree.heeds_header = true;
        let name = tag.content.trim_matches(is_space);
        let quoted = |name: &str| tag.delimiters.around(&format!("\"{}\"", excerpt(name)));
        match self.input.environment.header().and_then(|header| self.speller.nearest(name, header.keys())) {
            Some(column) => format!("did you mean {}?", quoted(column)),
            None if name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("if(")) => {
                "put a space after `if`".to_owned()
            }
            None => format!("if it is all one name, write {}", quoted(name)),
        }
    }
}
