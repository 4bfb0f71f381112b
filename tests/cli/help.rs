//! `--help`, wrong command lines, completions and listings.

use crate::sandbox::with;

#[test]
fn help() {
    let commands = ["", "render ", "fill ", "compile ", "disassemble ", "completions "].map(|it| format!("{it}--help"));
    insta::assert_snapshot!(with(&[]).transcript(&commands.each_ref().map(String::as_str)));
}

#[test]
fn a_wrong_command_line_gives_status_2() {
    let sandbox = with(&[("t", "x")]);
    for arguments in [
        "",
        "mrege t",
        "render",
        "render t --colour",
        "render t --dialect jinja",
        "render t --escape xml",
        "render t --format pdf",
        "render t --delimiters a",
        "render t --delimiters '' b",
        "render t --threads 0",
        "render t --skip -1",
        "render t --max-output lots",
        "render t --separator ab",
        "render t people.csv --encoding klingon",
        "render t --header-row 1 --no-header",
        "render t - -",
        "render t --name t",
        "render t -o a --output-each b",
        "render t --output-each out/",
        "render t --output-each b --output-format jsonl",
        "render t --between a --output-format jsonl",
        "render t -o a --rejects ./a",
        "render t --rejects -",
        "compile t",
        "fill - -",
        "completions dos",
    ] {
        assert_ne!(sandbox.run(arguments).exits(2).prints("").stderr, "");
    }
    assert_eq!(sandbox.list(""), ["people.csv", "t"]);
}

#[test]
fn completions_know_the_flags() {
    let sandbox = with(&[]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        sandbox.run(&format!("completions {shell}")).exits(0).lists("output-each").is_silent();
    }
    let complete = r#". ./script; COMP_WORDS=(mergemill render --dialect mu); COMP_CWORD=3
        _mergemill mergemill mu --dialect; echo "${COMPREPLY[@]}""#;
    sandbox.write("complete", complete);
    sandbox.sh("mergemill completions bash > script && bash complete").gives("mustache\n");
}

#[test]
fn a_listing_shows_bytecode_beside_its_lines() {
    let sandbox = with(&[("t.merge", "Dear «name»,\n«if due > 0»Pay «due | money».«endif»\n")]);
    insta::assert_snapshot!(sandbox.transcript(&["disassemble t.merge"]));
}
