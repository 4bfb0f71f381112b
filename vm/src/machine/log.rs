//! Warnings and problems. A warning is spelt out the first time that its place raises it, and only counted after that.

use ahash::AHashMap;

use super::run::Run;
use crate::error::{Error, ErrorKind, Place, Result, Warning, excerpt, max_warnings};
use crate::program::{Channel, Span, Str};
use crate::value::Value;
use crate::work::Doubt;

/// Data with ever new shapes must not make the memory grow.
const MAX_VERDICTS: usize = 1 << 14;

/// An entry in a record's log of problems.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: String,
    pub place: Place,
}

/// Tells apart the warnings of one place. `within` is the layout of the map that lacks the name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    Missing { key: Str, within: u64 },
    Step { key: Str, within: u64 },
    NotANumber,
    NotADate,
    LooksFalse,
    Undefined,
    Arguments,
    Forgiven,
    Reported,
}

impl Cause {
    /// Whether a name has a near match depends on the map, but all such warnings of a place count as one.
    fn in_any_map(self, is_main_program: bool) -> Self {
        let site = |key| if is_main_program { key } else { Str::default() };
        match self {
            Self::Missing { key, .. } => Self::Missing { key: site(key), within: 0 },
            Self::Step { key, .. } => Self::Step { key: site(key), within: 0 },
            other => other,
        }
    }
}

#[derive(Default)]
pub(super) struct Log {
    pub problems: Vec<Problem>,
    warnings: Vec<Warning>,
    indexes: AHashMap<(Span, Cause), usize>,
    /// For each program and cause, whether it deserves a warning.
    verdicts: AHashMap<(u64, Span, Cause), bool>,
    /// The places of problems, which a broken template reaches in every record.
    places: AHashMap<(u64, Span), Place>,
}

impl Log {
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.indexes.clear();
        std::mem::take(&mut self.warnings)
    }

    pub fn clear(&mut self) {
        self.take_warnings();
        self.verdicts.clear();
        self.places.clear();
    }
}

impl<'a> Run<'a> {
    /// Warns at the running instruction or, in code built at run time, at the tag that built it. `describe` gives the
    /// message and the way out, or `None` if on a closer look there is nothing to say.
    #[cold]
    pub(super) fn warn(
        &mut self,
        cause: Cause,
        describe: impl FnOnce(&Self) -> Option<(String, Option<String>)>,
    ) -> Result<()> {
        let main = self.around.main.image();
        let depth = self.callers.iter().chain([&self.frame]).rev().take_while(|frame| !frame.is_main_program()).count();
        let span = if depth == 0 { self.frame.span() } else { self.callers[self.callers.len() - depth].span() };
        self.work.meter.steps(4 + depth)?;

        let (site, exact_site) = ((span, cause.in_any_map(depth == 0)), (self.frame.program.id(), span, cause));
        let most_warnings = || max_warnings(main.sources.get(span.source as usize).map_or(0, |it| it.text.len()));
        let log = &mut self.around.reused.log;
        match (log.verdicts.get(&exact_site), log.indexes.get(&site)) {
            (Some(false), _) => return Ok(()),
            (Some(true), Some(&index)) => {
                log.warnings[index].count += 1;
                return Ok(());
            }
            (Some(true), None) if log.warnings.len() >= most_warnings() => return Ok(()),
            _ => {}
        }

        let description = describe(self);
        let log = &mut self.around.reused.log;
        if log.verdicts.len() >= MAX_VERDICTS {
            log.verdicts.clear();
        }
        log.verdicts.insert(exact_site, description.is_some());
        let Some((message, help)) = description else { return Ok(()) };
        if main.rules.strict || self.frame.program.image().rules.strict {
            let mut error = Error::new(ErrorKind::Strict, message);
            error.0.help = help;
            return Err(error);
        }
        if let Some(&index) = log.indexes.get(&site) {
            log.warnings[index].count += 1;
        } else if log.warnings.len() < most_warnings() {
            log.indexes.insert(site, log.warnings.len());
            let (place, record) = (span.locate(&main.sources), *self.around.record_number);
            log.warnings.push(Warning { message, help, place, count: 1, record });
        }
        Ok(())
    }

    /// Turns what the last operation doubted into a warning.
    #[inline]
    pub(super) fn heed_doubt(&mut self) -> Result<()> {
        match self.work.doubt {
            None => Ok(()),
            Some(doubt) => self.warn_of_doubt(doubt),
        }
    }

    #[cold]
    fn warn_of_doubt(&mut self, doubt: Doubt<'a>) -> Result<()> {
        self.work.doubt = None;
        match doubt {
            Doubt::NotANumber(text) => self.warn(Cause::NotANumber, |_| {
                let help = "mend the value or, to join texts, write `~` in place of `+`";
                Some((format!("`{}` is not a number, but is used as one", excerpt(text)), Some(help.into())))
            }),
            Doubt::NotADate(text) => self.warn(Cause::NotADate, |_| {
                let message = format!("`{}` cannot be read as a date, but is compared with one", excerpt(text));
                Some((message, Some(crate::ops::date::SPELLINGS.into())))
            }),
            Doubt::LooksFalse(text) => self.warn(Cause::LooksFalse, |_| {
                let help = "compare the cell with a text, or have it empty or `false`";
                Some((format!("the cell `{}` counts as true", excerpt(text)), Some(help.into())))
            }),
        }
    }

    /// If `lenient`, a filter or function that fails gives nil and a warning. A limit is never forgiven.
    #[inline]
    pub(super) fn forgive(&mut self, result: Result<Value<'a>>, lenient: bool) -> Result<Value<'a>> {
        match result {
            Err(error) if lenient && matches!(error.kind(), ErrorKind::Render | ErrorKind::Host) => {
                self.warn(Cause::Forgiven, |_| Some((error.0.message, error.0.help)))?;
                Ok(Value::NIL)
            }
            result => result,
        }
    }

    pub(super) fn report(&mut self, channel: Channel, text: &str) -> Result<()> {
        self.work.meter.scan(text.len())?;
        let split = || match text.split_once('\n') {
            Some((message, help)) => (message.to_owned(), Some(help.to_owned())),
            None => (text.to_owned(), None),
        };
        match channel {
            Channel::Warning => self.warn(Cause::Reported, |_| Some(split())),
            Channel::Problem => self.log_problem(text),
            Channel::Debug => {
                // A line costs a system call, and a runaway loop should not write millions of them.
                self.work.meter.steps(1000)?;
                self.around.host.debug(text);
                Ok(())
            }
            Channel::Failure => {
                let (message, help) = split();
                let mut error = Error::render(message);
                error.0.help = help;
                Err(error)
            }
        }
    }

    fn log_problem(&mut self, message: &str) -> Result<()> {
        let (program, span, log) = (self.frame.program, self.frame.span(), &mut self.around.reused.log);
        if !log.places.contains_key(&(program.id(), span)) {
            self.work.meter.steps(span.start as usize / 128)?;
        }
        let place = log.places.entry((program.id(), span)).or_insert_with(|| span.locate(&program.image().sources));
        self.work.meter.memory(2 * size_of::<Problem>() + message.len() + place.file.len() + place.excerpt.len())?;
        log.problems.push(Problem { message: message.to_owned(), place: place.clone() });
        Ok(())
    }
}
