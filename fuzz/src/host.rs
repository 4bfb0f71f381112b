//! The engine and the records that templates are run with.

use std::sync::LazyLock;

use mergemill::{Command, Engine, EngineBuilder, Flow, Limits, Scope};
use serde_json::{Value, json};

/// Shapes come twice and then change, so that inline caches are filled, hit and missed.
pub const JSON_LINES: &str = include_str!("records.jsonl");
pub const TABLE: &str = include_str!("records.csv");

pub static RECORDS: LazyLock<Vec<Value>> = LazyLock::new(|| parse_records(JSON_LINES));

pub fn parse_records(lines: &str) -> Vec<Value> {
    lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

/// Small limits keep each run short, and bring their edges within a fuzzer's reach.
pub fn limits() -> Limits {
    Limits::new().steps(4000).output(4 << 10).memory(64 << 10).depth(24)
}

/// An engine with globals, and with a function or command of each kind that a host can add.
pub fn engine() -> EngineBuilder {
    Engine::builder()
        .limits(limits())
        .on_debug(|_| {})
        .globals(&json!({"g": "global", "gs": [1, {"a": "deep"}]}))
        .engine_value("e", "engine")
        .function("echo", None, |call| {
            let first = call.argument(0);
            Ok(call.text(first)?.to_owned())
        })
        .function("fail", None, |_| Err::<(), _>("no".into()))
        .block_function("twice", |call| Ok([call.block()?, call.block()?].concat()))
        .block_function("attempt", |call| Ok(call.block().unwrap_or("failed").to_owned()))
        .command("let", Command::new().word().expression().block("endlet"), |call| {
            let (name, value) = (call.argument(0).as_str().unwrap_or("x"), call.argument(1));
            call.define(name, &value)?;
            Ok(call.run_block()?)
        })
        .command("skip", Command::new(), |call| {
            call.set(Scope::Engine, "skipped", &true)?;
            call.next_record()?;
            Ok(Flow::Proceed)
        })
}
