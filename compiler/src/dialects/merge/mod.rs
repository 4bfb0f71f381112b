//! The `merge` dialect.

use mergemill_vm::Result;

use super::Input;
use crate::tree::Tree;

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    todo!("{}", input.name)
}

pub(super) fn parse_fragment(input: Input<'_>, request: &str) -> Result<Tree> {
    todo!("{} {request}", input.name)
}
