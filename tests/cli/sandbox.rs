//! A folder of its own for each test, and a shell in it that finds the command.

use std::path::{Path, PathBuf};
use std::process;
use std::time::Duration;
use std::{env, fs};

use tempfile::TempDir;

/// Only a hang takes this long, however busy the machine is.
pub const PATIENCE: Duration = Duration::from_secs(180);

pub const PEOPLE: &str = "id,First Name,share\n1,Ada,3\n2,Bo,0\n3,Cy,2\n";
/// Fails for the second of [`PEOPLE`].
pub const DIVIDING: &str = "«first_name» «7 % share»\n";

/// For each dialect: its name, and the tag that prints `NAME`.
const TAGS: [(&str, &str); 6] = [
    ("merge", "«NAME»"),
    ("sts", "%«NAME»"),
    ("fillin", "${NAME}"),
    ("personify", "[NAME]"),
    ("tipi", "{{NAME}}"),
    ("mustache", "{{NAME}}"),
];

/// Each dialect, and a function that spells a name's tag in it.
pub fn dialects() -> impl Iterator<Item = (&'static str, impl Fn(&str) -> String)> {
    TAGS.into_iter().map(|(dialect, tag)| {
        let spell = move |name: &str| match dialect {
            "personify" => tag.replace("NAME", &name.to_uppercase()),
            _ => tag.replace("NAME", name),
        };
        (dialect, spell)
    })
}

pub struct Sandbox(TempDir);

/// A sandbox that holds these files, and [`PEOPLE`] as `people.csv`.
pub fn with(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox(tempfile::tempdir().unwrap());
    sandbox.write("people.csv", PEOPLE);
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    sandbox
}

impl Sandbox {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The files in a folder and below it, hidden ones too, in order.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let root = self.path(folder);
        let name = |path: &PathBuf| path.strip_prefix(&root).unwrap().to_str().unwrap().to_owned();
        files_below(&root).iter().map(name).collect()
    }

    pub fn shell(&self, line: &str) -> process::Command {
        let binaries = assert_cmd::cargo::cargo_bin!("mergemill").parent().unwrap();
        let mut shell = process::Command::new("sh");
        shell.args(["-c", line]).current_dir(self.0.path());
        shell.env("PATH", format!("{}:{}", binaries.display(), env::var("PATH").unwrap())).env("TERM", "xterm");
        for name in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "COLUMNS", "CI"] {
            shell.env_remove(name);
        }
        shell
    }

    /// Runs a line of shell.
    pub fn sh(&self, line: &str) -> Ran {
        let output = assert_cmd::Command::from_std(self.shell(line)).timeout(PATIENCE).output().unwrap();
        Ran::of(line, output)
    }

    /// Runs the command with these arguments, which the shell splits.
    pub fn run(&self, arguments: &str) -> Ran {
        self.sh(&format!("mergemill {arguments}"))
    }

    /// What a user sees of several runs, for a snapshot.
    pub fn transcript(&self, runs: &[&str]) -> String {
        let show = |arguments: &&str| {
            let Ran { status, stdout, .. } = self.run(&format!("{arguments} 2>&1"));
            format!("$ mergemill {arguments}\n{stdout}[exit {}]\n", status.unwrap())
        };
        runs.iter().map(show).collect::<Vec<_>>().join("\n")
    }
}

pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

#[derive(Debug)]
pub struct Ran {
    line: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(line: &str, output: process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            line: line.into(),
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "{}\n{}{}", self.line, self.stdout, self.stderr);
        self
    }

    /// Succeeded, with exactly this on standard output.
    #[track_caller]
    pub fn gives(&self, stdout: &str) -> &Self {
        self.exits(0).prints(stdout)
    }

    #[track_caller]
    pub fn prints(&self, stdout: &str) -> &Self {
        assert_eq!(self.stdout, stdout, "{}\n{}", self.line, self.stderr);
        self
    }

    /// Has this on standard output, among the rest.
    #[track_caller]
    pub fn lists(&self, part: &str) -> &Self {
        assert!(self.stdout.contains(part), "{}: no {part:?} in\n{}", self.line, self.stdout);
        self
    }

    /// Has this on standard error.
    #[track_caller]
    pub fn says(&self, part: &str) -> &Self {
        assert!(self.stderr.contains(part), "{}: no {part:?} in\n{}", self.line, self.stderr);
        self
    }

    #[track_caller]
    pub fn never_says(&self, part: &str) -> &Self {
        assert!(!self.stderr.contains(part), "{}: {part:?} in\n{}", self.line, self.stderr);
        self
    }

    #[track_caller]
    pub fn is_silent(&self) -> &Self {
        assert_eq!(self.stderr, "", "{}", self.line);
        self
    }
}
