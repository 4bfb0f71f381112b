//! A host's MiscMerge commands.

use mergemill::{Bundle, Command, Engine, EngineBuilder, ErrorKind, Flow, Job, Result, Scope, Sink, Source};
use serde_json::json;

fn host() -> EngineBuilder {
    let show = Command::new().word().primary().optional().expression();
    Engine::builder()
        .command("show", show, |call| {
            let texts: Result<Vec<_>> = call.arguments().map(|value| call.text(value)).collect();
            call.print(&texts?.join("|"))?;
            Ok(Flow::Proceed)
        })
        .command("verbatim", Command::new().rest(), |call| {
            let text = call.argument(0).as_str().unwrap_or_default();
            call.print_raw(text)?;
            Ok(Flow::Proceed)
        })
        .command("with", Command::new().word().expression().block("endwith"), |call| {
            let (name, value) = (call.argument(0), call.argument(1));
            call.define(name.as_str().unwrap_or_default(), &value)?;
            Ok(call.run_block()?)
        })
        .command("thrice", Command::new().block("endthrice"), |call| {
            for round in 1..=3 {
                call.define("round", &round)?;
                if call.run_block()? == Flow::Break {
                    break;
                }
            }
            Ok(Flow::Proceed)
        })
        .command("put", Command::new().word().word().expression(), |call| {
            let [scope, name] = [0, 1].map(|index| call.argument(index).as_str().unwrap_or_default());
            let scopes = [Scope::Local, Scope::Merge, Scope::Engine, Scope::Global];
            let scope = scopes.into_iter().find(|it| format!("{it:?}") == scope).ok_or("no such scope")?;
            call.set(scope, name, &call.argument(2))?;
            Ok(Flow::Proceed)
        })
        .command("echo", Command::new().block("endecho"), |call| {
            let (text, flow) = call.capture_block()?;
            call.print_raw(&text.repeat(2))?;
            Ok(flow)
        })
        .command("stop", Command::new(), |_| Ok(Flow::Break))
        .command("pass", Command::new(), |_| Ok(Flow::Continue))
        .command("advance", Command::new(), |call| Ok(call.next_record().map(|()| Flow::Proceed)?))
        .command("drop", Command::new(), |call| {
            call.omit();
            Ok(Flow::Proceed)
        })
}

/// The texts of two records, which must be the same from a bundle.
fn merge_as(name: &str, text: &str) -> Result<String> {
    let (engine, records) = (host().build()?, [json!({"a": "<1>", "n": 1}), json!({"a": "<2>", "n": 2})]);
    let template = engine.compile(name, text)?;
    let texts = template.merge(&records)?;
    let bundle = Bundle::from_bytes(&engine, Bundle::builder().add(name, &template)?.to_bytes()?)?;
    assert_eq!(bundle.get(name)?.merge(&records)?, texts);
    Ok(texts.join("/"))
}

fn check(cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        assert_eq!(merge_as("t", text).unwrap(), *wanted, "{text}");
    }
}

#[test]
fn reads_words_primaries_expressions_and_the_rest() {
    check(&[
        ("«show a a n * 2 + 1»", "a|<1>|3/a|<2>|5"),
        ("«SHOW 'two words' (n + 1)»", "two words|2/two words|3"),
        ("«verbatim a + 'b'  c»", "a + 'b'  c/a + 'b'  c"),
    ]);
}

#[test]
fn prints_escaped_unless_raw() {
    assert_eq!(merge_as("t.html", "«show x a»«verbatim <br>»").unwrap(), "x|&lt;1&gt;<br>/x|&lt;2&gt;<br>");
    assert_eq!(
        merge_as("t.sql", "«show x a»").unwrap_err().message(),
        "the command `show` cannot escape a value as sql"
    );
}

