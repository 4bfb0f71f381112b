//! The `merge` dialect beyond the conformance cases: its extensions, messages and limits, and the analysis.

mod analysis;
mod columns;
mod extensions;
mod filters_page;
mod limits;
mod messages;

use mergemill::{Engine, EngineBuilder, Memory, Template};
use serde_json::Value;

fn compile_with(builder: EngineBuilder, text: &str) -> mergemill::Result<Template> {
    builder.build()?.compile("t", text)
}

fn compile(text: &str) -> mergemill::Result<Template> {
    compile_with(Engine::builder(), text)
}

fn with_files(files: &[(&str, &str)]) -> EngineBuilder {
    let loader = Memory::new();
    for (name, text) in files {
        loader.insert(name, text);
    }
    Engine::builder().loader(loader)
}

/// Renders under `strict`, so that a warning fails the test, and holds the tuned code against the plain.
#[track_caller]
fn render(text: &str, record: &Value) -> String {
    let [tuned, plain] = [false, true]
        .map(|plain| compile_with(Engine::builder().strict(true).plain(plain), text).and_then(|it| it.render(record)));
    let tuned = tuned.unwrap();
    assert_eq!(tuned, plain.unwrap(), "{text}");
    tuned
}

#[track_caller]
fn check(record: &Value, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(render(text, record), *expected, "{text}");
    }
}
