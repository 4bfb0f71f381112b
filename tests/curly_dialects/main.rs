//! Tipi and Mustache, through the library and the command.

mod errors;
mod functions;
mod limits;
mod mustache;
#[cfg(feature = "cli")]
mod tables;
mod tipi;

use mergemill::{Engine, EngineBuilder, Memory, Result};
use serde_json::Value;

/// Pairs of a name and a text. The first is the template, and its name chooses the dialect.
type Files<'f> = &'f [(&'f str, &'f str)];

fn engine(builder: EngineBuilder, files: Files<'_>) -> Engine {
    let memory = Memory::new();
    files.iter().for_each(|(name, text)| memory.insert(name, text));
    builder.loader(memory).build().unwrap()
}

fn try_render(builder: EngineBuilder, files: Files<'_>, record: &Value) -> Result<String> {
    engine(builder, files).load(files[0].0)?.render(record)
}

/// Renders with tuned code and with plain code, which must agree.
#[track_caller]
fn render_with(builder: impl Fn() -> EngineBuilder, files: Files<'_>, record: &Value) -> String {
    let tuned = try_render(builder(), files, record).unwrap();
    assert_eq!(tuned, try_render(builder().plain(true), files, record).unwrap(), "tuned and plain code differ");
    tuned
}

#[track_caller]
fn render(files: Files<'_>, record: &Value) -> String {
    render_with(Engine::builder, files, record)
}
