//! All that a user sees of a run, in a form that can be compared.

use std::io::{self, Cursor, Read};

use mergemill::{Error, ErrorKind, Job, OnError, Sink, Source, Template, Warning};
use serde_json::Value;

/// No message may grow with the input that it is about.
const MAX_MESSAGE_BYTES: usize = 16 << 10;

#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    pub text: String,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    /// Where a limit strikes depends on the instructions chosen, so such outcomes are not compared.
    pub met_limit: bool,
}

impl Outcome {
    pub fn of_error(error: &Error) -> Self {
        let mut outcome = Self::default();
        outcome.add_error(error);
        outcome
    }

    /// Renders each record with one renderer.
    pub fn of_records(template: &Template, records: &[Value]) -> Self {
        let (mut outcome, mut renderer) = (Self::default(), template.renderer());
        for record in records {
            let before = outcome.text.len();
            if let Err(error) = renderer.render_into(record, &mut outcome.text) {
                assert_eq!(outcome.text.len(), before, "a record that fails leaves no text");
                outcome.add_error(&error);
            }
            outcome.warnings.extend(renderer.problems().iter().map(|problem| problem.message().to_owned()));
        }
        assert!(str::from_utf8(outcome.text.as_bytes()).is_ok(), "the output is UTF-8");
        outcome.add_warnings(template.warnings().iter().chain(&renderer.take_warnings()));
        outcome
    }

    /// Runs a job that skips the records which fail.
    pub fn of_job(template: &Template, source: Source) -> Self {
        let (mut outcome, mut bytes) = (Self::default(), Vec::new());
        let job = Job::new(template).threads(1).on_error(OnError::Skip);
        let summary = job.run([source], Sink::writer(&mut bytes)).unwrap_or_else(|stopped| {
            outcome.add_error(stopped.error());
            stopped.into_parts().1
        });
        outcome.text = String::from_utf8(bytes).expect("the output is UTF-8");
        summary.errors.iter().for_each(|error| outcome.add_error(error));
        outcome.add_warnings(&summary.warnings);
        outcome
    }

    fn add_error(&mut self, error: &Error) {
        self.met_limit |= error.kind() == ErrorKind::Limit;
        assert!(!error.message().contains("panicked"), "{error}");
        assert!(error.message().len() < MAX_MESSAGE_BYTES, "{error}");
        for place in error.location().into_iter().chain(error.data_location()) {
            assert!(place.excerpt().get(place.mark()).is_some(), "the mark lies in the excerpt");
        }
        let line = error.data_location().or(error.location()).map(|place| place.line());
        self.errors.push(format!(
            "{:?} in record {:?}, line {line:?}: {}",
            error.kind(),
            error.record(),
            error.message()
        ));
    }

    fn add_warnings<'w>(&mut self, warnings: impl IntoIterator<Item = &'w Warning>) {
        self.warnings.extend(warnings.into_iter().map(|warning| format!("{}× {}", warning.count(), warning.message())));
    }
}

/// A source that gives a few bytes at a time, so that chunks are cut wherever they can be.
pub fn dribble(name: &str, bytes: &[u8]) -> Source {
    struct Dribble(Cursor<Vec<u8>>, u64);
    impl Read for Dribble {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&mut self.0).take(self.1).read(buffer)
        }
    }
    Source::reader(name, Dribble(Cursor::new(bytes.to_vec()), 1 + bytes.len() as u64 % 7 + bytes.len() as u64 / 16))
}
