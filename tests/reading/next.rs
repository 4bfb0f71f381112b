//! Templates that carry state, and those that take several records.

use mergemill::{Existing, Job, Sink, Source};

use crate::{compile, csv, merge_cut, numbered, run, run_into, skipping};

const PAIRS: &str = "«n»«next»+«n ?? 'end'» ";
const TOTAL: &str = "«set total = (total ?? 0) + n»«total» ";

#[test]
fn next_reaches_into_the_following_chunk() {
    let ran = merge_cut(PAIRS, "a.csv", "n\n1\n2\n\n3\n4\n5\n");
    assert_eq!((ran.ok(), ran.counts()), ("1+2 3+4 5+end ", [3, 0, 2, 0]));
    assert_eq!(merge_cut(PAIRS, "a.json", r#"[{"n":"a\n"},{"n":2},{"n":3}]"#).ok(), "a\n+2 3+end ");
}

#[test]
fn next_and_state_reach_into_the_following_source() {
    let sources = || [csv("n\n1\n2\n3\n"), csv("n\n"), Source::bytes("b.jsonl", "{\"n\":4}\n{\"n\":5}")];
    assert_eq!(run(Job::new(&compile(PAIRS)), sources()).ok(), "1+2 3+4 5+end ");
    assert_eq!(run(Job::new(&compile(TOTAL)), sources()).ok(), "1 3 6 10 15 ");
}

#[test]
fn state_keeps_its_order_whatever_the_threads() {
    let ran = run(Job::new(&compile(TOTAL)).threads(4), [csv(numbered(40_000, |_| "some text"))]);
    assert!(ran.ok().ends_with(" 799980000 800020000 "));
}

#[test]
fn a_text_belongs_to_the_last_record_taken() {
    let template = compile("«next»«if n == 4»«omit»«endif»«n ?? 'end'»");
    let ran = run_into(Job::new(&template), [csv(numbered(5, |_| ""))], |sink| sink.json_lines());
    assert_eq!(ran.ok(), "{\"record\":2,\"text\":\"2\"}\n{\"record\":5,\"text\":\"end\"}\n");
    assert_eq!(ran.counts(), [2, 1, 2, 0]);
}

#[test]
fn a_file_is_named_after_the_last_record_taken() {
    let (template, folder) = (compile(PAIRS), tempfile::tempdir().unwrap());
    let sink = Sink::files(&template, &format!("{}/«v».txt", folder.path().display()), Existing::default()).unwrap();
    Job::new(&template).run([csv("n,v\n1,a\n2,b\n3,c\n")], sink).unwrap();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!([read("b.txt"), read("c.txt")], ["1+2 ", "3+end "]);
}

#[test]
fn records_that_are_passed_over_still_leave_their_state() {
    let data = || [csv(numbered(7, |_| ""))];
    assert_eq!(run(Job::new(&compile(TOTAL)).skip(2).head(2), data()).ok(), "6 10 ");
    let ran = run(Job::new(&compile(PAIRS)).skip(3).head(2), data());
    assert_eq!((ran.ok(), ran.counts()), ("3+4 5+end ", [2, 0, 0, 0]));
}

#[test]
fn err_a_failed_merge_fails_all_that_it_took() {
    let (template, data) = (compile("«n»«next»«v | money» "), "n,v\n1,1\n2,2\n3,3\n4,x\n5,5\n6,6\n");
    let ran = run(Job::new(&template), [csv(data)]);
    assert_eq!((ran.text.as_str(), ran.counts(), ran.summary.resume_at), ("12.00 ", [1, 0, 1, 0], 2));
    assert_eq!((ran.err().record(), ran.place()), (Some(4), (5, 1)));
    let ran = run(skipping(&template), [csv(data)]);
    assert_eq!((ran.ok(), ran.counts()), ("12.00 56.00 ", [2, 0, 2, 2]));
}

#[test]
fn err_next_stops_at_a_row_that_cannot_be_read_or_steps_over_it() {
    let data = "n,v\n1,\n2,,x\n3,\n4,,x\n5,\n6,,x\n";
    let ran = merge_cut(PAIRS, "a.csv", data);
    assert_eq!((ran.text.as_str(), ran.place(), ran.summary.resume_at), ("", (3, 4), 0));
    let ran = run(skipping(&compile(PAIRS)), [csv(data)]);
    assert_eq!((ran.ok(), ran.counts()), ("1+3 5+end ", [2, 0, 1, 3]));
}
