use std::io::{self, Cursor, Read};

use mergemill::{ErrorKind, Job, Source};

use crate::{compile, csv, merge, run};

const MAX_RECORD_BYTES: usize = 64 << 20;
const MAX_COLUMNS: usize = 1 << 18;

#[test]
fn a_record_may_reach_the_limit_but_not_pass_it() {
    let row =
        |bytes: usize| csv(format!("n,v\n1,\n2,\"{}\"\n3,\n", "x".repeat(bytes - 4)).into_bytes()).encoding("utf-8");
    assert_eq!(merge("«n»", row(MAX_RECORD_BYTES)).ok(), "123");
    let ran = merge("«n»", row(MAX_RECORD_BYTES + 1));
    assert_eq!((ran.text.as_str(), ran.place()), ("1", (3, 1)));
    assert_eq!(ran.err().message(), "the record that starts here is longer than the limit of 64 MiB");
}

#[test]
fn err_a_record_that_never_ends_is_refused() {
    let template = compile("«v»");
    for (name, start) in [("a.csv", ""), ("a.jsonl", "\""), ("a.json", "\"")] {
        let endless = Source::reader(name, Cursor::new(start).chain(io::repeat(b'x'))).encoding("utf-8");
        assert_eq!(run(Job::new(&template).threads(1), [endless]).err().kind(), ErrorKind::Limit, "{name}");
    }
}

#[test]
fn a_header_may_reach_the_limit_but_not_pass_it() {
    let table = |columns: usize| csv(format!("v{}\n1\n", ",".repeat(columns - 1)));
    assert_eq!(merge("«v»", table(MAX_COLUMNS)).ok(), "1");
    assert_eq!(merge("«v»", table(MAX_COLUMNS + 1)).err().kind(), ErrorKind::Limit);
}

#[test]
fn err_nesting_too_deep_is_a_limit_in_each_format() {
    let deep = "[".repeat(5000) + &"]".repeat(5000);
    for (name, text) in [("a.json", deep.clone()), ("a.jsonl", deep.clone()), ("a.json", format!("{{\"v\":{deep}}}"))] {
        assert_eq!(merge("«v»", Source::bytes(name, text)).err().kind(), ErrorKind::Limit, "{name}");
    }
}
