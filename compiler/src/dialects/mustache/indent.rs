//! The template's own text, and the indentation that a partial or a block gives its lines.
//!
//! A partial that includes itself is indented further each time, so indentation is a value at run time. The caller
//! binds it under hidden names, which reach procedures, closures and code compiled later alike.

use mergemill_vm::Result;
use mergemill_vm::program::{Intrinsic, Span};

use super::{Parser, Site, hidden};
use crate::tree::{BlockId, Expr, Local, Stmt, Writing};

const FIRST_LINE: &str = ".first-indent";
const LATER_LINES: &str = ".indent";

/// What the lines of a procedure start with.
#[derive(Clone, Copy)]
pub(super) struct Indent {
    /// Differs from `later` only until the first line has begun, which may be in the middle of the caller's.
    next: Local,
    later: Local,
}

/// How the lines of a callee are indented.
#[derive(Clone, Copy)]
pub(super) struct Margin<'m> {
    /// On top of the caller's own indentation.
    pub extra: &'m str,
    /// The callee's first line is a new one, and so is indented too.
    pub starts_line: bool,
}

impl Site<'_> {
    /// A line without the white space that it shares with `dedent`.
    pub(super) fn dedented<'t>(&self, line: &'t str) -> &'t str {
        &line[line.bytes().zip(self.dedent.bytes()).take_while(|(found, margin)| found == margin).count()..]
    }
}

impl Parser<'_> {
    /// Appends the text before a tag, or at the end of the file.
    pub(super) fn text_before(&mut self, site: Site<'_>, index: usize, block: BlockId) -> Result<()> {
        let file = site.file;
        let range = file.text_before(index);
        let span = Span::new(file.source, range.clone());
        if site.indent.is_none() {
            self.tree.push_text(block, &file.text[range], span);
            return Ok(());
        }
        let mut at = range.start;
        for mut line in file.text[range].split_inclusive(['\n', '\r']) {
            let starts_line = file.starts_line(at);
            at += line.len();
            if starts_line {
                self.start_line(site, block, span);
                self.tree.check_limits(site.depth, span)?;
                line = site.dedented(line);
            }
            self.tree.push_text(block, line, span);
        }
        if file.tags.get(index).is_some_and(|tag| !tag.is_standalone && file.starts_line(tag.range.start)) {
            self.start_line(site, block, span);
        }
        Ok(())
    }

    pub(super) fn start_line(&mut self, site: Site<'_>, block: BlockId, span: Span) {
        let Some(Indent { next, later }) = site.indent else { return };
        let mut at = self.at(span);
        let print = Stmt::Print { value: at.expr(Expr::Local(next)), writing: Writing::RAW };
        let statements = [print, at.set(next, Expr::Local(later))];
        at.append(block, statements);
    }

    /// Starts a procedure by reading what its caller's [`Self::pass_indent`] bound.
    pub(super) fn receive_indent(&mut self, block: BlockId, span: Span) -> Indent {
        let indent = Indent { next: self.tree.local(), later: self.tree.local() };
        let mut at = self.at(span);
        let statements = [at.set(indent.next, hidden(FIRST_LINE)), at.set(indent.later, hidden(LATER_LINES))];
        at.append(block, statements);
        indent
    }

    /// Binds the indentation for a call that follows in the same scope.
    pub(super) fn pass_indent(&mut self, site: Site<'_>, margin: Margin<'_>, span: Span) -> Vec<Stmt> {
        let mut at = self.at(span);
        let mut widened = |own: Option<Local>| match own {
            None => Expr::Text(margin.extra.to_owned()),
            Some(own) if margin.extra.is_empty() => Expr::Local(own),
            Some(own) => at.intrinsic(Intrinsic::Concat, [Expr::Local(own), Expr::Text(margin.extra.to_owned())]),
        };
        let later = widened(site.indent.map(|indent| indent.later));
        let first =
            if margin.starts_line { widened(site.indent.map(|indent| indent.next)) } else { Expr::Text(String::new()) };
        let mut statements = vec![at.define(FIRST_LINE, first), at.define(LATER_LINES, later)];
        statements.extend(site.indent.map(|indent| at.set(indent.next, Expr::Local(indent.later))));
        statements
    }
}
