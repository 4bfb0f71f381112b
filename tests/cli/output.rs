//! Standard output, `--output`, and the records that fail.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::sandbox::{DIVIDING, PEOPLE, with};

#[test]
fn texts_come_with_nothing_added() {
    let sandbox = with(&[("t", "«id»")]);
    assert_eq!(sandbox.run("render t people.csv").gives("123").stderr, "merged 3 records\n");
    sandbox.run("render t people.csv -q -o -").gives("123").is_silent();
    sandbox.run("render t people.csv --output out").gives("").says("merged 3 records into out");
    assert_eq!(sandbox.read("out"), "123");
}

#[test]
fn a_replaced_file_keeps_its_link_and_permissions() {
    let sandbox = with(&[("t", "«id»"), ("real", "old")]);
    fs::set_permissions(sandbox.path("real"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("real", sandbox.path("link")).unwrap();
    sandbox.run("render t people.csv -o link").gives("");
    assert_eq!(sandbox.read("real"), "123");
    assert_eq!(fs::metadata(sandbox.path("real")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_pipe_is_written_to_and_not_replaced() {
    let line = "mkfifo pipe && { mergemill render t people.csv -o pipe & cat pipe; wait $!; } && test -p pipe";
    with(&[("t", "«id»")]).sh(line).gives("123");
}

#[test]
fn no_output_destroys_an_input() {
    let sandbox = with(&[("t", "«include foot»"), ("foot", "x"), ("g.json", "{}")]);
    for output in ["-o people.csv", "-o ./t", "-o foot", "-o g.json", "--rejects people.csv", ">> people.csv"] {
        sandbox.run(&format!("render t people.csv --globals g.json {output}")).exits(1).says("which is an input");
    }
    sandbox.run("render t - -o people.csv < people.csv").exits(1).says("which is an input");
    sandbox.run("render t people.csv --output-each people.csv --overwrite").exits(1).says("which is an input");
    assert_eq!(sandbox.read("people.csv"), PEOPLE);
}

#[test]
fn between_stands_only_between_texts() {
    let sandbox = with(&[("t", "«id»"), ("omitting", "«if id == 1»«omit»«endif»«id»"), ("dividing", DIVIDING)]);
    sandbox.run(r"render t people.csv --between '\n\t\f'").gives("1\n\t\x0c2\n\t\x0c3");
    sandbox.run("render omitting people.csv --between --").gives("2--3");
    sandbox.run("render dividing people.csv --between + --on-error skip").exits(3).prints("Ada 1\n+Cy 1\n");
    sandbox.run("render dividing people.csv --between +").exits(1).prints("Ada 1\n");
}

#[test]
fn json_lines_name_the_last_record_of_each_merge() {
    let sandbox =
        with(&[("next", "«id»«if id == 1»«next»«id»«endif»"), ("omit", "«if id != 2»«omit»«endif»\"\\\u{1}é\n")]);
    let run = |template| sandbox.run(&format!("render {template} people.csv --output-format jsonl"));
    run("next").gives("{\"record\":2,\"text\":\"12\"}\n{\"record\":3,\"text\":\"3\"}\n");
    run("omit").gives("{\"record\":2,\"text\":\"\\\"\\\\\\u0001é\\n\"}\n").says("merged 1 record, omitted 2");
}

#[test]
fn sts_problems_are_listed_and_give_status_3() {
    let ran = with(&[("t.sts", "a %«nope»\n")]).run("render t.sts people.csv --head 1 --output-format jsonl");
    ran.exits(3).lists(r#","problems":["undefined key: `nope`"]}"#).says("1 problem");
}

#[test]
fn rejects_can_be_mended_and_run_again() {
    let json = "{\"first_name\":\"Bo\",\"share\":0}";
    for (name, text) in [
        ("d.csv", "first_name;share\nAda;3\nBo;0\n".to_owned()),
        ("d.jsonl", format!("{{\"first_name\":\"Ada\",\"share\":3}}\n{json}\n")),
        ("d.json", format!("[{{\"first_name\":\"Ada\",\"share\":3}},{json}]")),
        ("d.yaml", "- {first_name: Ada, share: 3}\n- {first_name: Bo, share: 0}\n".to_owned()),
    ] {
        let (sandbox, rejects) = (with(&[("t", DIVIDING), (name, &text)]), format!("bad-{name}"));
        let ran = sandbox.run(&format!("render t {name} --on-error skip --rejects {rejects}"));
        ran.exits(3).prints("Ada 1\n").says(&format!("skipped 1 (saved in {rejects})"));
        sandbox.write(&rejects, sandbox.read(&rejects).replace('0', "5"));
        sandbox.run(&format!("render t {rejects}")).gives("Bo 2\n");
    }
}

#[test]
fn rejects_alone_do_not_change_the_default() {
    let sandbox = with(&[("t", DIVIDING)]);
    sandbox.run("render t people.csv --rejects bad.csv").exits(1).prints("Ada 1\n").says("`--on-error skip`");
    assert_eq!(sandbox.list(""), ["people.csv", "t"]);
}

#[test]
fn quiet_hides_warnings_but_not_errors() {
    let sandbox = with(&[("t", "«nope»"), ("dividing", DIVIDING)]);
    sandbox.run("render t people.csv --quiet").exits(0).is_silent();
    sandbox.run("render dividing people.csv -q").exits(1).says("divide by zero").says("`--skip 1`");
}

#[test]
fn nothing_depends_on_the_threads() {
    let rows: String = (1..=30_000).map(|id| format!("{id},n{id},{}\n", id % 1000)).collect();
    let sandbox = with(&[("t", &format!("«nope»{DIVIDING}")), ("d.csv", &format!("id,first_name,share\n{rows}"))]);
    let run = |threads| {
        let ran =
            sandbox.run(&format!("render t d.csv --on-error skip --rejects bad.csv --between , --threads {threads}"));
        ran.exits(3).says("merged 29,970 records, skipped 30");
        (ran.stdout, ran.stderr, sandbox.read("bad.csv"))
    };
    assert!([2, 8].map(run) == [run(1), run(1)]);
}

#[test]
fn an_error_names_both_places() {
    let sandbox =
        with(&[("letter.merge", "Hello,\n«include line.txt»"), ("line.txt", DIVIDING), ("bad.merge", "«id | mony»")]);
    insta::assert_snapshot!(sandbox.transcript(&[
        "render letter.merge people.csv",
        "render letter.merge people.csv --on-error skip --rejects bad.csv -o out.txt",
        "render bad.merge people.csv",
        "render letter.merge people.csv -o nowhere/out.txt",
    ]));
}
