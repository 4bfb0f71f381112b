use mergemill::{Engine, ErrorKind, Template};
use serde_json::{Value, json};

use crate::{describe, render, render_row, renderer, warnings};

fn inert(text: &str) -> Template {
    Engine::builder().inert_values(true).build().unwrap().compile("t.fillin", text).unwrap()
}

fn failure(text: &str, record: &Value) -> String {
    describe(&renderer("t.fillin", text).render(record).unwrap_err())
}

#[test]
fn a_record_that_is_rewritten_leaves_its_neighbours_alone() {
    let (mut renderer, mut out) = (renderer("t.fillin", "<$a ${m/$k}>"), String::new());
    for a in [json!("x"), json!("$k"), json!(2.5), json!(["$k"]), json!("y")] {
        renderer.render_into(&json!({"a": a, "k": "s", "m": {"s": null}}), &mut out).unwrap();
    }
    assert_eq!(out, "<x null><s null><2.5 null><[ 's' ] null><y null>");
}

#[test]
fn inert_values_have_no_syntax() {
    let record = json!({"p": "$5 \\$ $", "a": "A", "e": "", "k": "s/0", "size": {"s": ["}$"]}});
    let cases = [("$a $p", "A $5 \\$ $"), ("$a$a", "AA"), ("$$a", "$A"), ("$a${e}b", "Ab"), ("${/size/$k}\\$", "}$$")];
    for (template, expected) in cases {
        assert_eq!(inert(template).render(&record).unwrap(), expected, "{template}");
    }
}

#[test]
fn escaping_makes_values_inert() {
    assert_eq!(render("t.html.fillin", "<b>$p</b>", &json!({"p": "<$5>"})), "<b>&lt;$5&gt;</b>");
}

#[test]
fn columns_are_found_loosely_and_whole_on_both_paths() {
    for (note, expected) in [("plain", "Ida 7 plain"), ("$first_name", "Ida 7 Ida")] {
        let columns = [("First Name", "Ida"), ("km/h", "7"), ("Note", note)];
        assert_eq!(render_row("t.fillin", "$firstName ${km/h} $note", &columns).unwrap(), expected);
    }
}

#[test]
fn err_two_columns_match_a_name_from_a_value() {
    let error = render_row("t.fillin", "$x", &[("x", "$ab"), ("a b", "1"), ("A_B", "2")]).unwrap_err();
    assert_eq!(error.message(), "`ab` could mean the column `a b` or the column `A_B`");
}

#[test]
fn globals_are_not_seen() {
    let template = Engine::builder().global("g", "G").build().unwrap().compile("t.fillin", "$g").unwrap();
    assert_eq!(template.render(&json!({})).unwrap_err().kind(), ErrorKind::Render);
}

#[test]
fn shielding_gets_a_warning() {
    let record = json!({"a": "A", "p": "5 $", "k": "a"});
    let by_template = "3: this reference is never filled, because a later `$` starts no reference";
    assert_eq!(warnings("t.fillin", "x $a costs 5 $", &record), [by_template]);
    let by_value = "1: `$a` is not filled, because a value to its right holds a lone `$`";
    assert_eq!(warnings("t.fillin", "$a: $p", &record), [by_value]);
    assert_eq!(warnings("t.fillin", "$a $$k", &record), [""; 0]);
}

#[test]
fn err_a_route_names_its_step_and_place() {
    let record = json!({"order": {"items": [1]}, "price": "$5"});
    insta::assert_snapshot!(failure("$price\n  ${order/itmes/0}.", &record), @r"
    t.fillin:2:3 `${order/itmes/0}`: the route `order/itmes/0` leads nowhere: there is no key `itmes`
    help: did you mean `items`?
    ");
    insta::assert_snapshot!(failure("Total: $price.", &record), @r"
    t.fillin:1:8 `$price`: the route `5` leads nowhere: there is no key `5`
    help: the reference came from a value; if values are plain text, use `--inert-values`
    ");
    insta::assert_snapshot!(
        describe(&inert("a ${order/items/1}").render(&record).unwrap_err()),
        @"t.fillin:1:3 `${order/items/1}`: the route `order/items/1` leads nowhere: a list of length 1 has no item `1`"
    );
}

#[test]
fn err_a_cycle_lists_its_texts() {
    insta::assert_snapshot!(failure("it's $a", &json!({"a": "$b", "b": "$c", "c": "$b"})), @r#"
    t.fillin:1:6 `$a`: detected circular references in "it's $a":
    "it's $a"
    "it's $b"
    "it's $c"
    "it's $b"
    help: a value leads back to itself; if values are plain text, use `--inert-values`
    "#);
}

#[test]
fn err_a_growing_text_lists_the_first_ten() {
    let error = renderer("t.fillin", "$a").render(&json!({"a": "x$a"})).unwrap_err();
    let texts: Vec<_> = (0..10).map(|len| format!("'{}$a'", "x".repeat(len))).collect();
    assert_eq!(error.message(), format!("detected circular references in '$a':\n{}", texts.join("\n")));
}

#[test]
fn err_bad_syntax_is_an_error_of_the_options() {
    let cases = [
        ("activator", "%%", "the activator must be exactly one character, not `%%`"),
        ("closer", "", "the closer must be exactly one character, not ``"),
        ("opener", "\\", "the escaper and the opener are both `\\`"),
        ("sigil", "%", "Fillin's syntax has no `sigil`"),
    ];
    for (role, characters, message) in cases {
        let engine = Engine::builder().syntax(role, characters).build();
        let error = engine.and_then(|engine| engine.compile("t.fillin", "")).unwrap_err();
        assert_eq!((error.kind(), error.message()), (ErrorKind::Options, message));
    }
}

#[test]
fn the_guard_holds_for_any_activator() {
    for (activator, template, record, expected) in [
        ("§", "§a", json!({"a": "£§b", "b": "B"}), "£B"),
        ("-", "-a", json!({"a": -5, "5": "five"}), "five"),
        (".", ".a", json!({"a": 2.5, "5": "five"}), "2five"),
    ] {
        let engine = Engine::builder().syntax("activator", activator).build().unwrap();
        assert_eq!(engine.compile("t.fillin", template).unwrap().render(&record).unwrap(), expected);
    }
}
