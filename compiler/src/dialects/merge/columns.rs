//! Where a table's header bears on a tag: `«Due Date»` may name a column, and `«date»` may hide one.

use mergemill_vm::error::{excerpt, nearest};
use mergemill_vm::program::{Test, Warn};
use mergemill_vm::value::{LooseMatch, Shape};

use super::Parser;
use super::expression::configured;
use super::tag::{Tag, ends_word, first_word, is_space};
use super::vocabulary::Command;
use crate::tree::{Expr, Key, Stmt};

/// The header that a name finds. If it finds two, the VM says so when the name is looked up.
fn find_column<'h>(header: &'h Shape, name: &str) -> Option<&'h str> {
    let column = header.position(name).or_else(|| match header.position_loose(name) {
        LooseMatch::One(column) | LooseMatch::Ambiguous(column, _) => Some(column),
        LooseMatch::None => None,
    });
    header.key(column?)
}

impl Parser<'_> {
    /// Whether a tag is several bare words that together name a column.
    pub(super) fn names_column(&mut self, content: &str) -> bool {
        let name = content.trim_matches(is_space);
        let is_bare = |word: &str| !word.starts_with(['\'', '"']) && !word.contains(ends_word);
        if !name.contains(is_space) || !name.split(is_space).all(is_bare) {
            return false;
        }
        self.tree.heeds_header = true;
        let column = self.input.environment.header().and_then(|header| find_column(header, name));
        // A loose match ignores `-`, but `«total - tax»` must not turn into the column `Total Tax`.
        let subtracts = name.split(is_space).any(|word| word.starts_with('-'));
        column.is_some_and(|column| !subtracts || column.contains('-'))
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

    /// The way out for a tag that seems to be one name, of which only the first word counts.
    pub(super) fn help_with_name(&mut self, tag: &Tag<'_>) -> String {
        self.tree.heeds_header = true;
        let name = tag.content.trim_matches(is_space);
        let quoted = |name: &str| tag.delimiters.around(&format!("\"{}\"", excerpt(name)));
        match self.input.environment.header().and_then(|header| nearest(name, header.keys())) {
            Some(column) => format!("did you mean {}?", quoted(column)),
            None if name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("if(")) => {
                "put a space after `if`".to_owned()
            }
            None => format!("if it is all one name, write {}", quoted(name)),
        }
    }
}
