//! The names that a trial run sought in vain. Only a run can tell for a name in a section, or deep in a record.

use crate::{Summary, Warning};

pub(super) struct Miss<'s> {
    /// The whole key, as a message quotes it.
    pub name: &'s str,
    /// For a path that led to a map without its next step: the key that the map does have.
    pub nearest_step: Option<&'s str>,
}

pub(super) fn in_run(run: &Summary) -> Vec<Miss<'_>> {
    run.warnings.iter().chain(&run.first_problems).filter_map(read).collect()
}

/// Warnings have no kinds, so this goes by their words, which the tests of `check` pin down for each dialect.
fn read(warning: &Warning) -> Option<Miss<'_>> {
    let plain = |name| Some(Miss { name, nearest_step: None });
    match warning.message().splitn(5, '`').collect::<Vec<_>>()[..] {
        ["the data has no ", _, " in ", name, _] => {
            Some(Miss { name, nearest_step: warning.help()?.split('`').nth(1) })
        }
        ["the data has no ", name, ..] | ["undefined key: ", name, ..] => plain(name),
        ["", tag, rest] if rest.starts_with(" has no value") => plain(tag.trim_matches(['[', ']', ' '])),
        _ => None,
    }
}
