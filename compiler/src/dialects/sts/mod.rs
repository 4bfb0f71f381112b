//! The `sts` dialect: lines that start with `%` steer, and the others are copied with their placeholders filled.
//!
//! No mistake in a template is an error. Each compiles to a report to the problem log, at the place where it applies.

mod blocks;
mod line;
mod values;

use mergemill_vm::program::{Channel, Intrinsic, Notation, Rules, Span, Stepping};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Input;
use crate::tree::{BlockId, Expr, Stmt, Tree};
use blocks::Open;
use line::{Command, Directive};

const DEFAULT_TAGS: (&str, &str) = ("%«", "»");

const AUTOMATIC_VARIABLES: [(&str, Intrinsic); 7] = [
    ("_timestamp", Intrinsic::Timestamp),
    ("_uniqueID", Intrinsic::UniqueId),
    ("_hostname", Intrinsic::Hostname),
    ("_userLanguage", Intrinsic::Language),
    ("_userCountryCode", Intrinsic::Country),
    ("_systemLanguage", Intrinsic::Language),
    ("_systemCountryCode", Intrinsic::Country),
];

struct Parser<'i> {
    tree: Tree,
    start_tag: &'i str,
    end_tag: &'i str,
    /// The block that lines are added to.
    block: BlockId,
    open: Vec<Open<'i>>,
    open_loops: usize,
    /// Where each automatic variable is first named.
    automatic: [Option<Span>; AUTOMATIC_VARIABLES.len()],
}

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let (start_tag, end_tag) = input.options.delimiters.as_ref().map_or(DEFAULT_TAGS, |(start, end)| (start, end));
    if start_tag.is_empty() || end_tag.is_empty() {
        return Err(Error::new(ErrorKind::Options, "a delimiter is empty")
            .with_help("give a start tag and an end tag of at least one character each"));
    }
    let mut tree = Tree::new(Rules { stepping: Stepping::Counting, whole_keys: true, ..Rules::new(Notation::Words) });
    tree.add_source(input.name, input.text)?;

    let automatic = Default::default();
    let mut parser = Parser { tree, start_tag, end_tag, block: Tree::MAIN, open: Vec::new(), open_loops: 0, automatic };
    for (start, line) in line::lines(input.text) {
        let span = Span::new(0, start..start + line.len());
        if !line.starts_with('%') || line.starts_with(start_tag) {
            parser.text_line(line, start)?;
        } else if let Some(command) = Command::read(line, span) {
            parser.command(command);
        }
        parser.tree.check_limits(parser.open.len(), span)?;
    }
    parser.close_template();
    parser.define_automatic_variables();
    Ok(parser.tree)
}

impl<'i> Parser<'i> {
    fn text_line(&mut self, line: &str, start: usize) -> Result<()> {
        let span = |from: usize, to: usize| Span::new(0, start + from..start + to);
        let mut done = 0;
        while let Some(tag) = line[done..].find(self.start_tag).map(|offset| done + offset) {
            self.tree.push_text(self.block, &line[done..tag], span(done, tag));
            let key = tag + self.start_tag.len();
            let Some(key_end) = line[key..].find(self.end_tag).map(|offset| key + offset) else {
                done = line.len();
                self.unclosed_placeholder(span(tag, done));
                break;
            };
            done = key_end + self.end_tag.len();
            self.placeholder(&line[key..key_end], span(tag, done));
            self.tree.check_limits(self.open.len(), span(tag, done))?;
        }
        self.tree.push_text(self.block, &line[done..], span(done, line.len()));
        self.tree.push_text(self.block, "\n", span(line.len(), line.len()));
        Ok(())
    }

    fn command(&mut self, command: Command<'i>) {
        let span = command.span;
        match (command.directive, command.key) {
            (Directive::If(condition), _) => self.open_if(condition, command),
            (Directive::ElseIf(condition), _) => self.open_branch(Some(condition), command),
            (Directive::Else, _) => self.open_branch(None, command),
            (Directive::EndIf, _) => self.end_if(command),
            (Directive::ForEach, _) => self.open_loop(command),
            (Directive::EndFor, _) => self.end_loop(command),
            (Directive::Define | Directive::Undefine | Directive::Log, None) => self.missing_key(self.block, command),
            (Directive::Define, Some(name)) => self.define(name, Expr::Text(command.rest.to_owned()), span),
            (Directive::Undefine, Some(name)) => self.define(name, Expr::Absent, span),
            (Directive::Log, Some(key)) => self.log(key, span),
        }
    }

    fn define(&mut self, name: &str, value: Expr, span: Span) {
        let value = self.tree.expr(value, span);
        self.tree.push(self.block, Stmt::Define { name: name.to_owned(), value }, span);
    }

    fn problem(&mut self, block: BlockId, message: String, span: Span) {
        let message = self.tree.text(message, span);
        self.tree.push(block, Stmt::Report { channel: Channel::Problem, message }, span);
    }

    fn missing_key(&mut self, block: BlockId, command: Command<'_>) {
        self.problem(block, format!("missing key: `{}` has no key", command.word), command.span);
    }

    /// Computing them once at the start gives each one value for the whole record.
    fn define_automatic_variables(&mut self) {
        for ((name, intrinsic), named_at) in AUTOMATIC_VARIABLES.into_iter().zip(self.automatic) {
            if let Some(span) = named_at {
                let value = self.tree.expr(Expr::Intrinsic(intrinsic, Vec::new()), span);
                let definition = Stmt::Define { name: name.to_owned(), value };
                self.tree.blocks[Tree::MAIN.0 as usize].insert(0, (definition, span));
            }
        }
    }
}
