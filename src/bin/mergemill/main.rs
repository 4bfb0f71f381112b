//! The `mergemill` command.

fn main() {}
