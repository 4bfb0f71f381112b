use mergemill::{Error, ErrorKind, Fill, Limits, Source};
use serde_json::{Value, json};

use crate::describe;

fn fill(options: Fill, container: &Value, data: Option<&Value>) -> Result<Value, Error> {
    let source = |value: &Value| Source::bytes("c.json", value.to_string());
    Ok(serde_json::from_str(&options.run(source(container), data.map(source))?).unwrap())
}

#[test]
fn json_keeps_types_long_integers_and_order() {
    let container = r#"{"z": "$big", "big": 123456789012345678901234567890, "2": "$f", "f": 3.0, "1": "=$f"}"#;
    let filled = Fill::new().run(Source::bytes("c.json", container), None).unwrap();
    assert_eq!(
        filled.split_whitespace().collect::<String>(),
        r#"{"z":123456789012345678901234567890,"big":123456789012345678901234567890,"2":3.0,"f":3.0,"1":"=3"}"#
    );
}

#[cfg(all(feature = "toml", feature = "yaml"))]
#[test]
fn the_result_has_the_format_of_the_container() {
    let (toml, yaml) = ("port = \"$port\"\nhost = \"$host:$port\"\n", "port: 80\nhost: example\n");
    let filled = Fill::new().run(Source::bytes("c.toml", toml), Some(Source::bytes("d.yaml", yaml))).unwrap();
    assert_eq!(filled, "port = 80\nhost = \"example:80\"\n");
    assert_eq!(Fill::new().run(Source::bytes("c.yaml", "b: $a\na: true\n"), None).unwrap(), "b: true\na: true\n");
}

#[test]
fn escapes_are_removed_once_from_a_copy_too() {
    let container = json!({"n": 1, "list": ["\\\\\\\\ $n", "\\\\"], "copy": "$list"});
    let filled = fill(Fill::new(), &container, None).unwrap();
    assert_eq!(filled, json!({"n": 1, "list": ["\\\\ 1", "\\\\"], "copy": ["\\\\ 1", "\\\\"]}));
}

#[test]
fn inert_values_apply_only_to_separate_data() {
    let inert = || Fill::new().inert_values(true);
    let data = json!({"p": "\\$5", "l": ["$p"], "k": "l/0"});
    let filled = fill(inert(), &json!(["\\$ $p", "$l", "${$k}"]), Some(&data)).unwrap();
    assert_eq!(filled, json!(["$ \\$5", ["$p"], "$p"]));
    assert_eq!(fill(inert(), &json!(["$1", "$2", "x"]), None).unwrap(), json!(["x", "x", "x"]));
}

#[test]
fn err_names_the_string() {
    let error = fill(Fill::new(), &json!({"db": [{"url": "$hots"}], "host": "h"}), None).unwrap_err();
    insta::assert_snapshot!(describe(&error), @r"
    the route `hots` leads nowhere: there is no key `hots`, in the string at `/db/0/url`
    help: did you mean `host`?
    ");
}

#[test]
fn err_copies_that_lead_back() {
    let through_another = fill(Fill::new(), &json!({"a": {"x": "$b"}, "b": {"y": "$a"}}), None);
    let within_the_data = fill(Fill::new(), &json!(["$l"]), Some(&json!({"l": ["$l"]})));
    for error in [through_another, within_the_data].map(Result::unwrap_err) {
        assert!(error.message().starts_with("detected circular references"), "{error}");
    }
}

#[test]
fn err_copies_that_multiply_meet_the_memory_limit() {
    let levels = (0..60).map(|level| json!([format!("${level}"), format!("${level}")]));
    let container: Value = [json!(["x".repeat(1000)])].into_iter().chain(levels).collect();
    let error = fill(Fill::new().limits(Limits::new().memory(1 << 20)), &container, None).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn err_only_lists_and_maps_are_containers() {
    let error = fill(Fill::new(), &json!("$a"), None).unwrap_err();
    assert_eq!(error.message(), "the container is not a list or a map");
    let error = Fill::new().run(Source::bytes("c.csv", "a\n1\n"), None).unwrap_err();
    assert_eq!(error.message(), "c.csv is not JSON, TOML or YAML, so it cannot be filled");
}
