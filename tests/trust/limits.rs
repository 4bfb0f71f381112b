//! The limits of `docs/limits.md`, each at its edge and one past it.
//!
//! Those on nesting, includes and tags are with each dialect's own tests, and those on tables with the readers'.

use mergemill::{Engine, Job, Limits, Memory, Result, Sink, Source};
use serde_json::json;

use crate::{assert_limit, on_small_stack, render, render_alone};

const TEMPLATE_BYTES: usize = 32 << 20;
const NODES: usize = 2_000_000;

#[test]
fn a_templates_size() {
    let text = "x".repeat(TEMPLATE_BYTES + 1);
    assert_eq!(render_alone("t", &text[1..]).unwrap().len(), TEMPLATE_BYTES);
    for name in ["t", "t.sts", "t.fillin", "t.personify", "t.tipi", "t.mustache"] {
        assert_limit(render_alone(name, &text), &format!("`{name}` takes the template and its includes past"));
    }
}

#[test]
fn an_include_counts_each_time_with_256_bytes_more() {
    let text = "«include f»".repeat(32);
    let include = |bytes: usize| {
        let files = Memory::from_iter([("f", "x".repeat(bytes))]);
        render(Engine::builder().loader(files), "t", &text, &())
    };
    let fits = (TEMPLATE_BYTES - text.len()) / 32 - 256;
    assert_eq!(include(fits).unwrap().len(), 32 * fits);
    assert!(assert_limit(include(fits + 1), "33554432 bytes").location().is_some());
}

#[test]
fn a_templates_nodes() {
    // A statement, three nodes for its key, and one for each step.
    let path = |nodes: usize| render_alone("t.mustache", &format!("{{{{a{}}}}}", ".a".repeat(nodes - 5)));
    assert_eq!(path(NODES).unwrap(), "");
    assert!(assert_limit(path(NODES + 1), "2000000 nodes").location().is_some());
}

#[test]
fn a_delimiters_length() {
    let with = |bytes: usize| {
        let open = "<".repeat(bytes);
        let by_host = render(Engine::builder().delimiters(&open, ">"), "t", &format!("{open}1>"), &());
        (by_host, render_alone("t", &format!("«option delimiters {open} >»{open}1>")))
    };
    let (by_host, by_tag) = with(256);
    assert_eq!([by_host.unwrap(), by_tag.unwrap()], ["1", "1"]);
    let (by_host, by_tag) = with(257);
    assert_eq!(by_tag.unwrap_err().message(), assert_limit(by_host, "256 bytes").message());
}

#[test]
fn a_procedures_parameters() {
    let merge = |count| render_alone("t", &format!("«procedure p{}»x«endprocedure»«call p»", " a?".repeat(count)));
    let tipi = |count| render_alone("t.tipi", &format!("{{{{t{}}}}}x", " a".repeat(count)));
    assert_eq!([merge(10_000).unwrap(), tipi(10_000).unwrap()], ["x", "x"]);
    assert_limit(merge(10_001), "10000 parameters");
    assert_limit(tipi(10_001), "10000 arguments");
}

#[test]
fn values_at_once() {
    // The record and the result take a register each.
    let join = |values: usize| render_alone("t", &format!("«'x'{}»", " ~ 'x'".repeat(values - 3)));
    assert_eq!(join(65_535).unwrap().len(), 65_533);
    assert_limit(join(65_536), "more values at once than the limit of 65535");
}

/// Renders with the least limit that is enough, and then with one less, which must name the place and the flag.
#[track_caller]
fn assert_edge(text: &str, limits: impl Fn(usize) -> Limits, enough: usize, flag: &str) {
    let record = json!({"xs": vec!["0123456789"; 100]});
    let run = |limit| render(Engine::builder().limits(limits(limit)), "t", text, &record);
    assert_eq!(run(enough).unwrap(), render(Engine::builder(), "t", text, &record).unwrap());
    let error = assert_limit(run(enough - 1), &format!("limit of {}", enough - 1));
    assert!(error.location().is_some() && error.help().unwrap().contains(flag), "{error:?}");
}

/// For a limit whose edge depends on the instructions or on the sizes of types.
fn least_enough(text: &str, limits: impl Fn(usize) -> Limits) -> usize {
    let record = json!({"xs": vec!["0123456789"; 100]});
    let fails = |&limit: &usize| render(Engine::builder().limits(limits(limit)), "t", text, &record).is_err();
    (0..1 << 14).collect::<Vec<_>>().partition_point(fails)
}

#[test]
fn steps() {
    let (text, limits) = ("«foreach x xs»«x»«endforeach»", |steps| Limits::new().steps(steps as u64));
    let enough = least_enough(text, limits);
    assert!((99..1000).contains(&enough), "{enough} steps for 100 rounds");
    assert_edge(text, limits, enough, "--max-steps");
}

#[test]
fn memory() {
    let (text, limits) = ("«xs | join('') | length»", |bytes| Limits::new().memory(bytes));
    let enough = least_enough(text, limits);
    assert!((1000..2000).contains(&enough), "{enough} bytes for a text of 1000");
    assert_edge(text, limits, enough, "--max-memory");
}

