//! When the world fails: the status is true, nothing hangs, no file is half written, and `--skip` resumes.

#![cfg(target_os = "linux")]

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use mergemill::{Engine, Job, Sink, Source};

use crate::sandbox::{PATIENCE, Ran, Sandbox, with};

const RECORDS: usize = 40_000;
const LETTER: &str = "Dear customer «id», thank you.\n";

fn rows(count: usize) -> String {
    (1..=count).fold("id,pad\n".to_owned(), |rows, id| rows + &format!("{id},........\n"))
}

fn letters(count: usize) -> String {
    (1..=count).map(|id| format!("Dear customer {id}, thank you.\n")).collect()
}

fn big_job() -> Sandbox {
    with(&[("t", LETTER), ("d.csv", &rows(RECORDS)), ("old.txt", "old")])
}

#[track_caller]
fn assert_untouched(sandbox: &Sandbox) {
    assert_eq!(sandbox.read("old.txt"), "old");
    assert_eq!(sandbox.list(""), ["d.csv", "old.txt", "people.csv", "t"]);
}

/// The number that the message gives for `--skip`, which is also the number of records that it calls written.
#[track_caller]
fn resume_point(ran: &Ran) -> usize {
    let word_after = |lead| ran.says(lead).stderr.split(lead).nth(1).unwrap().split([' ', '`']).next().unwrap();
    assert_eq!(word_after("after writing ").replace(',', ""), word_after("`--skip "));
    word_after("`--skip ").parse().unwrap()
}

#[track_caller]
fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        thread::sleep(Duration::from_millis(10));
    }
}

/// A job that has read most of [`RECORDS`] rows from a pipe, which stays open.
fn start_waiting_job(sandbox: &Sandbox, output: &str) -> Child {
    let mut shell = sandbox.shell(&format!("exec mergemill render t - {output}"));
    let mut child = shell.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(rows(RECORDS).as_bytes()).unwrap();
    child
}

/// Sends a signal, and expects the child to die of it with its pipes still open.
fn end_with(sandbox: &Sandbox, mut child: Child, signal: i32) -> Ran {
    sandbox.sh(&format!("kill -{signal} {}", child.id())).exits(0);
    wait_until(|| child.try_wait().unwrap().is_some());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal));
    Ran::of("a job that got a signal", output)
}

#[test]
fn a_full_device_fails_every_command() {
    let sandbox = with(&[("t", "«id»"), ("c.json", "{}")]);
    for arguments in ["render t people.csv", "check t", "fill c.json", "disassemble t", "completions bash"] {
        sandbox.run(&format!("{arguments} > /dev/full")).exits(1).says("No space left");
    }
    sandbox.run("render t people.csv 2> /dev/full").gives("123");
}

#[test]
fn a_disk_that_fills_leaves_whole_records_to_append_to() {
    for flags in ["--threads 1", "--threads 4", "--output-format jsonl"] {
        let sandbox = big_job();
        let ran = sandbox.sh(&format!("ulimit -f 1500; mergemill render t d.csv {flags} > out"));
        let written = resume_point(ran.exits(1));
        assert_eq!(sandbox.read("out").lines().count(), written);
        sandbox.run(&format!("render t d.csv {flags} --skip {written} >> out")).exits(0);
        assert!(sandbox.read("out") == sandbox.run(&format!("render t d.csv {flags}")).stdout);
    }
}

#[test]
fn a_disk_that_fills_leaves_the_old_file() {
    let sandbox = big_job();
    sandbox.sh("ulimit -f 100; mergemill render t d.csv -o old.txt").exits(1).says("old.txt is as it was");
    assert_untouched(&sandbox);
}

#[test]
fn a_disk_that_fills_leaves_no_half_file_of_a_record() {
    let sandbox = with(&[("t", "«id | pad_left(id * id * 300)»"), ("out/3", "old")]);
    let line = "mergemill render t people.csv --output-each 'out/«id»' --on-error skip";
    assert_eq!(resume_point(sandbox.sh(&format!("ulimit -f 1; {line}")).exits(1)), 1);
    assert_eq!(sandbox.list("out"), ["1", "3"]);
    assert_eq!(resume_point(sandbox.sh(&format!("ulimit -f 4; {line} --overwrite")).exits(1)), 2);
    assert_eq!(sandbox.read("out/3"), "old");
}

