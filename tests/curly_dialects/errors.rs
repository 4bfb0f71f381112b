use insta::assert_snapshot;
use mergemill::Engine;
use serde_json::json;

use crate::{Files, try_render};

/// All that a user is told, under `--strict`.
fn failure(files: Files<'_>) -> String {
    let error = try_render(Engine::builder().strict(true), files, &json!({"name": 1})).unwrap_err();
    let places = error.location().into_iter().chain(error.chain());
    let places = places.map(|at| format!("{}:{}:{} `{}`", at.file(), at.line(), at.column(), &at.excerpt()[at.mark()]));
    let places = places.collect::<Vec<_>>().join(", ");
    format!("{:?} at {places}\n  {}\n  {}\n", error.kind(), error.message(), error.help().unwrap_or("-"))
}

#[test]
fn mustache_errors() {
    let templates = [
        "a\n {{name",
        "{{{name}}",
        "{{ }}",
        "{{=<%=}}",
        "{{#a}}\n{{/b}}",
        "{{/a}}",
        "{{=[ ]=}}[^a]",
        "{{>p}}",
        "{{nmae}}",
    ];
    let failures = templates.map(|template| failure(&[("t.mustache", template), ("p.mustache", "\n{{$b}}")]));
    assert_snapshot!(failures.concat());
}

#[test]
fn tipi_errors() {
    let templates = ["a\n {{name", "{{/a}}", "{{#name}}x", "{{import source=p}}", "{{import source=gone}}", "{{nmae}}"];
    let failures = templates.map(|template| failure(&[("t.tipi", template), ("p", "\n{{import source=p}}")]));
    assert_snapshot!(failures.concat());
}
