//! Compiles a template once into bytecode, and runs it for every record.

mod api;
mod check;
mod fill;
mod job;
mod output;
mod read;

pub use api::*;
pub use check::*;
pub use fill::*;
pub use job::*;
pub use output::*;
pub use read::*;
