//! Runs the shell examples of the README, the manual and `examples/`, each page in a fresh copy of that folder.
//!
//! In a `console` block, each line after `$ ` must show exactly the lines below it. Elsewhere, each line that
//! runs the command on a file in `examples/` must succeed. A block marked `text file=NAME` is saved under that name.

use std::fs;
use std::path::Path;

use crate::sandbox::{files_below, with};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The line as it would be with the command installed, unless it builds or installs something.
fn runnable(line: &str) -> Option<String> {
    let line = ["cargo run --release --", "cargo run -q --release --", "cargo run --"]
        .iter()
        .fold(line.to_owned(), |line, cargo| line.replace(&format!("{cargo} "), "mergemill "));
    let program = line.split(' ').next()?;
    ["mergemill", "cat", "ls", "head", "printf", "sed", "grep"].contains(&program).then_some(line)
}

/// Gives the number of lines that were run.
fn run_page(name: &Path) -> usize {
    let sandbox = with(&[]);
    let is_source = |path: &Path| !path.starts_with(Path::new(ROOT).join("examples/server/target"));
    for path in files_below(&Path::new(ROOT).join("examples")).iter().filter(|path| is_source(path)) {
        sandbox.write(path.strip_prefix(ROOT).unwrap().to_str().unwrap(), fs::read(path).unwrap());
    }
    let (page, mut count) = (fs::read_to_string(Path::new(ROOT).join(name)).unwrap(), 0);
    let mut folder = String::from(".");
    for block in page.split("```").skip(1).step_by(2) {
        if let Some((name, text)) = block.strip_prefix("text file=").and_then(|rest| rest.split_once('\n')) {
            sandbox.write(&format!("{folder}/{name}"), text);
        }
        let Some(block) = block.strip_prefix("console\n") else { continue };
        for step in format!("\n{}", block.replace("\\\n", "")).split("\n$ ").skip(1) {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            if let Some(next) = line.strip_prefix("cd ") {
                folder = format!("{folder}/{next}");
            } else if let Some(line) = runnable(line) {
                let ran = sandbox.sh(&format!("cd {folder} && {{ {line}\n}} 2>&1"));
                assert_eq!(ran.stdout.trim_end(), shown.trim_end(), "{}: {line}", name.display());
                count += 1;
            }
        }
    }
    let lines = page.replace("\\\n", "");
    let commands = lines.lines().filter_map(|line| runnable(line.trim_start()));
    for line in commands.filter(|line| line.contains(" examples/") && !line.contains('`')) {
        sandbox.sh(&line).exits(0);
        count += 1;
    }
    count
}

#[test]
fn the_readme_is_true() {
    assert!(run_page(Path::new("README.md")) > 0);
}

#[test]
fn the_examples_run() {
    assert!(run_page(Path::new("examples/README.md")) >= 4);
}

#[test]
fn the_manual_is_true() {
    let pages = files_below(&Path::new(ROOT).join("docs"));
    let lines = pages.iter().filter(|page| page.extension().is_some_and(|it| it == "md")).map(|page| run_page(page));
    assert!(lines.sum::<usize>() >= 10);
}

#[test]
fn the_manual_names_every_flag() {
    let (sandbox, page) = (with(&[]), fs::read_to_string(Path::new(ROOT).join("docs/command-line.md")).unwrap());
    for command in ["render", "fill", "compile"] {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let flags = help.split(|c: char| !c.is_ascii_lowercase() && c != '-').filter(|word| word.starts_with("--"));
        flags.for_each(|flag| assert!(page.contains(flag), "{flag}"));
    }
}
