//! Holding a template against its data before anything is written.

mod misses;
mod names;

use std::io;

pub use names::{Found, Need, SourceReport};

use crate::output::EachFile;
use crate::read::{Names, Preview};
use crate::{Error, Existing, Job, Location, Result, Sink, Source, Stopped, Summary, Template, Warning};

/// What [`Job::check`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// How the template's names fare in each source. With no source there is one entry, which only lists them.
    pub sources: Vec<SourceReport>,
    /// Why the records must be merged in order on one thread, and the tag that makes it so.
    pub sequential: Option<(String, Location)>,
    /// Whether a block or tag is left open. The warnings say where.
    pub is_left_open: bool,
    /// What the job would do. With no source, a template that needs names is not run, and has only the compiler's
    /// warnings.
    pub summary: Summary,
    /// What the job would fail with.
    pub failure: Option<Error>,
}

impl Report {
    /// Whether the job would run to its end, with nothing left open and every name that it prints found.
    pub fn passes(&self) -> bool {
        let mut needs = self.sources.iter().flat_map(|source| &source.needs);
        self.failure.is_none() && !self.is_left_open && !needs.any(Need::spoils_output)
    }

    /// Adds what is known of the template as it reads beside one source.
    fn examine(&mut self, template: &Template) {
        self.add_warnings(template.warnings());
        self.is_left_open |= template.notes().iter().any(|note| note.is_unclosed);
        if let Some((why, span)) = &template.facts().state {
            self.sequential.get_or_insert_with(|| (why.clone(), Location(span.locate(template.sources()))));
        }
    }

    /// Adds the warnings that the run did not come to, because it stopped or never began.
    fn add_warnings(&mut self, warnings: Vec<Warning>) {
        let known = &mut self.summary.warnings;
        let is_new =
            |new: &Warning| known.iter().all(|old| (old.message(), old.location()) != (new.message(), new.location()));
        if self.summary.more_warnings == 0 {
            let new: Vec<_> = warnings.into_iter().filter(is_new).collect();
            known.extend(new);
        }
    }
}

impl Job<'_> {
    /// Finds out what each of the template's names finds in the sources, then runs the job and drops its texts.
    ///
    /// A source that is a stream is first saved to a temporary file, since it is needed twice.
    ///
    /// ```
    /// use mergemill::{Engine, Found, Job, Source};
    ///
    /// let letter = Engine::new().compile("letter", "Dear «nmae»")?;
    /// let report = Job::new(&letter).check([Source::bytes("a.csv", "name,town\nAda,Oslo\n")])?;
    /// assert!(!report.passes());
    /// let Found::Missing { nearest, .. } = &report.sources[0].needs[0].found else { panic!() };
    /// assert_eq!(nearest.as_deref(), Some("name"));
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a source cannot be opened, or the template cannot be compiled for its header.
    pub fn check(self, sources: impl IntoIterator<Item = Source>) -> Result<Report> {
        self.rehearse(sources.into_iter().collect(), Sink::writer(io::sink()))
    }

    /// As [`Job::check`], for a job that would write [a file for each record](Sink::files): it also finds the names
    /// that are unsafe, clash or are taken.
    ///
    /// # Errors
    /// As [`Job::check`], or if the pattern is malformed.
    pub fn check_files(
        self,
        sources: impl IntoIterator<Item = Source>,
        pattern: &str,
        existing: Existing,
    ) -> Result<Report> {
        let mut files = EachFile::new(self.template(), pattern, existing)?;
        files.is_rehearsal = true;
        self.rehearse(sources.into_iter().collect(), Sink::new(files))
    }

    fn rehearse(self, mut sources: Vec<Source>, sink: Sink<'_>) -> Result<Report> {
        let templates: Vec<_> = [self.template()].into_iter().chain(sink.0.name_template()).cloned().collect();
        let names = Names::of(templates.iter().map(Template::facts));
        let preview = |source: &mut Source| source.duplicate()?.preview(&names, self.last_record());
        let previews = sources.iter_mut().map(preview).collect::<Result<Vec<_>, _>>()?;

        let listing = previews.is_empty().then(|| names::without_data(&templates));
        let needs_data = listing.as_ref().is_some_and(|listing| {
            listing.needs.iter().any(|need| need.found != Found::Global)
                || templates.iter().any(|template| template.facts().reads_any_key)
        });
        sources.extend(listing.is_some().then(Source::empty_record));
        let outcome = if needs_data { Ok(Summary::default()) } else { self.without_rejects().run(sources, sink) };
        let (failure, summary) = match outcome.map_err(Stopped::into_parts) {
            Ok(summary) => (None, summary),
            Err((error, summary)) => (Some(error), summary),
        };

        let mut report = Report { sources: Vec::new(), sequential: None, is_left_open: false, summary, failure };
        if let Some(listing) = listing {
            templates.iter().for_each(|template| report.examine(template));
            report.sources.push(listing);
        }
        for Preview { detected, keys } in previews {
            let fit =
                |template: &Template| if keys.is_table() { template.for_header(&keys) } else { Ok(template.clone()) };
            let templates = templates.iter().map(fit).collect::<Result<Vec<_>>>()?;
            templates.iter().for_each(|template| report.examine(template));
            report.sources.push(names::hold_against(&templates, detected, &keys, &report.summary));
        }
        Ok(report)
    }
}
