//! Huge and deep templates, on a small stack.

use mergemill::{Engine, ErrorKind, Memory};
use mergemill_compiler::tree::{MAX_INCLUDE_DEPTH, MAX_NESTING};
use proptest::prelude::*;
use serde_json::json;

use crate::{compile, compile_with, with_files};

fn on_small_stack(work: impl FnOnce() -> mergemill::Result<String> + Send + 'static) -> Result<String, ErrorKind> {
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap();
    thread.join().unwrap().map_err(|error| error.kind())
}

fn run(text: String) -> Result<String, ErrorKind> {
    on_small_stack(move || compile(&text)?.render(&json!({"a": 1})))
}

fn nest(open: &str, inside: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inside, &close.repeat(depth)].concat()
}

#[test]
fn blocks_and_expressions_nest_to_the_limit_and_no_further() {
    let shapes: [fn(usize) -> String; 6] = [
        |depth| nest("«if a»", "«a»", "«endif»", depth),
        |depth| format!("«{}»", nest("(", "a", ")", depth)),
        |depth| format!("«{}»", nest("!", "a", "", depth)),
        |depth| format!("«{}»", nest("abs(", "a", ")", depth)),
        |depth| format!("«{}»", nest("", "a", " * a", depth)),
        |depth| format!("«{}»", nest("", "a", " | abs", depth)),
    ];
    for shape in shapes {
        assert_eq!(run(shape(MAX_NESTING)).as_deref(), Ok("1"), "{}", shape(2));
        assert_eq!(run(shape(MAX_NESTING + 1)), Err(ErrorKind::Limit), "{}", shape(2));
    }
}

#[test]
fn long_flat_chains_are_not_nesting() {
    assert_eq!(run(format!("«if 0»{}«else»end«endif»", "«elseif !a»".repeat(100_000))).as_deref(), Ok("end"));
    assert_eq!(run(format!("«{}a»", "b ?? ".repeat(100_000))).as_deref(), Ok("1"));
    assert_eq!(run(format!("«{}a»", "a ~ ".repeat(20_000))), Ok("1".repeat(20_001)));
}

#[test]
fn tags_nest_a_hundred_deep() {
    assert_eq!(run(nest("«", "a", "»", 100)).as_deref(), Ok("1"));
    assert_eq!(run(nest("«", "a", "»", 101)), Err(ErrorKind::Limit));
}

#[test]
fn includes_nest_to_the_limit_and_no_further() {
    let chain = |length: usize| {
        on_small_stack(move || {
            let loader = Memory::new();
            (1..length).for_each(|n| loader.insert(n.to_string(), format!("«include {}»", n + 1)));
            loader.insert(length.to_string(), "end");
            compile_with(Engine::builder().loader(loader), "«include 1»")?.render(&json!({}))
        })
    };
    assert_eq!(chain(MAX_INCLUDE_DEPTH).as_deref(), Ok("end"));
    assert_eq!(chain(MAX_INCLUDE_DEPTH + 1), Err(ErrorKind::Limit));
}

/// Pieces of the language, between `;`.
const PIECES: &str = "«;«;«;»;»;»; ; ;\n;\\;';\";(;);,;|;??;~;=;-;!;a;é;1;xs;in ;if ;else;elseif ;endif;foreach x ;\
    endforeach;loop i ;procedure p ;call p ;break;set ;include f;option ;delimiters ;betweenWhitespace lines;join(;by=";

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_the_same_from_tuned_and_plain_code(
        pieces in prop::collection::vec(prop::sample::select(PIECES.split(';').collect::<Vec<_>>()), 0..24),
    ) {
        let [tuned, plain] = [false, true].map(|plain| {
            let template = compile_with(with_files(&[("f", "«a»«break»")]).plain(plain), &pieces.concat());
            template.and_then(|it| it.render(&json!({"a": "xs", "xs": [1, 2]}))).map_err(|error| error.kind())
        });
        prop_assert_ne!(&tuned, &Err(ErrorKind::Bundle));
        prop_assert_eq!(tuned, plain);
    }
}
