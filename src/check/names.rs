//! What each name of a template finds among a source's keys, by the rules that the VM follows.

use ahash::AHashMap;
use mergemill_compiler::analysis::Need as Sought;
use mergemill_vm::error::{excerpt, nearest};
use mergemill_vm::ops;
use mergemill_vm::value::{LooseMatch, Shape};

use super::misses;
use crate::{Detected, Dialect, Summary, Template};

/// A near match costs a pass over the keys, so only the first missing names get one.
const MAX_SUGGESTIONS: usize = 50;

/// How a template's names fare in one source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceReport {
    /// How the source was read, if there was one.
    pub detected: Option<Detected>,
    /// Each name once, in the template's order.
    pub needs: Vec<Need>,
    /// The columns or keys that no name finds. Empty if the template computes names, and so may reach any.
    pub unused: Vec<String>,
}

/// A name that a template seeks in its records.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Need {
    /// As the template spells it.
    pub name: String,
    /// Whether its value goes into the output, and is not only tested.
    pub is_printed: bool,
    /// Whether the template can do without it: it has a fallback, or may get its value in another way.
    pub is_optional: bool,
    /// What it finds.
    pub found: Found,
}

/// What a name finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Found {
    /// A table's column.
    #[non_exhaustive]
    Column {
        /// Counted from 1.
        number: usize,
        /// As the table spells it.
        header: String,
    },
    /// A key of the records.
    Key(String),
    /// A key of some records, but not of all that need it.
    Sometimes,
    /// One of the engine's globals or functions.
    Global,
    /// Two headers that match it equally well.
    Ambiguous(String, String),
    /// Nothing.
    #[non_exhaustive]
    Missing {
        /// The column or key that it may be a misspelling of.
        nearest: Option<String>,
    },
    /// There was no data to look in.
    Unknown,
}

impl Need {
    /// Whether it is printed, and yet some record has no value for it.
    pub fn spoils_output(&self) -> bool {
        let is_lacking = matches!(self.found, Found::Missing { .. } | Found::Ambiguous(..) | Found::Sometimes);
        is_lacking && self.is_printed && !self.is_optional
    }
}

pub(super) fn without_data(templates: &[Template]) -> SourceReport {
    let template = &templates[0];
    let found = |need: &Sought| if template.has_global(&need.first) { Found::Global } else { Found::Unknown };
    let needs = distinct(templates).iter().map(|need| publish(need, found(need))).collect();
    SourceReport { detected: None, needs, unused: Vec::new() }
}

/// The first of `templates` gives the texts, and any other the file names, under the same rules.
pub(super) fn hold_against(templates: &[Template], detected: Detected, keys: &Shape, run: &Summary) -> SourceReport {
    let template = &templates[0];
    // After the last record `next` leaves none, and then every name is missed.
    let mut misses = if template.facts().takes_next { Vec::new() } else { misses::in_run(run) };
    let mut is_used = vec![templates.iter().any(|template| template.facts().reads_any_key); keys.len()];
    let mut suggestions = 0..MAX_SUGGESTIONS;
    let mut needs = Vec::new();
    for mut need in distinct(templates) {
        let miss = misses.extract_if(.., |miss| miss.name == excerpt(&need.text)).last();
        let (was_missed, nearest_step) = (miss.is_some(), miss.and_then(|miss| miss.nearest_step));
        let key = |index| keys.key(index).unwrap_or_default().to_owned();
        let found = match seek(template, &need, keys) {
            None => Found::Global,
            Some(LooseMatch::One(index)) => {
                is_used[index] = true;
                match keys.is_table() {
                    true => Found::Column { number: index + 1, header: key(index) },
                    false if nearest_step.is_some() => Found::Missing { nearest: nearest_step.map(str::to_owned) },
                    false if was_missed => Found::Sometimes,
                    false => Found::Key(key(index)),
                }
            }
            Some(LooseMatch::Ambiguous(one, other)) => {
                (is_used[one], is_used[other]) = (true, true);
                Found::Ambiguous(key(one), key(other))
            }
            Some(LooseMatch::None) if keys.is_empty() && run.records() == 0 => Found::Unknown,
            Some(LooseMatch::None) => {
                let near = suggestions.next().and_then(|_| nearest(first_step(&need), keys.keys()));
                Found::Missing { nearest: near.map(str::to_owned) }
            }
        };
        need.is_optional &= !was_missed || matches!(found, Found::Column { .. });
        needs.push(publish(&need, found));
    }
    if keys.is_table() && template.dialect() == Dialect::Mustache && sections_are_cells(&needs) {
        needs.iter_mut().for_each(|need| need.is_optional = false);
    }
    // What is left are paths from a loop's variable or a parameter.
    misses.dedup_by_key(|miss| miss.name);
    for miss in misses.iter().filter(|miss| miss.nearest_step.is_some() && !keys.is_table()) {
        let found = Found::Missing { nearest: miss.nearest_step.map(str::to_owned) };
        needs.push(Need { name: miss.name.to_owned(), is_printed: true, is_optional: false, found });
    }
    let unused = keys.keys().zip(is_used).filter(|&(key, is_used)| !is_used && !key.is_empty());
    SourceReport { detected: Some(detected), needs, unused: unused.map(|(key, _)| key.to_owned()).collect() }
}

