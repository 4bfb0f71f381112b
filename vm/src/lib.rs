//! The register VM inside mergemill. Internal: nothing here is a stable API.
//!
//! - [`value`]: what registers hold, and the arena that it lives in.
//! - [`program`]: the instruction set, with its verifier and disassembler.
//! - [`wire`]: how a program is stored in a bundle.
//! - [`machine`]: the interpreter.
//! - [`ops`], [`filters`], [`escape`]: what instructions do to values.
//!
//! The VM names no dialect. The compiler chooses among its behaviours, through operands.

pub mod error;
pub mod escape;
pub mod filters;
pub mod host;
pub mod limits;
pub mod machine;
pub mod ops;
pub mod program;
pub mod value;
pub mod wire;
pub mod work;

pub use error::{Error, ErrorKind, Result};
pub use value::{Arena, Kind, Value};

/// Changes with every change to this crate, and so with every change to an opcode or a filter.
pub const SOURCE_HASH: &str = env!("SOURCE_HASH");
