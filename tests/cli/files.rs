//! `--output-each`.

use std::fs::{self, File};
use std::time::SystemTime;

use crate::sandbox::{dialects, with};

#[test]
fn the_pattern_is_in_the_dialect_and_makes_its_folders() {
    for (dialect, tag) in dialects() {
        let sandbox = with(&[("t", &format!("Hi {}\n", tag("first_name")))]);
        let pattern = format!("{}/a/{}.txt", tag("id"), tag("first_name"));
        for prefix in ["", "out/"] {
            let ran =
                sandbox.run(&format!("render t people.csv --dialect {dialect} --output-each '{prefix}{pattern}'"));
            ran.gives("").says("merged 3 records into 3 files");
            assert_eq!(sandbox.read(&format!("{prefix}2/a/Bo.txt")), "Hi Bo\n");
        }
        assert_eq!(sandbox.list("out"), ["1/a/Ada.txt", "2/a/Bo.txt", "3/a/Cy.txt"]);
    }
}

#[test]
fn the_pattern_has_the_delimiters_of_the_template() {
    let sandbox = with(&[("braces", "{{id}}"), ("t.motemplate", "<$id$>"), ("t", "<id>")]);
    sandbox.run("render braces people.csv --output-each 'out/a{{id}}' --head 1").exits(0);
    sandbox.run("render t.motemplate people.csv --output-each 'out/b<$id$>' --head 1").exits(0);
    sandbox.run("render t people.csv --delimiters '<' '>' --output-each 'out/c<id>' --head 1").exits(0);
    assert_eq!(sandbox.list("out"), ["a1", "b1", "c1"]);
    sandbox.run("render braces people.csv --output-each 'out/«id»'").exits(1).says("such as `{{id}}`");
}

#[test]
fn a_value_is_made_safe_however_it_is_printed() {
    let data = r#"{"v":"../a\\b:*?\"<>|\n\u0000 é&'."}"#;
    let raw = [("merge", "«v | raw»"), ("merge", "«copy «v»»"), ("mustache", "{{{v}}}"), ("mustache", "{{&v}}")];
    for (dialect, tag) in
        dialects().map(|(name, tag)| (name, tag("v"))).chain(raw.map(|(name, tag)| (name, tag.into())))
    {
        let sandbox = with(&[("t.html", "x"), ("d.json", data)]);
        sandbox.run(&format!("render t.html d.json --dialect {dialect} --output-each 'out/{tag}txt'")).exits(0);
        assert_eq!(sandbox.list("out"), [".._a_b_________ é&'.txt"], "{tag}");
    }
}

#[test]
fn a_part_that_is_empty_or_dots_fails_its_record() {
    let sandbox = with(&[("t", "x"), ("d.csv", &format!("v,n\n,1\n.,2\n..,3\n{},4\n...,5\n", "long".repeat(99)))]);
    for (pattern, file) in [("a/«v»", "a/..."), ("b/«v»/f", "b/.../f")] {
        sandbox
            .run(&format!("render t d.csv --output-each 'out/{pattern}' --on-error skip"))
            .exits(3)
            .says("skipped 4");
        assert_eq!(sandbox.read(&format!("out/{file}")), "x");
    }
    assert_eq!(sandbox.list("out").len(), 2);
}

#[test]
fn the_fixed_folder_may_be_anywhere() {
    let sandbox = with(&[("in/t", "x")]);
    sandbox.sh("cd in && mergemill render t ../people.csv --head 1 --output-each './../up/«id»'").exits(0);
    sandbox.run("render in/t people.csv --head 1 --output-each \"$PWD/up//a«id»\"").exits(0);
    assert_eq!(sandbox.list("up"), ["1", "a1"]);
}

#[test]
fn an_sts_problem_is_no_file_name() {
    let sandbox = with(&[("t.sts", "x")]);
    sandbox.run("render t.sts people.csv --output-each 'out/%«nope»'").exits(1).says("undefined key");
    assert_eq!(sandbox.list("out"), [""; 0]);
}

#[test]
fn an_old_file_is_replaced_only_on_request_and_only_if_it_changes() {
    let sandbox = with(&[("t", "«id»"), ("out/2", "old"), ("out/3", "3")]);
    sandbox.run("render t people.csv --output-each 'out/«id»'").exits(1).says("`--overwrite`").says("`--skip 1`");
    assert_eq!(sandbox.read("out/2"), "old");

    File::open(sandbox.path("out/3")).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    sandbox.run("render t people.csv --output-each 'out/«id»' --overwrite --output-format text").exits(0);
    assert_eq!(sandbox.read("out/2"), "2");
    assert_eq!(fs::metadata(sandbox.path("out/3")).unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);
    assert_eq!(sandbox.list("out"), ["1", "2", "3"]);
}

#[test]
fn names_clash_across_normal_forms() {
    let sandbox = with(&[("t", "x"), ("d.csv", "v\nÉ\nb\ne\u{301}\n")]);
    sandbox.run("render t d.csv --output-each 'out/«v»'").exits(1).says("record 1 and record 3");
}

#[test]
fn a_merge_with_no_text_has_no_file() {
    let sandbox = with(&[("omit", "«if id == 2»«omit»«endif»"), ("next", "«id»«if id == 1»«next»«endif»")]);
    sandbox.run("render omit people.csv --output-each 'out/omit«id»'").exits(0);
    sandbox.run("render next people.csv --output-each 'out/next«id»'").exits(0).says("3 records into 2 files");
    assert_eq!(sandbox.list("out"), ["next2", "next3", "omit1", "omit3"]);
}
