//! `mergemill check`.

use crate::sandbox::{DIVIDING, dialects, with};

#[test]
fn the_report_lists_names_columns_and_threads() {
    let letter = "«first_name» «nick ?? 'friend'» «shop»«if vip»!«endif»\n";
    let sandbox = with(&[("letter.merge", letter), ("labels.merge", "«id»\n«next»«id»\n")]);
    insta::assert_snapshot!(sandbox.transcript(&[
        "check letter.merge",
        "check letter.merge people.csv --set shop=X",
        "check labels.merge people.csv -q",
    ]));
}

#[test]
fn a_printed_name_must_be_in_every_record_in_every_dialect() {
    for (dialect, tag) in dialects() {
        let sandbox = with(&[
            ("good", &format!("a {}", tag("id"))),
            ("bad", &format!("a {}", tag("shore"))),
            ("some.jsonl", "{\"id\":1}\n{}\n"),
            ("head.csv", "id,share\n"),
        ]);
        let check = |arguments| sandbox.run(&format!("check {arguments} --dialect {dialect}"));
        check("bad").exits(0);
        check("good people.csv").exits(0).lists("column 1, `id`");
        check("good - < people.csv").exits(0).lists("would merge 3 records");
        check("bad people.csv").exits(1).lists("MISSING; did you mean `share`?");
        check("bad head.csv").exits(1);
        check("good head.csv").exits(0);
        check("good some.jsonl").exits(1);
    }
}

#[test]
fn a_name_in_a_branch_not_taken_is_held_against_the_header() {
    with(&[("t", "«if id == 9»«nope»«endif»")]).run("check t people.csv").exits(1).lists("MISSING");
    let sandbox =
        with(&[("a.mustache", "{{#v}}{{nope}}{{/v}}"), ("b.mustache", "{{#w}}{{w}}{{/w}}"), ("d.csv", "n,v\n1,\n")]);
    sandbox.run("check a.mustache d.csv").exits(1).lists("MISSING");
    sandbox.run("check b.mustache d.csv").exits(0);
}

#[test]
fn a_list_of_no_records_lacks_nothing() {
    with(&[("t", "«id»"), ("d.json", "[]")]).run("check t d.json").exits(0).lists("would merge 0 records");
}

#[test]
fn a_key_that_only_a_late_record_has_is_found() {
    let data = "{\"kind\":0}\n".repeat(5000) + "{\"kind\":1,\"extra\":2}\n";
    with(&[("t", "«if kind»«extra»«endif»"), ("d.jsonl", &data)]).run("check t d.jsonl").exits(0).lists("key `extra`");
}

#[test]
fn a_misspelt_step_fails() {
    let sandbox = with(&[("d.json", r#"{"buyer":{"name":"A"},"lines":[{"price":1}]}"#)]);
    for (name, text, near) in [
        ("t", "«buyer.nmae»", "name"),
        ("t", "«foreach line in lines»«line.prise»«endforeach»", "price"),
        ("t.mustache", "{{#lines}}{{prise}}{{/lines}}", "price"),
    ] {
        sandbox.write(name, text);
        sandbox.run(&format!("check {name} d.json")).exits(1).lists("MISSING").says(&format!("did you mean `{near}`?"));
        sandbox.write(name, text.replace("nmae", "name").replace("prise", "price"));
        sandbox.run(&format!("check {name} d.json")).exits(0);
    }
}

#[test]
fn what_is_left_open_fails_in_every_dialect_with_blocks() {
    for (name, text) in [
        ("t.merge", "«foreach a b»"),
        ("t.merge", "a «b"),
        ("t.sts", "%IF a\n"),
        ("t.sts", "a %«b\n"),
        ("t.mustache", "{{#a}}"),
        ("t.tipi", "{{#a}}"),
    ] {
        with(&[(name, text)]).run(&format!("check {name}")).exits(1);
    }
}

#[test]
fn the_status_is_that_of_the_job_and_nothing_is_written() {
    let sandbox =
        with(&[("t", DIVIDING), ("endless", "«while 1»«endwhile»"), ("bad.jsonl", "{\"id\":1}\n{\n"), ("id", "«id»")]);
    sandbox.run("check t people.csv").exits(1).says("record 2");
    sandbox.run("check t people.csv --head 1 -o out").exits(0);
    sandbox.run("check t people.csv --head 1 -o people.csv").exits(1);
    sandbox.run("check t people.csv --on-error skip --rejects bad.csv").exits(3).lists("skipped 1");
    sandbox.run("check id bad.jsonl").exits(1).says("record 2");
    sandbox.run("check endless --max-steps 99").exits(1);
    assert_eq!(sandbox.list(""), ["bad.jsonl", "endless", "id", "people.csv", "t"]);
}

#[test]
fn file_names_are_tried_too() {
    let sandbox = with(&[("t", "«first_name»"), ("old/2", "")]);
    let check = |flags| sandbox.run(&format!("check t people.csv --output-each {flags}"));
    check("'out/«id»'").exits(0).lists("unused: share\n");
    check("'out/«id % 2»'").exits(1).says("record 1 and record 3");
    check("'old/«id»'").exits(1).says("already exists");
    check("'old/«id»' --overwrite").exits(0);
    assert_eq!((sandbox.list("").len(), sandbox.read("old/2")), (3, String::new()));
}
