//! The ways to one result must agree. `tests/reading/properties.rs` holds the readers against other crates.

use std::io::{self, Cursor, Read};

use mergemill::{Bundle, Dialect, Engine, EngineBuilder, Escape, Header, Job, Memory, OnError, Sink, Source, Template};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::templates::{include, records, template};

fn engine(dialect: Dialect) -> EngineBuilder {
    let limits = mergemill::Limits::new().depth(20);
    Engine::builder().dialect(dialect).limits(limits).loader(Memory::from_iter([("f", include(dialect))]))
}

/// Every generated template is well formed, so this also shows that the verifier accepts what the compiler emits.
fn compile(engine: EngineBuilder, text: &str) -> Template {
    engine.build().unwrap().compile("t", text).unwrap()
}

/// The text or the error of each record, and then the warnings.
fn transcript(template: &Template, records: &[Value]) -> Vec<String> {
    let mut renderer = template.renderer();
    let mut render = |record| renderer.render(record).map_or_else(|error| error.message().to_owned(), str::to_owned);
    let mut lines: Vec<_> = records.iter().map(&mut render).collect();
    lines.extend(renderer.take_warnings().iter().map(|warning| format!("{}× {}", warning.count(), warning.message())));
    lines
}

/// The bytes and the counts of a job that skips the records which fail.
fn run(template: &Template, threads: usize, source: Source) -> (String, [u64; 4]) {
    let mut out = Vec::new();
    let job = Job::new(template).threads(threads).on_error(OnError::Skip);
    let summary = job.run([source], Sink::writer(&mut out)).unwrap();
    (String::from_utf8(out).unwrap(), [summary.merged, summary.omitted, summary.passed, summary.skipped])
}

/// Gives a few bytes at a time, so that each record is a chunk of its own.
pub struct Dribble<B>(pub Cursor<B>, pub u64);

impl<B: AsRef<[u8]>> Read for Dribble<B> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(self.1).read(buffer)
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn tuned_plain_and_bundled_code_agree((dialect, text) in template(), records in records(), is_html: bool) {
        let engine = || engine(dialect).escape(if is_html { Escape::Html } else { Escape::None });
        let tuned = compile(engine(), &text);
        let expected = transcript(&compile(engine().plain(true), &text), &records);
        prop_assert_eq!(&transcript(&tuned, &records), &expected);

        let bytes = Bundle::builder().add("t", &tuned)?.to_bytes()?;
        let bundled = Bundle::from_bytes(&engine().build()?, bytes)?.get("t")?;
        prop_assert_eq!(transcript(&bundled, &records), expected);
    }

    #[test]
    fn a_job_gives_the_same_on_any_threads_wherever_chunks_are_cut(
        (dialect, text) in template(), records in records(), threads in 2..5usize, step in 1..150u64,
    ) {
        let template = compile(engine(dialect), &text);
        let lines: String = records.iter().map(|record| format!("{record}\n")).collect();
        let whole = run(&template, 1, Source::bytes("a.jsonl", &*lines));
        prop_assert_eq!(&run(&template, threads, Source::reader("a.jsonl", Dribble(Cursor::new(lines), step))), &whole);
        prop_assert_eq!(whole.1.iter().sum::<u64>(), records.len() as u64);

        // The driver decodes every field and always carries state, so it checks what the analysis lets a job leave out.
        if let Ok(texts) = template.merge(&records) {
            prop_assert_eq!(texts.concat(), whole.0);
        }
    }

    #[test]
    fn block_copies_and_vector_scans_agree_with_plain_escaping(
        cells in prop::collection::vec("[a-zé]{0,40}[&<>\"']?[a-z]{0,3}|[a-z]{120,140}'?", 1..8),
        own in "[a-z]{0,140}",
    ) {
        let escaped = |cell: &str| [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")]
            .iter().fold(cell.to_owned(), |text, (from, to)| text.replace(from, to));
        let expected: String = cells.iter().map(|cell| format!("{own}{}|", escaped(cell))).collect();
        let template = compile(Engine::builder().escape(Escape::Html), &format!("{own}«v»|"));

        let table: String = cells.iter().map(|cell| format!("\"{}\",<\n", cell.replace('"', "\"\""))).collect();
        let lines: String = cells.iter().map(|cell| format!("{}\n", json!({"v": cell, "w": "<"}))).collect();
        prop_assert_eq!(&run(&template, 1, Source::bytes("a.csv", format!("v,w\n{table}")).encoding("utf-8")).0, &expected);
        prop_assert_eq!(&run(&template, 1, Source::bytes("a.jsonl", lines)).0, &expected);
        let header = Header::new(["v"]);
        prop_assert_eq!(template.merge(cells.chunks(1).map(|row| header.row(row)))?.concat(), expected);
    }
}
