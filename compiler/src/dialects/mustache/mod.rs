//! The `mustache` dialect.
//!
//! [`scan`] turns a file into paired tags, and this module builds the tree from them. [`partials`] makes a procedure
//! of each file, [`inheritance`] fills blocks, [`indent`] indents both, and [`lambdas`] calls the host.

mod indent;
mod inheritance;
mod lambdas;
mod partials;
mod scan;

use std::ops::Range;

use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Notation, Over, Rules, Span, Test, Warn};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Input;
use super::shorthand::At;
use crate::tree::{BlockId, Each, Expr, ExprId, Key, Local, ProcedureId, Stmt, Tree, Writing};
use indent::Indent;
use partials::Partials;
use scan::{File, Kind, Tag};

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let mut parser = Parser::new(input, input.name)?;
    parser.file(input.name, input.text, parser.delimiters, Tree::MAIN, false)?;
    parser.finish()
}

pub(super) fn parse_fragment(input: Input<'_>, request: &str) -> Result<Tree> {
    let (request, root) = Request::decode(request)
        .ok_or_else(|| Error::new(ErrorKind::Bytecode, "an `eval` has a request that Mustache does not know"))?;
    let mut parser = Parser::new(input, root)?;
    parser.is_from_data = true;
    match request {
        Request::Template(delimiters) => parser.file(input.name, input.text, delimiters, Tree::MAIN, false)?,
        Request::Partial { is_indented } => {
            let span = Span::new(parser.tree.add_source(input.name, input.text)?, 0..input.text.len());
            let call = parser.call_partial(input.text, is_indented, span)?;
            parser.at(span).append(Tree::MAIN, call);
        }
    }
    parser.finish()
}

/// What a text that is only known at run time stands for.
enum Request<'r> {
    /// What a lambda returned, with the delimiters to read it by.
    Template([&'r str; 2]),
    /// The name of a partial.
    Partial { is_indented: bool },
}

impl<'r> Request<'r> {
    /// `root` is the main template, beside which partials are sought.
    fn encode(&self, root: &str) -> String {
        match self {
            Self::Template([open, close]) => format!("template {} {} {open}{close}{root}", open.len(), close.len()),
            Self::Partial { is_indented } => format!("partial {is_indented} {root}"),
        }
    }

    fn decode(text: &'r str) -> Option<(Self, &'r str)> {
        if let Some(rest) = text.strip_prefix("partial ") {
            let (is_indented, root) = rest.split_once(' ')?;
            return Some((Self::Partial { is_indented: is_indented.parse().ok()? }, root));
        }
        let mut fields = text.strip_prefix("template ")?.splitn(3, ' ');
        let mut length = || fields.next()?.parse().ok().filter(|&length| length > 0);
        let (open, close) = (length()?, length()?);
        let (open, rest) = fields.next()?.split_at_checked(open)?;
        let (close, root) = rest.split_at_checked(close)?;
        Some((Self::Template([open, close]), root))
    }
}

struct Parser<'i> {
    input: Input<'i>,
    tree: Tree,
    /// The name of the main template.
    root: &'i str,
    /// Those that each file starts with.
    delimiters: [&'i str; 2],
    /// The text being parsed was built at run time.
    is_from_data: bool,
    partials: Partials,
    /// The procedure that runs an override, once a block has needed it.
    fill_block: Option<ProcedureId>,
    /// The source text that has been copied for lambdas.
    lambda_bytes: usize,
}

/// Where a stretch of tags stands.
#[derive(Clone, Copy)]
struct Site<'f> {
    file: &'f File<'f>,
    /// What each line starts with, if anything.
    indent: Option<Indent>,
    /// The white space that each line loses first.
    dedent: &'f str,
    depth: usize,
}

impl Site<'_> {
    fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }
}

impl<'i> Parser<'i> {
    fn new(input: Input<'i>, root: &'i str) -> Result<Self> {
        let tree = Tree::new(Rules { functions_are_names: true, ..Rules::new(Notation::Json) });
        let delimiters = input.curly_delimiters()?;
        Ok(Self {
            input,
            tree,
            root,
            delimiters,
            is_from_data: false,
            partials: Partials::default(),
            fill_block: None,
            lambda_bytes: 0,
        })
    }

