use mergemill_vm::Kind;
use proptest::prelude::*;
use serde_json::{Value as Json, json};

use super::*;

const SMALL_STACK: usize = 256 << 10;

fn to_json(value: Value<'_>) -> Json {
    match value.kind() {
        Kind::Nil => Json::Null,
        Kind::Bool(flag) => json!(flag),
        Kind::Int(number) => json!(number),
        Kind::Float(number) => json!(number),
        Kind::BigInt(digits) => json!({ "big": digits }),
        Kind::Text(text) => json!(text),
        Kind::Typed(typed) => json!({ "typed": typed.shown }),
        Kind::List(items) => items.iter().copied().map(to_json).collect(),
        Kind::Map(map) => map.entries().map(|(key, value)| (key, to_json(value))).collect(),
        other => panic!("no document holds {other:?}"),
    }
}

/// The document as compact JSON, which shows the order of its keys too, or else its fault.
fn read(syntax: Syntax, text: &str) -> String {
    match parse(syntax, text, &Arena::new()) {
        Ok(value) => to_json(value).to_string(),
        Err(malformed) => format!("{}: {}", malformed.offset, malformed.message),
    }
}

fn convert(from: Syntax, text: &str, to: Syntax) -> String {
    write(to, parse(from, text, &Arena::new()).unwrap()).unwrap_or_else(|error| error.to_string())
}

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(SMALL_STACK).spawn(work).unwrap().join().unwrap();
}

/// Keys come from a small set, so that one record often half matches the layout of the last.
fn any_json(leaves: impl Strategy<Value = Json> + 'static) -> impl Strategy<Value = Json> {
    leaves.prop_recursive(4, 24, 5, |inner| {
        let key = prop_oneof![4 => "[ab]", 1 => "a key longer than a vecto[rx]", 1 => any::<String>()];
        prop_oneof![
            1 => prop::collection::vec(inner.clone(), 0..6).prop_map(Json::from),
            2 => prop::collection::vec((key, inner), 0..4).prop_map(Json::from_iter),
        ]
    })
}

fn scalars() -> impl Strategy<Value = Json> {
    let text = prop_oneof![any::<String>(), "(?s).{0,40}", "[-a-z0-9:#~. ]{0,6}"];
    let float = prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL;
    prop_oneof![
        any::<bool>().prop_map_into(),
        any::<i64>().prop_map_into(),
        float.prop_map_into(),
        text.prop_map_into()
    ]
}

fn scalars_or_null() -> impl Strategy<Value = Json> {
    prop_oneof![1 => Just(Json::Null), 5 => scalars()]
}

proptest! {
    #[test]
    fn json_records_read_as_serde_wrote_them(records in prop::collection::vec((any_json(scalars_or_null()), any::<bool>()), 1..8)) {
        let (mut parser, mut arena) = (JsonParser::new(), Arena::new());
        for (record, is_pretty) in records.iter().flat_map(|record| [record, record]) {
            let text = if *is_pretty { format!("{record:#}") } else { record.to_string() };
            arena.reset();
            let value = parser.parse_whole(Padded(&text), 0, text.len(), &arena, None).unwrap();
            prop_assert_eq!(to_json(value).to_string(), record.to_string());
        }
    }

    #[test]
    fn json_with_a_change_is_refused_when_serde_refuses_it(
        record in any_json(scalars_or_null()),
        place in any::<prop::sample::Index>(),
        removed in 0..3usize,
        added in r#"[\[\]{}",:\\u0-9eE.+ \n-]{0,2}"#,
        skips in any::<bool>(),
    ) {
        let whole = record.to_string();
        let start = whole.floor_char_boundary(place.index(whole.len()));
        let changed = format!("{}{added}{}", &whole[..start], &whole[whole.ceil_char_boundary(start + removed)..]);
        let (mut parser, arena) = (JsonParser::new(), Arena::new());
        let wanted = |shape: &mergemill_vm::value::Shape| vec![!skips; shape.len()];
        parser.parse_whole(Padded(&whole), 0, whole.len(), &arena, Some(&wanted)).unwrap();
        let ours = parser.parse_whole(Padded(&changed), 0, changed.len(), &arena, Some(&wanted));
        prop_assert_eq!(ours.is_ok(), serde_json::from_str::<Json>(&changed).is_ok(), "{}", changed);
    }

    #[test]
    fn json_cut_anywhere_is_cut_short(record in any_json(scalars_or_null())) {
        let text = format!("[{record}]");
        let (mut parser, arena) = (JsonParser::new(), Arena::new());
        parser.parse(Padded(&text), 0, text.len(), &arena).unwrap();
        for (end, _) in text.char_indices() {
            let malformed = parser.parse(Padded(&text), 0, end, &arena).unwrap_err();
            prop_assert!(malformed.is_cut_short(), "{} in {}", malformed.message, &text[..end]);
        }
    }

    #[test]
    fn json_is_written_to_read_back(record in any_json(scalars_or_null())) {
        let text = record.to_string();
        prop_assert_eq!(read(Syntax::Json, &convert(Syntax::Json, &text, Syntax::Json)), text);
    }

    #[cfg(feature = "yaml")]
    #[test]
    fn yaml_is_written_to_read_back(record in any_json(scalars_or_null())) {
        let text = record.to_string();
        prop_assert_eq!(read(Syntax::Yaml, &convert(Syntax::Json, &text, Syntax::Yaml)), text);
    }

    #[cfg(feature = "toml")]
    #[test]
    fn toml_is_written_to_read_back(first in any_json(scalars()), second in any_json(scalars())) {
        let text = json!({ "z": first, "a": second }).to_string();
        prop_assert_eq!(read(Syntax::Toml, &convert(Syntax::Json, &text, Syntax::Toml)), text);
    }
}

