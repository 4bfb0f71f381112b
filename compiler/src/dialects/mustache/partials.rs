//! Partials and parents. A file becomes a procedure once, or twice if it is also used indented, however many tags
//! name it. Files wait in a queue, so no chain or cycle of them makes the parser recurse.

use ahash::AHashMap;
use mergemill_vm::Result;
use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Source, Span, Test};

use super::indent::Margin;
use super::scan::Kind;
use super::{Parser, Request, Site};
use crate::options::Include;
use crate::tree::{BlockId, Expr, Local, ProcedureId, Stmt, Writing};

#[derive(Default)]
pub(super) struct Partials {
    /// By the name in the tag, the file that holds the tag, and whether it is indented.
    by_tag: AHashMap<(String, u32, bool), Option<ProcedureId>>,
    /// By the file's own name, and whether it is indented.
    by_file: AHashMap<(String, bool), ProcedureId>,
    waiting: Vec<Waiting>,
}

struct Waiting {
    source: Source,
    is_indented: bool,
    body: BlockId,
    /// The first tag that named it.
    span: Span,
}

impl Parser<'_> {
    pub(super) fn partial(&mut self, site: Site<'_>, index: usize, name: Local) -> Result<Vec<Stmt>> {
        let tag = &site.file.tags[index];
        let span = site.file.span(tag);
        let extra = site.dedented(&site.file.text[tag.extent.start..tag.range.start]);
        let is_indented = tag.is_standalone && (site.indent.is_some() || !extra.is_empty());

        let mut bindings = Vec::new();
        if is_indented {
            bindings = self.pass_indent(site, Margin { extra, starts_line: true }, span);
        }
        if tag.kind == Kind::Parent {
            bindings.extend(self.pass_overrides(site, index)?);
        }
        let call = match tag.dynamic_name() {
            Some(key) => self.call_dynamic_partial(key, name, is_indented, span),
            None => self.call_partial(tag.name, is_indented, span)?.into_iter().collect(),
        };
        if bindings.is_empty() {
            return Ok(call);
        }
        Ok(vec![Stmt::Scope(self.at(span).block(bindings.into_iter().chain(call)))])
    }

    /// Gives no statement if there is no such file.
    pub(super) fn call_partial(&mut self, name: &str, is_indented: bool, span: Span) -> Result<Option<Stmt>> {
        let key = (name.to_owned(), span.source, is_indented);
        let procedure = match self.partials.by_tag.get(&key) {
            Some(&known) => known,
            None => {
                let procedure = self.find(name, is_indented, span).map_err(|error| self.tree.place(error, span))?;
                self.partials.by_tag.insert(key, procedure);
                procedure
            }
        };
        if procedure.is_none() {
            let name = excerpt(name);
            let help = format!("put `{name}.mustache` beside the template, or name its folder with `--include-dir`");
            self.tree.warn(format!("there is no partial `{name}`, so nothing is printed for it"), Some(help), span);
        }
        Ok(procedure.map(|procedure| self.at(span).run(Expr::Include { procedure, arguments: Vec::new() })))
    }

    fn call_dynamic_partial(&mut self, key: &str, name: Local, is_indented: bool, span: Span) -> Vec<Stmt> {
        self.tree.is_open = true;
        let request = Request::Partial { is_indented }.encode(self.root);
        let print_name = self.print(key, Writing::RAW, span);
        let mut at = self.at(span);
        let body = at.block([print_name]);
        let source = at.expr(Expr::Local(name));
        let call = at.run(Expr::Eval { request, source, writing: Writing::InContext });
        vec![at.set(name, Expr::Capture { body, escaped: false }), at.when(Test::NotEmpty, name, [call])]
    }

    /// A file is counted when it is parsed. One that is missing, or known under another spelling, is counted here.
    fn find(&mut self, name: &str, is_indented: bool, span: Span) -> Result<Option<ProcedureId>> {
        let Some(source) = self.load(name, span)? else {
            return self.tree.count_include(name, 0).map(|()| None);
        };
        if self.partials.by_file.contains_key(&(source.name.clone(), is_indented)) {
            self.tree.count_include(name, source.text.len())?;
        }
        Ok(Some(self.procedure_for(source, is_indented, span)))
    }

    /// Looks beside the main template, and then beside the file that holds the tag.
    fn load(&self, name: &str, span: Span) -> Result<Option<Source>> {
        let holder = self.tree.sources[span.source as usize].name.as_str();
        let places = [Some(self.root), (span.source != 0).then_some(holder)];
        for beside in places.into_iter().flatten() {
            for name in [&format!("{name}.mustache"), name] {
                let found = self.input.environment.load(&Include { name, beside, is_from_data: self.is_from_data })?;
                if found.is_some() {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    fn procedure_for(&mut self, source: Source, is_indented: bool, span: Span) -> ProcedureId {
        *self.partials.by_file.entry((source.name.clone(), is_indented)).or_insert_with(|| {
            let body = self.tree.block();
            let procedure = self.tree.procedure(&source.name, Vec::new(), body);
            self.partials.waiting.push(Waiting { source, is_indented, body, span });
            procedure
        })
    }

    pub(super) fn parse_partials(&mut self) -> Result<()> {
        while let Some(Waiting { source, is_indented, body, span }) = self.partials.waiting.pop() {
            self.file(&source.name, &source.text, self.delimiters, body, is_indented)
                .map_err(|error| self.tree.place(error, span))?;
        }
        Ok(())
    }
}
