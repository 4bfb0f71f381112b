//! Reading data and running jobs, through the public library.

mod encodings;
mod faults;
mod json;
mod limits;
mod next;
mod properties;
mod rejects;
mod tables;
mod threads;
#[cfg(feature = "spreadsheets")]
mod workbooks;

use std::io::{self, Cursor, Read};

use mergemill::{Engine, Error, Job, OnError, Sink, Source, Summary, Template};

/// All that a job gives.
struct Ran {
    text: String,
    summary: Summary,
    error: Option<Error>,
}

impl Ran {
    #[track_caller]
    fn ok(&self) -> &str {
        assert!(self.error.is_none(), "{:?}", self.error);
        &self.text
    }

    #[track_caller]
    fn err(&self) -> &Error {
        self.error.as_ref().expect("the job should fail")
    }

    /// The line and column in the data that the error names.
    #[track_caller]
    fn place(&self) -> (usize, usize) {
        let place = self.err().data_location().or(self.err().location()).expect("the error should have a place");
        (place.line(), place.column())
    }

    /// Merged, omitted, passed and skipped.
    fn counts(&self) -> [u64; 4] {
        [self.summary.merged, self.summary.omitted, self.summary.passed, self.summary.skipped]
    }

    /// Everything that a user sees.
    fn report(&self) -> String {
        format!("{}\n{:?}\n{:?}", self.text, self.summary, self.error)
    }
}

fn compile(template: &str) -> Template {
    Engine::new().compile("letter", template).unwrap()
}

fn run(job: Job<'_>, sources: impl IntoIterator<Item = Source>) -> Ran {
    run_into(job, sources, |sink| sink)
}

fn run_into(job: Job<'_>, sources: impl IntoIterator<Item = Source>, wrap: fn(Sink<'_>) -> Sink<'_>) -> Ran {
    let mut out = Vec::new();
    let (error, summary) = match job.run(sources, wrap(Sink::writer(&mut out))) {
        Ok(summary) => (None, summary),
        Err(stopped) => (Some(stopped.error().clone()), stopped.into_parts().1),
    };
    Ran { text: String::from_utf8(out).unwrap(), summary, error }
}

fn merge(template: &str, source: Source) -> Ran {
    run(Job::new(&compile(template)), [source])
}

fn skipping(template: &Template) -> Job<'_> {
    Job::new(template).on_error(OnError::Skip)
}

fn csv(bytes: impl Into<Vec<u8>>) -> Source {
    Source::bytes("a.csv", bytes)
}

/// A stream that gives `step` bytes at a time, so that chunks are cut at every place where they can be.
fn dribble(name: &str, bytes: impl Into<Vec<u8>>, step: usize) -> Source {
    struct Dribble(Cursor<Vec<u8>>, usize);
    impl Read for Dribble {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&mut self.0).take(self.1 as u64).read(buffer)
        }
    }
    Source::reader(name, Dribble(Cursor::new(bytes.into()), step))
}

/// Merges the data whole and a few bytes at a time, which must come to the same.
#[track_caller]
fn merge_cut(template: &str, name: &str, bytes: impl AsRef<[u8]>) -> Ran {
    let (template, bytes) = (compile(template), bytes.as_ref());
    let whole = run(Job::new(&template), [Source::bytes(name, bytes)]);
    let gist = |ran: &Ran| {
        let error = ran.error.as_ref().map(|error| (error.message().to_owned(), error.record(), ran.place()));
        (ran.text.clone(), ran.counts(), ran.summary.warnings.clone(), error)
    };
    for (step, threads) in [(1, 1), (1, 3), (2, 1), (3, 2), (7, 1)] {
        let cut = run(Job::new(&template).threads(threads), [dribble(name, bytes, step)]);
        assert_eq!(gist(&cut), gist(&whole), "{step} bytes at a time, on {threads} threads");
    }
    whole
}

/// A table whose column `n` counts from 1, and whose column `v` is what `cell` gives.
fn numbered(rows: u64, cell: impl Fn(u64) -> &'static str) -> String {
    (1..=rows).fold("n,v\n".to_owned(), |table, n| table + &format!("{n},{}\n", cell(n)))
}
