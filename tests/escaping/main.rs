//! Escaping, through the public library.

mod contexts;
mod flow;
mod real_readers;

use mergemill::{Engine, Memory, Result, Template};
use serde_json::{Value, json};

/// The template's name sets its dialect and its escaping.
fn compile(name: &str, text: &str, includes: &[(&str, &str)], plain: bool) -> Result<Template> {
    let loader = Memory::new();
    includes.iter().for_each(|(name, text)| loader.insert(name, text));
    let mut builder = Engine::builder().loader(loader).plain(plain);
    if name.contains(".mysql") {
        builder = builder.escape(mergemill::Escape::MySql);
    }
    builder.build()?.compile(name, text)
}

/// The text, which the tuned and the plain code must agree on, or else the error's message.
fn render_with(name: &str, text: &str, includes: &[(&str, &str)], record: &Value) -> String {
    let [tuned, plain] = [false, true].map(|plain| {
        let rendered = compile(name, text, includes, plain).and_then(|template| template.render(record));
        rendered.unwrap_or_else(|error| format!("error: {}", error.message()))
    });
    assert_eq!(tuned, plain, "{text}");
    tuned
}

fn render(name: &str, text: &str, x: impl Into<Value>) -> String {
    render_with(name, text, &[], &json!({ "x": x.into(), "two": [1, 2], "yes": true }))
}

fn refusal(place: &str) -> String {
    format!("error: this tag stands {place}, so its value cannot be escaped")
}
