//! `mergemill compile`, and a bundle wherever a template is taken.

use crate::sandbox::{dialects, with};

#[test]
fn a_bundle_does_all_that_its_source_does_in_every_dialect() {
    for (dialect, tag) in dialects() {
        let name = format!("t.html.{dialect}");
        let text = format!("<p>{} {}\n", tag("first_name"), tag("shop"));
        let sandbox =
            with(&[(&name, &text), ("d.csv", "First Name,shop\nA&B,<\n"), ("d.json", r#"{"first_name":"<"}"#)]);
        sandbox.run(&format!("compile {name} -o bundle")).gives("");
        let each = format!("d.csv --overwrite --output-each 'out/{}'", tag("first_name"));
        let jobs = [
            "d.csv",
            "d.csv --escape none",
            "d.json",
            "d.json --strict",
            "d.json --set shop=1",
            "d.csv --max-output 3",
            &each,
        ];
        let runs = jobs.iter().flat_map(|job| ["render", "check"].map(|command| format!("{command} TEMPLATE {job}")));
        for run in runs.chain(["disassemble TEMPLATE".to_owned()]) {
            let [source, bundle] =
                [name.as_str(), "bundle"].map(|template| sandbox.run(&run.replace("TEMPLATE", template)));
            assert_eq!(
                (source.status, source.stdout, source.stderr),
                (bundle.status, bundle.stdout, bundle.stderr),
                "{run}"
            );
        }
    }
}

#[test]
fn a_folder_stands_for_its_templates_and_is_not_needed_again() {
    let sandbox = with(&[
        ("in/a.merge", "«First Name»«include parts/foot.txt»"),
        ("in/parts/foot.txt", "."),
        ("in/chosen", "«include «f»»"),
        ("in/.hidden", "«if»"),
        ("in/logo.png", "\0«if»"),
        ("other/b.mustache", "{{id}}"),
    ]);
    sandbox.run("compile in other/b.mustache -o all.mmb").gives("").says("compiled 4 templates");
    sandbox.sh("rm -r in other").exits(0);
    sandbox.run("render all.mmb people.csv --name a.merge").gives("Ada.Bo.Cy.");
    sandbox.run("render all.mmb people.csv --name b.mustache").gives("123");
    sandbox.run("render all.mmb --name chosen --set f=parts/foot.txt").gives(".");
    sandbox.run("render all.mmb").exits(2).says("`--name`: a.merge, b.mustache, chosen, parts/foot.txt");
    sandbox.run("render all.mmb --name z").exits(1).says("`--name`: a.merge");
}

#[test]
fn a_bundle_keeps_its_options_and_obeys_or_refuses_new_ones() {
    let sandbox = with(&[("t", "<if v>\n<v>[v]\n<endif>\n")]);
    sandbox.run("compile t -o t.mmb --delimiters '<' '>' --escape html --trim-tag-lines -q").gives("").is_silent();
    let run = |flags| sandbox.run(&format!("render t.mmb --set 'v=&' {flags}"));
    run("").gives("&amp;[v]\n");
    run("--escape none").gives("&[v]\n");
    run("--delimiters [ ]").gives("<if v>\n<v>&amp;\n<endif>\n");
    run("--dialect sts").exits(2).says("`--dialect`");
}

#[test]
fn compiling_gives_the_same_bytes_or_no_file() {
    let sandbox = with(&[("a/t", "«id»"), ("b/t", "«id»"), ("bad", "«if»")]);
    sandbox.sh("mergemill compile a -o 1.mmb && mergemill compile \"$PWD/b\" -o 2.mmb && cmp 1.mmb 2.mmb").exits(0);
    sandbox.run("compile a bad -o 1.mmb").exits(1).says("bad:1:");
    sandbox.run("compile a b -o 1.mmb").exits(1).says("would both be `t`");
    sandbox.sh("mergemill compile a -o - | cmp 1.mmb -").exits(0);
}

#[test]
fn a_damaged_bundle_is_never_taken_for_a_template() {
    let sandbox = with(&[("t", "«id»")]);
    sandbox.run("compile t -o t.mmb").exits(0);
    let whole = std::fs::read(sandbox.path("t.mmb")).unwrap();
    for length in [0, 3, 12, whole.len() - 1] {
        sandbox.write("cut.mmb", &whole[..length]);
        sandbox.run("render cut.mmb people.csv").exits(1).prints("").says("damaged");
    }
}
