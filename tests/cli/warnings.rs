//! Warnings leave the output alone, and are failures under `--strict`.

use crate::sandbox::with;

const DATA: &str = "name,date,paid,zero,street\nAda,2024-01-31,no,0,12 Elm St\nBo,2024-02-01,no,0,3 Oak St\n";

#[test]
fn each_kind_is_given_once_and_fails_under_strict() {
    let mut transcript = String::new();
    for (name, text) in [
        ("t.merge", "«if nmae»«endif»"),
        ("t.merge", "«\"nowhere\"»"),
        ("t.merge", "«if paid»«endif»"),
        ("t.mustache", "{{#zero}}{{/zero}}"),
        ("t.merge", "«street + 1»"),
        ("t.merge", "«if name»«else if zero»«endif»"),
        ("t.merge", "«comment»«if 0»«date»«endif»"),
        ("t.personify", "[NMAE]"),
        ("t.fillin", "$name $ "),
        ("t.html", "<script>«name»</script>"),
    ] {
        let sandbox = with(&[(name, text), ("d.csv", DATA)]);
        transcript += &sandbox.transcript(&[&format!("render {name} d.csv -o out")]);
        sandbox.run(&format!("render {name} d.csv --strict")).exits(1).prints("");
        sandbox.run(&format!("check {name} d.csv")).says("warning");
    }
    insta::assert_snapshot!(transcript);
}

#[test]
fn fifty_places_are_shown_and_the_rest_counted() {
    let text: String = (0..60).map(|number| format!("«missing{number}»\n")).collect();
    let ran = with(&[("t", &text)]).run("render t people.csv");
    ran.exits(0).says("10 more places").says("60 warnings");
    assert_eq!(ran.stderr.matches("3 times, first in record 1").count(), 50);
}

#[test]
fn data_cannot_steer_the_terminal() {
    let sandbox =
        with(&[("t", "«v | money»"), ("d.csv", "v\n\u{1b}[2Jx\n"), ("wide.csv", "v,\u{1b}[2J\n1,2,\u{1b}[2J\n")]);
    sandbox.run("render t d.csv").exits(1).never_says("\u{1b}");
    assert!(!sandbox.run("check t wide.csv").exits(1).never_says("\u{1b}").stdout.contains('\u{1b}'));
}

#[test]
fn a_long_line_is_cut_but_keeps_its_column() {
    let ran = with(&[("t", &format!("{}«nope»{}", "é".repeat(9000), "z".repeat(9000)))]).run("render t");
    assert!(ran.says("t:1:9002").stderr.len() < 2000);
}
