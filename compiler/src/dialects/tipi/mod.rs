//! The `tipi` dialect.
//!
//! [`scan`] and [`tag`] read all the files, [`callables`] finds the names that could be called, and then this module
//! and [`calls`] build the tree. What a tag does depends on the value that it finds, so each becomes a choice.

mod callables;
mod calls;
mod scan;
mod tag;

use ahash::AHashSet;
use mergemill_vm::error::excerpt;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Matching, Notation, Over, Rules, Span, Test, Warn};
use mergemill_vm::{Error, ErrorKind, Result};

use super::Input;
use super::shorthand::At;
use crate::options::Escaping;
use crate::tree::{BlockId, Each, Expr, ExprId, Key, Local, MAX_INCLUDE_DEPTH, Stmt, Tree, Writing};
use callables::Callables;
use scan::{File, Files, Item, children};
use tag::{Role, Sigil, Tag, is_reserved};

/// The name of a section's item.
const ITEM: &str = ".";
/// Each level of bodies that are compiled twice doubles the code.
const MAX_COPIED_DEPTH: usize = 4;

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let mut tree = Tree::new(Rules {
        matching: Matching::Lowercase,
        whole_keys: true,
        functions_are_names: true,
        ..Rules::new(Notation::PropertyList)
    });
    let files = Files::scan(input, &mut tree)?;
    let callables = Callables::find(&files, input.environment.functions());
    let main = &files.all[0];
    let has_quotes =
        matches!(input.options.escaping, Escaping::Json | Escaping::Sql | Escaping::MySql | Escaping::Shell);
    let is_json = input.options.escaping == Escaping::Json;
    let (importing, imported) = (vec![main], AHashSet::new());
    let mut parser =
        Parser { tree, files: &files, callables, importing, imported, definitions: 0, has_quotes, is_json };
    parser.items(main, &main.items, 0, Tree::MAIN)?;
    Ok(parser.tree)
}

struct Parser<'f> {
    tree: Tree,
    files: &'f Files,
    callables: Callables,
    /// The files being expanded, outermost first.
    importing: Vec<&'f File>,
    /// The `source` arguments that have been expanded.
    imported: AHashSet<&'f str>,
    /// How many tags so far can bind a name.
    definitions: usize,
    /// A value's escape depends on the quotes around it.
    has_quotes: bool,
    is_json: bool,
}

/// A tag, with its body and its place.
#[derive(Clone, Copy)]
struct Node<'f> {
    file: &'f File,
    tag: &'f Tag,
    body: &'f [Item],
    span: Span,
    depth: usize,
}

