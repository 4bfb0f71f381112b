//! Merges for a template that can take further records with `next`, even from the next chunk or source.

use std::ops::Range;
use std::sync::Arc;

use mergemill_vm::host::Feed;
use mergemill_vm::machine::{Outcome, Problem};
use mergemill_vm::value::{MAX_LEN, Owned};
use mergemill_vm::{self as vm, Arena, Value};

use super::plan::{Failure, Machines, Page, Plan};
use super::pool::CHUNK_BYTES;
use super::run::{Reading, Run};
use crate::output::Merged;
use crate::read::chunk::{Chunk, Held};
use crate::read::input::{Parser, Row, Wanted, shift};
use crate::{Error, Result, Warning};

/// A chunk that stays for as long as a merge has a record from it.
struct Sheet {
    plan: Arc<Plan>,
    chunk: Held,
    first_line: u64,
}

impl Sheet {
    fn page(&self) -> Page<'_> {
        Page { plan: &self.plan, chunk: self.chunk.view(), first_line: self.first_line }
    }
}

/// A record that the current merge has taken, or stepped over because it cannot be read.
struct Taken {
    number: u64,
    sheet: Arc<Sheet>,
    span: Range<usize>,
    failure: Option<Failure>,
}

struct Driver<'d, 'a> {
    run: &'d mut Run<'a>,
    /// `None` after the last source.
    source: Option<Reading>,
    parser: Box<dyn Parser>,
    sheet: Option<Arc<Sheet>>,
    taken: Vec<Taken>,
    /// The bytes of the further chunks that the current merge holds on to, and how many it may.
    held_bytes: usize,
    max_held_bytes: usize,
    /// The last record taken, if a file will be named after it.
    last_record: Option<Owned>,
    /// Finished texts, for a sink that takes them joined.
    texts: String,
    /// What ended the job while the template was running.
    stop: Option<Error>,
}

/// Merges `source` and all after it.
pub(super) fn merge_rest(run: &mut Run<'_>, source: Reading, machines: &mut Machines) -> Result<()> {
    let mut driver = Driver {
        run,
        parser: parser_for(&source.plan),
        source: Some(source),
        sheet: None,
        taken: Vec::new(),
        held_bytes: 0,
        max_held_bytes: machines.text.limits.memory,
        last_record: None,
        texts: String::new(),
        stop: None,
    };
    let merged = super::catch_panic(|| driver.merge_all(machines));
    let written = driver.write_texts();
    driver.source.take().into_iter().for_each(|source| driver.run.close(&source));
    machines.take_warnings().into_iter().for_each(|warning| run.ledger.warnings.add(Warning::from_vm(warning)));
    merged.and(written)
}

/// A merge can run on into a source that another template was compiled for, so every key is decoded.
fn parser_for(plan: &Plan) -> Box<dyn Parser> {
    let all: Wanted = Arc::new(|shape| vec![true; shape.len()]);
    plan.layout.parser(&all)
}

impl Driver<'_, '_> {
    fn merge_all(&mut self, machines: &mut Machines) -> Result<()> {
        let (mut arena, mut text, mut name) = (Arena::new(), String::new(), String::new());
        loop {
            arena.reset();
            text.clear();
            name.clear();
            self.held_bytes = 0;
            let Some(record) = self.take(&arena)? else { return Ok(()) };
            let Some(record) = record else {
                self.account(None, false)?;
                continue;
            };
            machines.follow(&self.taken[0].sheet.plan);
            machines.text.record_number = self.run.records;
            let mut outcome = machines.text.run(record, Some(self), &mut text);
            self.stop.take().map_or(Ok(()), Err)?;
            if let (Ok(Outcome::Merged), Some(last)) = (&outcome, &self.last_record) {
                outcome = machines.name(last.get(), self.run.records, &mut name).and(outcome);
            }
            if self.run.records <= self.run.skip {
                machines.take_warnings();
            }
            self.conclude(outcome, &text, &name, machines.text.problems())?;
        }
    }

    /// Writes a merge's text, which belongs to the last record that it took.
    fn conclude(&mut self, outcome: vm::Result<Outcome>, text: &str, name: &str, problems: &[Problem]) -> Result<()> {
        let last = self.taken.iter().rfind(|taken| taken.failure.is_none()).expect("a merge starts with a record");
        let (record, ledger) = (last.number, &mut self.run.ledger);
        let failure = match outcome {
            Err(error) => Some(Failure::of_record(error, &last.span)),
            Ok(Outcome::Omitted) => return self.account(None, false),
            Ok(_) if record <= self.run.skip => None,
            Ok(_) if ledger.sink.0.takes_records() => {
                ledger.write_record(Merged { record, text, name, problems }, &last.span)?
            }
            Ok(_) => {
                self.texts.push_str(text);
                None
            }
        };
        let is_merged = failure.is_none() && record > self.run.skip;
        if is_merged {
            ledger.note_problems(record, problems);
        }
        self.account(failure, is_merged)?;
        if self.texts.len() > 4 * CHUNK_BYTES { self.write_texts() } else { Ok(()) }
    }

