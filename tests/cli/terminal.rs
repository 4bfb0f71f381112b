//! What only a terminal gets: colour and progress.

#![cfg(target_os = "linux")]

use crate::sandbox::{Sandbox, with};

/// All that a line shows on a terminal, which `script` supplies.
fn on_terminal(sandbox: &Sandbox, line: &str) -> String {
    sandbox.write("line", format!("stty cols 80 rows 24; {line}"));
    sandbox.sh("script -qec 'sh line' /dev/null").exits(0).stdout.clone()
}

#[test]
fn colour_needs_a_terminal_and_obeys_no_color() {
    let sandbox = with(&[("t", "«nope»")]);
    sandbox.run("render t").says("warning").never_says("\u{1b}");
    for line in ["mergemill render t", "mergemill --help"] {
        assert!(on_terminal(&sandbox, line).contains("\u{1b}["));
        assert!(!on_terminal(&sandbox, &format!("NO_COLOR=1 {line}")).contains('\u{1b}'));
    }
}

#[test]
fn the_summary_starts_its_own_line() {
    assert_eq!(on_terminal(&with(&[("t", "«id»")]), "mergemill render t people.csv"), "123\r\nmerged 3 records\r\n");
}

#[test]
fn a_long_job_shows_progress_on_a_terminal_only() {
    let sandbox = with(&[("t", "«id»")]);
    // The second record comes a second after the first was written, however slowly the command starts.
    let feed = "echo id,n; echo 1,1; until [ -s out ]; do sleep 0.1; done; sleep 1; echo 2,2";
    let line = |flags| format!("rm -f out; ({feed}) | mergemill render t - --format csv {flags} > out");
    let shown = on_terminal(&sandbox, &line(""));
    assert!(shown.matches("2 records").count() > 1 && shown.ends_with("\u{1b}[2Kmerged 2 records\r\n"), "{shown:?}");
    assert_eq!(on_terminal(&sandbox, &line("-q")), "");
    assert_eq!(sandbox.sh(&line("")).stderr, "merged 2 records\n");
}
