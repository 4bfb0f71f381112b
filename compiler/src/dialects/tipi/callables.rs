//! Finds the names that could ever hold a template or a function. Tags of any other name get no code for calls.

use ahash::{AHashMap, AHashSet};

use super::scan::Files;
use super::tag::Role;
use crate::options::Signature;

pub(super) struct Callables {
    pub templates: AHashSet<String>,
    pub functions: AHashSet<String>,
}

impl Callables {
    /// Data holds neither, so each starts at a `def` or at the host, and can only move from a value to its argument.
    pub fn find(files: &Files, functions: &[Signature]) -> Self {
        let mut templates = Vec::new();
        let mut receivers: AHashMap<String, Vec<&str>> = AHashMap::new();
        for item in files.all.iter().flat_map(|file| &file.items) {
            let Some(tag) = &item.tag else { continue };
            if tag.role() == Role::Def && item.body_len > 0 {
                templates.extend(tag.arguments.first().map(|first| first.name.clone()));
            }
            for argument in &tag.arguments {
                receivers.entry(argument.value.to_lowercase()).or_default().push(&argument.name);
            }
        }
        let functions = functions.iter().map(|function| function.name.to_lowercase()).collect();
        Self { templates: spread(templates, &receivers), functions: spread(functions, &receivers) }
    }
}

fn spread(mut waiting: Vec<String>, receivers: &AHashMap<String, Vec<&str>>) -> AHashSet<String> {
    let mut reached = AHashSet::new();
    while let Some(name) = waiting.pop() {
        let next = receivers.get(&name);
        if reached.insert(name) {
            waiting.extend(next.into_iter().flatten().map(|&receiver| receiver.to_owned()));
        }
    }
    reached
}
