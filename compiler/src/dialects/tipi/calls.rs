//! `def`, and calls of templates and functions.
//!
//! A caller may not know which template it holds, and a default is resolved among the caller's names. So a template
//! is a closure that is applied twice. In place, and with no map, it returns a map of its defaults. The caller
//! replaces those that it has arguments or `bind`s for, and applies it again, under its own bindings, to that map.

use ahash::AHashSet;
use mergemill_vm::Result;
use mergemill_vm::program::{Arity, Intrinsic, Span, Test, Warn};

use super::scan::{Item, children};
use super::tag::{Argument, Role, Sigil, is_reserved};
use super::{Node, Parser, key};
use crate::tree::{BlockId, Expr, ExprId, HostCall, Key, Local, Parameter, ProcedureId, Stmt, Writing};

impl<'f> Parser<'f> {
    pub(super) fn def(&mut self, node: Node<'f>) -> Result<Vec<Stmt>> {
        let arguments = &node.tag.arguments;
        let Some((first, parameters)) = arguments.split_first().filter(|(first, _)| !is_reserved(&first.name)) else {
            return Ok(Vec::new());
        };
        self.definitions += 1;
        if node.body.is_empty() {
            let define = |argument: &Argument| {
                let value = self.resolve(argument, node.span);
                self.at(node.span).define(&argument.name, value)
            };
            return Ok(arguments.iter().filter(|argument| !is_reserved(&argument.name)).map(define).collect());
        }
        let body = self.body(node)?;
        let procedure = self.template(&first.name, parameters, body, node.span);
        Ok(vec![self.at(node.span).define(&first.name, Expr::Closure(procedure))])
    }

    fn template(&mut self, name: &str, parameters: &[Argument], body: BlockId, span: Span) -> ProcedureId {
        let mut seen = AHashSet::new();
        let mut entries = Vec::new();
        for parameter in parameters {
            if !is_reserved(&parameter.name) && seen.insert(&parameter.name) {
                entries.extend([Expr::Text(parameter.name.clone()), self.resolve(parameter, span)]);
            }
        }
        let (values, this) = (self.tree.local(), self.tree.local());
        let mut at = self.at(span);
        let defaults = at.intrinsic(Intrinsic::Map, entries);
        let give_defaults = Stmt::Return(Some(at.expr(defaults)));
        let statements = [
            Stmt::If { arms: vec![(at.is_not(Test::Map, values), at.block([give_defaults]))], otherwise: None },
            at.define("this", Expr::Local(this)),
            Stmt::With { context: at.expr(Expr::Local(values)), body },
        ];
        let body = at.block(statements);
        let parameters = [values, this].map(|local| Parameter { name: String::new(), arity: Arity::Required, local });
        self.tree.procedure(name, parameters.into(), body)
    }

    /// The arms that call what a tag has found, as far as its name could hold anything to call.
    pub(super) fn calls(
        &mut self,
        node: Node<'f>,
        callee: Local,
        body: Option<ProcedureId>,
    ) -> Result<Vec<(ExprId, BlockId)>> {
        let mut arms = Vec::new();
        if self.callables.templates.contains(&node.tag.name) {
            let call = self.call_template(node, callee, body)?;
            arms.push(self.at(node.span).arm(Test::Closure, callee, call));
        }
        if self.callables.functions.contains(&node.tag.name) {
            let call = self.call_function(node, callee, body);
            arms.push(self.at(node.span).arm(Test::Function, callee, call));
        }
        Ok(arms)
    }

    fn call_template(&mut self, node: Node<'f>, callee: Local, body: Option<ProcedureId>) -> Result<Vec<Stmt>> {
        let (values, this) = (self.tree.local(), self.tree.local());
        let mut at = self.at(node.span);
        let text = body.map_or(Expr::Text(String::new()), |procedure| {
            let expand = at.run(Expr::Include { procedure, arguments: Vec::new() });
            Expr::Capture { body: at.block([expand]), escaped: true }
        });
        let mut apply = |arguments: [Expr; 2], lexical| Expr::Apply {
            closure: at.expr(Expr::Local(callee)),
            arguments: arguments.map(|argument| at.expr(argument)).into(),
            lexical,
        };
        let defaults = apply([Expr::Nil, Expr::Nil], false);
        let call = apply([Expr::Local(values), Expr::Local(this)], true);

        let mut statements = vec![at.set(this, text), at.set(values, defaults)];
        statements.extend(self.pass(&node.tag.arguments, values, node.span));
        for (item, body) in children(node.body) {
            statements.extend(self.bind(node, item, body, values)?);
        }
        statements.push(self.at(node.span).run(call));
        Ok(statements)
    }

