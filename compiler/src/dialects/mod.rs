//! A front end for each language. Each parses into the shared tree, and knows nothing of registers or instructions.

pub mod fillin;
pub mod lines;
pub mod merge;
pub mod mustache;
pub mod personify;
pub mod sts;
pub mod tipi;

use mergemill_vm::Result;

use crate::options::{Dialect, Environment, Options};
use crate::tree::Tree;

/// A text to parse, and what it is parsed under.
#[derive(Clone, Copy)]
pub struct Input<'i> {
    pub name: &'i str,
    pub text: &'i str,
    pub options: &'i Options,
    pub environment: &'i dyn Environment,
}

pub(crate) fn parse(input: Input<'_>) -> Result<Tree> {
    match input.options.dialect {
        Dialect::Merge => merge::parse(input),
        Dialect::Sts => sts::parse(input),
        Dialect::Fillin => fillin::parse(input),
        Dialect::Personify => personify::parse(input),
        Dialect::Tipi => tipi::parse(input),
        Dialect::Mustache => mustache::parse(input),
    }
}

/// Parses a text that was built at run time, under the request that the dialect left in its `Eval`.
pub(crate) fn parse_fragment(input: Input<'_>, request: &str) -> Result<Tree> {
    match input.options.dialect {
        Dialect::Mustache => mustache::parse_fragment(input, request),
        _ => merge::parse_fragment(input, request),
    }
}