/// A cell has no keys, so in its section a name must be a column, even if no record enters that section.
fn sections_are_cells(needs: &[Need]) -> bool {
    needs
        .iter()
        .all(|need| matches!(need.found, Found::Column { .. }) || (need.is_printed && need.found != Found::Global))
}

/// A key that is exact, by the dialect's rule for case, wins; then a global, for which this gives `None`, then a column under another spelling.
fn seek(template: &Template, need: &Sought, keys: &Shape) -> Option<LooseMatch> {
    let rules = &template.program().image().rules;
    let spellings = [need.text.as_str(), first_step(need)];
    let exact = if keys.is_table() {
        spellings.iter().find_map(|name| keys.position(name))
    } else {
        let whole = || rules.whole_keys.then(|| ops::position(keys, &need.text, rules.matching))?;
        ops::position(keys, &need.first, rules.matching).or_else(whole)
    };
    if exact.is_some() {
        return exact.map(LooseMatch::One);
    }
    let mut loose = spellings.iter().map(|&name| (name, keys.position_loose(name)));
    match loose.find(|&(_, found)| found != LooseMatch::None) {
        Some((name, LooseMatch::One(index)))
            if keys.key(index).is_some_and(|key| rules.matching.equates(key, name)) =>
        {
            Some(LooseMatch::One(index))
        }
        _ if template.has_global(&need.first) => None,
        found => Some(found.map_or(LooseMatch::None, |(_, found)| found)),
    }
}

/// As the template spells it, where the dialect has changed only its case.
fn first_step(need: &Sought) -> &str {
    need.text.get(..need.first.len()).filter(|start| start.to_lowercase() == need.first).unwrap_or(&need.first)
}

/// One need for each name, as demanding as the most demanding of its places.
fn distinct(templates: &[Template]) -> Vec<Sought> {
    let mut needs: Vec<Sought> = Vec::new();
    let mut indexes = AHashMap::new();
    for need in templates.iter().flat_map(|template| &template.facts().needs) {
        let index = *indexes.entry(&need.text).or_insert(needs.len());
        match needs.get_mut(index) {
            None => needs.push(need.clone()),
            Some(kept) if (!need.is_optional, need.is_printed) > (!kept.is_optional, kept.is_printed) => {
                *kept = need.clone()
            }
            Some(_) => {}
        }
    }
    needs.retain(|need| {
        !need.is_optional || need.text.parse::<f64>().is_err() || need.text.starts_with(char::is_alphabetic)
    });
    needs
}

fn publish(need: &Sought, found: Found) -> Need {
    Need { name: need.text.to_string(), is_printed: need.is_printed, is_optional: need.is_optional, found }
}
