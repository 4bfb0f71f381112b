//! The flags for the template, and their defaults.

use crate::sandbox::{dialects, with};

#[test]
fn the_dialect_comes_from_the_flag_or_the_last_extension() {
    for (dialect, tag) in dialects() {
        let text = format!("Hi {}\n", tag("first_name"));
        let sandbox = with(&[(&format!("t.txt.{dialect}"), &text), ("t.motemplate.txt", &text)]);
        sandbox.run(&format!("render t.txt.{dialect} people.csv --strict")).gives("Hi Ada\nHi Bo\nHi Cy\n");
        sandbox.run(&format!("render t.motemplate.txt people.csv --dialect {dialect} --head 1")).gives("Hi Ada\n");
    }
    with(&[("t.sts", "«id»")]).run("render t.sts people.csv --dialect merge").gives("123");
}

#[test]
fn a_motemplate_has_its_own_delimiters() {
    with(&[("t.motemplate", "<$id$>{{#id}}")]).run("render t.motemplate people.csv --head 1").gives("1{{#id}}");
}

#[test]
fn delimiters_may_start_with_a_dash() {
    let sandbox = with(&[("t", "a --id-> b\n")]);
    for dialect in ["merge", "sts", "tipi", "mustache"] {
        sandbox.run(&format!("render --delimiters -- '->' t people.csv --dialect {dialect} --head 1")).gives("a 1 b\n");
    }
}

#[test]
fn braces_are_detected_unless_something_is_said() {
    let sandbox = with(&[("t", "{{id}}"), ("both", "{{id}}«id»")]);
    sandbox.run("render t people.csv --strict").gives("123");
    sandbox.run("render both people.csv --head 1").gives("{{id}}1");
    sandbox.run("render t people.csv --head 1 --dialect merge").gives("{{id}}");
    sandbox.run("render t people.csv --head 1 --delimiters '<' '>'").gives("{{id}}");
}

#[test]
fn mustache_sigils_stop_a_merge_job() {
    for text in ["{{#a}}", "{{/a}}", "{{>a}}"] {
        with(&[("t", text)]).run("render t people.csv").exits(1).prints("").says("`--dialect mustache`");
    }
}

#[test]
fn each_dialect_is_recognised_in_each_other() {
    for ((written, tag), (chosen, _)) in
        dialects().flat_map(|one| dialects().map(move |other| ((one.0, one.1("name")), other)))
    {
        let shares_tags = [written, chosen].iter().all(|it| ["tipi", "mustache"].contains(it));
        if written != chosen && !shares_tags && (written, chosen) != ("sts", "merge") {
            let named = if written == "tipi" { "mustache" } else { written };
            let sandbox = with(&[("t", &format!("Hi {tag}\n"))]);
            sandbox.run(&format!("render t --dialect {chosen}")).exits(0).says(&format!("`--dialect {named}`"));
        }
    }
}

#[test]
fn a_flag_that_the_dialect_cannot_obey_is_refused() {
    let sandbox = with(&[("t", "x")]);
    sandbox.run("render t --dialect fillin --delimiters a b").exits(2).says("`--syntax`");
    sandbox.run("render t --dialect personify --delimiters a b").exits(2);
    sandbox.run("render t --syntax activator=@").exits(2).says("`--dialect fillin`");
}

