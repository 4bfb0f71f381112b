//! Compiles a template once into bytecode, and runs it for every record.

#![warn(missing_docs, missing_debug_implementations)]

mod api;
#[cfg(feature = "arrow")]
#[doc(hidden)]
pub mod binding;
mod check;
mod fill;
mod job;
mod output;
mod read;

pub use api::{
    Bundle, BundleBuilder, Cache, CacheBuilder, Call, CancelToken, Command, CommandCall, Dialect, Engine,
    EngineBuilder, Error, ErrorKind, Escape, Flow, Folder, Header, HostError, JsonText, Limits, LoadRequest, Loader,
    Location, Memory, Problem, Record, Renderer, Result, Row, Scope, Template, TemplateFile, Value, ValueRef, Warning,
};
pub use check::{Found, Need, Report, SourceReport};
pub use fill::Fill;
pub use job::{Job, OnError, Progress, Sink, Stopped, Summary};
pub use output::{Existing, WholeFile};
pub use read::{DateOrder, Decimal, Detected, Format, Source};
