//! Lambdas: the host's functions, whose results are themselves templates.

use mergemill_vm::program::{Intrinsic, Span, Test};
use mergemill_vm::{Error, ErrorKind, Result};

use super::indent::Margin;
use super::{Parser, Request, Site, lookup, passes};
use crate::tree::{Expr, ExprId, HostCall, Local, MAX_SOURCE_BYTES, ProcedureId, Stmt, Writing};

impl Parser<'_> {
    /// The data may hide a function, so only the run can be sure.
    pub(super) fn may_be_lambda(&self, name: &str) -> bool {
        self.input.environment.functions().iter().any(|function| function.name == name)
    }

    pub(super) fn print_or_call(&mut self, name: &str, value: ExprId, writing: Writing, span: Span) -> Stmt {
        let local = self.tree.local();
        let call = self.call(name, local, None, span);
        // Where the whole result is escaped, the values in it must not be escaped before.
        let inner = if writing == Writing::RAW { Writing::InContext } else { Writing::RAW };
        let mut expand = self.expand(local, self.delimiters, inner, span);
        let mut at = self.at(span);
        if writing != Writing::RAW {
            let body = at.block([expand]);
            expand = Stmt::Print { value: at.expr(Expr::Capture { body, escaped: false }), writing };
        }
        let print = Stmt::Print { value: at.expr(Expr::Local(local)), writing };
        let arms = vec![at.arm(Test::Function, local, [call, expand])];
        let choice = Stmt::If { arms, otherwise: Some(at.block([print])) };
        Stmt::PrintOr { value, writing, local, otherwise: at.block([choice]) }
    }

    /// The body is a procedure, which either the host or an ordinary section runs.
    pub(super) fn lambda_section(&mut self, site: Site<'_>, index: usize, value: Local) -> Result<Vec<Stmt>> {
        let (file, tag) = (site.file, &site.file.tags[index]);
        let span = file.span(tag);
        let source = &file.text[tag.range.end..file.tags[tag.last].range.start];
        self.charge_copy(source.len() + tag.delimiters[0].len() + tag.delimiters[1].len(), span)?;

        let body = self.tree.block();
        let indent = site.indent.map(|_| self.receive_indent(body, span));
        self.body(Site { indent, ..site }, index, body)?;
        let procedure = self.tree.procedure(tag.name, Vec::new(), body);

        let mut statements = Vec::new();
        if indent.is_some() {
            statements = self.pass_indent(site, Margin { extra: "", starts_line: true }, span);
        }
        let call = self.call(tag.name, value, Some((procedure, source)), span);
        let expand = self.expand(value, tag.delimiters, Writing::InContext, span);
        let mut at = self.at(span);
        let pass = at.run(Expr::Include { procedure, arguments: Vec::new() });
        let pass = at.block([pass]);
        let arms = vec![at.arm(Test::Function, value, [call, expand]), passes(&mut at, value, pass)];
        statements.extend([at.set(value, lookup(tag.name, false)), Stmt::If { arms, otherwise: None }]);
        Ok(vec![Stmt::Scope(at.block(statements))])
    }

    /// Nested lambdas each keep a copy of the text inside them, which could otherwise take quadratic memory.
    fn charge_copy(&mut self, bytes: usize, span: Span) -> Result<()> {
        self.lambda_bytes += bytes;
        if self.lambda_bytes > MAX_SOURCE_BYTES {
            let message = format!("the sections of lambdas hold more than the limit of {MAX_SOURCE_BYTES} bytes");
            return Err(self.tree.place(Error::new(ErrorKind::Limit, message), span));
        }
        Ok(())
    }

    /// Replaces the function in a local with its result.
    fn call(&mut self, name: &str, function: Local, block: Option<(ProcedureId, &str)>, span: Span) -> Stmt {
        self.tree.is_open = true;
        let mut at = self.at(span);
        let call = HostCall {
            function: at.expr(Expr::Local(function)),
            name: name.to_owned(),
            arguments: Vec::new(),
            names: Vec::new(),
            block: block.map(|(procedure, _)| procedure),
            source: block.map(|(_, source)| source.to_owned()),
            lenient: false,
        };
        at.set(function, Expr::Host(Box::new(call)))
    }

    /// Runs a lambda's result as a template.
    fn expand(&mut self, result: Local, delimiters: [&str; 2], writing: Writing, span: Span) -> Stmt {
        let request = Request::Template(delimiters).encode(self.root);
        let mut at = self.at(span);
        let text = at.intrinsic(Intrinsic::Concat, [Expr::Local(result)]);
        let source = at.expr(text);
        let eval = at.run(Expr::Eval { request, source, writing });
        at.when(Test::NotEmpty, result, [eval])
    }
}
