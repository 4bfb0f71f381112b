//! The workloads' files, and the data that is generated for them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::de::DeserializeOwned;

/// How many different records a contest cycles through.
const RECORDS: usize = 1000;

pub fn workload(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads").join(name)
}

pub fn source(name: &str) -> String {
    fs::read_to_string(workload(name)).expect("a workload's file")
}

/// A path for something generated, which git ignores.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/data");
    fs::create_dir_all(&folder).expect("a folder for data");
    folder.join(name)
}

/// The file that `generate.py KIND COUNT` writes, made on first use.
pub fn generated(kind: &str, count: usize) -> PathBuf {
    let (stem, extension) = kind.split_once('-').expect("a kind such as letter-csv");
    let path = scratch(&format!("{stem}-{count}.{extension}"));
    if !path.exists() {
        let partial = path.with_extension("partial");
        let mut python = Command::new("python3");
        python
            .arg(workload("generate.py"))
            .args([kind, &count.to_string()])
            .stdout(File::create(&partial).expect("a file"));
        assert!(python.status().expect("python3").success());
        fs::rename(partial, &path).expect("a rename");
    }
    path
}

pub fn records<T: DeserializeOwned>(kind: &str) -> Vec<T> {
    let lines = fs::read_to_string(generated(kind, RECORDS)).expect("generated data");
    lines.lines().map(|line| serde_json::from_str(line).expect("a record")).collect()
}