impl<'f> Parser<'f> {
    fn at(&mut self, span: Span) -> At<'_> {
        At::new(&mut self.tree, span)
    }

    fn items(&mut self, file: &'f File, items: &'f [Item], depth: usize, block: BlockId) -> Result<()> {
        // The tags share one local, so that a long template needs no more registers than a short one.
        let value = self.tree.local();
        for (item, body) in children(items) {
            let span = file.span(item);
            match &item.tag {
                None => self.tree.push_text(block, &file.text[item.range.clone()], span),
                Some(tag) if tag.sigil == Sigil::Close => {}
                Some(tag) => self.tag(Node { file, tag, body, span, depth }, value, block)?,
            }
            self.tree.check_limits(depth, span)?;
        }
        Ok(())
    }

    fn body(&mut self, node: Node<'f>) -> Result<BlockId> {
        let block = self.tree.block();
        grow_stack(|| self.items(node.file, node.body, node.depth + 1, block))?;
        Ok(block)
    }

    fn tag(&mut self, node: Node<'f>, value: Local, block: BlockId) -> Result<()> {
        let statements = match node.tag.role() {
            Role::Import(name) => return self.import(name, node, block),
            // The call that it stands in, if any, deals with it.
            Role::Bind => return Ok(()),
            Role::Def => self.def(node)?,
            Role::Inverted => self.inverted(node, value)?,
            Role::Lookup if node.body.is_empty() => self.singleton(node)?,
            Role::Lookup => self.block(node, value)?,
        };
        self.at(node.span).append(block, statements);
        Ok(())
    }

    fn singleton(&mut self, node: Node<'f>) -> Result<Vec<Stmt>> {
        let local = self.tree.local();
        let mut arms = self.calls(node, local, None)?;
        let (has_quotes, is_json) = (self.has_quotes, self.is_json);
        let mut at = self.at(node.span);
        let (is_scalar, is_boolean) = (at.is(Test::Scalar, local), at.is(Test::Boolean, local));
        let mut prints = at.expr(Expr::Or(is_scalar, is_boolean));
        // Printing nothing would leave a gap where the output's language needs a value, such as `NULL`.
        if has_quotes {
            let (is_bound, is_nil) = (at.is(Test::Defined, local), at.is_not(Test::NotNil, local));
            let is_null = at.expr(Expr::And(is_bound, is_nil));
            prints = at.expr(Expr::Or(prints, is_null));
        }
        if is_json {
            let is_section = is_section(&mut at, local);
            prints = at.expr(Expr::Or(prints, is_section));
        }
        arms.push((prints, print(&mut at, local)));
        let otherwise = at.block([Stmt::If { arms, otherwise: None }]);
        let value = at.expr(lookup(node.tag, true));
        Ok(vec![Stmt::PrintOr { value, writing: Writing::InContext, local, otherwise }])
    }

    fn inverted(&mut self, node: Node<'f>, value: Local) -> Result<Vec<Stmt>> {
        let body = self.body(node)?;
        let mut at = self.at(node.span);
        let find = at.set(value, lookup(node.tag, false));
        Ok(vec![find, Stmt::If { arms: vec![(at.is_not(Test::Filled, value), body)], otherwise: None }])
    }

    fn block(&mut self, node: Node<'f>, value: Local) -> Result<Vec<Stmt>> {
        let name = &node.tag.name;
        let definitions = self.definitions;
        let body = self.body(node)?;
        let is_callable = self.callables.templates.contains(name) || self.callables.functions.contains(name);
        let mut arms = if is_callable || self.definitions > definitions {
            self.shared_body(node, value, body)?
        } else {
            // A body that binds nothing cannot tell a pass with no item from running in place, so one loop does both.
            let mut at = self.at(node.span);
            let is_section = is_section(&mut at, value);
            let is_unbound = at.is_not(Test::Defined, value);
            vec![(at.expr(Expr::Or(is_section, is_unbound)), passes(&mut at, value, body))]
        };
        let mut at = self.at(node.span);
        arms.push((at.is(Test::Scalar, value), print(&mut at, value)));

        // True does what an unbound name does, and false what null does.
        let condition = at.is(Test::Filled, value);
        let truth = Expr::Choose { condition, then: at.expr(Expr::Absent), otherwise: at.expr(Expr::Nil) };
        let settle = at.set(value, truth);
        let find = at.set(value, lookup(node.tag, false));
        Ok(vec![find, at.when(Test::Boolean, value, [settle]), Stmt::If { arms, otherwise: None }])
    }

    /// The arms for a body that is entered in several ways, and so is a procedure.
    fn shared_body(&mut self, node: Node<'f>, value: Local, body: BlockId) -> Result<Vec<(ExprId, BlockId)>> {
        let procedure = self.tree.procedure(&node.tag.name, Vec::new(), body);
        // A template may print the body in quotes of its own, which a section would not. So each gets a copy.
        let is_copied =
            self.has_quotes && node.depth < MAX_COPIED_DEPTH && self.callables.templates.contains(&node.tag.name);
        let copy = is_copied.then(|| self.body(node)).transpose()?;
        let called = copy.map_or(procedure, |body| self.tree.procedure(&node.tag.name, Vec::new(), body));
        let mut arms = self.calls(node, value, Some(called))?;
        let mut at = self.at(node.span);
        let [in_place, pass] = [(); 2].map(|()| {
            let expand = at.run(Expr::Include { procedure, arguments: Vec::new() });
            at.block([expand])
        });
        let pass = at.block([Stmt::Scope(pass)]);
        arms.push((is_section(&mut at, value), passes(&mut at, value, pass)));
        arms.push((at.is_not(Test::Defined, value), in_place));
        Ok(arms)
    }

    fn import(&mut self, name: &'f str, node: Node<'f>, block: BlockId) -> Result<()> {
        let Some(file) = self.files.imported(name) else {
            let help = "the path starts from the main template's folder, or from an `--include-dir`".to_owned();
            self.tree.warn(format!("there is no file `{}` to import", excerpt(name)), Some(help), node.span);
            return Ok(());
        };
        self.expand_file(name, file, node.depth, block).map_err(|error| self.tree.place(error, node.span))
    }

    fn expand_file(&mut self, name: &'f str, file: &'f File, depth: usize, block: BlockId) -> Result<()> {
        if self.importing.iter().any(|outer| outer.name == file.name) {
            let error = Error::new(ErrorKind::Include, format!("`{}` imports itself", excerpt(name)));
            return Err(error.with_help("move what the files share into one that imports none of them"));
        }
        if self.importing.len() > MAX_INCLUDE_DEPTH {
            let message = format!("imports nest deeper than the limit of {MAX_INCLUDE_DEPTH}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // Scanning has counted the file once.
        if !self.imported.insert(name) {
            self.tree.add_source(&file.name, &file.text)?;
        }
        self.importing.push(file);
        grow_stack(|| self.items(file, &file.items, depth, block))?;
        self.importing.pop();
        Ok(())
    }
}

fn print(at: &mut At<'_>, value: Local) -> BlockId {
    let value = at.expr(Expr::Local(value));
    at.block([Stmt::Print { value, writing: Writing::InContext }])
}

fn is_section(at: &mut At<'_>, value: Local) -> ExprId {
    let (is_list, is_map) = (at.is(Test::List, value), at.is(Test::Map, value));
    at.expr(Expr::Or(is_list, is_map))
}

fn passes(at: &mut At<'_>, value: Local, body: BlockId) -> BlockId {
    let each = Each::new(Over::ItemsOrSelf, at.expr(Expr::Local(value)), body);
    at.block([Stmt::Each(Box::new(Each { names: [Some(ITEM.to_owned()), None, None], is_context: true, ..each }))])
}

fn lookup(tag: &Tag, is_printed: bool) -> Expr {
    let name = &tag.name;
    if is_reserved(name) {
        return Expr::Absent;
    }
    // `{{! note }}` is an unbound name like any other, but nobody means it to be found.
    let is_remark = name.starts_with('!');
    let warn = if is_remark { Warn::Never } else { Warn::Always };
    Expr::Key(Box::new(Key {
        text: tag.spelling.as_str().into(),
        is_printed: is_printed && !is_remark,
        warn,
        ..key(name)
    }))
}

/// A name in lower case, split at its dots unless its first part could not be bound.
fn key(name: &str) -> Key {
    match name.split_once('.') {
        Some((first, _)) if name == ITEM || matches!(first, "def" | "bind") => Key::new(name, vec![name.to_owned()]),
        _ => Key::dotted(name),
    }
}
