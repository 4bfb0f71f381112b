//! The public library: an [`Engine`] compiles a [`Template`], which renders records.

mod bundle;
mod cache;
mod engine;
mod host;
mod loader;
mod record;
mod render;
mod report;

pub use bundle::{Bundle, BundleBuilder};
pub use cache::{Cache, CacheBuilder};
pub use engine::{Dialect, Engine, EngineBuilder, Escape, Limits, Template};
pub use host::{Call, Command, CommandCall, Flow, HostError, Scope};
pub use loader::{Folder, LoadRequest, Loader, Memory, TemplateFile};
pub use record::{Header, JsonText, Record, Row, Value, ValueRef};
pub use render::{CancelToken, Renderer};
pub use report::{Error, ErrorKind, Location, Problem, Result, Warning};

pub(crate) use report::panic_message;
