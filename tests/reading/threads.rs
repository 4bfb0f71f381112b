//! Nothing that a job gives depends on its threads.

use mergemill::{Dialect, Engine, Job, OnError, Sink, Source};

use crate::{Ran, compile, csv, numbered, run, run_into};

const ROWS: u64 = 30_000;
const TEMPLATE: &str = "«if v eq 'omit'»«omit»«endif»«n»:«if v eq 'fail'»«v | money»«else»«v + 0»«endif»\n";

fn mixed() -> String {
    numbered(ROWS, |n| match n {
        _ if n % 9001 == 0 => "fail",
        _ if n % 7001 == 0 => "12 apples",
        _ if n % 100 == 0 => "omit",
        _ => "\"00000000000000000000001\"",
    })
}

fn on_any_threads(run: impl Fn(usize) -> Ran) -> Ran {
    let one = run(1);
    for threads in [2, 8] {
        assert!(run(threads).report() == one.report(), "{threads} threads differ from one");
    }
    one
}

#[test]
fn texts_counts_warnings_and_errors_are_the_same() {
    let (template, data) = (compile(TEMPLATE), mixed());
    let ran =
        on_any_threads(|threads| run(Job::new(&template).threads(threads).on_error(OnError::Skip), [csv(&*data)]));
    assert_eq!(ran.counts(), [ROWS - 303, 300, 0, 3]);
    let [warning] = &ran.summary.warnings[..] else { panic!("{:?}", ran.summary.warnings) };
    assert_eq!((warning.count(), warning.record()), (4, Some(7001)));
    let errors =
        ran.summary.errors.iter().map(|error| (error.record().unwrap(), error.data_location().unwrap().line()));
    assert_eq!(errors.collect::<Vec<_>>(), [(9001, 9002), (18002, 18003), (27003, 27004)]);
}

#[test]
fn record_numbers_are_the_same() {
    let (template, data) = (compile(TEMPLATE), mixed());
    let job = |threads| Job::new(&template).threads(threads).on_error(OnError::Skip).skip(5000);
    let ran = on_any_threads(|threads| run_into(job(threads), [csv(&*data)], |sink| sink.json_lines()));
    assert!(ran.ok().starts_with("{\"record\":5001,\"text\":\"5001:1\\n\"}\n"));
    assert!(ran.ok().ends_with("{\"record\":29999,\"text\":\"29999:1\\n\"}\n"));
    assert_eq!(ran.counts(), [ROWS - 5253, 250, 0, 3]);
}

#[test]
fn a_stopped_job_resumes_where_it_says() {
    let (template, data) = (compile(TEMPLATE), mixed());
    let first = on_any_threads(|threads| run(Job::new(&template).threads(threads), [csv(&*data)]));
    assert_eq!((first.err().record(), first.summary.resume_at), (Some(9001), 9000));
    assert_eq!((first.counts(), first.summary.warnings[0].count()), ([8910, 90, 0, 0], 1));

    let mended = data.replace("fail", "1");
    let rest = run(Job::new(&template).skip(first.summary.resume_at), [csv(&*mended)]);
    assert!(first.text + rest.ok() == run(Job::new(&template), [csv(mended)]).ok());
}

#[test]
fn head_reads_no_further_than_it_must() {
    let template = compile("«n» ");
    let sources = || [csv("n,v\n1,\n2,\n3,\n4,\"open"), csv([0; 9])];
    assert_eq!(run(Job::new(&template).skip(1).head(2), sources()).ok(), "2 3 ");
    assert_eq!(run(Job::new(&template).head(0), sources()).ok(), "");
}

#[test]
fn much_text_from_little_data_is_written_in_pieces() {
    struct Longest(usize, usize);
    impl std::io::Write for Longest {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            *self = Self(self.0.max(bytes.len()), self.1 + bytes.len());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let template = compile(&format!("«n»«if v»{}«endif»", "x".repeat(100_000)));
    let data = numbered(60_000, |n| if n > 5000 && n % 100 == 0 { "y" } else { "" });
    let mut longest = Longest(0, 0);
    Job::new(&template).threads(3).run([csv(&*data)], Sink::writer(&mut longest)).unwrap();
    assert!(longest.0 < 3 << 20 && longest.1 > 55_000_000, "{} of {} bytes at once", longest.0, longest.1);
    on_any_threads(|threads| run(Job::new(&template).threads(threads), [csv(&*data)]));
}

#[test]
fn a_long_json_list_is_shared_out() {
    let items: Vec<_> = (1..=ROWS).map(|n| format!(r#"{{"n":{n},"v":["a,\"]\\",{{}}]}}"#)).collect();
    let (template, data) = (compile("«n»,"), format!("[{}]", items.join(",")));
    let ran = on_any_threads(|threads| run(Job::new(&template).threads(threads), [Source::bytes("a.json", &*data)]));
    assert!(ran.ok() == (1..=ROWS).map(|n| format!("{n},")).collect::<String>());
}

#[test]
fn summaries_list_fifty_of_each_and_count_the_rest() {
    let template = compile(&(0..53).map(|n| format!("«missing{n}»")).collect::<String>());
    let summary = run(Job::new(&template), [csv("a\n1\n")]).summary;
    assert_eq!((summary.warnings.len(), summary.more_warnings), (50, 3));

    let summary = run(crate::skipping(&compile("«v | money»")), [csv(numbered(60, |_| "x"))]).summary;
    assert_eq!((summary.errors.len(), summary.skipped), (50, 60));

    let sts = Engine::builder().dialect(Dialect::Sts).build().unwrap().compile("letter", "%«missing»").unwrap();
    let data = numbered(ROWS, |_| "some text");
    let summary = on_any_threads(|threads| run(Job::new(&sts).threads(threads), [csv(&*data)])).summary;
    assert_eq!((summary.first_problems.len(), summary.problems), (50, ROWS));
}

#[test]
fn progress_ends_at_the_totals() {
    let (template, data, mut last) = (compile("«n»"), mixed(), None);
    run(Job::new(&template).progress(|progress| last = Some(progress)), [csv(&*data), csv(&*data)]).ok();
    let (last, bytes) = (last.unwrap(), 2 * data.len() as u64);
    assert_eq!((last.records, last.bytes, last.total_bytes), (2 * ROWS, bytes, Some(bytes)));
}
