//! The readers against `csv` and `serde_json`, and against themselves wherever the chunks are cut.

use ::csv::{QuoteStyle, ReaderBuilder, Terminator, WriterBuilder};
use mergemill::{Job, Source};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::{compile, csv, dribble, run, skipping};

const CELLS: &str = "«a»\u{1}«b»\u{1}«c»\u{2}";

/// What `csv` makes of a table of three columns, less its empty rows.
fn read_with_csv(data: &[u8], separator: u8) -> String {
    let rows = ReaderBuilder::new().delimiter(separator).from_reader(data).into_records().map(Result::unwrap);
    let filled = rows.filter(|row| !row.as_slice().is_empty());
    filled.map(|row| format!("{}\u{1}{}\u{1}{}\u{2}", &row[0], &row[1], &row[2])).collect()
}

fn json_value() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![any::<i32>().prop_map(Value::from), r#"[a\\"\[\]{},é\n]{0,70}"#.prop_map(Value::from)];
    leaf.prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            inner.prop_map(|it| json!({"k": it}))
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn what_csv_writes_is_read_back(
        rows in prop::collection::vec(prop::array::uniform3("[a é\",;\t\r\n]{0,5}|[a-z]{0,70}"), 0..20),
        separator in prop::sample::select(&b",;\t|"[..]),
        terminator in prop::sample::select(vec![Terminator::CRLF, Terminator::Any(b'\n'), Terminator::Any(b'\r')]),
        style in prop::sample::select(vec![QuoteStyle::Always, QuoteStyle::Necessary]),
        step in 1..200usize,
    ) {
        let mut writer = WriterBuilder::new().delimiter(separator).terminator(terminator).quote_style(style).from_writer(vec![]);
        writer.write_record(["a", "b", "c"]).unwrap();
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let (template, data) = (compile(CELLS), writer.into_inner().unwrap());
        let expected = read_with_csv(&data, separator);
        prop_assert_eq!(&run(Job::new(&template), [csv(&*data)]).text, &expected);
        prop_assert_eq!(&run(Job::new(&template).threads(3), [dribble("a.csv", data, step)]).text, &expected);
    }

    #[test]
    fn quotes_in_mid_cell_are_read_as_csv_reads_them(
        rows in prop::collection::vec(prop::array::uniform3(r#"a[a"]{0,30}|"([a,\n]|""){0,30}""#), 0..20),
        step in 1..200usize,
    ) {
        let data = rows.iter().fold("a,b,c\n".to_owned(), |data, row| data + &row.join(",") + "\n");
        let ran = run(Job::new(&compile(CELLS)).threads(2), [dribble("a.csv", &*data, step)]);
        prop_assert_eq!(ran.ok(), read_with_csv(data.as_bytes(), b','));
    }

    #[test]
    fn any_bytes_give_the_same_wherever_they_are_cut(
        body in prop::collection::vec(prop::sample::select(&b"aa,,,\"\"\n\r\xC3\xA9"[..]), 0..200),
        step in 1..40usize,
    ) {
        let (template, data) = (compile(CELLS), [b"\xEF\xBB\xBFa,b,c\n", &body[..]].concat());
        let whole = run(skipping(&template), [csv(&*data)]);
        prop_assert_eq!(run(skipping(&template).threads(2), [dribble("a.csv", data, step)]).report(), whole.report());
    }

    #[test]
    fn a_list_is_split_as_serde_json_reads_it(items in prop::collection::vec(json_value(), 0..8), is_pretty: bool, step in 1..200usize) {
        let list: Value = items.iter().map(|item| json!({"v": [item]})).collect();
        let (template, data) = (compile("«v | json»\n"), if is_pretty { format!("{list:#}") } else { list.to_string() });
        for source in [Source::bytes("a.json", &*data), dribble("a.json", &*data, step)] {
            let ran = run(Job::new(&template).threads(2), [source]);
            let read: Vec<Value> = ran.ok().lines().map(|line| serde_json::from_str::<Value>(line).unwrap()[0].take()).collect();
            prop_assert_eq!(&read, &items);
        }
    }
}
