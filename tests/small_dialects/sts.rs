use std::sync::{Arc, Mutex};

use mergemill::Engine;
use serde_json::json;

use crate::{render, render_row, renderer, warnings};

#[test]
fn each_problem_has_its_kind_line_and_key() {
    let template = "%«nope»\n%«open\n%«list»\n%IF list\n%ENDIF\n%DEFINE\n%ENDFOR\n%FOREACH x in n\n%ENDFOR\n%IF n\n";
    let mut renderer = renderer("t.sts", template);
    renderer.render(&json!({"list": [], "n": 1})).unwrap();
    let problems = renderer.problems();
    let lines: Vec<_> = problems.iter().map(|it| format!("{} {}", it.location().line(), it.message())).collect();
    insta::assert_snapshot!(lines.join("\n"), @r"
    1 undefined key: `nope`
    2 end tag missing: `%«` has no `»` on its line
    3 not a text value: `list`
    4 not a text value: `list`
    6 missing key: `%DEFINE` has no key
    7 stray directive: `%ENDFOR` has no `%FOREACH`
    8 nothing to loop over: `n` is not a list or a map
    10 unclosed block: `%IF` has no `%ENDIF`
    ");
}

#[test]
fn a_definition_ends_with_its_pass_and_with_its_record() {
    let template = "%FOREACH x in xs\n%«a»\n%DEFINE a inner\n%«a»\n%ENDFOR\n%«a»\n%DEFINE a last\n";
    let mut renderer = renderer("t.sts", template);
    for _ in 0..2 {
        assert_eq!(renderer.render(&json!({"xs": [1, 2], "a": "A"})).unwrap(), "A\ninner\nA\ninner\nA\n");
    }
}

#[test]
fn the_unique_id_holds_for_one_record() {
    let mut renderer = renderer("t.sts", "%«_uniqueID» %«_uniqueID»");
    let [first, second] = [(); 2].map(|()| renderer.render(&json!({"_uniqueID": "mine"})).unwrap().to_owned());
    let (left, right) = first.trim_end().split_once(' ').unwrap();
    assert_eq!(left, right);
    assert_ne!(first, second);
}

#[test]
fn log_goes_to_the_debug_handler() {
    let lines = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&lines);
    let engine = Engine::builder().on_debug(move |line| sink.lock().unwrap().push(line.to_owned())).build().unwrap();
    assert_eq!(engine.compile("t.sts", "%LOG a\n%LOG b").unwrap().render(&json!({"a": 1})).unwrap(), "");
    assert_eq!(*lines.lock().unwrap(), ["a = 1", "b = (undefined)"]);
}

#[test]
fn columns_are_found_loosely_and_whole() {
    let template = "%IF vip\n%«first_name» %«Acct. No»\n%ENDIF\n%IFNOT note\nno note\n%ENDIF";
    let columns = [("First Name", "Ida"), ("Acct. No", "0017"), ("VIP", "Yes"), ("Note", "")];
    assert_eq!(render_row("t.sts", template, &columns).unwrap(), "Ida 0017\nno note\n");
}

#[test]
fn values_are_escaped_and_markers_are_not() {
    let text = render("t.html.sts", "<p>%«a» %«b&c»</p>", &json!({"a": "<i>"}));
    assert_eq!(text, "<p>&lt;i&gt; %«b&c» *** ERROR: undefined key *** </p>\n");
}

#[test]
fn markers_do_not_confuse_the_quoting() {
    let record = json!({"a": "it's", "n": 2.5});
    assert_eq!(render("t.sql.sts", "f(%«a», '%«a»', %«n»)", &record), "f('it''s', 'it''s', 2.5)\n");
    assert_eq!(render("t.json.sts", r#"[%«a», "%«n»"]"#, &record), "[\"it's\", \"2.5\"]\n");
    assert_eq!(render("t.csv.sts", "%«n»,%«a»%«n»", &record), "2.5,it's2.5\n");
    assert_eq!(render("t.sh.sts", "echo \"%«a»\" \"%«n»\"", &record), "echo \"it's\" \"2.5\"\n");
}

#[test]
fn a_missing_name_gets_a_warning_unless_its_existence_is_the_question() {
    let found = warnings("t.sts", "%IFDEF vipp\n%ENDIF\n%IF vipp\n%ENDIF", &json!({"vip": true}));
    assert_eq!(found, ["1: the data has no `vipp`"]);
}

#[test]
fn a_loop_variable_may_have_a_dot_in_its_name() {
    let text = "%FOREACH a.b in list\n%«a.b»\n%ENDFOR";
    assert_eq!(render("t.sts", text, &json!({"list": [1, 2], "a.b": "old"})), "1\n2\n");
}
