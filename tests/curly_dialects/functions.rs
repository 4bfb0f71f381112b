use mergemill::{Engine, EngineBuilder};
use serde_json::json;

use crate::render_with;

fn host() -> EngineBuilder {
    Engine::builder()
        .function("bold", 1, |call| Ok(format!("<b>{}</b>", call.text(call.argument(0))?)))
        .function("greeting", 0, |_| Ok("<{{v}}>"))
        .block_function("twice", |call| Ok([call.block()?, call.block()?].concat()))
        .block_function("given", |call| {
            call.define("extra", "E")?;
            Ok(call.block()?.to_owned())
        })
}

#[test]
fn the_result_of_a_lambda_is_a_template_whose_values_are_escaped_once() {
    let files = [("t.mustache", "{{#bold}}{{v}}{{/bold}} {{greeting}} {{{greeting}}}")];
    assert_eq!(render_with(host, &files, &json!({"v": "&"})), "<b>&amp;</b> &lt;&amp;&gt; <&amp;>");
}

#[test]
fn the_result_of_a_block_function_is_never_a_template() {
    let files = [("t.mustache", "{{#twice}}{{v}}{{/twice}}")];
    assert_eq!(render_with(host, &files, &json!({"v": "{{w}}<", "w": "secret"})), "{{w}}&lt;{{w}}&lt;");
}

#[test]
fn data_hides_a_lambda() {
    let files = [("t.mustache", "{{#bold}}{{.}}{{/bold}} {{greeting}}")];
    assert_eq!(render_with(host, &files, &json!({"bold": [1, 2], "greeting": 2.5})), "12 2.5");
}

#[test]
fn a_block_function_keeps_the_indentation_of_its_partial() {
    let files = [("t.mustache", "  {{>p}}\n"), ("p", "{{#twice}}\nx\n{{/twice}}\n")];
    assert_eq!(render_with(host, &files, &json!({})), "  x\n  x\n");
}

#[test]
fn a_tipi_function_can_be_passed_and_can_bind_names() {
    let files = [("t.tipi", "{{#def t f}}{{#f}}{{extra}}{{/f}}{{/def}}{{t f=GIVEN}}[{{extra}}]{{given}}{{extra}}")];
    assert_eq!(render_with(host, &files, &json!({"extra": "data"})), "E[data]E");
}
