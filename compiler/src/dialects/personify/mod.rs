//! The `personify` dialect.

use mergemill_vm::Result;

use super::Input;
use crate::tree::Tree;

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    todo!("{}", input.name)
}
