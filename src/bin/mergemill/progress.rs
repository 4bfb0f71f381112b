//! The progress bar, which shows only once a job has proved to be long.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use mergemill::Progress;

use crate::diagnostics::count;

/// A job that ends sooner would only make the bar flicker.
const DELAY: Duration = Duration::from_millis(500);

/// Clears its line when dropped.
pub struct Bar {
    started: Instant,
    shown: Option<ProgressBar>,
}

impl Bar {
    pub fn new() -> Self {
        Self { started: Instant::now(), shown: None }
    }

    pub fn update(&mut self, progress: Progress) {
        if self.started.elapsed() >= DELAY {
            let bar = self.shown.get_or_insert_with(|| start(progress.total_bytes).with_position(progress.bytes));
            bar.set_position(progress.bytes);
            bar.set_message(count(progress.records, "record"));
        }
    }
}

fn start(total_bytes: Option<u64>) -> ProgressBar {
    let (bar, layout) = match total_bytes {
        Some(total) => (ProgressBar::new(total), "{bar:30} {percent:>3}%  {msg}, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {msg}"),
    };
    bar.with_style(ProgressStyle::with_template(layout).expect("both layouts are well formed"))
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.shown.iter().for_each(ProgressBar::finish_and_clear);
    }
}
