//! The public library: an [`Engine`] compiles a [`Template`], which renders records.

mod engine;
mod host;
mod loader;
mod report;

pub use engine::{Dialect, Engine, EngineBuilder, Escape, Limits, Template};
pub use loader::{Folder, LoadRequest, Loader, Memory, SourceFile};
pub use report::{Error, ErrorKind, Location, Problem, Result, Warning};
