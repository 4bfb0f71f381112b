use std::fs;
use std::io::Cursor;
use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, RecordBatch};
use mergemill::{Format, Found, Job, OnError, Source};
use parquet::basic::Compression;

use crate::{compressed, guests, merge, parquet, run, template};

/// Three guests, with a column that is a text only for the first and the last.
fn with_photos() -> RecordBatch {
    let photos: ArrayRef = Arc::new(BinaryArray::from_vec(vec![b"a", b"\xFF\xD8", b"c"]));
    RecordBatch::try_from_iter([("id", guests(3).column(0).clone()), ("photo", photos)]).unwrap()
}

#[test]
fn every_usual_compression_is_read() {
    for compression in [
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::LZ4,
        Compression::LZ4_RAW,
    ] {
        assert_eq!(merge("«full_name»;", &compressed(&guests(2), compression)).unwrap(), "Zoë 1;Zoë 2;");
    }
}

#[test]
fn rows_stay_in_order_across_groups_and_threads() {
    let (file, line) = (parquet(&guests(10_000)), template("«id»=«Full Name»\n"));
    let expected: String = (1..=10_000).map(|id| format!("{id}=Zoë {id}\n")).collect();
    for threads in [1, 4] {
        assert_eq!(run(Job::new(&line).threads(threads), Source::bytes("a.parquet", &*file)).unwrap(), expected);
    }
    let window = run(Job::new(&line).skip(1499).head(2), Source::bytes("a.parquet", file));
    assert_eq!(window.unwrap(), "1500=Zoë 1500\n1501=Zoë 1501\n");
}

#[test]
fn a_stream_with_no_name_is_known_by_its_start() {
    let source = Source::reader("pipe", Cursor::new(parquet(&guests(2))));
    assert_eq!(run(Job::new(&template("«id»")), source).unwrap(), "12");
    assert_eq!(run(Job::new(&template("«PAR1»")), Source::bytes("pipe", "PAR1,b\n7,8\n")).unwrap(), "7");
}

#[test]
fn no_rows_and_no_columns() {
    assert_eq!(merge("«id»", &parquet(&guests(0))).unwrap(), "");
    assert_eq!(merge("x", &parquet(&guests(3))).unwrap(), "xxx");
}

#[test]
fn next_goes_on_into_the_following_chunk() {
    let text = merge("«id»«next»+«id»«next»+«id» ", &parquet(&guests(1026))).unwrap();
    assert!(text.starts_with("1+2+3 4+5+6 ") && text.ends_with(" 1024+1025+1026 "), "{text}");
    assert_eq!(merge("«id»«next»«id»«next»«id»", &parquet(&with_photos())).unwrap(), "123");
}

#[test]
fn err_bytes_that_are_no_text_fail_only_if_used() {
    let file = parquet(&with_photos());
    assert_eq!(merge("«id»", &file).unwrap(), "123");
    let error = merge("«photo»", &file).unwrap_err();
    assert_eq!(error.to_string(), "a.parquet:2:1: column `photo`: the bytes are not a text in UTF-8\n  in record 2");
}

#[test]
fn rejects_are_parquet_with_every_column() {
    let (folder, odd) = (tempfile::tempdir().unwrap(), template("«if id % 2 == 0»«full_name | money»«endif»."));
    let path = folder.path().join("rejects.parquet");
    let job = |template| Job::new(template).on_error(OnError::Skip).rejects(&path);
    assert_eq!(run(job(&odd), Source::bytes("a.parquet", parquet(&guests(3000)))).unwrap().len(), 1500);
    let expected: String = (1..=1500).map(|half| format!("{0}=Zoë {0};", 2 * half)).collect();
    assert_eq!(merge("«id»=«full_name»;", &fs::read(&path).unwrap()).unwrap(), expected);

    let photo = template("«photo»");
    assert_eq!(run(job(&photo), Source::bytes("a.parquet", parquet(&with_photos()))).unwrap(), "ac");
    assert_eq!(merge("«id»", &fs::read(&path).unwrap()).unwrap(), "2");

    run(job(&odd), Source::bytes("a.parquet", parquet(&guests(1)))).unwrap();
    assert_eq!(merge("«id»", &fs::read(&path).unwrap()).unwrap(), "");
}

#[test]
fn check_holds_names_against_the_columns() {
    let report = Job::new(&template("«ID»«idd»")).check([Source::bytes("a", parquet(&with_photos()))]).unwrap();
    let source = &report.sources[0];
    assert_eq!(source.detected.as_ref().unwrap().format, Format::Parquet);
    assert!(matches!(&source.needs[0].found, Found::Column { number: 1, header, .. } if header == "id"));
    assert!(matches!(&source.needs[1].found, Found::Missing { nearest: Some(near), .. } if near == "id"));
    assert_eq!(source.unused, ["photo"]);
}
