//! A contest: several engines that do the same work, and are shown to give the same text before any is timed.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// How long one entrant runs before the next takes its turn. Short turns spread the machine's noise over all.
const TURN: Duration = Duration::from_millis(4);
const ROUNDS: usize = 101;

pub struct Contest {
    pub name: String,
    /// The first is the one that the others' times are divided by.
    pub entrants: Vec<Entrant>,
    expected: Option<Vec<String>>,
}

pub struct Entrant {
    pub name: &'static str,
    /// Goes through all its records that many times.
    pub run: Box<dyn FnMut(u64)>,
    pub records: usize,
}

impl Contest {
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), entrants: Vec::new(), expected: None }
    }

    /// Adds an entrant that writes each record into a reused buffer, which `render` has to empty first.
    pub fn enter<R: 'static, B: Text + Default + 'static>(
        mut self,
        name: &'static str,
        records: Vec<R>,
        mut buffer: B,
        mut render: impl FnMut(&R, &mut B) + 'static,
    ) -> Self {
        let text_of = |record| {
            render(record, &mut buffer);
            normalise(buffer.text())
        };
        let texts: Vec<_> = records.iter().map(text_of).collect();
        for (text, expected) in texts.iter().zip(self.expected.get_or_insert_with(|| texts.clone())) {
            assert_eq!(text, expected, "{name} differs in {}", self.name);
        }
        let count = records.len();
        let mut used = Vec::new();
        let run = Box::new(move |times| {
            // A buffer that happens to lie across two pages slows every record. So each turn has one somewhere else.
            used.push(std::mem::take(&mut buffer));
            for _ in 0..times {
                for record in &records {
                    render(black_box(record), &mut buffer);
                    black_box(&mut buffer);
                }
            }
        });
        self.entrants.push(Entrant { name, run, records: count });
        self
    }

    /// Adds an entrant whose work gives no text.
    pub fn enter_work<T>(mut self, name: &'static str, mut work: impl FnMut() -> T + 'static) -> Self {
        let run = Box::new(move |times| (0..times).for_each(|_| drop(black_box(work()))));
        self.entrants.push(Entrant { name, run, records: 1 });
        self
    }

    /// Each entrant's median time for one record, in nanoseconds.
    pub fn measure(&mut self) -> Vec<f64> {
        let mut turns: Vec<_> =
            self.entrants.iter_mut().map(|entrant| (entrant.times_per_turn(), Vec::new())).collect();
        for _ in 0..ROUNDS {
            for (entrant, (times, samples)) in self.entrants.iter_mut().zip(&mut turns) {
                samples.push(entrant.time(*times).as_secs_f64() * 1e9 / (*times as f64 * entrant.records as f64));
            }
        }
        turns.into_iter().map(|(_, samples)| median(samples)).collect()
    }
}

impl Entrant {
    pub fn time(&mut self, times: u64) -> Duration {
        let start = Instant::now();
        (self.run)(times);
        start.elapsed()
    }

    fn times_per_turn(&mut self) -> u64 {
        (0..).map(|doublings| 1 << doublings).find(|&times| self.time(times) >= TURN).unwrap_or(1)
    }
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// An engine's own kind of buffer.
pub trait Text {
    fn text(&self) -> &str;
}

impl Text for String {
    fn text(&self) -> &str {
        self
    }
}

impl Text for Vec<u8> {
    fn text(&self) -> &str {
        str::from_utf8(self).expect("UTF-8")
    }
}

impl Text for sailfish::runtime::Buffer {
    fn text(&self) -> &str {
        self.as_str()
    }
}

/// Engines spell entities differently, disagree on escaping `'` and `/`, and some drop the last line end.
fn normalise(text: &str) -> String {
    let spellings = [
        ("&#38;", "&amp;"),
        ("&#60;", "&lt;"),
        ("&#62;", "&gt;"),
        ("&#34;", "&quot;"),
        ("&#39;", "'"),
        ("&#039;", "'"),
        ("&#x27;", "'"),
        ("&#x2f;", "/"),
    ];
    spellings.iter().fold(text.trim_end().to_owned(), |text, (from, to)| text.replace(from, to))
}
