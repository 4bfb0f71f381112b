//! What must hold for any template, record or bundle. `fuzz/` seeks counterexamples; what it has found is kept here.

mod findings;
mod limits;
mod properties;
mod runaways;
mod switches;
mod templates;

use mergemill::{Engine, EngineBuilder, Error, ErrorKind, Record, Result};

/// Compiles and renders on a thread with a small stack. The name chooses the dialect.
fn render(engine: EngineBuilder, name: &str, text: &str, record: &(impl Record + Sync)) -> Result<String> {
    let engine = engine.build()?;
    on_small_stack(|| engine.compile(name, text)?.render(record))
}

fn render_alone(name: &str, text: &str) -> Result<String> {
    render(Engine::builder(), name, text, &serde_json::json!({}))
}

fn on_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

/// A refusal says that it is a limit, and which, in a few lines.
#[track_caller]
fn assert_limit(result: Result<String>, words: &str) -> Error {
    let error = result.map(|text| text.len()).expect_err(words);
    assert_eq!(error.kind(), ErrorKind::Limit, "{error:?}");
    assert!(error.message().contains("limit of") && error.message().contains(words), "{error:?}");
    assert!(format!("{error:?}").len() < 10_000);
    error
}
