//! A front end for each language. Each parses into the shared tree, and knows nothing of registers or instructions.

pub mod fillin;
pub mod lines;
pub mod merge;
pub mod mustache;
pub mod personify;
mod shorthand;
pub mod sts;
pub mod tipi;

use mergemill_vm::program::Span;
use mergemill_vm::{Error, ErrorKind, Result};

use crate::options::{Dialect, Environment, Options};
use crate::tree::{MAX_DELIMITER_BYTES, MAX_NODES, Tree};

/// A text to parse, and what it is parsed under.
#[derive(Clone, Copy)]
pub struct Input<'i> {
    pub name: &'i str,
    pub text: &'i str,
    pub options: &'i Options,
    pub environment: &'i dyn Environment,
}

impl<'i> Input<'i> {
    /// The delimiters of a dialect whose own are `{{` and `}}`.
    fn curly_delimiters(&self) -> Result<[&'i str; 2]> {
        match &self.options.delimiters {
            None => Ok(["{{", "}}"]),
            Some((open, close)) if open.is_empty() || close.is_empty() => {
                Err(Error::new(ErrorKind::Options, "a delimiter cannot be empty"))
            }
            Some((open, close)) => Ok([open, close]),
        }
    }
}

pub(crate) fn parse(input: Input<'_>) -> Result<Tree> {
    if input.options.delimiters.as_ref().is_some_and(|(open, close)| open.len().max(close.len()) > MAX_DELIMITER_BYTES)
    {
        return Err(Error::new(ErrorKind::Limit, delimiter_too_long()));
    }
    let tree = match input.options.dialect {
        Dialect::Merge => merge::parse(input),
        Dialect::Sts => sts::parse(input),
        Dialect::Fillin => fillin::parse(input),
        Dialect::Personify => personify::parse(input),
        Dialect::Tipi => tipi::parse(input),
        Dialect::Mustache => mustache::parse(input),
    }?;
    tree.check_limits(0, Span::new(0, input.text.len()..input.text.len())).map(|()| tree)
}

fn delimiter_too_long() -> String {
    format!("a delimiter is longer than the limit of {MAX_DELIMITER_BYTES} bytes")
}

/// Parses a text that was built at run time, under the request that the dialect left in its `Eval`.
pub(crate) fn parse_fragment(input: Input<'_>, request: &str) -> Result<Tree> {
    let tree = match input.options.dialect {
        Dialect::Mustache => mustache::parse_fragment(input, request),
        _ => merge::parse_fragment(input, request),
    }?;
    tree.check_limits(0, Span::default()).map(|()| tree)
}

/// Bounds the memory of a front end that scans all its tags before it builds any node.
fn check_tag_count(tree: &Tree, count: usize, span: Span) -> Result<()> {
    if count > MAX_TAGS {
        let message = format!("the template has more than the limit of {MAX_TAGS} tags");
        return Err(tree.place(Error::new(ErrorKind::Limit, message), span));
    }
    Ok(())
}

/// A tag that does anything takes two nodes at least, so more could not compile.
const MAX_TAGS: usize = MAX_NODES / 2;