    /// What a child of a calling tag does to the parameters' values, which is nothing unless it is a `bind`.
    fn bind(&mut self, call: Node<'f>, item: &'f Item, body: &'f [Item], values: Local) -> Result<Vec<Stmt>> {
        let Some(tag) = item.tag.as_ref().filter(|tag| tag.role() == Role::Bind && tag.sigil != Sigil::Close) else {
            return Ok(Vec::new());
        };
        let span = call.file.span(item);
        let Some(first) = tag.arguments.first().filter(|_| !body.is_empty()) else {
            return Ok(self.pass(&tag.arguments, values, span));
        };
        let body = self.body(Node { tag, body, span, depth: call.depth + 1, ..call })?;
        let replace = self.replace(values, &first.name, Expr::Capture { body, escaped: true }, span);
        let mut at = self.at(span);
        let current = at.intrinsic(Intrinsic::Member, [Expr::Local(values), Expr::Text(first.name.clone())]);
        let current = at.expr(current);
        let is_parameter = at.expr(Expr::Test(Test::Defined, current));
        Ok(vec![Stmt::If { arms: vec![(is_parameter, at.block([replace]))], otherwise: None }])
    }

    fn pass(&mut self, arguments: &[Argument], values: Local, span: Span) -> Vec<Stmt> {
        let pass = |argument: &Argument| {
            let value = self.resolve(argument, span);
            self.replace(values, &argument.name, value, span)
        };
        arguments.iter().map(pass).collect()
    }

    fn replace(&mut self, values: Local, name: &str, value: Expr, span: Span) -> Stmt {
        let mut at = self.at(span);
        let changed = at.intrinsic(Intrinsic::Replace, [Expr::Local(values), Expr::Text(name.to_owned()), value]);
        at.set(values, changed)
    }

    fn call_function(&mut self, node: Node<'_>, callee: Local, block: Option<ProcedureId>) -> Vec<Stmt> {
        // The host can bind any name.
        self.tree.is_open = true;
        self.definitions += 1;
        let (name, arguments) = (&node.tag.name, &node.tag.arguments);
        let mut at = self.at(node.span);
        let call = HostCall {
            function: at.expr(Expr::Local(callee)),
            name: name.clone(),
            arguments: arguments.iter().map(|argument| at.expr(Expr::Text(argument.value.to_string()))).collect(),
            names: arguments.iter().map(|argument| argument.name.clone()).collect(),
            block,
            source: None,
            lenient: false,
        };
        let print = Stmt::Print { value: at.expr(Expr::Local(callee)), writing: Writing::InContext };
        let arms = vec![at.arm(Test::NotNil, callee, [print])];
        let otherwise = Some(at.block([Stmt::Text(format!("(unable to expand {name})"))]));
        vec![at.set(callee, Expr::Host(Box::new(call))), Stmt::If { arms, otherwise }]
    }

    /// An argument's value: that of the name that it spells, or else its own text.
    fn resolve(&mut self, argument: &Argument, span: Span) -> Expr {
        let text = Expr::Text(argument.value.to_string());
        let name = argument.value.to_lowercase();
        if is_reserved(&name) || name.contains(' ') || (argument.is_quoted && name == ".") {
            return text;
        }
        let key = if argument.is_quoted { Key::new(&argument.value, vec![name]) } else { key(&name) };
        let key = Key { warn: Warn::Never, ..key };
        let values = vec![self.tree.key(key, span), self.tree.expr(text, span)];
        Expr::First { test: Test::Defined, sense: true, values }
    }
}
