//! Compiles a template once into bytecode, and runs it for every record: letters, invoices, pages, generated code.
//!
//! ```
//! use mergemill::Engine;
//! use serde_json::json;
//!
//! let letter = Engine::new().compile("letter", "Dear «name ?? 'friend'», you owe «due | money».")?;
//! assert_eq!(letter.render(&json!({"name": "Ada", "due": 1250}))?, "Dear Ada, you owe 1,250.00.");
//! assert_eq!(letter.render(&json!({"due": 8.5}))?, "Dear friend, you owe 8.50.");
//! # Ok::<(), mergemill::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | compile a template in any of six [languages](Dialect) | [`Engine`], [`EngineBuilder`] |
//! | merge one [`Record`] | [`Template`], or a [`Renderer`] for warnings, cancelling and limits of its own |
//! | merge a file of records on all cores | [`Job`], [`Source`], [`Sink`] |
//! | find includes | [`Folder`], [`Memory`], or a [`Loader`] of your own |
//! | serve templates that are edited meanwhile | [`Cache`], [`Limits`] |
//! | ship templates compiled | [`Bundle`] |
//! | extend the languages | [`EngineBuilder::function`], [`EngineBuilder::command`] |
//! | fill the references in a configuration file | [`Fill`] |
//!
//! The manual, which has the languages and filters, is in the `docs` folder of this package.
//!
//! # Features
//!
//! With none of them, the library reads CSV, TSV, JSON and JSON Lines.
//!
//! | feature | by default | adds |
//! |---|---|---|
//! | `spreadsheets` | on | xlsx, xls and ods as sources |
//! | `toml`, `yaml` | on | those formats as sources, and for [`Fill`] |
//! | `arrow` | on | `Source::arrow_stream`, for record batches |
//! | `parquet` | on | Parquet files as sources, and `arrow` |
//! | `cli` | on | the `mergemill` command, and all of the above |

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
pub use job::{Job, OnError, Progress, Stopped, Summary};
/// For the command alone.
#[doc(hidden)]
pub use output::WholeFile;
pub use output::{Existing, Sink};
pub use read::{DateOrder, Decimal, Detected, Format, Source};

/// The manual's examples in Rust run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/bundles.md")]
    struct Bundles;
}