#[test]
fn output() {
    for (text, bytes) in [("«foreach x xs»«x»,«endforeach»", 1100), ("«xs | join('')»", 1000), ("plain text", 10)]
    {
        assert_edge(text, |bytes| Limits::new().output(bytes), bytes, "--max-output");
    }
}

#[test]
fn the_depth_of_calls() {
    let calls = |depth| format!("«procedure p n»«if n > 1»«call p (n - 1)»«endif»«endprocedure»«call p {depth}»");
    assert_edge(&calls(7), |depth| Limits::new().depth(depth), 7, "--max-depth");
    assert_eq!(render_alone("t", &calls(4096)).unwrap(), "");
    assert_limit(render_alone("t", &calls(4097)), "4096");
}

#[test]
fn the_depth_of_calls_through_the_hosts_blocks() {
    let engine = || Engine::builder().block_function("b", |call| Ok(call.block()?.to_owned()));
    let blocks = |depth| render(engine(), "t", &("«b»".repeat(depth) + "x" + &"«endb»".repeat(depth)), &());
    assert_eq!(blocks(4096).unwrap(), "x");
    assert_limit(blocks(4097), "4096");
}

#[test]
fn the_depth_of_values_that_a_template_builds() {
    let nested = |depth| render_alone("t", &format!("«loop i 1 {depth} 1»«set v = v, 1»«endloop»«v == v»«v.self»"));
    assert!(nested(512).unwrap().starts_with("1((("));
    assert_limit(nested(513), "512");
}

fn read(name: &str, data: &str) -> Result<String> {
    on_small_stack(|| {
        let (template, mut out) = (Engine::new().compile("t", "«v»")?, Vec::new());
        Job::new(&template).threads(1).run([Source::bytes(name, data)], Sink::writer(&mut out))?;
        Ok(String::from_utf8(out).unwrap())
    })
}

#[test]
fn the_depth_of_json() {
    let record = |depth: usize| format!("{{\"v\":{}{}}}\n", "[".repeat(depth - 1), "]".repeat(depth - 1));
    for name in ["a.json", "a.jsonl"] {
        assert_eq!(read(name, &record(512)).unwrap().len(), 2 * 511, "{name}");
        let error = read(name, &record(513)).unwrap_err();
        assert_eq!(error.message(), "lists and maps nest deeper than the limit of 512");
        assert_eq!(error.data_location().or(error.location()).unwrap().column(), 517);
    }
}

#[cfg(feature = "yaml")]
#[test]
fn yaml_aliases() {
    // Each alias stands for a value and its text. The allowance is 4 Mi, and 32 for each byte of the file.
    let aliases = |bytes: usize| format!("a: &a {}\nb: [{}]\nv: ok", "x".repeat(bytes), "*a,".repeat(64));
    let fits = (1 << 17) + aliases(0).len() - 2;
    assert_eq!(read("a.yaml", &aliases(fits)).unwrap(), "ok");
    assert!(read("a.yaml", &aliases(fits + 1)).unwrap_err().message().contains("the limit of 32 times"));
}

#[cfg(feature = "yaml")]
#[test]
#[ignore = "slow unless optimised: run with `--release -- --ignored`"]
fn yaml_values() {
    let values = |count: usize| read("a.yaml", &format!("v: ok\nw: [{}]", "0,".repeat(count - 5)));
    assert_eq!(values(2_000_000).unwrap(), "ok");
    assert_eq!(values(2_000_001).unwrap_err().message(), "the YAML has more than the limit of 2000000 keys and values");
}

#[cfg(feature = "toml")]
#[test]
fn a_toml_files_size() {
    let file = |bytes: usize| read("a.toml", &format!("v = 1\n#{}", "x".repeat(bytes - 7)));
    assert_eq!(file(2 << 20).unwrap(), "1");
    assert_eq!(file((2 << 20) + 1).unwrap_err().message(), "the TOML is longer than the limit of 2 MiB");
}

#[test]
fn a_headers_length() {
    let header = |bytes: usize| read("a.csv", &format!("v,{}\n1,2\n", "x".repeat(bytes - 3)));
    assert_eq!(header(4 << 20).unwrap(), "1");
    assert_limit(header((4 << 20) + 1), "4 MiB");
}

#[test]
fn err_json_that_takes_far_more_memory_than_text() {
    let error = read("a.json", &format!("{{\"v\":[{}0]}}", "[0],".repeat(4 << 20))).unwrap_err();
    assert_eq!(error.message(), "the record takes more than the limit of 512 MiB of memory");
}

#[test]
fn an_error_quotes_little_of_a_long_line() {
    let long = "é".repeat(100_000);
    for (name, text) in [
        ("t", format!("{long}«{long} | {long}»{long}")),
        ("t", format!("«'{long}' | money»")),
        ("t.fillin", format!("{long}${long}")),
        ("t.mustache", format!("{long}{{{{#{long}}}}}{{{{/x{long}}}}}")),
        ("t.tipi", format!("{long}{{{{{long}")),
    ] {
        assert!(format!("{:?}", render_alone(name, &text).unwrap_err()).len() < 2000, "{name}");
    }
}
