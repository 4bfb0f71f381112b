//! The compiler inside mergemill. Internal: nothing here is a stable API.
//!
//! A template goes through four stages:
//!
//! 1. [`dialects`] parses it, and the files that it includes, into the shared [`tree`].
//! 2. `quoting` fixes how each value is escaped.
//! 3. [`analysis`] finds what it reads, and whether it carries state between records.
//! 4. `codegen` binds names, allocates registers and writes instructions, which the VM's verifier then checks.

pub mod analysis;
mod codegen;
pub mod dialects;
mod options;
mod quoting;
pub mod tree;

use mergemill_vm::program::{Escape, Program};
use mergemill_vm::{Error, ErrorKind, Result};

pub use analysis::Facts;
pub use dialects::Input;
pub use dialects::fillin::run_service;
pub use options::{ArgumentSyntax, CommandSyntax, Dialect, Environment, Escaping, Include, Options, Signature};
pub use tree::Note;
use tree::Tree;

/// Changes with every change to this crate, and so with every change to what a template compiles to.
pub const SOURCE_HASH: &str = env!("SOURCE_HASH");

#[derive(Debug)]
pub struct Compiled {
    pub program: Program,
    pub facts: Facts,
    pub warnings: Vec<Note>,
}

pub fn compile(input: Input<'_>) -> Result<Compiled> {
    let mut tree = dialects::parse(input)?;
    quoting::fix_escapes(&mut tree, input.options.escaping)?;
    let warnings = take_warnings(&mut tree, input.options)?;
    let facts = analysis::analyse(&tree);
    Ok(Compiled { program: codegen::generate(tree, input.options.plain)?, facts, warnings })
}

/// Compiles a text that was built at run time, for the VM's `eval`. Also gives how many bytes that read, with includes.
pub fn compile_fragment(input: Input<'_>, request: &str, escape: Escape) -> Result<(Program, usize)> {
    let mut tree = dialects::parse_fragment(input, request)?;
    // It runs among the bindings of another program.
    tree.is_open = true;
    quoting::fix_fragment_escapes(&mut tree, input.options.escaping, escape)?;
    tree.report_warnings_when_run();
    tree.rules.strict |= input.options.strict;
    let bytes_read = tree.source_bytes();
    Ok((codegen::generate(tree, true)?, bytes_read))
}

fn take_warnings(tree: &mut Tree, options: &Options) -> Result<Vec<Note>> {
    tree.rules.strict |= options.strict;
    let mut warnings = std::mem::take(&mut tree.warnings);
    warnings.sort_by_key(|note| (note.span.source, note.span.start));
    match warnings.first() {
        Some(note) if tree.rules.strict => {
            let mut error = Error::new(ErrorKind::Strict, &note.message);
            error.0.help.clone_from(&note.help);
            Err(tree.place(error, note.span))
        }
        _ => Ok(warnings),
    }
}
