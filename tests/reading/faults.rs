//! Inputs and outputs that fail, stall or panic. A job that got any of these wrong would hang.

use std::io::{self, Cursor, Read, Write};
use std::sync::mpsc::{self, Sender};

use mergemill::{CancelToken, ErrorKind, Job, Sink, Source};

use crate::{compile, csv, numbered, run, skipping};

struct Broken(fn() -> io::Result<usize>);

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0()
    }
}

/// Takes that many writes, and then breaks.
struct Brittle(usize, Broken);

impl Write for Brittle {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = match self.0.checked_sub(1) {
            Some(left) => left,
            None => return self.1.0(),
        };
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn long_table() -> String {
    numbered(30_000, |_| "some text to fill the chunks")
}

#[test]
fn err_an_input_that_fails_midway_loses_no_whole_record_and_merges_no_part_of_one() {
    for template in ["«n»,", "«if n == 0»«next»«endif»«n»,"] {
        for threads in [1, 4] {
            let input = Cursor::new(long_table() + "30001,cut sh").chain(Broken(|| Err(io::Error::other("unplugged"))));
            let ran = run(skipping(&compile(template)).threads(threads), [Source::reader("a.csv", input)]);
            assert_eq!((ran.err().message(), ran.summary.resume_at), ("cannot read a.csv: unplugged", 30_000));
            assert!(ran.text.ends_with(",30000,"));
        }
    }
}

#[test]
fn err_a_missing_file_is_found_before_any_record_is_merged() {
    let ran = run(Job::new(&compile("«a»")), [csv("a\n1\n"), Source::path("no/such/file.csv")]);
    assert!(ran.text.is_empty() && ran.err().message().starts_with("cannot read no/such/file.csv: "));
}

#[test]
fn err_a_full_disk_counts_only_what_was_written() {
    let template = compile("«v»");
    let counts = [1, 4].map(|threads| {
        let sink = Sink::writer(Brittle(3, Broken(|| Err(io::ErrorKind::StorageFull.into()))));
        let stopped = Job::new(&template).threads(threads).run([csv(long_table())], sink).unwrap_err();
        assert_eq!(stopped.error().io_error().unwrap().kind(), io::ErrorKind::StorageFull);
        (stopped.summary().merged, stopped.summary().resume_at)
    });
    assert!(counts[0] == counts[1] && counts[0].0 == counts[0].1 && (1..30_000).contains(&counts[0].0), "{counts:?}");
}

#[test]
fn err_a_panic_ends_the_job_with_an_error() {
    let template = compile("«v»");
    for threads in [1, 4] {
        let sink = Sink::writer(Brittle(3, Broken(|| panic!("in the sink"))));
        let stopped = Job::new(&template).threads(threads).run([csv(long_table())], sink).unwrap_err();
        assert_eq!(stopped.error().message(), "a worker panicked: in the sink");

        let input = Cursor::new(long_table()).chain(Broken(|| panic!("in the source")));
        assert!(run(Job::new(&template).threads(threads), [Source::reader("a.csv", input)]).error.is_some());
    }
}

#[test]
fn err_a_job_that_has_failed_does_not_wait_for_a_silent_stream() {
    let (reader, mut writer) = io::pipe().unwrap();
    let feeder = std::thread::spawn(move || writer.write_all((long_table() + "1,2,3\n").as_bytes()).map(|()| writer));
    let ran = run(Job::new(&compile("«n»")).threads(4), [Source::reader("a.csv", reader)]);
    assert_eq!(ran.err().record(), Some(30_001));
    feeder.join().unwrap().unwrap();
}

struct Relay(Sender<Vec<u8>>);

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.to_vec()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_slow_stream_gets_each_text_at_once_and_can_be_cancelled() {
    for (header, row) in [("a,b\n", "é,2\n"), ("a\n", "é\n"), ("", "{\"a\":\"é\"}\n")] {
        let ((reader, mut writer), (relay, texts)) = (io::pipe().unwrap(), mpsc::channel());
        let (template, token) = (compile("«a»"), CancelToken::new());
        let job = Job::new(&template).threads(3).cancel_token(&token);
        let stopped = std::thread::scope(|scope| {
            let running = scope.spawn(|| job.run([Source::reader("pipe", reader)], Sink::writer(Relay(relay))));
            writer.write_all(header.as_bytes()).unwrap();
            for _ in 0..4 {
                writer.write_all(row.as_bytes()).unwrap();
                assert_eq!(texts.recv().unwrap(), "é".as_bytes());
            }
            token.cancel();
            running.join().unwrap().unwrap_err()
        });
        assert_eq!((stopped.error().kind(), stopped.summary().resume_at), (ErrorKind::Cancelled, 4));
    }
}

#[test]
fn err_a_file_that_is_whole_or_absent_resumes_from_the_start() {
    let (template, folder) = (compile("«v | money»"), tempfile::tempdir().unwrap());
    let job = Job::new(&template).skip(1);
    let stopped = job.run([csv("v\n1\n2\nx\n")], Sink::file(folder.path().join("out")).unwrap()).unwrap_err();
    assert_eq!((stopped.summary().resume_at, folder.path().read_dir().unwrap().count()), (1, 0));
}