    fn finish(mut self) -> Result<Tree> {
        self.is_from_data = false;
        self.parse_partials()?;
        Ok(self.tree)
    }

    fn at(&mut self, span: Span) -> At<'_> {
        At::new(&mut self.tree, span)
    }

    fn file(&mut self, name: &str, text: &str, delimiters: [&str; 2], block: BlockId, is_indented: bool) -> Result<()> {
        let source = self.tree.add_source(name, text)?;
        let file = File::scan(&self.tree, source, text, delimiters, self.input.options.trim_tag_lines)?;
        let indent = is_indented.then(|| self.receive_indent(block, Span::new(source, 0..0)));
        self.tags(Site { file: &file, indent, dedent: "", depth: 0 }, 0..file.tags.len(), block)
    }

    /// Appends what stands between a tag and the one that closes it.
    fn body(&mut self, site: Site<'_>, opener: usize, block: BlockId) -> Result<()> {
        grow_stack(|| self.tags(site.deeper(), opener + 1..site.file.tags[opener].last, block))
    }

    /// Appends a run of tags, and the texts around them.
    fn tags(&mut self, site: Site<'_>, indexes: Range<usize>, block: BlockId) -> Result<()> {
        // The tags share one local, so that a long template needs no more registers than a short one.
        let value = self.tree.local();
        let mut index = indexes.start;
        while index < indexes.end {
            let tag = &site.file.tags[index];
            self.text_before(site, index, block)?;
            let statements = self.tag(site, index, value)?;
            self.at(site.file.span(tag)).append(block, statements);
            self.tree.check_limits(site.depth, site.file.span(tag))?;
            index = tag.last + 1;
        }
        self.text_before(site, indexes.end, block)
    }

    fn tag(&mut self, site: Site<'_>, index: usize, value: Local) -> Result<Vec<Stmt>> {
        let tag = &site.file.tags[index];
        let span = site.file.span(tag);
        match tag.kind {
            Kind::Value => Ok(vec![self.print(tag.name, Writing::InContext, span)]),
            Kind::RawValue => Ok(vec![self.print(tag.name, Writing::RAW, span)]),
            Kind::Section if self.may_be_lambda(tag.name) => self.lambda_section(site, index, value),
            Kind::Section | Kind::Inverted => {
                let body = self.tree.block();
                self.body(site, index, body)?;
                Ok(self.section(tag, value, body, span))
            }
            Kind::Partial | Kind::Parent => self.partial(site, index, value),
            Kind::Block => self.block(site, index),
            Kind::Override | Kind::Close | Kind::Comment | Kind::Delimiters => Ok(Vec::new()),
        }
    }

    fn print(&mut self, name: &str, writing: Writing, span: Span) -> Stmt {
        let value = self.tree.expr(lookup(name, true), span);
        if self.may_be_lambda(name) {
            return self.print_or_call(name, value, writing, span);
        }
        Stmt::Print { value, writing }
    }

    fn section(&mut self, tag: &Tag<'_>, value: Local, body: BlockId, span: Span) -> Vec<Stmt> {
        let mut at = self.at(span);
        let find = at.set(value, lookup(tag.name, false));
        let arm = match tag.kind {
            Kind::Inverted => (at.is_not(Test::Truthy, value), body),
            _ => passes(&mut at, value, body),
        };
        vec![find, Stmt::If { arms: vec![arm], otherwise: None }]
    }
}

/// The arm that runs a section's body for each item of a list, or once for any other true value.
fn passes(at: &mut At<'_>, value: Local, body: BlockId) -> (ExprId, BlockId) {
    let each = Each { is_context: true, ..Each::new(Over::ItemsOrSelf, at.expr(Expr::Local(value)), body) };
    at.arm(Test::Truthy, value, [Stmt::Each(Box::new(each))])
}

fn lookup(name: &str, is_printed: bool) -> Expr {
    if name == "." { Expr::Subject } else { Expr::Key(Box::new(Key { is_printed, ..Key::dotted(name) })) }
}

/// Reads a binding of the compiler's own. Its name starts with a dot, which no step of a template's key does.
fn hidden(name: &str) -> Expr {
    Expr::Key(Box::new(Key { warn: Warn::Never, bindings_only: true, ..Key::new(name, vec![name.to_owned()]) }))
}
