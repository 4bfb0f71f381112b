//! A case: what goes in, and what must come out.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use mergemill::{Engine, EngineBuilder, Memory};
use regex_lite::Regex;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::functions;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Case {
    pub name: String,
    pub dialect: String,
    pub template: String,
    pub files: BTreeMap<String, String>,
    records: Option<Vec<Value>>,
    delimiters: Option<(String, String)>,
    syntax: BTreeMap<String, String>,
    globals: Option<Value>,
    pub needs: Option<String>,
    expect: Option<Vec<String>>,
    expect_regex: Option<Vec<String>>,
    error: bool,
    problems: Option<usize>,
}

/// One text for each record, and the count of problems.
pub type Merged = (Vec<String>, usize);

impl Case {
    pub fn records(&self) -> Vec<Value> {
        let mut records = self.records.clone().unwrap_or_else(|| vec![json!({})]);
        // The specification has its lambdas in the data. Here they are the host's functions.
        if self.dialect == "mustache" && self.needs.is_some() {
            records[0].as_object_mut().unwrap().remove("lambda");
        }
        records
    }

    /// An engine with all that no bundle holds: functions and globals.
    pub fn host(&self) -> EngineBuilder {
        let builder = Engine::builder().on_debug(|_| {}).globals(self.globals.as_ref().unwrap_or(&json!({})));
        if self.needs.is_some() { functions::add(builder, self) } else { builder }
    }

    /// The same, with the case's options and files.
    pub fn engine(&self) -> EngineBuilder {
        let mut builder = self.host().dialect(self.dialect.parse().unwrap()).loader(Memory::from_iter(&self.files));
        if let Some((open, close)) = &self.delimiters {
            builder = builder.delimiters(open, close);
        }
        self.syntax.iter().fold(builder, |builder, (role, characters)| builder.syntax(role, characters))
    }

    pub fn judge(&self, outcome: Result<Merged, String>) -> Result<(), String> {
        let (texts, problems) = match outcome {
            Err(error) if self.error && !error.is_empty() => return Ok(()),
            Err(error) => return Err(format!("failed: {error}")),
            Ok((texts, _)) if self.error => return Err(format!("wanted an error, got {texts:?}")),
            Ok(merged) => merged,
        };
        if self.problems.is_some_and(|wanted| wanted != problems) {
            return Err(format!("wanted {:?} problems, got {problems}", self.problems));
        }
        let (wanted, is_right) = match (&self.expect, &self.expect_regex) {
            (Some(wanted), _) => (wanted, *wanted == texts),
            (_, Some(wanted)) => {
                (wanted, wanted.len() == texts.len() && wanted.iter().zip(&texts).all(|(it, text)| fits(it, text)))
            }
            _ => return Err("the case expects nothing".into()),
        };
        if is_right { Ok(()) } else { Err(format!("wanted {wanted:?}, got {texts:?}")) }
    }
}

pub fn read(dialect: &str) -> Vec<Case> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let shared = env::var_os("MERGEMILL_SHARED").map_or_else(|| root.join("../shared"), PathBuf::from);
    let shared = Some(shared.join("conformance")).filter(|folder| folder.is_dir());

    let mut cases = read_lines(&root.join(format!("tests/conformance/cases/{dialect}.jsonl")));
    assert!(!cases.is_empty());
    match shared {
        Some(folder) if dialect == "mustache" => cases.extend(read_specification(&folder.join("mustache-spec"))),
        Some(folder) => cases.extend(read_lines(&folder.join(format!("cases/{dialect}-manual.jsonl")))),
        None => {}
    }
    cases
}

/// Containers are no templates, and are left to the tests of `fill`.
fn read_lines(path: &Path) -> Vec<Case> {
    let text = fs::read_to_string(path).unwrap();
    let cases = text.lines().filter(|line| !line.is_empty()).map(|line| serde_json::from_str::<Value>(line).unwrap());
    cases.filter(|case| case.get("container").is_none()).map(|case| serde_json::from_value(case).unwrap()).collect()
}

fn read_specification(folder: &Path) -> Vec<Case> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut cases = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "json")) {
        let topic = path.file_stem().unwrap().to_str().unwrap();
        let file: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        for test in file["tests"].as_array().unwrap() {
            let text = |value: &Value| value.as_str().unwrap().to_owned();
            let partials = test["partials"].as_object().into_iter().flatten();
            cases.push(Case {
                name: format!("{topic}: {}", text(&test["name"])),
                dialect: "mustache".into(),
                template: text(&test["template"]),
                files: partials.map(|(name, partial)| (format!("{name}.mustache"), text(partial))).collect(),
                records: Some(vec![test["data"].clone()]),
                needs: (topic == "lambdas").then(|| "functions".into()),
                expect: Some(vec![text(&test["expected"])]),
                ..Case::default()
            });
        }
    }
    cases
}

/// `regex_lite` has no back-references, so `\1` becomes a last group, which must equal the first.
fn fits(pattern: &str, text: &str) -> bool {
    let whole = Regex::new(&format!("^(?:{})$", pattern.replace(r"\1", "(?<again>.*)"))).unwrap();
    whole.captures(text).is_some_and(|groups| groups.name("again").is_none_or(|again| again.as_str() == &groups[1]))
}