#[test]
fn an_unwritable_folder_stops_the_job() {
    let sandbox = with(&[("t", "«id»"), ("file", "")]);
    // Root may write anywhere, unless it gives that power up.
    let lock =
        "mkdir -p locked; chmod 555 locked; [ $(id -u) = 0 ] && drop='setpriv --bounding-set=-dac_override'; $drop";
    for output in
        ["-o locked/out", "--rejects locked/bad.csv", "--output-each 'locked/«id»'", "--output-each 'locked/a/«id»'"]
    {
        let ran = sandbox.sh(&format!("{lock} mergemill render t people.csv --on-error skip {output}"));
        ran.exits(1).prints("").says("cannot write locked/").says("Permission denied");
        sandbox
            .run(&format!("render t people.csv {}", output.replace("locked", "file")))
            .exits(1)
            .says("cannot write file/");
    }
    assert_eq!(sandbox.list(""), ["file", "people.csv", "t"]);
}

#[test]
fn a_few_file_handles_are_enough_and_too_few_are_an_error() {
    let sandbox = with(&[("t", "«id»")]);
    (0..200).for_each(|id| sandbox.write(&format!("in/{id}.csv"), format!("id\n{id}\n")));
    for handles in 4..=12 {
        for (output, files) in [("--output-each 'out/«id»'", 200), ("-o out/all", 1)] {
            let line = format!("exec mergemill render t in/* --on-error skip --rejects bad.csv {output}");
            let ran = sandbox.sh(&format!("rm -rf out; mkdir out; set -- in/*; ulimit -n {handles}; {line}"));
            if ran.status == Some(0) || handles == 12 {
                assert_eq!(sandbox.list("out").len(), files, "{ran:?}");
            } else {
                ran.exits(1).says("Too many open files");
                assert_eq!(sandbox.list("out"), [""; 0]);
            }
        }
    }
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let sandbox = big_job();
    for arguments in ["render t d.csv", "render t d.csv --output-format jsonl", "disassemble t", "completions bash"] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = sandbox.shell(&format!("mergemill {arguments}")).stdout(writer).output().unwrap();
        Ran::of(arguments, output).exits(0).is_silent();
    }
    sandbox.sh("(echo id,n; yes 1,2) | mergemill render t - | head -n 1").gives(&letters(1)).is_silent();
}

#[test]
fn an_interrupt_says_where_to_resume() {
    for signal in [2, 15] {
        let sandbox = big_job();
        let child = start_waiting_job(&sandbox, "> out");
        wait_until(|| !sandbox.read("out").is_empty());
        let written = resume_point(end_with(&sandbox, child, signal).says("interrupted"));
        sandbox.run(&format!("render t d.csv --skip {written} >> out")).exits(0);
        assert!(sandbox.read("out") == letters(RECORDS));
    }
}

#[test]
fn an_interrupt_ends_a_record_that_never_would() {
    let sandbox = with(&[("t", "«debug started»«while 1»«endwhile»")]);
    let child = sandbox.shell("exec mergemill render t --max-steps 9999999999999999 2> log").spawn().unwrap();
    wait_until(|| fs::read(sandbox.path("log")).is_ok_and(|log| !log.is_empty()));
    end_with(&sandbox, child, 2);
    assert!(sandbox.read("log").contains("interrupted\nstopped with no record written"));
}

#[test]
fn an_interrupt_ends_a_job_whose_reader_takes_nothing() {
    let sandbox = big_job();
    let mut child =
        sandbox.shell("exec mergemill render t d.csv").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // Past the first batch, and far from the end of the second.
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 20_000]).unwrap();
    assert!(resume_point(&end_with(&sandbox, child, 15)) > 0);
}

#[test]
fn no_signal_touches_the_old_file_or_leaves_a_stray_one() {
    for signal in [2, 9, 15] {
        let sandbox = big_job();
        end_with(&sandbox, start_waiting_job(&sandbox, "-o old.txt --on-error skip --rejects bad.csv"), signal);
        assert_untouched(&sandbox);
    }
}