#[test]
fn runs_its_block_in_a_frame_of_its_own() {
    check(&[
        ("«with a n + 1»«a»«with a 0»«a»«endwith»«a»«endwith»«a»", "202<1>/303<2>"),
        ("«loop i 1 2 1»«thrice»«i»«round»«endthrice»«endloop»«round»", "111213212223round/111213212223round"),
        ("«loop i 1 2 1»«with i 7»«i»«endwith»«i»«endloop»", "7172/7172"),
    ]);
}

#[test]
fn writes_the_four_scopes() {
    check(&[
        ("«procedure p»«put Local x n»«x»«endprocedure»«call p»«x»", "1x/2x"),
        ("«a»«put Merge a n»«a»", "<1>1/<2>2"),
        ("«x»«put Engine x n»«put Engine a 0»«a»", "x<1>/1<2>"),
        ("«x»«put Global x n»«put Engine y 'e'»«put Global y 'g'»«y»", "xe/1e"),
    ]);
}

#[test]
fn breaks_and_continues_the_loop_around_it() {
    check(&[
        ("«loop i 1 3 1»«i»«if i == n»«stop»«endif»,«endloop»", "1/1,2"),
        ("«loop i 1 3 1»«echo»«i»«if i == n»«break»«endif»,«endecho»«endloop»", "11/1,1,22"),
        ("«loop i 1 2 1»«i»«if i == n»«pass»«endif»,«endloop»", "12,/1,2"),
        ("«loop i 1 3 1»«with x i»«x»«if x == n»«break»«endif»«endwith»,«endloop»", "1/1,2"),
        ("«thrice»«round»«if round == n»«continue»«endif»«if round == 2»«break»«endif»,«endthrice».", "12./1,23,."),
    ]);
}

#[test]
fn omits_and_advances() {
    check(&[
        ("«a»«if n == 1»«drop»«endif»", "/<2>"),
        ("«thrice»«n»«if n == 2»«omit»«endif»«endthrice»", "111/"),
        ("«a»«advance»«a»", "/<1><2>"),
        ("«thrice»«n»«if round == 1»«next»«endif»«endthrice»«n»", "/1222"),
    ]);
}

#[test]
fn a_job_with_a_command_runs_in_order_and_decodes_every_column() {
    let host = host().command("peek", Command::new(), |call| {
        let value = call.lookup("unnamed")?;
        Ok(call.print(&value).map(|()| Flow::Proceed)?)
    });
    let template = host.build().unwrap().compile("t", "«peek»«advance»«put Global sum (sum ?? 0) + n»«sum»;").unwrap();
    let (data, mut out) = (Source::bytes("a.csv", "n,unnamed\n1,a\n2,b\n3,c\n4,d\n"), Vec::new());
    Job::new(&template).threads(4).run([data], Sink::writer(&mut out)).unwrap();
    assert_eq!(out, b"a2;c6;");
}

#[test]
fn takes_its_word_from_the_keys_and_built_in_commands_of_that_engine_alone() {
    let fixed = |builder: EngineBuilder, word| {
        builder.command(word, Command::new(), |call| Ok(call.print("mine").map(|()| Flow::Proceed)?))
    };
    let render = |builder: EngineBuilder| {
        builder.build().unwrap().compile("t", "«title» «comment»").unwrap().render(&json!({"title": "Dr"})).unwrap()
    };
    assert_eq!(render(fixed(fixed(Engine::builder(), "Title"), "comment")), "mine mine");
    assert_eq!(render(Engine::builder()), "Dr ");
}

#[test]
fn err_missing_arguments_failures_and_open_blocks() {
    let error = merge_as("t", "«show 'x'»").unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Syntax, "`show` needs a value as its argument 2"));
    let error = merge_as("t", "«put Other x 1»").unwrap_err();
    assert_eq!(
        (error.kind(), error.message(), error.record()),
        (ErrorKind::Host, "`put` failed: no such scope", Some(1))
    );
    let open = host().build().unwrap().compile("t", "«thrice»x").unwrap();
    assert_eq!((open.warnings().len(), open.render(&()).unwrap().as_str()), (1, "xxx"));
}
