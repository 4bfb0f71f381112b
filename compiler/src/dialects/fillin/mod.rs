//! The `fillin` dialect.

use mergemill_vm::Result;

use super::Input;
use crate::tree::Tree;

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    todo!("{}", input.name)
}

/// Runs what an [`crate::tree::Expr::Service`] asks for.
pub fn run_service<'a>(
    request: &str,
    options: &crate::Options,
    program: &mergemill_vm::program::Program,
    argument: mergemill_vm::Value<'a>,
    record: mergemill_vm::Value<'a>,
    work: &mut mergemill_vm::work::Work<'a>,
) -> Result<mergemill_vm::Value<'a>> {
    todo!("{request} {options:?} {program:?} {argument:?} {record:?} {:?}", work.conventions)
}
