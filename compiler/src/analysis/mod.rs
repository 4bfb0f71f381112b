//! What a template reads and what it carries between records, worked out from its tree.

mod order;
mod reads;
mod state;
mod walk;

use ahash::AHashSet;
use compact_str::CompactString;
use mergemill_vm::program::{Matching, Rules, Span};
use mergemill_vm::value::{Shape, fold_name};
use serde::{Deserialize, Serialize};

use crate::tree::{Stmt, Tree};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Facts {
    /// The names that the template seeks in the record, one for each place, in the order of the source.
    pub needs: Vec<Need>,
    /// Names that are not meant for the record, yet may be sought there: a parameter that got no argument, say.
    pub incidental: Vec<CompactString>,
    /// Whether it can also reach keys that these two do not list.
    pub reads_any_key: bool,
    /// Why the records must be merged in order on one thread, and the place that makes it so.
    pub state: Option<(String, Span)>,
    /// Whether a merge can take more records than one.
    pub takes_next: bool,
    /// Whether a table's header can change what a tag means, or add a warning, so that it is worth compiling again.
    pub heeds_header: bool,
    /// Names such as `Due Date`, which it needs only if a table has such a column. They help to find the header.
    pub spaced_names: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Need {
    /// The whole key, as the template spells it.
    pub text: CompactString,
    /// Its first step, in the case that the rules' matching wants.
    pub first: CompactString,
    pub is_printed: bool,
    /// The template does not count on the record for it: it is a number, has a fallback, or may be bound otherwise.
    pub is_optional: bool,
    pub span: Span,
}

impl Facts {
    /// Whether one merge can bear on the next, so that the records need one machine and their own order.
    pub fn carries_state(&self) -> bool {
        self.state.is_some() || self.takes_next
    }

    /// For each key of a record of that shape, whether the template can reach it. Readers decode no others.
    pub fn wanted(&self, shape: &Shape, rules: &Rules) -> Vec<bool> {
        // Folding that many keys would take longer than decoding their values.
        if self.reads_any_key || shape.keys().map(str::len).sum::<usize>() > 1 << 20 {
            return vec![true; shape.len()];
        }
        let needed = self.needs.iter().flat_map(|need| [&need.first, &need.text]);
        let names: AHashSet<&str> = needed.chain(&self.incidental).map(CompactString::as_str).collect();
        if rules.matching == Matching::Exact && !shape.is_table() {
            return shape.keys().map(|key| names.contains(key)).collect();
        }
        // A few letters, such as `ẞ`, fold differently from their lower case, so both forms are compared.
        let forms = |name: &str| [fold_name(name), fold_name(&name.to_lowercase())];
        let folded: AHashSet<String> = names.into_iter().flat_map(forms).collect();
        shape.keys().map(|key| forms(key).iter().any(|form| folded.contains(form))).collect()
    }
}

pub(crate) fn analyse(tree: &Tree) -> Facts {
    let reads = reads::find(tree);
    Facts {
        needs: reads.needs,
        incidental: reads.incidental,
        reads_any_key: reads.any_key,
        state: state::carried(tree),
        takes_next: tree.hidden_state.is_some() || tree.statements().any(|(it, _)| matches!(it, Stmt::NextRecord)),
        heeds_header: tree.heeds_header,
        spaced_names: tree.spaced_names.clone(),
    }
}
