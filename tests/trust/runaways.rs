//! Work that no instruction shows must be charged too. A small limit on steps stands in for a clock.

use mergemill::{Engine, Limits, Memory};
use serde_json::{Value, json};

use crate::{assert_limit, render, render_alone};

const STEPS: u64 = 200_000;

/// A hundred rounds take few steps, unless the body is charged for its size.
fn hundred_times(body: &str, record: &Value, files: Memory) -> mergemill::Result<String> {
    let engine = Engine::builder().limits(Limits::new().steps(STEPS)).loader(files);
    let engine = engine.block_function("try", |call| Ok(call.block().unwrap_or_default().to_owned()));
    render(engine, "t", &format!("«loop i 1 100 1»{body}«endloop»"), record)
}

#[test]
fn err_work_on_large_values_is_charged() {
    let small = json!({"s": "a b", "t": "a c", "n": "1", "xs": [1], "ms": [{"k": 1}]});
    let (text, digits) = ("a ".repeat(20_000), "1".repeat(40_000));
    let large = json!({"s": text, "t": text.clone() + "c", "n": digits, "xs": vec![1; 5000], "ms": vec![json!({"k": 1}); 5000]});
    let expressions = "s == t;s < t;s.length;s.wordCount;s.camelCaseString;s ~ t;lookup(s);n + 1;n == 2;n;2 in xs;xs == xs;\
        xs < xs;xs.@sum.self;ms.k;ms.@max.k;s | upper;s | title;s | trim;s | slug;s | replace('a', '');s | truncate(3);\
        s | pad_left(3);s | wrap(9);s | indent(1);s | length;s | split(' ');s | first;s | reverse;xs | reverse;\
        xs | join;xs | sort;xs | sum;n | round;n | money;n | abs;n | plural('a', 'b');s | html;s | url;xs | json;s | shell";
    for expression in expressions.split(';') {
        let body = format!("«if {expression}»«endif»");
        hundred_times(&body, &small, Memory::new()).expect(expression);
        assert_limit(hundred_times(&body, &large, Memory::new()), "steps");
    }
}

#[test]
fn err_a_comparison_with_a_long_text_is_charged() {
    let long = "x".repeat(40_000);
    assert_limit(hundred_times(&format!("«if s == '{long}'»«endif»"), &json!({"s": long}), Memory::new()), "steps");
}

#[test]
fn err_output_that_is_dropped_is_charged() {
    let body = |bytes| format!("«try»«'{}«omit»'»«endtry»", "x".repeat(bytes));
    hundred_times(&body(1), &json!({}), Memory::new()).unwrap();
    assert_limit(hundred_times(&body(40_000), &json!({}), Memory::new()), "steps");
}

#[test]
fn err_includes_of_a_built_tag_are_charged_though_they_leave_no_code() {
    let files = |times| Memory::from_iter([("f", "«include g»".repeat(times)), ("g", String::new())]);
    hundred_times("«include «'f'»»", &json!({}), files(1)).unwrap();
    assert_limit(hundred_times("«include «'f'»»", &json!({}), files(20)), "steps");
}

#[test]
fn err_files_that_are_missing_or_spelt_in_many_ways_count_as_text() {
    let files = || Memory::from_iter([("p", "x".repeat(1 << 20))]);
    let spellings: String = (0..32).map(|dots| format!("{{{{>{}p}}}}", "./".repeat(dots))).collect();
    assert_limit(render(Engine::builder().loader(files()), "t.mustache", &spellings, &()), "33554432 bytes");

    let almost_all = "x".repeat((32 << 20) - 1000);
    for (name, tag) in [("t.mustache", ">"), ("t.tipi", "import source=")] {
        let misses: String = (0..4).map(|file| format!("{{{{{tag}{file}}}}}")).collect();
        assert_limit(render_alone(name, &(misses + &almost_all)), "33554432 bytes");
    }
}

#[test]
fn err_each_level_of_nested_tags_counts_as_text() {
    let text = "«".repeat(100) + &"x".repeat(400_000) + &"»".repeat(100);
    assert_limit(render_alone("t", &text), "33554432 bytes");
}

#[test]
fn err_no_key_has_more_steps_than_a_template_has_nodes() {
    let steps = |separator: &str| separator.repeat(2_100_000);
    for (name, text) in [
        ("t", format!("«a{}»", steps("."))),
        ("t.sts", format!("%«a{}»", steps("."))),
        ("t.personify", format!("[A{}A]", steps("."))),
        ("t.tipi", format!("{{{{a{}}}}}", steps("."))),
    ] {
        assert_limit(render_alone(name, &text), "nodes");
    }
}

#[test]
fn near_matches_are_given_up_before_they_fail_a_record() {
    let record: Value = (0..5000).map(|column| (format!("column number {column}"), 1)).collect();
    let text: String = (0..2000).map(|name| format!("«\"column numbr {name}\"»")).collect();
    let engine = Engine::builder().limits(Limits::new().steps(STEPS)).build().unwrap();
    let mut renderer = engine.compile("t", &text).unwrap().renderer();
    renderer.render(&record).unwrap();
    let warnings = renderer.take_warnings();
    assert_eq!(warnings.len(), 1000);
    assert_eq!(warnings[0].help(), Some("did you mean `column number 0`?"));
    assert!(!warnings[999].help().unwrap().contains("did you mean"));
}
