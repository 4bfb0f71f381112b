//! A running job: it opens each source in turn, and has it merged.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::ledger::Ledger;
use super::plan::{Machines, Plan};
use super::rejects::Rejects;
use super::{Job, OnError, Stopped, Summary, catch_panic, feed, pool};
use crate::read::input::{Input, Opened};
use crate::read::{Interrupt, Names};
use crate::{Error, ErrorKind, Location, Result, Sink, Source, Template, Warning};

pub(super) struct Run<'a> {
    template: &'a Template,
    namer: Option<Template>,
    sources: std::vec::IntoIter<Source>,
    interrupt: Option<Interrupt>,
    pub ledger: Ledger<'a>,
    pub threads: usize,
    /// The records that are merged are those after `skip`, up to `last`.
    pub skip: u64,
    pub last: u64,
    /// How many records have been read.
    pub records: u64,
    /// The size of the sources that are finished.
    pub earlier_bytes: u64,
    /// Set when the job has failed, so that all threads leave off.
    pub stopped: Arc<AtomicBool>,
    /// The flag that the machines watch: the user's, or else `stopped`.
    pub cancelled: Arc<AtomicBool>,
}

/// The source whose turn it is.
pub(super) struct Reading {
    pub input: Box<dyn Input>,
    pub plan: Arc<Plan>,
    /// The line on which the next chunk starts.
    pub first_line: u64,
}

pub(super) fn run<'a>(job: Job<'a>, sources: Vec<Source>, sink: Sink<'a>) -> Result<Summary, Stopped> {
    let last = job.last_record();
    let Job { template, threads, skip, on_error, rejects, progress, cancelled, .. } = job;
    let stopped = Arc::new(AtomicBool::new(false));
    // A lone thread that nobody can cancel is never waiting for input when the job stops.
    let needs_interrupt = threads != 1 || cancelled.is_some();
    let cancelled = cancelled.unwrap_or_else(|| Arc::clone(&stopped));
    let flags = [Arc::clone(&stopped), Arc::clone(&cancelled)];
    let interrupt: Interrupt = Arc::new(move || flags.iter().any(|flag| flag.load(Ordering::Relaxed)));
    let mut run = Run {
        template,
        namer: sink.0.name_template().cloned(),
        sources: sources.into_iter(),
        interrupt: needs_interrupt.then_some(interrupt),
        ledger: Ledger::new(sink, skip, on_error == OnError::Skip),
        threads,
        skip,
        last,
        records: 0,
        earlier_bytes: 0,
        stopped,
        cancelled,
    };
    run.ledger.report = progress;
    let outcome = catch_panic(|| run.prepare(rejects.as_deref()).and_then(|()| run.merge()));
    // Ctrl-C also ends the program that feeds this one, and that must not pass for the end of the data.
    let outcome = outcome.and_then(|()| run.check_cancelled());
    run.ledger.close(outcome)
}

impl Run<'_> {
    /// Finds out before the first record what can be known to fail.
    fn prepare(&mut self, rejects: Option<&Path>) -> Result<()> {
        let sources = self.sources.as_slice();
        let sizes = sources.iter().map(Source::size).collect::<Result<Vec<_>, _>>()?;
        self.ledger.progress.total_bytes = sizes.into_iter().sum();
        let files = sources.iter().filter_map(Source::file);
        files.clone().chain(rejects).try_for_each(|file| self.ledger.sink.0.protect(file))?;
        let create = |path: &Path| Rejects::create(path.to_owned(), files.map(Path::to_owned).collect());
        self.ledger.rejects = rejects.map(create).transpose()?;
        Ok(())
    }

    fn merge(&mut self) -> Result<()> {
        let Some(mut source) = self.open_next()? else { return Ok(()) };
        let mut machines = Machines::new(&source.plan, &self.cancelled);
        while !source.plan.template.facts().takes_next {
            let merged = pool::merge_source(self, &mut source, &mut machines);
            self.close(&source);
            merged?;
            // A job over thousands of files has one open at a time.
            drop(source);
            let Some(next) = (self.records < self.last).then(|| self.open_next()).transpose()?.flatten() else {
                return Ok(());
            };
            source = next;
            machines.follow(&source.plan);
        }
        feed::merge_rest(self, source, &mut machines)
    }

    pub fn open_next(&mut self) -> Result<Option<Reading>> {
        let Some(source) = self.sources.next() else { return Ok(None) };
        let names = Names::of([self.template].into_iter().chain(&self.namer).map(Template::facts));
        let opened = source.open(&names, self.interrupt.as_ref());
        self.check_cancelled()?;
        self.begin(opened?).map(Some)
    }

    fn begin(&mut self, opened: Opened) -> Result<Reading> {
        let Opened { mut input, layout, mut detected, header, mut conventions, first_line, warnings, frame } = opened;
        let (name, ledger) = (detected.name.clone(), &mut self.ledger);
        let is_only_source = ledger.summary.sources.is_empty() && self.sources.as_slice().is_empty();
        input.update(&mut detected);
        ledger.summary.sources.extend((!name.is_empty()).then_some(detected));
        ledger.rejects.iter_mut().for_each(|rejects| rejects.start_source(&frame));
        ledger.warnings.start_source();

        conventions.decimal = conventions.decimal.or(self.template.conventions().decimal);
        conventions.date_order = conventions.date_order.or(self.template.conventions().date_order);
        let fit = |template: &Template| template.for_source(header.as_deref());
        let (template, namer) = (fit(self.template)?, self.namer.as_ref().map(fit).transpose()?);
        let plan = Plan { template, namer, name, layout, frame, conventions };
        // Rejects are saved whole, and `next` can carry a record into a template that was compiled for another header.
        if ledger.rejects.is_none() && (!plan.template.facts().takes_next || is_only_source) {
            input.narrow(&plan.wanted());
        }
        plan.templates().flat_map(Template::warnings).for_each(|warning| ledger.warnings.add(warning));
        for warning in warnings {
            if plan.is_strict() {
                let error = Error::new(ErrorKind::Strict, warning.message).with_data_location(Location(warning.place));
                return Err(warning.help.into_iter().fold(error, Error::with_help));
            }
            ledger.warnings.add(Warning::from_vm(warning));
        }
        Ok(Reading { input, plan: Arc::new(plan), first_line })
    }

    pub fn close(&mut self, source: &Reading) {
        self.earlier_bytes += source.input.bytes_read();
        self.ledger.summary.sources.last_mut().into_iter().for_each(|detected| source.input.update(detected));
    }

    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(super::cancelled()) } else { Ok(()) }
    }
}
