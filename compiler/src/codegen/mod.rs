//! The code generator.

pub(crate) fn generate(tree: crate::tree::Tree, plain: bool) -> mergemill_vm::Result<mergemill_vm::program::Program> {
    todo!("{tree:?} {plain}")
}
