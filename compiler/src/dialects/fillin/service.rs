//! What a compiled template asks for while it runs.

use std::cell::Cell;

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Notation, Program, Span};
use mergemill_vm::work::{Work, Writer};
use mergemill_vm::{Error, ErrorKind, Result, Value, ops};

use super::draft::{Buffers, Reference};
use super::rewrite::{Data, Rewriter};
use super::route;
use super::syntax::Syntax;
use crate::Options;

/// Fills the whole template. Gives the text or, with a warning, a list of the text and the warning.
pub(super) const REWRITE: &str = "rewrite";
/// Joins a list of values into a route, and gives the value there or fails.
pub(super) const FOLLOW: &str = "follow";
/// The same, but gives absent wherever the rewriter might do anything else than find that value.
pub(super) const TRY_TO_FOLLOW: &str = "try-to-follow";

/// Buffers that one huge record has grown past this many characters are not kept.
const KEPT_CHARACTERS: usize = 1 << 20;

thread_local! {
    static BUFFERS: Cell<Buffers> = Cell::default();
}

/// Runs what an [`crate::tree::Expr::Service`] asks for.
pub fn run_service<'a>(
    request: &str,
    options: &Options,
    program: &Program,
    argument: Value<'a>,
    record: Value<'a>,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    let syntax = Syntax::new(&options.syntax)?;
    match (request, argument.as_list()) {
        (FOLLOW, Some(parts)) => route::follow(record, join(parts, work)?, work),
        (TRY_TO_FOLLOW, Some(parts)) => try_to_follow(parts, syntax, record, work),
        (REWRITE, _) => {
            let mut buffers = BUFFERS.take();
            let text = rewrite(program, syntax, record, &mut buffers, work);
            if buffers.capacity() <= KEPT_CHARACTERS {
                BUFFERS.set(buffers);
            }
            text
        }
        _ => Err(Error::new(ErrorKind::Bytecode, format!("the service `{}` cannot be run", excerpt(request)))),
    }
}

fn join<'a>(parts: &[Value<'a>], work: &mut Work<'a>) -> Result<&'a str> {
    let print = |work: &mut Work<'a>, out: &mut Writer<'_>| {
        parts.iter().try_for_each(|&part| ops::print(part, Notation::JavaScript, work, out))
    };
    Ok(work.build(print)?.as_text().unwrap_or_default())
}

fn try_to_follow<'a>(
    parts: &[Value<'a>],
    syntax: Syntax<'_>,
    record: Value<'a>,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    if parts.iter().any(|part| part.is_absent()) {
        return Ok(Value::ABSENT);
    }
    let name = join(parts, work)?;
    if name.is_empty() || name.contains(|character| syntax.is_active(character)) {
        return Ok(Value::ABSENT);
    }
    match route::follow(record, name, work) {
        Err(error) if error.kind() == ErrorKind::Render => Ok(Value::ABSENT),
        found => found,
    }
}

struct Record<'a>(Value<'a>);

impl<'a> Data<'a> for Record<'a> {
    fn text(&mut self, route: &str, _: bool, work: &mut Work<'a>) -> Result<Option<&'a str>> {
        ops::printed(route::follow(self.0, route, work)?, Notation::JavaScript, work).map(Some)
    }
}

fn rewrite<'a>(
    program: &Program,
    syntax: Syntax<'_>,
    record: Value<'a>,
    buffers: &mut Buffers,
    work: &mut Work<'a>,
) -> Result<Value<'a>> {
    let sources = &program.image().sources;
    let source = sources.first().map_or("", |source| &source.text);
    let mut rewriter = Rewriter::new(source, syntax, false, buffers, work)?;
    if let Err(mut error) = rewriter.run(&mut Record(record), work) {
        let Some(reference) = &rewriter.current else { return Err(error) };
        if reference.is_from_value && error.kind() == ErrorKind::Render && error.0.help.is_none() {
            error = error.with_help("the reference came from a value; if values are plain text, use `--inert-values`");
        }
        return Err(error.at(written_span(source, syntax, reference).locate(sources)));
    }
    let draft = &rewriter.draft;
    let text = Value::text(rewriter.spell(draft.unescaped(), work)?);
    // The compiler has warned of what the template's own characters shield.
    let Some(shielded) = draft.shield().filter(|&at| draft.is_from_value(at)).and_then(|_| draft.shielded().last())
    else {
        return Ok(text);
    };
    let (shielded, activator) = (rewriter.spell(draft.pieces(shielded.range), work)?, syntax.activator);
    let warning = work.build(|_, out| {
        let shielded = excerpt(shielded.lines().next().unwrap_or_default());
        writeln!(out, "`{shielded}` is not filled, because a value to its right holds a lone `{activator}`")?;
        out.push_str("if values are plain text, use `--inert-values`")
    })?;
    Ok(work.arena.list(&[text, warning]))
}

/// The template's own reference that a reference is, or came from.
fn written_span(source: &str, syntax: Syntax<'_>, reference: &Reference) -> Span {
    let name = reference.origin + syntax.activator.len_utf8();
    let rest = source.get(name..).unwrap_or_default();
    let len = match rest.strip_prefix(syntax.opener) {
        Some(inside) => inside.split_once(syntax.closer).map_or(0, |(_, after)| rest.len() - after.len()),
        None => rest.find(|character| !syntax.is_name_character(character)).unwrap_or(rest.len()),
    };
    Span::new(0, reference.origin..name + len)
}
