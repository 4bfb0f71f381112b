//! `mergemill fill`.

use crate::sandbox::with;

#[test]
fn the_format_that_comes_in_goes_out() {
    let sandbox = with(&[("c.json", r#"{"a":"$n"}"#), ("c.toml", "a = '$n'"), ("c.yaml", "a: $n"), ("d.yaml", "n: 5")]);
    for (container, filled) in [("c.json", "{\n  \"a\": 5\n}\n"), ("c.toml", "a = 5\n"), ("c.yaml", "a: 5\n")] {
        sandbox.run(&format!("fill {container} d.yaml")).gives(filled).is_silent();
        sandbox.run(&format!("fill - d.yaml -o - < {container}")).gives(filled);
    }
}

#[test]
fn a_list_is_one_value_and_no_data_means_the_container() {
    let sandbox = with(&[("c.yaml", "a: ${1}"), ("d.json", "[1,2]"), ("own.yaml", "a: 1\nb: x@a")]);
    sandbox.run("fill c.yaml d.json").gives("a: 2\n");
    sandbox.run("fill own.yaml --syntax activator=@ -o out").gives("");
    assert_eq!(sandbox.read("out"), "a: 1\nb: x1\n");
}

#[test]
fn values_can_be_inert() {
    let sandbox = with(&[("c.toml", "a = '$x'"), ("d.json", r#"{"x":"$y","y":"z"}"#)]);
    sandbox.run("fill c.toml d.json").gives("a = \"z\"\n");
    sandbox.run("fill c.toml d.json --inert-values").gives("a = \"$y\"\n");
}

#[test]
fn a_failure_names_the_string_and_writes_nothing() {
    let sandbox = with(&[("c.yaml", "a:\n  b: $nope"), ("out", "old")]);
    insta::assert_snapshot!(sandbox.transcript(&["fill c.yaml -o out", "fill people.csv"]));
    assert_eq!(sandbox.read("out"), "old");
}

#[test]
fn a_shielded_reference_is_a_warning() {
    let sandbox = with(&[("c.toml", "a = 'x'\nb = '$a: 5 $ each'\nc = '5 $ for $a'")]);
    let filled = "a = \"x\"\nb = \"$a: 5 $ each\"\nc = \"5 $ for x\"\n";
    sandbox.run("fill c.toml").gives(filled).says("`$a` is not filled").says("`/b`").never_says("`/c`");
    sandbox.run("fill c.toml -q").gives(filled).is_silent();
    sandbox.run("fill c.toml --strict").exits(1).prints("");
}
