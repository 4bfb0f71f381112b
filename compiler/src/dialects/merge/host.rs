//! The commands that a host has registered.

use mergemill_vm::Result;

use super::Parser;
use super::blocks::{Body, Exit, Kind};
use super::expression::Context;
use super::tag::{Tag, first_word};
use super::vocabulary::lower_case;
use crate::options::{ArgumentSyntax, CommandSyntax};
use crate::tree::{Expr, ExprId, HostCall};

impl Parser<'_> {
    pub(super) fn host_command(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let word = lower_case(first_word(tag.content)).into_owned();
        let Some(syntax) = self.input.environment.command(&word) else {
            return Err(self.tree.syntax_error(format!("the host has withdrawn its command `{word}`"), tag.span));
        };
        let arguments = self.host_arguments(&word, syntax, tag)?;
        let body = syntax.end_word.clone().map(|end_word| (end_word, self.tree.block()));
        let call = HostCall {
            function: self.tree.expr(Expr::Function(format!("command {word}")), tag.span),
            name: word.clone(),
            arguments,
            names: Vec::new(),
            block: body.as_ref().map(|&(_, block)| self.tree.procedure(&word, Vec::new(), block)),
            source: None,
            lenient: false,
        };
        let call = self.tree.expr(Expr::Host(Box::new(call)), tag.span);
        self.run_and_obey(call, tag.span);
        self.tree.is_open = true;
        self.tree.hidden_state.get_or_insert(tag.span);
        if let Some((end_word, block)) = body {
            self.begin(Kind::Host { word, end_word }, None, Body { block, exit: Exit::Signal }, tag);
        }
        Ok(())
    }

    fn host_arguments(&mut self, word: &str, syntax: &CommandSyntax, tag: &mut Tag<'_>) -> Result<Vec<ExprId>> {
        let mut arguments = Vec::new();
        for &kind in &syntax.arguments {
            let Some(argument) = self.host_argument(kind, tag)? else { break };
            arguments.push(argument);
        }
        if arguments.len() < syntax.required {
            let what = match syntax.arguments.get(arguments.len()) {
                Some(ArgumentSyntax::Word) => "a word",
                Some(ArgumentSyntax::Rest) => "a text",
                _ => "a value",
            };
            let message = format!("`{word}` needs {what} as its argument {}", arguments.len() + 1);
            return Err(self.tree.syntax_error(message, tag.rest_span()));
        }
        Ok(arguments)
    }

    fn host_argument(&mut self, kind: ArgumentSyntax, tag: &mut Tag<'_>) -> Result<Option<ExprId>> {
        if tag.rest().is_empty() {
            return Ok(None);
        }
        Ok(match kind {
            ArgumentSyntax::Word => tag.word().map(|word| self.tree.text(word.text, word.span)),
            ArgumentSyntax::Primary => self.primary(tag)?,
            ArgumentSyntax::Expression => Some(self.value(tag, Context::PLAIN)?),
            ArgumentSyntax::Rest => Some(self.tree.text(tag.take_rest(), tag.span)),
        })
    }
}