#[test]
fn input_that_an_interrupt_cuts_short_is_not_taken_for_whole() {
    let sandbox = big_job();
    let mut child = start_waiting_job(&sandbox, "-o old.txt");
    sandbox.sh(&format!("kill -STOP {0}; kill -INT {0}", child.id())).exits(0);
    drop(child.stdin.take());
    sandbox.sh(&format!("kill -CONT {}", child.id())).exits(0);
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_untouched(&sandbox);
}

#[test]
fn files_are_whole_after_any_signal() {
    for signal in [2, 9] {
        let sandbox = big_job();
        let mut shell = sandbox.shell("exec mergemill render t d.csv --output-each 'out/«id»'");
        let child = shell.stderr(Stdio::piped()).spawn().unwrap();
        wait_until(|| sandbox.path("out/20").exists());
        let (ran, count) = (end_with(&sandbox, child, signal), sandbox.list("out").len());
        assert!((1..=count).map(|id| sandbox.read(&format!("out/{id}"))).collect::<String>() == letters(count));
        assert!(signal == 9 || resume_point(&ran) == count);
    }
}

#[test]
fn data_that_breaks_midway_keeps_all_before_it() {
    let sandbox = with(&[("t", LETTER), ("d.csv", &(rows(RECORDS) + "0,\"open\n"))]);
    for flags in ["--threads 1", "--threads 4 --on-error skip"] {
        let ran = sandbox.run(&format!("render t d.csv {flags}"));
        assert_eq!(resume_point(ran.exits(1)), RECORDS);
        assert!(ran.stdout == letters(RECORDS));
    }
    assert_eq!(resume_point(sandbox.run("render t people.csv .").exits(1).says("cannot read .")), 3);
}

#[test]
fn a_read_that_fails_midway_is_not_taken_for_the_end() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the cable came out"))
        }
    }
    let (letter, mut out) = (Engine::new().compile("t", LETTER).unwrap(), Vec::new());
    let source = Source::reader("d.csv", io::Cursor::new(rows(RECORDS) + "123").chain(Broken));
    let stopped = Job::new(&letter).threads(4).run([source], Sink::writer(&mut out)).unwrap_err();
    assert!(stopped.error().message().contains("the cable came out"));
    assert!(out == letters(stopped.summary().resume_at as usize).as_bytes());
}

/// Nothing that the command can be given makes it panic, so this brings a sink that does.
#[test]
fn a_worker_that_panics_stops_the_job_with_a_true_count() {
    struct Fragile<'a>(&'a mut Vec<u8>);
    impl Write for Fragile<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            assert!(self.0.len() < 400_000, "too much");
            self.0.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let letter = Engine::new().compile("t", LETTER).unwrap();
    for threads in [1, 4] {
        let mut out = Vec::new();
        let job = Job::new(&letter).threads(threads);
        let stopped = job.run([Source::bytes("d.csv", rows(RECORDS))], Sink::writer(Fragile(&mut out))).unwrap_err();
        assert_eq!(stopped.error().message(), "a worker panicked: too much");
        assert!(out == letters(stopped.summary().resume_at as usize).as_bytes());
    }
}

#[test]
fn each_record_is_counted_once() {
    let omit_or_fail = "«if id % 10 == 3»«omit»«endif»«1 % (id % 10 - 5)»";
    let sandbox = with(&[
        ("t", omit_or_fail),
        ("next", &format!("«if id % 10 == 1»«next»«endif»{omit_or_fail}")),
        ("d.csv", &rows(RECORDS)),
    ]);
    for (template, lines) in [("t", 32_000), ("next", 28_000)] {
        let ran =
            sandbox.run(&format!("render {template} d.csv --on-error skip --rejects bad.csv --output-format jsonl"));
        ran.exits(3).says("merged 32,000 records, omitted 4,000, skipped 4,000");
        assert_eq!((ran.stdout.lines().count(), sandbox.read("bad.csv").lines().count()), (lines, 4001));
    }
}
