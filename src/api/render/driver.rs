//! The driver: merges a series of records as one job.

use std::sync::Arc;

use mergemill_vm::host::Feed;
use mergemill_vm::{self as vm, Arena};

use crate::{Problem, Record, Renderer, Result, Value};

impl Renderer {
    /// As [`Template::merge`](crate::Template::merge). Afterwards, [`Renderer::problems`] has those of all records.
    ///
    /// # Errors
    /// At the first record that fails.
    pub fn merge(&mut self, records: impl IntoIterator<Item = impl Record>) -> Result<Vec<String>> {
        let mut series = Series { records: records.into_iter().fuse(), taken: 0 };
        let mut problems = Vec::new();
        let texts = Carrying::start(self).run(&mut series, &mut problems);
        self.keep_problems(problems);
        texts.map_err(|error| error.with_record(series.taken as u64))
    }
}

/// A renderer that carries state from record to record until this is dropped, by a panic too.
struct Carrying<'r>(&'r mut Renderer);

impl<'r> Carrying<'r> {
    fn start(renderer: &'r mut Renderer) -> Self {
        renderer.carry_state(true);
        Self(renderer)
    }

    fn run(self, series: &mut Series<impl Iterator<Item: Record>>, problems: &mut Vec<Problem>) -> Result<Vec<String>> {
        let (mut texts, mut text) = (Vec::new(), String::new());
        while let Some(record) = series.take() {
            text.clear();
            self.0.run(&record, series.taken as u64, Some(series), &mut text)?;
            problems.extend(self.0.problems());
            // The text belongs to the last record that the merge took.
            texts.resize(series.taken - 1, String::new());
            texts.push(text.clone());
        }
        Ok(texts)
    }
}

impl Drop for Carrying<'_> {
    fn drop(&mut self) {
        self.0.carry_state(false);
    }
}

struct Series<I> {
    records: I,
    taken: usize,
}

impl<I: Iterator> Series<I> {
    fn take(&mut self) -> Option<I::Item> {
        self.records.next().inspect(|_| self.taken += 1)
    }
}

impl<I: Iterator<Item: Record>> Feed for Series<I> {
    fn next<'a>(&mut self, arena: &'a Arena) -> vm::Result<Option<vm::Value<'a>>> {
        let Some(record) = self.take() else { return Ok(None) };
        let copy = Value::new(&record).map_err(|error| error.into_vm(vm::ErrorKind::Data))?;
        Ok(Some(arena.keep(Arc::new(copy)).0.get()))
    }
}
