//! One template as a container holds it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;

use mergemill_compiler::tree::MAX_SOURCE_BYTES;
use mergemill_compiler::{Compiled, Options};

use super::container::{Container, File, damaged};
use super::{code, options};
use crate::api::engine::{Context, Inclusion};
use crate::{Result, Template, TemplateFile};

pub(super) struct Stored<'c> {
    pub file: File<'c>,
    pub options: Options,
    pub inclusions: Vec<Inclusion>,
    code: &'c [u8],
    container: &'c Container,
}

impl<'c> Stored<'c> {
    pub fn read(container: &'c Container, index: usize) -> Result<Self> {
        let entry = container.entry(index)?;
        // Records may overlap in a forged bundle, so its size is no bound on that of its files.
        let (mut files, mut room) = (BTreeMap::new(), 2 * MAX_SOURCE_BYTES);
        let mut inclusions = Vec::new();
        for include in &entry.includes {
            let file = match include.file.map(|index| files.entry(index)) {
                None => None,
                Some(Entry::Occupied(known)) => Some(TemplateFile::clone(known.get())),
                Some(Entry::Vacant(place)) => {
                    let File { name, text } = container.file(*place.key())?;
                    room = room.checked_sub(name.len() + text.len()).ok_or_else(|| damaged("it includes too much"))?;
                    Some(place.insert(TemplateFile::new(name, text)).clone())
                }
            };
            let (name, beside) = (include.name.to_owned(), include.beside.to_owned());
            inclusions.push(Inclusion { name, beside, is_from_data: false, file });
        }
        let (file, options) = (container.file(entry.file)?, options::from_pairs(&entry.options)?);
        Ok(Self { file, options, inclusions, code: entry.code, container })
    }

    /// The stored bytecode, verified, if it is what compiling under `context` would give.
    pub fn bytecode(&self, context: &Context) -> Option<Compiled> {
        (context.options == self.options).then(|| code::decode(self.code, self.container, &context.engine))?
    }
}

/// The template in a cache's file, if that is sound and was made from this source, these options and today's includes.
pub(in crate::api) fn reuse(path: &Path, source: &TemplateFile, context: &Context) -> Option<Template> {
    let container = Container::open(super::read(path).ok()?).ok()?;
    let stored = Stored::read(&container, container.find_entry(source.name()).ok()??).ok()?;
    if stored.file.text != source.text() || !stored.inclusions.iter().all(|inclusion| inclusion.is_current(context)) {
        return None;
    }
    Some(Template::assemble(context.clone(), stored.bytecode(context)?, stored.inclusions))
}
