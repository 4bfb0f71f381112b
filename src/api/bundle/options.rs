//! A template's options as pairs of texts. The keys are part of the format, and never change their meaning.

use mergemill_compiler::Options;
use mergemill_vm::error::excerpt;

use super::container::{damaged, too_new};
use crate::{Dialect, Escape, Result};

const MAX_BYTES: usize = 2048;
const SWITCHES: [&str; 4] = ["inert-values", "no-nested-tags", "trim-tag-lines", "strict"];

fn switches(options: &mut Options) -> impl Iterator<Item = (&'static str, &mut bool)> {
    let Options { inert_values, refuse_nested_tags, trim_tag_lines, strict, .. } = options;
    SWITCHES.into_iter().zip([inert_values, refuse_nested_tags, trim_tag_lines, strict])
}

pub(super) fn to_pairs(options: &Options) -> Vec<(String, String)> {
    let pair = |key: &str, value: &str| (key.to_owned(), value.to_owned());
    let mut pairs = vec![
        pair("dialect", Dialect::from_compiler(options.dialect).name()),
        pair("escape", Escape::from_compiler(options.escaping).name()),
    ];
    pairs.extend(options.delimiters.iter().flat_map(|(open, close)| [pair("open", open), pair("close", close)]));
    pairs.extend(options.syntax.iter().map(|(role, characters)| pair(&format!("syntax.{role}"), characters)));
    pairs.extend(options.presets.iter().map(|(name, value)| pair(&format!("option.{name}"), value)));
    pairs.extend(switches(&mut options.clone()).filter(|(_, is_on)| **is_on).map(|(key, _)| pair(key, "")));
    pairs
}

/// An unknown option is refused, since ignoring it would change the output.
pub(super) fn from_pairs(pairs: &[(&str, &str)]) -> Result<Options> {
    // Some are read again for each tag that is built at run time.
    if pairs.iter().map(|(key, value)| key.len() + value.len()).sum::<usize>() > MAX_BYTES {
        return Err(damaged(&format!("a template's options are longer than the limit of {MAX_BYTES} bytes")));
    }
    let mut options = Options::default();
    for &(key, value) in pairs {
        let unknown = || too_new(&format!("the option `{}={}`", excerpt(key), excerpt(value)));
        match (key, key.split_once('.')) {
            ("dialect", _) => options.dialect = value.parse::<Dialect>().map_err(|_| unknown())?.to_compiler(),
            ("escape", _) => options.escaping = value.parse::<Escape>().map_err(|_| unknown())?.to_compiler(),
            ("open", _) => options.delimiters.get_or_insert_default().0 = value.to_owned(),
            ("close", _) => options.delimiters.get_or_insert_default().1 = value.to_owned(),
            (_, Some(("syntax", role))) => options.syntax.push((role.to_owned(), value.to_owned())),
            (_, Some(("option", name))) => options.presets.push((name.to_owned(), value.to_owned())),
            _ => *switches(&mut options).find(|&(name, _)| name == key).ok_or_else(unknown)?.1 = true,
        }
    }
    Ok(options)
}
