//! Each limit at its edge, and input that would take a naive parser or rewriter for ever.

use mergemill::{Engine, Error, ErrorKind, Limits};
use serde_json::{Value, json};

const MAX_NESTING: usize = 10_000;
const MAX_CHAIN: usize = 10_000;

fn on_small_stack(name: &str, text: &str, record: &Value) -> Result<String, Error> {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let work = || Engine::new().compile(name, text)?.render(record);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

fn assert_nests_to_the_limit(name: &str, template: impl Fn(usize) -> String, expected: &str) {
    let record = json!({"a": "a", "t": true, "l": [1]});
    assert_eq!(on_small_stack(name, &template(MAX_NESTING), &record).unwrap(), expected);
    let error = on_small_stack(name, &template(MAX_NESTING + 1), &record).unwrap_err();
    assert_eq!(error.message(), "the template nests deeper than the limit of 10000");
    assert!(error.location().is_some());
}

#[test]
fn sts_blocks_nest_to_the_limit() {
    assert_nests_to_the_limit("t.sts", |depth| "%IF t\n".repeat(depth) + "x\n" + &"%ENDIF\n".repeat(depth), "x\n");
    // Only a tenth of the loops run: seeking `l` through them all would take more than the limit of steps.
    let loops = |depth: usize| {
        "%FOREACH x in l\n".repeat(depth / 10)
            + "%«x»\n"
            + &"%FOREACH x in x\n".repeat(depth - depth / 10)
            + &"%ENDFOR\n".repeat(depth)
    };
    assert_nests_to_the_limit("t.sts", loops, "1\n");
}

#[test]
fn personify_calls_and_chains_nest_to_the_limit() {
    assert_nests_to_the_limit("t.personify", |depth| format!("[{}A{}]", "IF(T,".repeat(depth), ")".repeat(depth)), "a");
    let chain = |depth| format!("[{}A]", ["T && ", "NO || "].into_iter().cycle().take(depth).collect::<String>());
    assert_nests_to_the_limit("t.personify", chain, "a");
}

#[test]
fn fillin_references_nest_to_the_limit() {
    assert_nests_to_the_limit("t.fillin", |depth| "${".repeat(depth) + "a" + &"}".repeat(depth), "a");
}

#[test]
fn flat_chains_do_not_count_as_nesting() {
    let record = json!({"a": "a"});
    for template in [format!("[{}A]", "A && ".repeat(70_000)), format!("[{}A]", "B | ".repeat(70_000))] {
        assert_eq!(on_small_stack("t.personify", &template, &record).unwrap(), "a");
    }
    let branches = format!("%IFDEF b\n{}%ELSE\nx\n%ENDIF", "%ELSIFDEF b\n".repeat(70_000));
    assert_eq!(on_small_stack("t.sts", &branches, &record).unwrap(), "x\n");
}

#[test]
fn personify_reads_unclosed_things_once() {
    let runs = [("[F() DO]", ""), ("[F(", ",a"), ("[F(", " "), ("[A|", "|a"), ("[", "A"), ("[\"", ""), ("[A&&", "")];
    for (opening, rest) in runs {
        let template = opening.repeat(100_000) + &rest.repeat(100_000);
        assert!(on_small_stack("t.personify", &template, &json!({})).unwrap() == template, "{opening}");
    }
}

#[test]
fn fillin_follows_a_chain_to_the_limit() {
    let chain = |links: usize| -> Value {
        let links = (0..links)
            .map(|link| (format!("k{link}"), format!("$k{}", link + 1)))
            .chain([(format!("k{links}"), "end".into())]);
        links.collect()
    };
    assert_eq!(on_small_stack("t.fillin", "$k0", &chain(MAX_CHAIN)).unwrap(), "end");
    let error = on_small_stack("t.fillin", "$k0", &chain(MAX_CHAIN + 1)).unwrap_err();
    assert!(error.message().starts_with("detected circular references in '$k0'"));
}

/// The step limit stands in for a clock.
#[test]
fn the_rewriter_takes_linear_steps_in_both_directions() {
    const REFERENCES: usize = 20_000;
    let engine = Engine::builder().limits(Limits::new().steps(40 * REFERENCES as u64)).build().unwrap();
    for (reference, expected) in [("$a ", "B "), ("\\\\$b ", "\\B ")] {
        let template = engine.compile("t.fillin", &reference.repeat(REFERENCES)).unwrap();
        assert!(template.render(&json!({"a": "$b", "b": "B"})).unwrap() == expected.repeat(REFERENCES));
    }
}

#[test]
fn err_the_rewriter_is_charged() {
    let record = json!({"a": "$b $b $b $b", "b": "x".repeat(10_000)});
    for limits in [Limits::new().steps(1000), Limits::new().memory(30_000), Limits::new().output(30_000)] {
        let template = Engine::builder().limits(limits).build().unwrap().compile("t.fillin", "$a").unwrap();
        assert_eq!(template.render(&record).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn err_a_cycle_report_is_bounded() {
    let template = "word ".repeat(100_000) + "$a";
    let error = on_small_stack("t.fillin", &template, &json!({"a": "$b", "b": "$a"})).unwrap_err();
    assert!(error.message().starts_with("detected circular references") && error.message().len() < 1000);
}
