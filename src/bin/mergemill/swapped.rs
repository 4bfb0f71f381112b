//! Noticing that the data was named before the template.
//!
//! Such a job would succeed, and print the data once for each line of the template.

use std::path::{Path, PathBuf};

use mergemill::{Dialect, Format, Result};

use crate::args::{Language, TemplateChoice};
use crate::setup::{extension, format_by_name, is_bundle, sniff};
use crate::usage;

pub fn refuse(choice: &TemplateChoice, data: &[PathBuf]) -> Result<()> {
    let (template, has_tags) = (&choice.path, |path: &Path| has_tags(path, &choice.language));
    let Some(format) = format_by_name(template) else { return Ok(()) };
    let is_workbook = format == Format::Workbook && sniff(template).contains(&0);
    let is_template = |path: &&PathBuf| match format_by_name(path) {
        None => {
            is_named_as_template(path) || is_bundle(path) || (has_tags(path) && (is_workbook || !has_tags(template)))
        }
        Some(_) => false,
    };
    let Some(meant) = data.last().filter(is_template) else {
        let help = format!("name a template first, as in `letter.merge {}`", template.display());
        let message = format!("{} is a workbook, not a template", template.display());
        return if is_workbook { Err(usage(message, help)) } else { Ok(()) };
    };
    let (data, template) = (template.display(), meant.display());
    let message = format!("the arguments seem to be swapped: {data} looks like data, and {template} like a template");
    Err(usage(message, format!("name the template first: `{template} {data}`")))
}

fn is_named_as_template(path: &Path) -> bool {
    extension(path).parse::<Dialect>().is_ok() || extension(path) == "motemplate"
}

fn has_tags(path: &Path, language: &Language) -> bool {
    let marks = match (language.delimiters.as_deref(), language.dialect) {
        (Some([open, close]), _) => &[(open.as_str(), close.as_str())][..],
        (_, Some(Dialect::Personify)) => &[("[", "]")],
        (_, Some(Dialect::Fillin)) => &[("$", "")],
        _ => &[("«", "»"), ("{{", "}}"), ("<$", "$>")],
    };
    let start = sniff(path);
    let text = String::from_utf8_lossy(&start);
    marks.iter().any(|(open, close)| text.contains(open) && text.contains(close))
}
