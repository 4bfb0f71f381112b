//! What the fuzz targets have found. The inputs themselves are among the seeds in `fuzz/`.

use std::io::Cursor;

use mergemill::{Engine, Job, OnError, Sink, Source};

use crate::properties::Dribble;

#[test]
fn a_table_with_no_header_is_as_wide_from_a_slow_stream_as_from_a_file() {
    let source = Source::reader("a.csv", Dribble(Cursor::new("title\na,b\n"), 1)).separator(',').no_header();
    let (template, mut out) = (Engine::new().compile("t", "«A»«B»;").unwrap(), Vec::new());
    Job::new(&template).run([source], Sink::writer(&mut out)).unwrap();
    assert_eq!(out, b"title;ab;");
}

#[test]
fn a_line_of_json_is_not_blamed_for_the_comma_of_the_line_before() {
    let template = Engine::new().compile("t", "«a»").unwrap();
    let job = Job::new(&template).on_error(OnError::Skip);
    let summary = job.run([Source::bytes("a.jsonl", "1,\n]\n")], Sink::writer(Vec::new())).unwrap();
    assert_eq!(summary.errors[1].message(), "the JSON needs a value here, but has `]`");
}

#[test]
fn err_utf32_is_known_by_a_mark_that_comes_byte_by_byte() {
    for mark in [b"\0\0\xFE\xFF", b"\xFF\xFE\0\0"] {
        let error = Source::reader("a.json", Dribble(Cursor::new(mark), 1)).read_value().unwrap_err();
        assert_eq!(error.message(), "a.json is in UTF-32, which cannot be read");
    }
}

#[test]
fn err_an_item_that_stops_short_is_blamed_for_its_comma_wherever_the_list_is_cut() {
    let template = Engine::new().compile("t", "x").unwrap();
    for step in [1, 100] {
        let source = Source::reader("a.json", Dribble(Cursor::new(format!("[{}-, 1]", " ".repeat(40))), step));
        let stopped = Job::new(&template).run([source], Sink::writer(Vec::new())).unwrap_err();
        assert_eq!(stopped.error().message(), "the JSON needs a digit here, but has `,`");
    }
}
