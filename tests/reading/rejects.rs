use std::fs;

use mergemill::{Existing, Sink, Source};

use crate::{compile, csv, run, skipping};

/// The files of rejects, where each record whose `v` is no number fails.
fn rejects_of(sources: impl IntoIterator<Item = Source>) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let ran = run(skipping(&compile("«v | money»")).rejects(folder.path().join("rejects")), sources);
    ran.ok();
    assert_eq!(folder.path().read_dir().unwrap().count(), ran.summary.rejects.len());
    ran.summary.rejects.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn rows_are_saved_as_they_were_under_their_header() {
    let data = "sep=;\r\nTitle\r\nn;v\r\n1;1\r\n2;\"x\ny\"\r\n3;3;3\r\n4;x";
    assert_eq!(rejects_of([csv(data)]), ["sep=;\r\nn;v\r\n2;\"x\ny\"\r\n3;3;3\r\n4;x\n"]);
    assert_eq!(rejects_of([csv("Title\nv\nx\n").header_row(2)]), ["Title\nv\nx\n"]);
    assert_eq!(rejects_of([csv(*b"v\nN\xEEmes\n")]), ["\u{feff}v\nNîmes\n"]);
    assert!(rejects_of([csv("v\n1\n")]).is_empty());
}

#[test]
fn other_formats_stay_themselves() {
    let saved = |name, data| rejects_of([Source::bytes(name, data)]).concat();
    assert_eq!(saved("a.jsonl", "{\"v\":1}\n{\"v\": \"x\"}\n{oops\n"), "{\"v\": \"x\"}\n{oops\n");
    assert_eq!(saved("a.json", r#"[{"v":"x"},{"v":1}, {"v":"y"}]"#), "[\n{\"v\":\"x\"},\n{\"v\":\"y\"}\n]\n");
    #[cfg(feature = "yaml")]
    assert_eq!(saved("a.yaml", "- v: 1\n- v: bad\n- v: worse\n"), "- v: bad\n- v: worse\n");
}

#[test]
fn each_header_gets_a_file_of_its_own() {
    assert_eq!(rejects_of([csv("v\na\n"), csv("n,v\n1,b\n"), csv("v\nc\n")]), ["v\na\nc\n", "n,v\n1,b\n"]);
}

#[test]
fn an_earlier_jobs_rejects_do_not_linger_and_an_input_is_never_replaced() {
    let (template, folder) = (compile("«v»"), tempfile::tempdir().unwrap());
    let path = folder.path().join("rejects.csv");
    fs::write(&path, "v\nold\n").unwrap();
    assert!(run(skipping(&template).rejects(&path), [Source::path(&path)]).err().message().contains("an input"));
    assert_eq!(fs::read_to_string(&path).unwrap(), "v\nold\n");
    run(skipping(&template).rejects(&path), [csv("v\n1\n")]).ok();
    assert_eq!(fs::read_to_string(&path).unwrap(), "v\n");
}

#[test]
fn a_record_that_the_sink_refuses_is_skipped() {
    let (template, folder) = (compile("«n»"), tempfile::tempdir().unwrap());
    let sink = Sink::files(&template, &format!("{}/«k»", folder.path().display()), Existing::default()).unwrap();
    let job = skipping(&template).rejects(folder.path().join("rejects"));
    let summary = job.run([csv("n,k\n1,Ab\n2,AB\n3,c\n")], sink).unwrap();
    assert_eq!((summary.merged, summary.skipped, summary.errors[0].record()), (2, 1, Some(2)));
    assert_eq!(fs::read_to_string(&summary.rejects[0]).unwrap(), "n,k\n2,AB\n");
}
