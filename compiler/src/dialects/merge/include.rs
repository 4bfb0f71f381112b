//! `include`: the file is parsed where the tag stands, so that it costs nothing when a record is merged.

use mergemill_vm::error::excerpt;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::Source;
use mergemill_vm::{Error, ErrorKind, Result};

use super::Parser;
use super::options::{Layout, read_delimiters};
use super::tag::{Origin, Tag};
use super::vocabulary::Command;
use crate::options::Include;
use crate::tree::MAX_INCLUDE_DEPTH;

impl Parser<'_> {
    pub(super) fn include(&mut self, tag: &mut Tag<'_>) -> Result<()> {
        let name = self.required_word(Command::Include, "the name of a file", tag)?.text;
        let delimiters = match tag.rest() {
            "" => tag.delimiters.clone(),
            _ => read_delimiters(tag).map_err(|fault| {
                let help = format!("{}; put a file name that holds spaces in quotes", fault.help);
                self.error(fault.message, help, tag.span)
            })?,
        };
        self.parse_include(&name, Layout::new(delimiters)).map_err(|error| self.tree.place(error, tag.span))
    }

    fn parse_include(&mut self, name: &str, layout: Layout) -> Result<()> {
        let file = self.load(name)?;
        let source = self.tree.add_source(&file.name, &file.text)?;
        self.includes.push(file.name);
        grow_stack(|| self.template(&file.text, Origin::file(source), layout))?;
        self.includes.pop();
        Ok(())
    }

    fn load(&self, name: &str) -> Result<Source> {
        if self.includes.len() >= MAX_INCLUDE_DEPTH {
            let message = format!("includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let request = Include { name, beside: self.file_name(), is_from_data: self.is_fragment };
        let file = self.input.environment.load(&request)?.ok_or_else(|| {
            Error::new(ErrorKind::Include, format!("cannot find the file `{}` to include", excerpt(name)))
                .with_help("put it beside the including file, or name its folder with `--include-dir`")
        })?;
        // A tag built at run time may include its own file: whether that ever ends is up to the data.
        let is_root = !self.is_fragment && file.name == self.root_name;
        if is_root || self.includes.contains(&file.name) {
            let error = Error::new(ErrorKind::Include, format!("`{}` includes itself", excerpt(&file.name)));
            return Err(error.with_help("a file is included even in a branch not taken; recurse with a procedure"));
        }
        Ok(file)
    }
}
