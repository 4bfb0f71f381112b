//! The ways from a case's text to a running template. All must give the same result.

use mergemill::{Bundle, Result, Template};

use crate::case::{Case, Merged};

const NAME: &str = "case-template";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Tuned,
    Plain,
    Bundled,
    /// From a bundle whose source is blotted out, which shows that it is the stored bytecode that runs.
    Bytecode,
    /// From a bundle that is marked with another instruction set.
    Foreign,
}

impl Way {
    pub const ALL: &[Self] = &[Self::Tuned, Self::Plain, Self::Bundled, Self::Bytecode, Self::Foreign];

    /// Fillin's rewriter reads the source while a record is merged.
    pub fn suits(self, case: &Case) -> bool {
        self != Self::Bytecode || case.dialect != "fillin"
    }

    pub fn run(self, case: &Case) -> Result<Merged> {
        let mut renderer = self.template(case)?.renderer();
        Ok((renderer.merge(case.records())?, renderer.problems().len()))
    }

    fn template(self, case: &Case) -> Result<Template> {
        let engine = case.engine().plain(self == Self::Plain).build()?;
        let template = engine.compile(NAME, &case.template)?;
        if matches!(self, Self::Tuned | Self::Plain) {
            return Ok(template);
        }

        let mut bundle = Bundle::builder();
        bundle.add(NAME, &template)?;
        // Data may name any of the files. Some make sense only when included, and are stored with what includes them.
        for file in case.files.keys().filter_map(|name| engine.load(name).ok()) {
            bundle.add(file.name(), &file)?;
        }
        let mut bytes = bundle.to_bytes()?;
        if self == Self::Foreign {
            bytes[16] ^= 1;
        } else if self == Self::Bytecode {
            let length = (case.template.len() as u32).to_le_bytes();
            let file = [NAME.as_bytes(), &length, case.template.as_bytes()].concat();
            let end = memchr::memmem::find(&bytes, &file).unwrap() + file.len();
            bytes[end - case.template.len()..end].fill(b'?');
        }
        let checksum = crc32fast::hash(&bytes[12..]);
        bytes[8..12].copy_from_slice(&checksum.to_le_bytes());
        Bundle::from_bytes(&case.host().build()?, bytes)?.get(NAME)
    }
}
