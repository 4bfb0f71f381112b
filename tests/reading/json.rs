use mergemill::{Format, Source};

use crate::{compile, merge, merge_cut, run, skipping};

#[test]
fn each_line_is_a_record() {
    assert_eq!(merge_cut("«a ?? '-'»", "a.jsonl", "{\"a\":1}\r\n\n \n7\n{\"a\":\"x\"}").ok(), "1-x");
}

#[test]
fn err_a_malformed_line_can_be_skipped() {
    let data = "{\"a\":1}\n\n{\"a\":}\n{\"a\":3}\n";
    let ran = merge_cut("«a»", "a.jsonl", data);
    assert_eq!((ran.text.as_str(), ran.place(), ran.err().record()), ("1", (3, 6), Some(2)));
    assert_eq!(run(skipping(&compile("«a»")), [Source::bytes("a.jsonl", data)]).ok(), "13");
}

#[test]
fn each_item_of_a_list_is_a_record() {
    let data = r#" [ {"a":"],\\"} , {"b":[1,{"c":2}],"a":"\","},
        {"a":3}]  "#;
    assert_eq!(merge_cut("«a»|", "a.json", data).ok(), "],\\|\",|3|");
    assert_eq!(merge_cut("x", "a.json", "[ ]\n").ok(), "");
    assert_eq!(merge_cut("«a»", "a.json", "{\n\"a\": 1}").ok(), "1");
}

#[test]
fn err_a_broken_list_is_never_taken_for_a_whole_one() {
    let cases = [
        ("[", "", (1, 2)),
        ("[1,2", "x", (1, 5)),
        ("[1,2,", "xx", (1, 6)),
        ("[1,2,]", "xx", (1, 6)),
        ("[1,,2]", "x", (1, 4)),
        ("[,1]", "", (1, 2)),
        ("[\"é\",2 3]", "x", (1, 8)),
        ("[1,2}", "x", (1, 5)),
        ("[1]\n[2,3]", "x", (2, 1)),
        ("[1,\n{\"a\":[1,2},3]", "x", (2, 10)),
    ];
    for (data, text, place) in cases {
        let ran = merge_cut("x", "a.json", data);
        assert_eq!((ran.text.as_str(), ran.place()), (text, place), "{data}");
    }
}

#[test]
fn err_lines_in_a_json_file_name_the_flag() {
    let ran = merge("«a»", Source::bytes("a.json", "{\"a\":1}\n{\"a\":2}\n"));
    assert_eq!(ran.err().help(), Some("if each line is a record, use `--format jsonl`"));
}

#[test]
fn the_content_tells_the_format() {
    let cases = [
        ("{\"a\":1}\n{\"a\":2}\n", Format::JsonLines, "12"),
        ("\n{\n \"a\": 1\n}\n", Format::Json, "1"),
        ("[{\"a\":1},{\"a\":2}]\n\n", Format::Json, "12"),
        ("[\n{\"a\":1}]", Format::Json, "1"),
        ("[1]\n[2]\n", Format::JsonLines, "--"),
        ("[id],a,[b]\n1,2,3\n", Format::Csv, "2"),
        ("Report: May\na,b\n1,2\n", Format::Csv, "1"),
        ("sep=;\na;b\n1;2\n", Format::Csv, "1"),
        #[cfg(feature = "toml")]
        ("# settings\na = 1\n[b]\n", Format::Toml, "1"),
        #[cfg(feature = "yaml")]
        ("- a: 1\n  b: 2\n- a: 3\n", Format::Yaml, "13"),
        #[cfg(feature = "yaml")]
        ("a: 1\n---\na: 2\n", Format::Yaml, "12"),
    ];
    for (data, format, text) in cases {
        let ran = merge_cut("«a ?? '-'»", "standard input", data);
        assert_eq!((ran.summary.sources[0].format, ran.ok()), (format, text), "{data}");
    }
}

#[cfg(feature = "yaml")]
#[test]
fn err_an_item_of_a_yaml_list_has_its_own_line() {
    let ran = merge("«a | money»", Source::bytes("a.yaml", "# list\n- a: 1\n  b:\n    - 2\n- a: x\n"));
    assert_eq!((ran.text.as_str(), ran.place()), ("1.00", (5, 1)));
}

#[test]
fn a_source_can_be_read_as_one_value() {
    let globals = |name, data| {
        let value = Source::bytes(name, data).read_value().unwrap();
        let engine = mergemill::Engine::builder().global("g", &value).build().unwrap();
        engine.compile("letter", "«g | json»").unwrap().render(&()).unwrap()
    };
    assert_eq!(globals("a.json", "[1,2]"), "[1,2]");
    assert_eq!(globals("settings", "{\"a\":1}\n"), "{\"a\":1}");
    assert_eq!(globals("a.csv", "a,b\nx,y\n"), "[{\"a\":\"x\",\"b\":\"y\"}]");
}
