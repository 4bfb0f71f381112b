//! Gives a template and its includes the names that they have in a bundle, which tell nothing of where it was made.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::api::engine::Inclusion;
use crate::api::loader::tidy;
use crate::{Result, Template, TemplateFile};

/// Names reach the bytecode's tables, so a template whose names change is compiled again.
pub(super) fn renamed(template: &Template, name: &str) -> Result<Template> {
    let names = new_names(template, name);
    if names.iter().all(|(old, new)| old == new) {
        return Ok(template.clone());
    }
    let new_name = |old: &str| names.get(old).map_or(old, String::as_str).to_owned();
    let rename = |old: &Inclusion| Inclusion {
        beside: new_name(&old.beside),
        file: old.file.as_ref().map(|file| TemplateFile { name: new_name(file.name()).into(), ..file.clone() }),
        ..old.clone()
    };
    let inclusions: Vec<_> = template.inclusions().iter().map(rename).collect();
    Template::compile(template.context().clone(), name, template.source(), &inclusions)
}

fn new_names<'t>(template: &'t Template, name: &str) -> BTreeMap<&'t str, String> {
    // The folder that the bundle's names start from.
    let old = template.name();
    let top = old.strip_suffix(name).filter(|top| top.is_empty() || top.ends_with('/'));
    let top = top.unwrap_or(&old[..old.rfind('/').map_or(0, |slash| slash + 1)]);

    let mut names = BTreeMap::from([(old, name.to_owned())]);
    let mut taken = BTreeSet::from([name.to_owned()]);
    for inclusion in template.inclusions() {
        let Some(old) = inclusion.file.as_ref().map(TemplateFile::name).filter(|old| !names.contains_key(old)) else {
            continue;
        };
        // A file from elsewhere goes by the name that asked for it.
        let relative = old.strip_prefix(top).into_iter().chain([inclusion.name.as_str()]).find(|it| !is_absolute(it));
        let stem = tidy(relative.unwrap_or_else(|| old.rsplit(['/', '\\']).next().unwrap_or(old)));
        let new = if taken.contains(&stem) { format!("{stem} ({})", names.len()) } else { stem };
        taken.insert(new.clone());
        names.insert(old, new);
    }
    names
}

pub(super) fn is_absolute(name: &str) -> bool {
    Path::new(name).has_root()
}
