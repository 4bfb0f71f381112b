use mergemill::{Engine, ErrorKind, Result};
use serde_json::json;

use crate::try_render;

/// Renders on a thread with a small stack.
fn run(files: &[(String, String)]) -> Result<String> {
    let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    let render = || try_render(Engine::builder(), &files, &json!({"a": [1]}));
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, render).unwrap().join().unwrap()
    })
}

fn run_one(name: &str, text: &str) -> Result<String> {
    run(&[(name.to_owned(), text.to_owned())])
}

#[track_caller]
fn assert_limit(result: Result<String>, message: &str) {
    let error = result.unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Limit, message));
}

#[test]
fn sections_nest_to_the_limit_and_no_further() {
    let nested = |depth| ["{{#a}}".repeat(depth), "x".to_owned(), "{{/a}}".repeat(depth)].concat();
    for name in ["t.mustache", "t.tipi"] {
        assert_eq!(run_one(name, &nested(10_000)).unwrap(), "x");
        assert_limit(run_one(name, &nested(10_001)), "the template nests deeper than the limit of 10000");
    }
}

#[test]
fn a_flat_template_has_more_sections_than_a_frame_has_registers() {
    for (name, section) in [("t.mustache", "{{#a}}x{{/a}}"), ("t.tipi", "{{^b}}x{{/b}}")] {
        assert_eq!(run_one(name, &section.repeat(66_000)).unwrap().len(), 66_000);
    }
}

#[test]
fn tags_are_counted() {
    assert_eq!(run_one("t.mustache", &"{{!}}".repeat(1_000_000)).unwrap(), "");
    let message = "the template has more than the limit of 1000000 tags";
    assert_limit(run_one("t.mustache", &"{{!}}".repeat(1_000_001)), message);
}

#[test]
fn a_repeated_argument_cannot_multiply_its_value() {
    let template = ["{{def", &" a".repeat(1000), "=", &"x".repeat(40_000), "}}"].concat();
    assert_limit(run_one("t.tipi", &template), "the values of arguments take more than the limit of 33554432 bytes");
}

#[test]
fn endless_recursion_meets_the_depth_limit() {
    let message = "calls and includes nest deeper than the limit of 4096";
    assert_limit(run_one("t.mustache", "{{>t}}"), message);
    assert_limit(run_one("t.mustache", "{{<t}}{{$b}}{{/b}}{{/t}}"), message);
    assert_limit(run_one("t.tipi", "{{#def t f}}{{f f=f}}{{/def}}{{t f=t}}"), message);
}

/// Files that each import the next, some number of times, and a last one of plain text.
fn imports(length: usize, times: usize) -> Vec<(String, String)> {
    let text =
        |next| if next > length { "x".to_owned() } else { format!("{{{{import source={next}.tipi}}}}").repeat(times) };
    (0..=length).map(|index| (format!("{index}.tipi"), text(index + 1))).collect()
}

#[test]
fn imports_nest_to_the_limit_and_no_further() {
    assert_eq!(run(&imports(200, 1)).unwrap(), "x");
    assert_limit(run(&imports(201, 1)), "imports nest deeper than the limit of 200");
}

#[test]
fn imports_that_double_are_refused() {
    assert_eq!(run(&imports(60, 2)).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn partials_that_double_are_compiled_once() {
    let text = |next| format!("{{{{^a}}}}{{{{>{next}}}}}{{{{>{next}}}}}{{{{/a}}}}x");
    let files: Vec<_> = (0..500).map(|index| (format!("{index}.mustache"), text(index + 1))).collect();
    assert_eq!(run(&files).unwrap(), "x");
}
