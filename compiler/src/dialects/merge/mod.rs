//! The `merge` dialect: MiscMerge, with mergemill's extensions.
//!
//! A file is read in two passes. [`tokens`] cuts it into texts and tags, and obeys the options that change how it is
//! cut. The [`Parser`] then reads each tag into the tree, with a stack of the blocks that are open. An include is
//! parsed where it stands, and a nested tag leaves its last step to [`parse_fragment`] at run time.

mod blocks;
mod calls;
mod columns;
mod commands;
mod expression;
mod host;
mod include;
mod loops;
mod nested;
mod operators;
mod options;
mod scan;
mod tag;
mod tokens;
mod vocabulary;

use mergemill_vm::error::Speller;
use mergemill_vm::program::{Channel, Notation, Rules, Span, Stepping};
use mergemill_vm::{Error, Result};

use super::Input;
use crate::tree::{Expr, ExprId, Note, Stmt, Tree, Writing};
use blocks::{Body, Exit, Open};
use options::{Layout, Whitespace};
use tag::{Origin, Tag};
use tokens::{Token, Tokens};

pub(super) use nested::parse_fragment;

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let (mut parser, layout) = Parser::new(input, input.name, Exit::Return)?;
    let source = parser.tree.add_source(input.name, input.text)?;
    parser.template(input.text, Origin::file(source), layout)?;
    parser.settle_doubts();
    Ok(parser.tree)
}

struct Parser<'i> {
    input: Input<'i>,
    tree: Tree,
    /// Where statements go.
    body: Body,
    open: Vec<Open>,
    /// How many of the open blocks belong to files and tags around this one, which alone can end them.
    floor: usize,
    root_name: &'i str,
    /// The names of the files being included, outermost first.
    includes: Vec<String>,
    /// How many nested tags are around the text being parsed.
    nested_tags: usize,
    /// The text was built at run time, and so may come from the data.
    is_fragment: bool,
    /// Complaints about tags that a table's header may yet turn into columns. An error is marked as unclosed.
    doubts: Vec<Note>,
    speller: Speller,
}

impl<'i> Parser<'i> {
    fn new(input: Input<'i>, root_name: &'i str, exit: Exit) -> Result<(Self, Layout)> {
        let mut rules = Rules { stepping: Stepping::Accessors, ..Rules::new(Notation::PropertyList) };
        let layout = options::presets(input.options, &mut rules)?;
        let parser = Self {
            input,
            tree: Tree::new(rules),
            body: Body { block: Tree::MAIN, exit },
            open: Vec::new(),
            floor: 0,
            root_name,
            includes: Vec::new(),
            nested_tags: 0,
            is_fragment: false,
            doubts: Vec::new(),
            speller: Speller::default(),
        };
        Ok((parser, layout))
    }

    /// Parses a file, or the inside of a nested tag. The blocks that it opens end with it.
    fn template(&mut self, text: &str, origin: Origin, layout: Layout) -> Result<()> {
        let outer_floor = std::mem::replace(&mut self.floor, self.open.len());
        let tokens = self.tokenize(text, origin, layout)?;
        self.tree.exprs.reserve(tokens.list.len() / 2);
        for token in &tokens.list {
            self.token(token, &tokens, origin)?;
        }
        self.end_open_blocks();
        self.floor = outer_floor;
        Ok(())
    }

    fn token(&mut self, token: &Token, tokens: &Tokens<'_>, origin: Origin) -> Result<()> {
        match token {
            Token::Text { range, whitespace } => {
                let text = tokens.scanner.text(range.clone());
                self.tree.push_text(self.body.block, Whitespace::apply(*whitespace, &text), origin.span(range.clone()));
                Ok(())
            }
            Token::Tag { found, command, delimiters, .. } => {
                let span = origin.span(found.whole.clone());
                let content = tokens.scanner.text(found.content.clone());
                let is_verbatim = content.len() == found.content.len();
                let inside = if is_verbatim { origin.shifted(found.content.start) } else { Origin::Blurred(span) };
                let mut tag = Tag::new(&content, inside, span, &tokens.delimiters[*delimiters]);
                if found.depth > 1 {
                    self.nested_tag(&tag, found.depth)
                } else {
                    self.command_or_doubt(*command, &mut tag)
                }?;
                self.tree.check_limits(self.open.len(), span)
            }
        }
    }

    fn file_name(&self) -> &str {
        self.includes.last().map_or(self.root_name, String::as_str)
    }

    fn push(&mut self, statement: Stmt, span: Span) {
        self.tree.push(self.body.block, statement, span);
    }

    /// What the inside of a nested tag prints is source text, which must reach the parser unescaped.
    fn writing(&self) -> Writing {
        if self.nested_tags > 0 { Writing::RAW } else { Writing::InContext }
    }

    fn print(&mut self, value: ExprId, span: Span) {
        self.push(Stmt::Print { value, writing: self.writing() }, span);
    }

    fn int(&mut self, number: i64, span: Span) -> ExprId {
        self.tree.expr(Expr::Int(number), span)
    }

    /// A statement that warns when it is run.
    fn warning(&mut self, message: &str, help: &str, span: Span) -> Stmt {
        Stmt::Report { channel: Channel::Warning, message: self.tree.text(format!("{message}\n{help}"), span) }
    }

    fn error(&self, message: impl Into<String>, help: impl Into<String>, span: Span) -> Error {
        self.tree.syntax_error(message, span).with_help(help)
    }
}
