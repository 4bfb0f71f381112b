//! Whole commands: building them, checking their output, and timing them in turns.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Instant;

use crate::contest::median;

/// The command as users build it, with all its features.
static MERGEMILL: LazyLock<PathBuf> = LazyLock::new(|| build("..", &["--bin", "mergemill"]).join("mergemill"));
static OURS: LazyLock<PathBuf> = LazyLock::new(|| build(".", &["--bin", "baseline", "--bin", "empty"]));

fn build(package: &str, targets: &[&str]) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(package);
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(&folder).args(["build", "--quiet", "--release", "--target-dir", "target"]).args(targets);
    assert!(cargo.status().expect("cargo").success());
    folder.join("target/release")
}

/// A command line that can be run many times.
#[derive(Clone)]
pub struct Process(Vec<OsString>);

impl Process {
    pub fn render(template: impl Into<OsString>, data: impl Into<OsString>) -> Self {
        Self(vec![MERGEMILL.clone().into(), "render".into(), "--quiet".into(), template.into(), data.into()])
    }

    /// Another binary of this package.
    pub fn peer(name: &str) -> Self {
        Self(vec![OURS.join(name).into()])
    }

    pub fn arg(mut self, argument: impl Into<OsString>) -> Self {
        self.0.push(argument.into());
        self
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.0[0]);
        command.args(&self.0[1..]).stdin(Stdio::null()).stdout(Stdio::null());
        command
    }

    /// The length and checksum of what it writes.
    pub fn digest(&self) -> (usize, u32) {
        let mut child = self.command().stdout(Stdio::piped()).spawn().expect("a process");
        let (mut stdout, mut block) = (child.stdout.take().expect("a pipe"), vec![0; 1 << 16]);
        let (mut length, mut checksum) = (0, crc32fast::Hasher::new());
        while let read @ 1.. = stdout.read(&mut block).expect("a read") {
            length += read;
            checksum.update(&block[..read]);
        }
        assert!(child.wait().expect("a status").success());
        (length, checksum.finalize())
    }

    pub fn milliseconds(&self) -> f64 {
        let start = Instant::now();
        assert!(self.command().status().expect("a process").success());
        start.elapsed().as_secs_f64() * 1e3
    }

    /// By GNU `time`. A child of this process would be charged with this process's memory.
    pub fn peak_megabytes(&self) -> f64 {
        let timed =
            Command::new("time").args(["-f", "%M"]).args(&self.0).stdout(Stdio::null()).output().expect("GNU time");
        String::from_utf8_lossy(&timed.stderr).trim().parse::<f64>().expect("kilobytes") / 1000.0
    }
}

/// The median of each measure, over rounds in which they take turns.
pub fn in_turns<const N: usize>(rounds: usize, measures: [&dyn Fn() -> f64; N]) -> [f64; N] {
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..rounds {
        samples.iter_mut().zip(measures).for_each(|(samples, measure)| samples.push(measure()));
    }
    samples.map(median)
}
