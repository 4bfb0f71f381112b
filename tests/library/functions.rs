//! A host's functions: what they are given, and what their failures do.

use mergemill::{Engine, EngineBuilder, ErrorKind, Header, HostError, Job, Limits, OnError, Result, Sink, Source};
use serde_json::json;

fn host() -> EngineBuilder {
    Engine::builder()
        .function("twice", 1, |call| Ok(call.number(call.argument(0))? * 2.0))
        .function("tag", None, |_| Ok("<b>"))
        .function("risky", 1, |call| match call.argument(0).as_str() {
            Some("panic") => panic!("out of its depth"),
            Some("fail") => Err::<&str, HostError>("no rate today".into()),
            _ => Ok("fine"),
        })
}

fn render(builder: EngineBuilder, name: &str, text: &str) -> Result<String> {
    builder.build()?.compile(name, text)?.render(&json!({"n": 21, "user": {"name": "Ada", "tags": ["a", "b"]}}))
}

#[test]
fn one_registration_serves_each_dialect_that_has_calls() {
    let calls = [
        ("t.merge", "«twice(n)»"),
        ("t.merge", "«n | twice»"),
        ("t.personify", "[TWICE(N)]"),
        ("t.tipi", "{{twice of=21}}"),
        ("t.mustache", "{{#twice}}21{{/twice}}"),
    ];
    for (name, text) in calls {
        assert_eq!(render(host(), name, text).unwrap().parse(), Ok(42.0), "{text}");
    }
}

#[test]
fn a_result_is_escaped_like_any_value() {
    let calls = [("merge", "«tag()»"), ("personify", "[TAG(N)]"), ("tipi", "{{tag}}"), ("mustache", "{{tag}}")];
    for (dialect, text) in calls {
        assert_eq!(render(host(), &format!("t.html.{dialect}"), text).unwrap(), "&lt;b&gt;", "{text}");
    }
}

#[test]
fn takes_and_gives_lists_and_maps_and_can_look_up_keys() {
    let host = host()
        .function("card", 1, |call| {
            let tags = call.argument(0).get("tags").and_then(|tags| tags.items()).ok_or("no tags")?;
            Ok(json!([{"count": tags.len(), "name": call.lookup("user.name")?, "absent": call.lookup("x")?.is_none()}]))
        })
        .function("upper", 1, |_| Ok("mine"));
    let text = "«setmerge all = card(user)»«foreach c all»«c.count» «c.name» «c.absent»«endforeach» «n | upper»";
    assert_eq!(render(host, "t", text).unwrap(), "2 Ada 1 mine");
}

#[test]
fn can_look_up_a_field_that_the_template_does_not_name() {
    #[derive(serde::Serialize)]
    struct Customer {
        locale: &'static str,
    }
    let host = host().function("language", 0, |call| Ok(mergemill::Value::new(&call.lookup("locale")?)?));
    let (template, mut out) = (host.build().unwrap().compile("t", "«language()»").unwrap(), Vec::new());
    assert_eq!(["nb", "fr"].map(|locale| template.render(&Customer { locale }).unwrap()), ["nb", "fr"]);
    let data = Source::bytes("a.jsonl", "{\"locale\": \"nb\"}\n{\"locale\": \"fr\"}\n");
    Job::new(&template).run([data], Sink::writer(&mut out)).unwrap();
    assert_eq!(out, b"nbfr");
}

#[test]
fn a_cell_that_spells_a_number_is_one() {
    let (template, header) = (host().build().unwrap().compile("t", "«twice(n)»").unwrap(), Header::new(["n"]));
    assert_eq!(template.render(&header.row(&["1.25"])).unwrap(), "2.5");
    for cell in ["many", ""] {
        let error = template.render(&header.row(&[cell])).unwrap_err();
        assert_eq!(error.message(), format!("`twice` needs a number, but got `{cell}`"));
    }
}

#[test]
fn err_a_wrong_count_of_arguments_does_not_compile() {
    assert_eq!(host().build().unwrap().compile("t", "«twice(1, 2)»").unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn a_failure_or_panic_fails_one_render_and_leaves_all_usable() {
    let template = host().build().unwrap().compile("t", "a\n«risky(how)»").unwrap();
    let mut renderer = template.renderer();
    for (how, message) in [("fail", "`risky` failed: no rate today"), ("panic", "`risky` panicked: out of its depth")] {
        let (bad, good) = (json!({"how": how}), json!({"how": "gently"}));
        for error in [template.render(&bad).unwrap_err(), renderer.render(&bad).unwrap_err()] {
            assert_eq!(
                (error.kind(), error.message(), error.location().unwrap().line()),
                (ErrorKind::Host, message, 2)
            );
        }
        assert_eq!([&template.render(&good).unwrap(), renderer.render(&good).unwrap()], ["a\nfine"; 2]);
    }
}

#[test]
fn a_job_can_skip_the_record_whose_function_panicked() {
    let (template, mut out) = (host().build().unwrap().compile("t", "«risky(how)»;").unwrap(), Vec::new());
    let data = Source::bytes("a.csv", "how\nok\npanic\nok\n");
    let summary = Job::new(&template).on_error(OnError::Skip).run([data], Sink::writer(&mut out)).unwrap();
    assert_eq!((summary.skipped, &out[..]), (1, &b"fine;fine;"[..]));
}

#[test]
fn a_panic_in_serialize_leaves_the_template_usable() {
    struct Bomb;
    impl serde::Serialize for Bomb {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            panic!("in serialize")
        }
    }
    let template = Engine::new().compile("t", "«a»").unwrap();
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| template.render(&Bomb))).is_err());
    assert_eq!(template.render(&json!({"a": 1})).unwrap(), "1");
}

#[test]
fn a_function_can_render_another_template() {
    let inner = Engine::new().compile("inner", "(«name»)").unwrap();
    let host = host().function("badge", 1, move |call| Ok(inner.render(&call.argument(0))?));
    assert_eq!(render(host, "t", "«badge(user)»«n»").unwrap(), "(Ada)21");
}

#[test]
fn a_block_function_can_recover_from_a_failure_but_not_from_a_limit() {
    let host = || {
        host()
            .limits(Limits::new().steps(5000))
            .block_function("try", |call| Ok(call.block().unwrap_or("-").to_owned()))
    };
    assert_eq!(render(host(), "t", "a«try»lost«risky('fail')»«endtry»«try»«n»«endtry»").unwrap(), "a-21");
    assert_eq!(render(host(), "t", "«try»«while 1»«endwhile»«endtry»").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn err_recursion_through_a_block_function_on_a_small_stack() {
    let recurse = || {
        let host = host().block_function("wrap", |call| Ok(call.block()?.to_owned()));
        render(host, "t", "«procedure p»«wrap»«call p»«endwrap»«endprocedure»«call p»")
    };
    let outcome = std::thread::Builder::new().stack_size(256 << 10).spawn(recurse).unwrap().join().unwrap();
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn err_a_result_larger_than_the_memory_limit() {
    let host = host().limits(Limits::new().memory(10_000)).function("big", 0, |_| Ok("x".repeat(20_000)));
    assert_eq!(render(host, "t", "«big()»").unwrap_err().kind(), ErrorKind::Limit);
}
