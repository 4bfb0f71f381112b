//! Blocks, and the overrides that fill them.
//!
//! Each parent tag adds a link to a chain that a hidden name holds: a map from block names to closures, with an entry
//! for the link before it. A block runs the oldest override of its name, which is the most derived template's. That
//! override sees only the links older than its own, so a layout can be used again inside one of its own blocks.

use ahash::AHashSet;
use mergemill_vm::Result;
use mergemill_vm::program::{Arity, Intrinsic, Span, Test};

use super::indent::Margin;
use super::scan::Kind;
use super::{Parser, Site, hidden};
use crate::tree::{Expr, Parameter, ProcedureId, Stmt};

const OVERRIDES: &str = ".overrides";
/// The entry of a link that holds the one before it. No block has an empty name.
const OLDER: &str = "";

impl Parser<'_> {
    /// Binds the overrides of a parent tag, if it has any. All else inside the tag is ignored.
    pub(super) fn pass_overrides(&mut self, site: Site<'_>, parent: usize) -> Result<Option<Stmt>> {
        let tags = &site.file.tags;
        let children = std::iter::successors(Some(parent + 1), |&child| Some(tags.get(child)?.last + 1));
        let children: Vec<_> = children.take_while(|&child| child < tags[parent].last).collect();
        let mut names = AHashSet::new();
        let mut entries = Vec::new();
        // Of two with one name, the later counts.
        for &child in children.iter().rev() {
            if tags[child].kind == Kind::Override && names.insert(tags[child].name) {
                let procedure = self.override_body(site.deeper(), child)?;
                entries.extend([Expr::Text(tags[child].name.to_owned()), Expr::Closure(procedure)]);
            }
        }
        if entries.is_empty() {
            return Ok(None);
        }
        entries.extend([Expr::Text(OLDER.to_owned()), hidden(OVERRIDES)]);
        let mut at = self.at(site.file.span(&tags[parent]));
        let link = at.intrinsic(Intrinsic::Map, entries);
        Ok(Some(at.define(OVERRIDES, link)))
    }

    /// An override loses the indentation that it is written with, and takes that of the block that it fills.
    fn override_body(&mut self, site: Site<'_>, index: usize) -> Result<ProcedureId> {
        let tag = &site.file.tags[index];
        let span = site.file.span(tag);
        let body = self.tree.block();
        let dedent = if tag.is_standalone { site.file.margin_after(index) } else { site.dedent };
        let site = Site { indent: Some(self.receive_indent(body, span)), dedent, ..site };
        if !tag.is_standalone && tag.range.end < site.file.tags[tag.last].range.start {
            self.start_line(site, body, span);
        }
        self.body(site, index, body)?;
        Ok(self.tree.procedure(tag.name, Vec::new(), body))
    }

    pub(super) fn block(&mut self, site: Site<'_>, index: usize) -> Result<Vec<Stmt>> {
        let (file, tag) = (site.file, &site.file.tags[index]);
        let span = file.span(tag);
        let default = self.tree.block();
        self.body(site, index, default)?;

        let written = if tag.is_standalone { file.margin_after(index) } else { file.margin(index).unwrap_or_default() };
        let margin = Margin { extra: site.dedented(written), starts_line: tag.is_standalone };
        let mut statements = self.pass_indent(site, margin, span);
        let procedure = self.fill_block(span);
        let mut at = self.at(span);
        let arguments = vec![at.expr(Expr::Text(tag.name.to_owned()))];
        let filled = at.expr(Expr::Include { procedure, arguments });
        statements.push(Stmt::If { arms: vec![(at.expr(Expr::Not(filled)), default)], otherwise: None });
        Ok(vec![Stmt::Scope(at.block(statements))])
    }

    /// The procedure that runs the override of the name that it is given, and returns whether there is one.
    fn fill_block(&mut self, span: Span) -> ProcedureId {
        if let Some(procedure) = self.fill_block {
            return procedure;
        }
        let [name, link, entry, chosen, older] = std::array::from_fn(|_| self.tree.local());
        let mut at = self.at(span);

        let named = at.intrinsic(Intrinsic::Member, [Expr::Local(link), Expr::Local(name)]);
        let before = at.intrinsic(Intrinsic::Member, [Expr::Local(link), Expr::Text(OLDER.to_owned())]);
        let choose = [at.set(chosen, Expr::Local(entry)), at.set(older, Expr::Local(link))];
        let step = [at.set(entry, named), at.set(link, before), at.when(Test::Defined, entry, choose)];
        let search = Stmt::While { condition: at.is(Test::Map, link), body: at.block(step) };

        let closure = at.expr(Expr::Local(chosen));
        let apply = Expr::Apply { closure, arguments: Vec::new(), lexical: false };
        let fill = [at.define(OVERRIDES, Expr::Local(older)), at.run(apply)];

        let statements = [
            at.set(link, hidden(OVERRIDES)),
            at.set(chosen, Expr::Absent),
            at.set(older, Expr::Absent),
            search,
            at.when(Test::Defined, chosen, fill),
            Stmt::Return(Some(at.is(Test::Defined, chosen))),
        ];
        let body = at.block(statements);
        let parameter = Parameter { name: String::new(), arity: Arity::Required, local: name };
        *self.fill_block.insert(self.tree.procedure("fill a block", vec![parameter], body))
    }
}
