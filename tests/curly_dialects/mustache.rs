use mergemill::{Engine, Escape};
use serde_json::{Value, json};

use crate::{engine, render, render_with};

#[track_caller]
fn text(template: &str, record: Value) -> String {
    render(&[("t.mustache", template)], &record)
}

#[test]
fn values_are_escaped_unless_raw() {
    let record = json!({"t": "List<u8>"});
    assert_eq!(text("{{t}} {{{t}}} {{& t }}", record.clone()), "List&lt;u8&gt; List<u8> List<u8>");
    let unescaped = || Engine::builder().escape(Escape::None);
    assert_eq!(render_with(unescaped, &[("t.mustache", "{{t}}")], &record), "List<u8>");
}

#[test]
fn sections_follow_truth() {
    let values = json!({"all": [{"v": null}, {"v": false}, {"v": 0}, {"v": ""}, {"v": []}, {"v": "0"}, {"v": {}}]});
    assert_eq!(text("{{#all}}{{#v}}y{{/v}}{{^v}}n{{/v}}{{/all}}", values), "nnnnnyy");
}

#[test]
fn items_of_mixed_shapes_fall_back_to_outer_names() {
    let record = json!({"n": "out", "rows": [{"n": "a"}, {"m": 1}, {"m": 1, "n": "b"}, 7, {"n": null}]});
    assert_eq!(text("{{#rows}}[{{n}}]{{/rows}}", record), "[a][out][b][out][]");
}

#[test]
fn standalone_lines_vanish_with_any_line_end() {
    assert_eq!(text("{{#t}}\r\nx\r\n{{/t}}\r\n", json!({"t": true})), "x\r\n");
    assert_eq!(text(" {{#t}}\rx\r\t{{/t}} ", json!({"t": true})), "x\r");
}

#[test]
fn lines_of_several_tags_vanish_only_on_request() {
    let files = [("t.mustache", " {{#t}} {{#t}}\nx\n{{/t}}{{/t}}\n{{#t}}{{t}}{{/t}}\n")];
    assert_eq!(render(&files, &json!({"t": 1})), "  \nx\n\n1\n");
    assert_eq!(render_with(|| Engine::builder().trim_tag_lines(true), &files, &json!({"t": 1})), "x\n1\n");
}

#[test]
fn a_partial_is_found_with_or_without_its_extension() {
    let files = [("t.mustache", "To: {{>p}}{{>q.txt}}"), ("p.mustache", "{{v}}"), ("p", "no"), ("q.txt", "!")];
    assert_eq!(render(&files, &json!({"v": "a\nb"})), "To: a\nb!");
}

#[test]
fn a_missing_partial_is_a_warning() {
    let files = [("t.mustache", "a{{>gone}}b")];
    let template = engine(Engine::builder(), &files).load("t.mustache").unwrap();
    assert_eq!(template.render(&json!({})).unwrap(), "ab");
    assert_eq!(template.warnings()[0].message(), "there is no partial `gone`, so nothing is printed for it");
}

#[test]
fn indentation_grows_with_recursion() {
    let tree = json!({"k": "node", "n": 1, "c": [{"n": 2, "c": [{"n": 3, "c": []}]}, {"n": 4, "c": []}]});
    for name in ["node", "*k"] {
        let node = format!("- {{{{n}}}}\r\n{{{{#c}}}}\r\n  {{{{>{name}}}}}\r\n{{{{/c}}}}\r\n");
        let files = [("t.mustache", "{{>node}}"), ("node.mustache", &node)];
        assert_eq!(render(&files, &tree), "- 1\r\n  - 2\r\n    - 3\r\n  - 4\r\n");
    }
}

#[test]
fn a_layout_can_be_used_inside_its_own_block() {
    let page = "{{<card}}{{$head}}A{{/head}}{{$body}}{{<card}}{{$body}}b{{/body}}{{/card}}{{/body}}{{/card}}";
    let files = [("t.mustache", page), ("card.mustache", "({{$head}}?{{/head}}:{{$body}}{{/body}})")];
    assert_eq!(render(&files, &json!({})), "(A:(?:b))");
}

#[test]
fn an_override_takes_the_indentation_of_its_block() {
    let page = "{{<list}}\n{{$rows}}\n\t{{#r}}\n\t* {{.}}\n\t{{/r}}\n\t {{>end}}\n{{/rows}}\n{{/list}}\n";
    let list = "[\n  {{$rows}}\n  none\n  {{/rows}}\n]\n";
    let files = [("t.mustache", page), ("list.mustache", list), ("end.mustache", "x\ny\n")];
    assert_eq!(render(&files, &json!({"r": [1, 2]})), "[\n  * 1\n  * 2\n   x\n   y\n]\n");
}

#[test]
fn a_dynamic_parent_gets_overrides_and_escapes_only_values() {
    let files = [("t.mustache", "{{<*k}}{{$b}}<i>{{v}}{{/b}}{{/*k}}"), ("a&b.mustache", "<p>{{v}}{{{v}}}{{$b}}{{/b}}")];
    assert_eq!(render(&files, &json!({"k": "a&b", "v": "<"})), "<p>&lt;<<i>&lt;");
}

#[test]
fn chosen_delimiters_hold_in_partials() {
    let files = [("t.mustache", "<%v%>{{v}}<%={ }=%>{v}{>p}"), ("p.mustache", "<%v%>")];
    assert_eq!(render_with(|| Engine::builder().delimiters("<%", "%>"), &files, &json!({"v": 1})), "1{{v}}11");
}
