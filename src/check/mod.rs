//! Holding a template against its data before anything is written.

mod names;

use std::io;

use mergemill_vm::value::Shape;

pub use names::{Found, Need, SourceReport};

use crate::{Error, Job, Location, Result, Sink, Source, Summary, Template, Warning};

/// Records of JSON and its kin have no header, so the keys of this many stand for one.
const SAMPLED_RECORDS: usize = 1000;

/// What [`Job::check`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// How the template's names fare in each source. With no source there is one entry, which only lists them.
    pub sources: Vec<SourceReport>,
    /// Why the records must be merged in order on one thread, and the tag that makes it so.
    pub sequential: Option<(String, Location)>,
    /// Whether a block or tag is left open. The warnings say where.
    pub is_left_open: bool,
    /// What the job would do. With no source, this holds only the compiler's warnings.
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
    /// A source that is a stream is first read into memory, since it is needed twice.
    ///
    /// ```
    /// use mergemill::{Engine, Found, Job, Source};
    ///
    /// let letter = Engine::new().compile("letter", "Dear «nmae»")?;
    /// let report = Job::new(&letter).check([Source::bytes("a.csv", "name,town\nAda,Oslo\n")])?;
    /// assert!(!report.passes());
    /// assert_eq!(report.sources[0].needs[0].found, Found::Missing { nearest: Some("name".into()) });
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a source cannot be opened, or the template cannot be compiled for its header.
    pub fn check(self, sources: impl IntoIterator<Item = Source>) -> Result<Report> {
        let template = self.template();
        let mut sources: Vec<Source> = sources.into_iter().collect();
        let mut report = Report {
            sources: Vec::new(),
            sequential: None,
            is_left_open: false,
            summary: Summary::default(),
            failure: None,
        };
        if sources.is_empty() {
            report.examine(template);
            report.add_warnings(template.warnings());
            report.sources.push(names::without_data(template));
            return Ok(report);
        }

        let mut previews = Vec::new();
        for source in &mut sources {
            previews.push(source.duplicate()?.preview(template.facts(), SAMPLED_RECORDS)?);
        }
        (report.summary, report.failure) = match self.run(sources, Sink::writer(io::sink())) {
            Ok(summary) => (summary, None),
            Err(stopped) => {
                let (error, summary) = stopped.into_parts();
                (summary, Some(error))
            }
        };
        for preview in previews {
            let template =
                preview.header.as_ref().map_or(Ok(template.clone()), |header| template.for_header(header))?;
            report.examine(&template);
            report.add_warnings(template.warnings());
            let keys = preview.header.unwrap_or_else(|| {
                let maps = preview.records.iter().filter_map(|record| record.get().as_map());
                let mut seen = ahash::AHashSet::new();
                Shape::new(maps.flat_map(|map| map.shape.keys()).filter(|&key| seen.insert(key)))
            });
            report.sources.push(names::hold_against(&template, preview.detected, &keys, &report.summary));
        }
        Ok(report)
    }
}
