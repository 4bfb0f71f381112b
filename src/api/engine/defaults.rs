//! Fills in the options that were left open, from a template's name and text.

use mergemill_compiler::Options;
use mergemill_vm::error::Place;

use super::{Dialect, Escape};
use crate::{Error, ErrorKind, Location, Result};

/// The options that the host has set. `None` and the empty list leave the choice to the template or its bundle.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub dialect: Option<Dialect>,
    pub delimiters: Option<(String, String)>,
    pub escape: Option<Escape>,
    pub syntax: Vec<(String, String)>,
    pub presets: Vec<(String, String)>,
    pub inert_values: Option<bool>,
    pub nested_tags: Option<bool>,
    pub trim_tag_lines: Option<bool>,
    pub strict: Option<bool>,
    pub plain: bool,
}

impl Choices {
    /// The options to compile a template with.
    pub fn resolve(&self, name: &str, text: &str) -> Result<Options> {
        let mut extensions = extensions(name).peekable();
        let is_motemplate = extensions.next_if(|last| last == "motemplate").is_some();
        let named = if is_motemplate { None } else { extensions.next_if(|last| last.parse::<Dialect>().is_ok()) };
        let named = named.and_then(|last| last.parse().ok());
        let dialect = self.dialect.or(named).unwrap_or(Dialect::Merge);

        let delimiters = match dialect {
            Dialect::Merge if is_motemplate => Some(("<$".into(), "$>".into())),
            Dialect::Merge if self.dialect.is_none() && self.delimiters.is_none() => detect_braces(name, text)?,
            _ => None,
        };
        let usual = if dialect == Dialect::Mustache { Escape::Html } else { Escape::None };
        let escaping = extensions.next().and_then(|last| escape_for(&last)).unwrap_or(usual).to_compiler();
        Ok(self.over(Options { dialect: dialect.to_compiler(), delimiters, escaping, ..Options::default() }))
    }

    /// `options`, but for what the host has chosen otherwise.
    pub fn over(&self, options: Options) -> Options {
        Options {
            dialect: self.dialect.map_or(options.dialect, Dialect::to_compiler),
            delimiters: self.delimiters.clone().or(options.delimiters),
            escaping: self.escape.map_or(options.escaping, Escape::to_compiler),
            syntax: with_pairs(options.syntax, &self.syntax),
            presets: with_pairs(options.presets, &self.presets),
            inert_values: self.inert_values.unwrap_or(options.inert_values),
            refuse_nested_tags: self.nested_tags.map_or(options.refuse_nested_tags, |allowed| !allowed),
            trim_tag_lines: self.trim_tag_lines.unwrap_or(options.trim_tag_lines),
            strict: self.strict.unwrap_or(options.strict),
            plain: self.plain,
        }
    }
}

fn with_pairs(mut pairs: Vec<(String, String)>, newer: &[(String, String)]) -> Vec<(String, String)> {
    pairs.retain(|(key, _)| newer.iter().all(|(new_key, _)| new_key != key));
    pairs.extend_from_slice(newer);
    pairs
}

/// A name's extensions in lower case, the last one first.
fn extensions(name: &str) -> impl Iterator<Item = String> {
    let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
    file.split_once('.').into_iter().flat_map(|(_, rest)| rest.rsplit('.')).map(str::to_ascii_lowercase)
}

fn escape_for(extension: &str) -> Option<Escape> {
    Some(match extension {
        "html" | "htm" | "xml" | "svg" => Escape::Html,
        "json" => Escape::Json,
        "sql" => Escape::Sql,
        "sh" => Escape::Shell,
        "csv" => Escape::Csv,
        "tex" => Escape::Latex,
        "eml" => Escape::Mail,
        _ => return None,
    })
}

/// Few keyboards have `«`, so a template that has only `{{` means that. Mustache's sigils make it a different matter.
fn detect_braces(name: &str, text: &str) -> Result<Option<(String, String)>> {
    if text.contains('«') || !text.contains("{{") {
        return Ok(None);
    }
    match ["{{#", "{{/", "{{>"].iter().filter_map(|sigil| text.find(sigil)).min() {
        None => Ok(Some(("{{".into(), "}}".into()))),
        Some(at) => Err(Error::new(ErrorKind::Syntax, "this looks like a Mustache template, not a MiscMerge one")
            .with_location(Location(Place::locate(name, text, at..at + 3)))
            .with_help("use `--dialect mustache`, or end the template's name with `.mustache`")),
    }
}
