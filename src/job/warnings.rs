//! Gathers the warnings of all workers: one for each place, in the words of the first record that raised it.

use std::ops::Range;

use ahash::AHashMap;

use super::plan::{Page, SHORT_ROW};
use super::summary::MAX_LISTED;
use crate::{Location, Summary, Warning};

#[derive(Default)]
pub(super) struct Warnings {
    all: Vec<Warning>,
    /// A place can have several warnings that needed no record, so their words are part of the key.
    indexes: AHashMap<(Option<Location>, Option<String>), usize>,
    /// The warning about the current source's short rows.
    short_rows: Option<usize>,
}

impl Warnings {
    /// Warnings must be added in the order of their records.
    pub fn add(&mut self, warning: Warning) {
        let key = (warning.location.clone(), warning.record.is_none().then(|| warning.message.clone()));
        let index = *self.indexes.entry(key).or_insert(self.all.len());
        match self.all.get_mut(index) {
            Some(first) => first.count += warning.count,
            None => self.all.push(warning),
        }
    }

    pub fn start_source(&mut self) {
        self.short_rows = None;
    }

    /// Notes `count` short rows, of which `record` at `span` is the first.
    pub fn add_short_rows(&mut self, count: u64, record: u64, page: Page<'_>, span: Range<usize>) {
        let index = *self.short_rows.get_or_insert_with(|| {
            self.all.push(Warning {
                help: Some("the missing cells are taken as empty".into()),
                location: Some(Location(page.place(span))),
                record: Some(record),
                ..Warning::new(SHORT_ROW)
            });
            self.all.len() - 1
        });
        self.all[index].count += count;
    }

    pub fn report(mut self, summary: &mut Summary) {
        self.all.sort_by_key(|warning| warning.record);
        summary.more_warnings = self.all.len().saturating_sub(MAX_LISTED) as u64;
        self.all.truncate(MAX_LISTED);
        summary.warnings = self.all;
    }
}
