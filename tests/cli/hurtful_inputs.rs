//! Kinds of input that people have reported against other template engines and merge programs.

use mergemill::{Engine, ErrorKind, Memory};

use crate::sandbox::{DIVIDING, Ran, with};

fn merge(template: &str, json: &str, flags: &str) -> Ran {
    with(&[("t", template), ("d.jsonl", json)]).run(&format!("render t d.jsonl {flags}"))
}

#[test]
fn money_has_no_binary_noise_and_no_negative_zero() {
    merge("«p * 3 | money»", r#"{"p":1.10}"#, "").gives("3.30");
    with(&[("t", "«p * 3 | money»"), ("d.csv", "p\n1.10\n")]).run("render t d.csv").gives("3.30");
    merge("«p | money» ", "{\"p\":8.5}\n{\"p\":-0.001}", "").gives("8.50 0.00 ");
}

#[test]
fn a_fallback_replaces_what_is_empty_absent_or_null() {
    merge("«nick ?? 'friend'» ", "{\"nick\":\"\"}\n{}\n{\"nick\":null}", "--strict").gives("friend friend friend ");
}

#[test]
fn a_fallback_keeps_false_and_zero() {
    let record = r#"{"paid":false,"due":0}"#;
    let plain = merge("«paid» «due»", record, "").stdout;
    assert!(plain.ends_with(" 0"));
    merge("«paid | default('?')» «due | default('?')»", record, "").gives(&plain);
}

#[test]
fn a_misspelt_name_warns_and_fails_under_strict() {
    merge("«clas»", r#"{"class":"Car"}"#, "").gives("clas").says("did you mean `class`?");
    merge("«clas»", r#"{"class":"Car"}"#, "--strict").exits(1).prints("").says("did you mean `class`?");
}

#[test]
fn line_ends_stay_as_they_are() {
    for template in ["a\n", "a", "x\r\ny\nz\r\n"] {
        merge(template, "{}", "").gives(template);
    }
}

#[test]
fn a_line_of_tags_goes_with_all_of_its_crlf() {
    merge("{{#t}}\r\nx\r\n{{/t}}\r\n", r#"{"t":true}"#, "--dialect mustache").gives("x\r\n");
    merge("«if t»\r\nx\r\n«endif»\r\n", r#"{"t":true}"#, "--trim-tag-lines").gives("x\r\n");
}

#[test]
fn a_partial_within_a_line_is_not_indented() {
    let sandbox = with(&[("t.mustache", "To: {{>p}}"), ("p", "{{v}}"), ("d.json", r#"{"v":"a\nb"}"#)]);
    sandbox.run("render t.mustache d.json").gives("To: a\nb");
}

#[test]
fn only_html_is_escaped_as_html() {
    let sandbox =
        with(&[("a.h", "«t»"), ("a.html", "«t»"), ("a.mustache", "{{t}}"), ("d.json", r#"{"t":"List<u8>"}"#)]);
    sandbox.run("render a.h d.json").gives("List<u8>");
    sandbox.run("render a.html d.json").gives("List&lt;u8&gt;");
    sandbox.run("render a.mustache d.json").gives("List&lt;u8&gt;");
    sandbox.run("render a.mustache d.json --escape none").gives("List<u8>");
}

#[test]
fn names_that_differ_in_case_clash() {
    let sandbox = with(&[("t", "«k»"), ("d.csv", "k\nAb\nAB\n")]);
    for flag in ["", "--overwrite"] {
        sandbox
            .run(&format!("render t d.csv --output-each 'out/«k».txt' {flag}"))
            .exits(1)
            .says("record 1 and record 2");
        assert_eq!((sandbox.list("out"), sandbox.read("out/Ab.txt")), (vec!["Ab.txt".to_owned()], "Ab".to_owned()));
    }
}

#[test]
fn a_value_cannot_lead_out_of_the_folder() {
    let sandbox = with(&[("in/t", "x"), ("in/d.csv", "d,n\n,1\n../up,2\n")]);
    sandbox.sh("cd in && mergemill render t d.csv --output-each '«d»/a.txt' --on-error skip").exits(3).says("record 1");
    assert_eq!(sandbox.list(""), ["in/.._up/a.txt", "in/d.csv", "in/t", "people.csv"]);
}

#[test]
fn a_failed_job_leaves_the_old_file() {
    let sandbox = with(&[("t", DIVIDING), ("old.txt", "old")]);
    sandbox.run("render t people.csv -o old.txt").exits(1).says("old.txt is as it was");
    assert_eq!(sandbox.read("old.txt"), "old");
    assert_eq!(sandbox.list(""), ["old.txt", "people.csv", "t"]);
}

#[test]
fn a_failed_record_leaves_no_text() {
    let sandbox = with(&[("t", DIVIDING)]);
    sandbox.run("render t people.csv").exits(1).prints("Ada 1\n");
    sandbox.run("render t people.csv --on-error skip").exits(3).prints("Ada 1\nCy 1\n");
}

#[test]
fn an_open_block_merges_but_does_not_pass_a_check() {
    let sandbox = with(&[("t", "«if a»x"), ("d.json", r#"{"a":1}"#)]);
    sandbox.run("render t d.json").gives("x").says("t:1:1").says("`if` is never ended");
    sandbox.run("render t d.json --strict").exits(1).prints("");
    sandbox.run("check t d.json").exits(1);
    sandbox.run("check t").exits(1);
}

const ENDLESS_CALLS: &str = "«procedure p»«call p»«endprocedure»«call p»";

#[test]
fn endless_recursion_shows_its_chain() {
    let sandbox = with(&[("a", "«include a»"), ("b", "«include c»"), ("c", "\n«include b»"), ("p", ENDLESS_CALLS)]);
    insta::assert_snapshot!(sandbox.transcript(&["render a", "render b", "render p"]));
}

#[test]
fn endless_recursion_fails_on_a_small_stack() {
    let fail = || {
        let engine =
            Engine::builder().loader(Memory::from_iter([("a", "«include a»"), ("p", ENDLESS_CALLS)])).build()?;
        Ok::<_, mergemill::Error>((engine.load("a").unwrap_err(), engine.load("p")?.render(&()).unwrap_err()))
    };
    let (includes, calls) =
        std::thread::Builder::new().stack_size(256 << 10).spawn(fail).unwrap().join().unwrap().unwrap();
    assert_eq!((includes.kind(), calls.kind()), (ErrorKind::Include, ErrorKind::Limit));
    assert!(!calls.chain().is_empty());
}

#[test]
fn an_endless_loop_meets_the_default_step_limit() {
    merge("«loop i 1 2000000000 1»«endloop»", "{}", "").exits(1).says("`--max-steps`");
}
