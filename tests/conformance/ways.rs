//! The ways from a case's text to a running template. All must give the same result.

use mergemill::{Result, Template};

use crate::case::{Case, Merged};

const NAME: &str = "case-template";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Tuned,
    Plain,
}

impl Way {
    pub const ALL: &[Self] = &[Self::Tuned, Self::Plain];

    pub fn run(self, case: &Case) -> Result<Merged> {
        let mut renderer = self.template(case)?.renderer();
        Ok((renderer.merge(case.records())?, renderer.problems().len()))
    }

    fn template(self, case: &Case) -> Result<Template> {
        case.engine().plain(self == Self::Plain).build()?.compile(NAME, &case.template)
    }
}
