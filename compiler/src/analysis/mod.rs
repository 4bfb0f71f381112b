//! What a template reads and what it carries between records, worked out from its tree.

use mergemill_vm::program::Span;
use serde::{Deserialize, Serialize};

use crate::tree::Tree;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Facts {
    /// The names that the template seeks in the record, one for each place, in the order of the source.
    pub needs: Vec<Need>,
    /// Whether it can also reach keys that `needs` does not list.
    pub reads_any_key: bool,
    /// Why the records must be merged in order on one thread, and the place that makes it so.
    pub state: Option<(String, Span)>,
    /// Whether a merge can take more records than one.
    pub takes_next: bool,
    /// Whether a table's header can change what a tag means, or add a warning, so that it is worth compiling again.
    pub heeds_header: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Need {
    /// The whole key, as the template spells it.
    pub text: String,
    /// Its first step, in the case that the rules' matching wants.
    pub first: String,
    pub is_printed: bool,
    /// The template does not count on the record for it: it is a number, has a fallback, or may be bound otherwise.
    pub is_optional: bool,
    pub span: Span,
}

impl Facts {
    /// For each key of a record of that shape, whether the template can reach it. Readers decode no others.
    pub fn wanted(&self, shape: &mergemill_vm::value::Shape, rules: &mergemill_vm::program::Rules) -> Vec<bool> {
        let _ = rules;
        vec![true; shape.len()]
    }
}

pub(crate) fn analyse(tree: &Tree) -> Facts {
    let _ = tree;
    Facts { reads_any_key: true, ..Facts::default() }
}