    /// Counts each record that was taken. If the merge has failed, they all have.
    fn account(&mut self, mut failure: Option<Failure>, is_merged: bool) -> Result<()> {
        let (ledger, has_failed) = (&mut self.run.ledger, failure.is_some());
        let last = self.taken.iter().rposition(|taken| taken.failure.is_none());
        for (index, Taken { number, sheet, span, failure: own }) in self.taken.drain(..).enumerate() {
            let is_last = Some(index) == last;
            match own.or_else(|| failure.take_if(|_| is_last)) {
                Some(failure) if failure.is_fatal || number > self.run.skip => {
                    ledger.fail(number, failure, sheet.page(), span)?
                }
                _ if number <= self.run.skip => {}
                _ if is_last => ledger.pending.merged += u64::from(is_merged),
                _ if !has_failed => ledger.pending.passed += 1,
                _ if ledger.skips_failures && failure.as_ref().is_some_and(|failure| !failure.is_fatal) => {
                    ledger.reject(sheet.page(), span)?;
                }
                _ => {}
            }
        }
        ledger.pending.through = self.run.records;
        Ok(())
    }

    fn write_texts(&mut self) -> Result<()> {
        let written = self.run.ledger.write_joined(&self.texts);
        self.texts.clear();
        written.and_then(|()| self.run.ledger.settle())
    }

    /// Takes the next record, which is `None` inside if it cannot be read but may be skipped.
    fn take<'v>(&mut self, arena: &'v Arena) -> Result<Option<Option<Value<'v>>>> {
        while self.run.records < self.run.last {
            let Some(shared) = self.sheet.clone().map_or_else(|| self.turn_page(), |sheet| Ok(Some(sheet)))? else {
                break;
            };
            let sheet = arena.keep(Arc::clone(&shared));
            let (number, ledger) = (self.run.records + 1, &mut self.run.ledger);
            let is_counted = number > self.run.skip;
            let (span, admitted) = loop {
                let Some(Row { span, content }) = self.parser.next(sheet.chunk.view(), arena) else {
                    break (0..0, None);
                };
                match sheet.plan.admit(content, &span) {
                    None => ledger
                        .summary
                        .sources
                        .last_mut()
                        .into_iter()
                        .for_each(|it| it.empty_rows += u64::from(is_counted)),
                    admitted => break (span, admitted),
                }
            };
            let (record, failure) = match admitted {
                None => {
                    self.sheet = None;
                    continue;
                }
                Some(Ok((record, is_short))) => {
                    if is_short && is_counted {
                        ledger.warnings.add_short_rows(1, number, sheet.page(), span.clone());
                    }
                    if sheet.plan.namer.is_some() {
                        self.last_record = Some(Owned::copy_of(record, MAX_LEN)?);
                    }
                    (Some(record), None)
                }
                Some(Err(fault)) if fault.is_fatal || (is_counted && !ledger.skips_failures) => {
                    return ledger.fail(number, Failure::of_row(*fault), sheet.page(), span).map(|()| None);
                }
                Some(Err(fault)) => (None, Some(Failure::of_row(*fault))),
            };
            self.run.records = number;
            self.taken.push(Taken { number, sheet: shared, span, failure });
            return Ok(Some(record));
        }
        Ok(None)
    }

    /// Reads the next chunk, from the next source if need be.
    fn turn_page(&mut self) -> Result<Option<Arc<Sheet>>> {
        // The read may have to wait, and finished texts should not wait with it.
        self.write_texts()?;
        while let Some(source) = &mut self.source {
            let mut chunk = Chunk::default();
            let has_chunk = source.input.next_chunk(&mut chunk, CHUNK_BYTES);
            self.run.check_cancelled()?;
            if has_chunk.map_err(|error| shift(error, source.first_line))? {
                self.held_bytes += 2 * chunk.filled().len();
                self.run.ledger.progress.bytes = self.run.earlier_bytes + source.input.bytes_read();
                let sheet =
                    Sheet { plan: Arc::clone(&source.plan), chunk: chunk.hold(), first_line: source.first_line };
                source.first_line += source.plan.layout.lines_in(sheet.chunk.view());
                self.parser.start();
                self.sheet = Some(Arc::new(sheet));
                break;
            }
            self.run.close(source);
            self.source = None;
            self.source = self.run.open_next()?;
            if let Some(source) = &self.source {
                self.parser = parser_for(&source.plan);
            }
        }
        Ok(self.sheet.clone())
    }
}

impl Feed for Driver<'_, '_> {
    fn next<'v>(&mut self, arena: &'v Arena) -> vm::Result<Option<Value<'v>>> {
        loop {
            if self.taken.len() > 1 && self.held_bytes + self.taken.len() * size_of::<Taken>() > self.max_held_bytes {
                return Err(vm::Error::memory_limit(self.max_held_bytes));
            }
            match self.take(arena) {
                Ok(Some(None)) => {}
                Ok(record) => return Ok(record.flatten()),
                Err(error) => {
                    self.stop = Some(error);
                    return Err(vm::Error::new(vm::ErrorKind::Data, "the next record cannot be read"));
                }
            }
        }
    }
}
