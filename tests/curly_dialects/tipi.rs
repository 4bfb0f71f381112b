use mergemill::{Engine, Escape};
use serde_json::{Value, json};

use crate::{render, render_with};

#[track_caller]
fn text(template: &str, record: Value) -> String {
    render(&[("t.tipi", template)], &record)
}

#[test]
fn each_kind_of_value_has_its_effect() {
    let record =
        json!({"all": [{"v": "t"}, {"v": 2.0}, {"v": true}, {"v": false}, {"v": null}, {"v": [1, 2]}, {"v": {}}, {}]});
    assert_eq!(text("{{#all}}{{v}},{{/all}}", record.clone()), "t,2,1,0,,,,,");
    for body in ["b", "b{{def unused=1}}"] {
        let template = ["{{#all}}{{#v}}", body, "{{/v}},{{/all}}"].concat();
        assert_eq!(text(&template, record.clone()), "t,2,b,,,bb,b,b,");
    }
}

#[test]
fn a_body_in_place_leaves_the_item_alone() {
    let record = json!({"l": ["a", "b"], "t": true});
    assert_eq!(text("[{{.}}]{{#l}}{{#t}}{{.}}{{/t}}{{#none}}{{.}}{{/none}}{{/l}}", record), "[]aabb");
}

#[test]
fn a_definition_outlasts_a_body_in_place_but_not_a_pass() {
    let template = "{{#t}}{{def a=1}}{{/t}}{{#l}}[{{b}}]{{def b=.}}{{/l}}{{a}}{{b}}";
    assert_eq!(text(template, json!({"t": true, "l": [5, 6]})), "[][]1");
}

#[test]
fn a_template_sees_its_snapshot_but_defaults_see_the_caller() {
    let template = "{{#def t p=v}}{{v}}{{p}} {{/def}}{{#l}}{{t}}{{/l}}{{def v=late}}{{t}}";
    assert_eq!(text(template, json!({"v": "R", "l": [{"V": 1}, {"v": 2}]})), "R1 R2 Rlate ");
}

#[test]
fn an_item_can_hide_a_template() {
    assert_eq!(text("{{#def t}}T{{/def}}{{#l}}{{t}}{{/l}}", json!({"l": [{}, {"t": "d"}, {}]})), "TdT");
}

#[test]
fn a_template_recurs_by_being_passed_to_itself() {
    let template = "{{#def w self n}}{{n.v}}{{#n.c}}({{self self=self n=.}}){{/}}{{/def}}{{w self=w n=root}}";
    let root = json!({"v": 1, "c": [{"v": 2, "c": [{"v": 3, "c": []}]}, {"v": 4, "c": []}]});
    assert_eq!(text(template, json!({"root": root})), "1(2(3))(4)");
}

#[test]
fn passed_blocks_are_escaped_once() {
    let template = "{{#def t a b}}{{this}}{{a}}{{b}}{{/def}}{{#t b=v}}<i>{{v}}{{#bind a}}<b>{{v}}{{/bind}}{{/t}}";
    let html = || Engine::builder().escape(Escape::Html);
    assert_eq!(render_with(html, &[("t.tipi", template)], &json!({"v": "&"})), "<i>&amp;<b>&amp;&amp;");
}

#[test]
fn imports_define_in_place_each_time() {
    let files =
        [("t.tipi", "{{#l}}{{import source=p}}{{a}}{{/l}}[{{a}}]{{import source=p}}{{a}}"), ("p", "{{def a=v}}")];
    assert_eq!(render(&files, &json!({"v": 0, "l": [{"v": 1}, {"v": 2}]})), "12[]0");
}

#[test]
fn lines_of_silent_tags_vanish_only_on_request() {
    let files = [("t.tipi", "{{def a=1}}\r\n{{#l}}\r\n {{a}}\r\n{{/l}}\r\n")];
    let record = json!({"l": [1]});
    assert_eq!(render(&files, &record), "\r\n\r\n 1\r\n\r\n");
    assert_eq!(render_with(|| Engine::builder().trim_tag_lines(true), &files, &record), " 1\r\n");
}

#[test]
fn null_leaves_no_gap_where_a_value_is_needed() {
    let record = json!({"n": null, "xs": [1]});
    assert_eq!(render(&[("t.json.tipi", r#"[{{n}}, "{{n}}", {{xs}}]"#)], &record), r#"[null, "", [1]]"#);
    assert_eq!(render(&[("t.sql.tipi", "({{n}})")], &record), "(NULL)");
    assert_eq!(render(&[("t.sh.tipi", "echo {{n}} end")], &record), "echo '' end");
}