#[test]
fn json_keeps_long_integers_pairs_of_surrogates_and_the_last_of_a_key() {
    let text =
        r#"[-9223372036854775808, 9223372036854775808, "\ud83d\ude00\/", {"a":1,"b":2,"\u0061":3}, {"a":4,"b":5}]"#;
    let expected = r#"[-9223372036854775808,{"big":"9223372036854775808"},"😀/",{"a":3,"b":2},{"a":4,"b":5}]"#;
    assert_eq!(read(Syntax::Json, text), expected);
}

#[test]
fn json_err_names_the_byte_and_the_cause() {
    for (text, expected) in [
        ("[1,]", "3: the JSON needs a value here, but has `]`: remove the comma before it"),
        ("{'a':1}", "1: the JSON needs a key in double quotes here, but has `'`: JSON has only straight double quotes"),
        ("{\"a\":NaN}", "5: `NaN` is no JSON value: a text needs double quotes"),
        ("0150", "0: a JSON number cannot start with 0: put it in double quotes to keep its zeros"),
        ("1e999", "0: `1e999` is too large a number"),
        (r#""\ud83d!""#, r"1: `\ud83d` is half of a surrogate pair, and so no character"),
        (r#""\udc00""#, r"1: `\udc00` is half of a surrogate pair, and so no character"),
        (r#""C:\docs""#, r"3: JSON has no such escape: write a backslash as `\\`"),
        ("\"a\tb\"", r"2: a string holds a control character: write it as `\u0009`"),
        ("[\"open", "1: the string that starts here has no closing quote"),
        ("{} {}", "3: more text follows the end of the JSON value"),
    ] {
        assert_eq!(read(Syntax::Json, text), expected);
    }
}

#[test]
fn json_skips_only_what_the_records_own_shape_does_not_want() {
    let (mut parser, arena) = (JsonParser::new(), Arena::new());
    let wanted = |shape: &mergemill_vm::value::Shape| vec![shape.len() != 2, true];
    let mut read = |text: &'static str| {
        to_json(parser.parse_wanted(Padded(text), 0, text.len(), &arena, &wanted).unwrap().0).to_string()
    };
    read(r#"{"a":[1],"b":2}"#);
    assert_eq!(read(r#"{"a":[3],"b":4}"#), r#"{"a":null,"b":4}"#);
    assert_eq!(read(r#"{"a":[5],"b":6,"c":7}"#), r#"{"a":[5],"b":6,"c":7}"#);
}

#[test]
fn json_nests_to_the_limit_on_a_small_stack() {
    on_small_stack(|| {
        for (opener, closer) in [("[", "]"), ("{\"a\":", "}")] {
            let nested = |depth| format!("{}1{}", opener.repeat(depth), closer.repeat(depth));
            let (deepest, arena) = (nested(MAX_VALUE_DEPTH), Arena::new());
            let written = write(Syntax::Json, parse(Syntax::Json, &deepest, &arena).unwrap()).unwrap();
            assert_eq!(written.replace([' ', '\n'], ""), deepest);
            let expected = Malformed::too_deep(MAX_VALUE_DEPTH * opener.len());
            let past = read(Syntax::Json, &nested(MAX_VALUE_DEPTH + 1));
            assert_eq!(past, format!("{}: {}", expected.offset, expected.message));
        }
    });
}

#[cfg(feature = "toml")]
mod toml {
    use mergemill_vm::value::Stored;

    use super::*;

    #[test]
    fn keeps_dates_types_and_order() {
        let text =
            "z = 1979-05-27T07:32:00-08:00\ny = { b = 1.0, a = inf }\nx = [07:32:00, \"2024-01-01\"]\n\n[[w]]\nv = 1\n";
        assert_eq!(convert(Syntax::Toml, text, Syntax::Toml), text);
    }

    #[test]
    fn dates_compute_by_the_wall_clock() {
        let arena = Arena::new();
        let table = parse(Syntax::Toml, "at = 2024-02-29T18:00:00.5+02:00", &arena).unwrap();
        let Kind::Typed(typed) = table.as_map().unwrap().values[0].kind() else { panic!("a date is typed") };
        assert_eq!(typed.stored, Stored::Date(1_709_229_600_500));
    }

    #[test]
    fn a_files_line_ends_do_not_change_its_strings() {
        assert_eq!(read(Syntax::Toml, "a = '''\r\nb\r\nc'''\r\n"), r#"{"a":"b\nc"}"#);
        assert!(read(Syntax::Toml, "a = 1\r\nb = ?").starts_with("11: "));
    }

    #[test]
    fn err_null_cannot_be_written() {
        assert_eq!(convert(Syntax::Json, r#"{"a":null}"#, Syntax::Toml), "`a` is null, which TOML cannot hold");
    }

    #[test]
    fn err_deepest_document_fits_a_small_stack() {
        on_small_stack(|| {
            let key = ["k"; 78].join(".");
            let text = format!("{}a = 1{}", format!("{key} = {{").repeat(78), "}".repeat(78));
            assert!(read(Syntax::Toml, &text).ends_with("nest deeper than the limit of 512"));
        });
    }
}

#[cfg(feature = "yaml")]
mod yaml {
    use super::*;

    #[test]
    fn leaves_texts_and_leading_zeros_alone() {
        let text = "[no, 12:30, 2024-01-31, 1_000, 0150, +47, 0x1f, 1e3, ~, 'true', !!str 7, !!float 7, ! 7, 1e999]";
        let expected = r#"["no","12:30","2024-01-31","1_000",{"typed":"0150"},{"typed":"+47"},31,1000.0,null,"true","7",7.0,"7","1e999"]"#;
        assert_eq!(read(Syntax::Yaml, text), expected);
        assert_eq!(convert(Syntax::Yaml, "{zip: 0150, land: no}", Syntax::Yaml), "zip: 0150\nland: \"no\"\n");
    }

    #[test]
    fn merges_under_a_maps_own_keys() {
        let text = "- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {<<: [*a, *b], x: 3, '<<': 4}";
        assert_eq!(read(Syntax::Yaml, text), r#"[{"x":1,"y":1},{"y":2,"z":2},{"y":1,"z":2,"x":3,"<<":4}]"#);
    }

    #[test]
    fn its_own_tags_may_be_spelt_out() {
        let text = "[!<tag:yaml.org,2002:str> 1, {!!merge <<: {a: 1}}, ! [2], !!seq [3]]";
        assert_eq!(read(Syntax::Yaml, text), r#"["1",{"a":1},[2],[3]]"#);
        assert!(read(Syntax::Yaml, "!!str [a]").ends_with("a list or map is no `!!str`"));
        assert!(read(Syntax::Yaml, "!!seq a").ends_with("`a` is no `!!seq`"));
    }

    #[test]
    fn gives_each_document_that_is_not_empty() {
        let arena = Arena::new();
        let documents = parse_all(Syntax::Yaml, "\u{feff}é: 1\n---\né: 2\n---\n", &arena).unwrap();
        let documents: Vec<_> = documents.into_iter().map(|(value, offset)| (to_json(value), offset)).collect();
        assert_eq!(documents, [(json!({ "é": 1 }), 3), (json!({ "é": 2 }), 13)]);
    }

    #[test]
    fn writes_a_long_key_so_that_it_reads_back() {
        let text = json!([{ "k".repeat(2000): { "a": 1 }, "b": 2 }]).to_string();
        assert_eq!(read(Syntax::Yaml, &convert(Syntax::Json, &text, Syntax::Yaml)), text);
    }

    #[test]
    fn err_names_the_byte_and_the_cause() {
        for (text, expected) in [
            ("é: 1\né: 2", "6: the map already has the key `é`"),
            ("&a [*a]", "4: the alias stands inside the value that it names"),
            ("a: !Ref b", "3: the tag `!Ref` is unknown: remove it"),
            ("[a]: b", "0: a list or map cannot be a key"),
            ("<<: 1", "4: `<<` needs a map or a list of maps"),
            ("a\n---\nb", "6: a second document starts here, but only one can be used"),
        ] {
            assert_eq!(read(Syntax::Yaml, text), expected);
        }
    }

    #[test]
    fn err_aliases_cannot_multiply_without_end() {
        let level = |level: usize| format!("- &n{} [*n{level}, *n{level}]\n", level + 1);
        let text = format!("- &n0 lol\n{}", (0..60).map(level).collect::<String>());
        assert!(read(Syntax::Yaml, &text).ends_with("the aliases expand past the limit of 32 times the file's size"));
    }

    #[test]
    fn nests_to_the_limit_on_a_small_stack() {
        on_small_stack(|| {
            let deepest = format!("{}1\n", "- ".repeat(MAX_VALUE_DEPTH));
            assert_eq!(convert(Syntax::Yaml, &deepest, Syntax::Yaml), deepest);
            assert!(read(Syntax::Yaml, &format!("- {deepest}")).ends_with("nest deeper than the limit of 512"));
        });
    }
}
