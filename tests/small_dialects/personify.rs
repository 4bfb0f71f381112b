use mergemill::{Engine, ErrorKind};
use serde_json::json;

use crate::{render, render_row, warnings};

#[test]
fn filters_are_functions() {
    let record = json!({"total": 1234.5, "name": "ida", "tags": ["a", "b"]});
    let template = r#"[MONEY(TOTAL)] [UPPER(NAME, extra)] [JOIN(TAGS, "+")] [ROUND(TOTAL, 0)] [REPLACE(NAME) | few]"#;
    assert_eq!(render("t.personify", template, &record), "1,234.50 IDA a+b 1235 few");
}

#[test]
fn a_filter_that_fails_gives_nil_and_a_warning() {
    let record = json!({"total": "plenty"});
    assert_eq!(render("t.personify", "[MONEY(TOTAL) | unknown]", &record), "unknown");
    assert_eq!(warnings("t.personify", "[MONEY(TOTAL) | unknown]", &record).len(), 1);
}

#[test]
fn an_empty_cell_falls_back_or_prints_nothing() {
    let columns = [("First Name", "Ida"), ("Nick", ""), ("Paid", "FALSE")];
    let text = render_row("t.personify", "[NICK | FIRST_NAME]<[NICK]>[IF(PAID, thanks) | pay]", &columns);
    assert_eq!(text.unwrap(), "Ida<>pay");
}

#[test]
fn a_tag_that_prints_itself_gets_one_warning_and_a_near_match_another() {
    let record = json!({"name": "Ida"});
    assert_eq!(
        warnings("t.personify", "[CITY] [CITY | x]", &record),
        ["1: `[CITY]` has no value, so it is printed as it stands"]
    );
    assert_eq!(
        warnings("t.personify", "[NAMR]", &record),
        ["2: the data has no `NAMR`", "1: `[NAMR]` has no value, so it is printed as it stands"]
    );
}

#[test]
fn a_tag_in_a_body_gets_a_warning() {
    let found = warnings("t.personify", "[IF(A) DO]Hi [A][END]", &json!({"a": 1}));
    assert_eq!(found, ["14: a tag inside a block is printed as it stands"]);
}

#[test]
fn err_strict_refuses_a_tag_with_no_value() {
    let template = Engine::builder().strict(true).build().unwrap().compile("t.personify", "[A]").unwrap();
    assert_eq!(template.render(&json!({})).unwrap_err().kind(), ErrorKind::Strict);
}

#[test]
fn bodies_and_sources_are_not_escaped() {
    let template = r#"[A] [IF(A) DO]<b>[END | ""] [B | IF(A) DO]<i>[END] [B && "<"]"#;
    assert_eq!(render("t.html.personify", template, &json!({"a": "&"})), r#"&amp; <b> <i> [B && "<"]"#);
}

#[test]
fn the_lines_of_a_block_can_be_trimmed() {
    let engine = Engine::builder().trim_tag_lines(true).build().unwrap();
    let template = "a\n [IF(X) DO]\r\nx\n[END | IF(Y) DO]\ny\n[END | \"\"] \n[X | \"\"]\nb";
    let template = engine.compile("t.personify", template).unwrap();
    let texts = template.merge([json!({"x": 1}), json!({"y": 1}), json!({})]).unwrap();
    assert_eq!(texts, ["a\nx\n1\nb", "a\ny\n\nb", "a\n\nb"]);
}

#[test]
fn a_text_filter_keeps_the_fallback_in_reach() {
    let text = "[TITLE(FIRST) | friend] [REPLACE(FIRST, a, b) | friend]";
    assert_eq!(render_row("t.personify", text, &[("first", "")]).unwrap(), "friend friend");
    assert_eq!(render("t.personify", text, &json!({"first": null})), "friend friend");
}

#[test]
fn a_block_that_is_not_closed_is_text_and_is_warned_of() {
    let (text, record) = ("a [IF(A) DO]x", json!({"a": 1}));
    assert_eq!(render("t.personify", text, &record), text);
    assert_eq!(warnings("t.personify", text, &record), ["3: this block is not closed, so it is printed as it stands"]);
}