#[test]
fn fillin_takes_another_syntax() {
    let sandbox = with(&[("t.fillin", "@(a b) ^@a @a.b_c"), ("d.json", r#"{"a b":1,"a.b":2}"#)]);
    let flags =
        "--syntax activator=@ --syntax 'opener=(' --syntax 'closer=)' --syntax escaper=^ --syntax 'forbidden=_'";
    sandbox.run(&format!("render t.fillin d.json {flags}")).gives("1 @a 2_c");
    sandbox.run("render t.fillin d.json --syntax colour=red").exits(2).says("`activator`");
}

#[test]
fn fillin_values_are_inert_on_request_and_under_escaping() {
    let sandbox = with(&[("t.fillin", "$a"), ("d.json", r#"{"a":"$b","b":"deep"}"#)]);
    sandbox.run("render t.fillin d.json").gives("deep");
    sandbox.run("render t.fillin d.json --inert-values").gives("$b");
    sandbox.run("render t.fillin d.json --escape html").gives("$b");
}

#[test]
fn nested_tags_can_be_refused_also_in_a_bundle() {
    let sandbox = with(&[("t", "««k»»")]);
    sandbox.run("compile t -o t.mmb").exits(0);
    for template in ["t", "t.mmb"] {
        sandbox.run(&format!("render {template} people.csv --set k=id")).gives("123");
        sandbox.run(&format!("render {template} people.csv --set k=id --no-nested-tags")).exits(1).prints("");
    }
}

#[test]
fn includes_are_sought_beside_then_in_folders_then_here() {
    for (template, text) in [("own/t.merge", "«include p»"), ("own/t.mustache", "{{>p}}")] {
        let places = [("own/p", "own"), ("one/p", "one"), ("two/p", "two"), ("p", "here")];
        let sandbox = with(&[&places[..], &[(template, text)]].concat());
        for (file, found) in places {
            sandbox.run(&format!("render {template} -I one --include-dir two")).gives(found);
            std::fs::remove_file(sandbox.path(file)).unwrap();
        }
    }
}

#[test]
fn a_partial_prefers_its_extension_and_may_be_missing() {
    let sandbox = with(&[("t.mustache", "{{>p}}{{<p}}{{/p}}|{{>q}}"), ("p.mustache", "long"), ("p", "short")]);
    sandbox.run("render t.mustache").gives("longlong|").says("no partial `q`");
    sandbox.run("render t.mustache --strict").exits(1);
}

#[test]
fn only_a_written_include_may_leave_the_folders() {
    let sandbox =
        with(&[("in/fixed", "«include ../secret»"), ("in/chosen", "«include «f»»"), ("secret", "s"), ("in/ok", "ok")]);
    std::os::unix::fs::symlink("../secret", sandbox.path("in/link")).unwrap();
    sandbox.run("render in/fixed").gives("s");
    sandbox.run("render in/chosen --set f=ok").gives("ok");
    for name in ["../secret", "secret", "link", "\"$PWD/secret\""] {
        sandbox.run(&format!("render in/chosen --set f={name}")).exits(1).prints("");
        sandbox.run(&format!("render in/chosen --set f={name} -I .")).gives("s");
    }
}

#[test]
fn a_template_is_read_in_any_ordinary_encoding() {
    let text = "Nîmes «id»\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox = with(&[("marked", &format!("\u{feff}{text}"))]);
    sandbox.write("utf16", utf16);
    sandbox.write("windows", b"N\xEEmes \xABid\xBB\r\n");
    sandbox.write("mac", b"N\x94mes \xC7id\xC8\r\n");
    let run = |arguments| sandbox.run(&format!("render {arguments} people.csv --head 1 --strict"));
    for plain in ["marked", "utf16", "windows --template-encoding latin1", "mac --template-encoding macintosh"] {
        run(plain).gives("Nîmes 1\r\n").never_says("guessed");
    }
    run("windows").gives("Nîmes 1\r\n").says("(guessed; `--template-encoding` overrides it)");
    run("mac").gives("Nîmes 1\r\n").says("mac: macintosh (guessed");
    run("windows -q").is_silent();
    run("windows --template-encoding klingon").exits(2);
}

#[test]
fn tag_lines_are_trimmed_in_every_dialect_that_has_them() {
    for (name, text) in [
        ("t.merge", "  «if id»\nx\n«endif» «comment a»\n"),
        ("t.personify", "[IF(ID) DO]\nx\n[END]\n"),
        ("t.sts", "%IF id\nx\n%ENDIF\n"),
        ("t.mustache", "{{#id}}\nx\n{{/id}}\n"),
        ("t.tipi", "{{^none}}\nx\n{{/none}}\n"),
    ] {
        with(&[(name, text)]).run(&format!("render {name} people.csv --head 1 --trim-tag-lines")).gives("x\n");
    }
    with(&[("t", "«option betweenWhitespace lines»\n«if 1»\nx\n«endif»\n")]).run("render t").gives("x\n");
}

const ESCAPED: [(&str, &str, &str); 9] = [
    ("none", "txt", "<'&\\\n"),
    ("html", "html htm xml svg", "&lt;&#39;&amp;\\\n"),
    ("json", "json", "\"<'&\\\\\\n\""),
    ("sql", "sql", "'<''&\\\n'"),
    ("mysql", "", "'<''&\\\\\n'"),
    ("shell", "sh", "'<'\\''&\\\n'"),
    ("csv", "csv", "\"<'&\\\n\""),
    ("latex", "tex", "<'\\&\\textbackslash{}\n"),
    ("mail", "eml", "<'&\\ "),
];
const AWKWARD: &str = r#"{"v":"<'&\\\n"}"#;

#[test]
fn every_escaping_holds_in_every_dialect() {
    for (dialect, tag) in dialects() {
        let sandbox = with(&[("t.html", &format!("{}\n", tag("v")).replacen('%', " %", 1)), ("d.json", AWKWARD)]);
        for (kind, _, escaped) in ESCAPED {
            let ran = sandbox.run(&format!("render t.html d.json --dialect {dialect} --escape {kind} --inert-values"));
            let indent = if dialect == "sts" { " " } else { "" };
            if (dialect, kind) == ("sts", "csv") {
                ran.gives("\" <'&\\\n\"\n");
            } else {
                ran.gives(&format!("{indent}{escaped}\n"));
            }
        }
    }
}

#[test]
fn the_name_chooses_the_escaping() {
    let sandbox = with(&[("d.json", AWKWARD)]);
    for (_, extensions, escaped) in ESCAPED {
        for name in extensions.split_whitespace().flat_map(|it| [format!("a.{it}"), format!("a.{it}.merge")]) {
            sandbox.write(&name, "«v»");
            sandbox.run(&format!("render {name} d.json")).gives(escaped);
        }
    }
}

#[test]
fn strict_fails_a_missing_name_in_every_dialect() {
    for (dialect, tag) in dialects() {
        let sandbox = with(&[("t", &format!("a {}", tag("nope")))]);
        sandbox.run(&format!("render t people.csv --dialect {dialect} --strict")).exits(1).prints("");
    }
    with(&[("t", "«option strict»«nope»")]).run("render t").exits(1).prints("");
}

#[test]
fn later_globals_win_and_records_win_over_them() {
    let files =
        [("t", "«a» «b» «id»"), ("g.json", r#"{"a":"json","id":9}"#), ("g.toml", "b = 'toml'"), ("g.yaml", "a: yaml")];
    let run = |flags| with(&files).run(&format!("render t people.csv --head 1 {flags}"));
    run("--globals g.json --globals g.toml").gives("json toml 1");
    run("--globals g.json --set a=x=y --set b=").gives("x=y  1");
    run("--set a=x --set b=1 --globals g.yaml --set b=2").gives("yaml 2 1");
    run("--globals people.csv").exits(1).says("people.csv: the globals must be a map");
    run("--set a").exits(2);
}

#[test]
fn globals_reach_every_dialect_that_has_them() {
    for (dialect, tag) in dialects() {
        let ran =
            with(&[("t", &format!("a {}\n", tag("shop")))]).run(&format!("render t --dialect {dialect} --set shop=X"));
        if dialect == "fillin" {
            ran.exits(1).says("Fillin has no globals")
        } else {
            ran.gives("a X\n")
        };
    }
}

#[test]
fn each_limit_stops_a_record_and_names_its_flag() {
    let text = "«procedure p n»«if n > 0»«n | pad_left(1000) | trim»«call p (n - 1)»«endif»«endprocedure»«call p 50»";
    let sandbox = with(&[("t", text)]);
    for (flag, low, high) in [
        ("--max-steps", "99", "99999"),
        ("--max-output", "90", "91"),
        ("--max-memory", "20k", "1M"),
        ("--max-depth", "40", "60"),
    ] {
        sandbox.run(&format!("render t {flag} {low}")).exits(1).prints("").says(flag);
        sandbox.run(&format!("render t {flag} {high}")).exits(0);
    }
}

#[test]
fn a_template_may_come_from_standard_input() {
    let sandbox = with(&[]);
    sandbox.sh("printf '«id»' | mergemill render - people.csv").gives("123");
    sandbox.run("render - -").exits(2).says("only once");
}
