//! Quoting is followed through branches, loops, calls and text that is rendered before it is printed.

use mergemill::Engine;
use serde_json::json;

use crate::{compile, refusal, render, render_with};

fn disagreement() -> String {
    refusal("in different quoting, depending on which branches, rounds or calls lead to it")
}

#[test]
fn paths_that_agree() {
    for (text, expected) in [
        ("«if yes»'a«else»'b«endif»«x»'", "'av'"),
        ("«foreach n two»'«x»',«endforeach»«x»", "'v','v','v'"),
        ("«if yes»-- note«endif»\n«x»", "-- note\n'v'"),
        ("«procedure quote»'«endprocedure»«call quote»«x»«call quote» «x»", "'v' 'v'"),
        ("«foreach n two»«if yes»«continue»«endif»«break»'«endforeach»«x»", "'v'"),
    ] {
        assert_eq!(render("a.sql", text, "v"), expected);
    }
}

#[test]
fn err_paths_that_disagree() {
    for text in [
        "«if yes»'«endif»«x»",
        "«foreach n two»«x»'«endforeach»",
        "«foreach n two»'«if yes»«break»«endif»'«endforeach»«x»",
        "«while yes»«x»'«if yes»«continue»«endif»'«endwhile»",
        "«procedure p»«x»«endprocedure»«call p» '«call p»'",
        "«procedure p»«if yes»«call p»'«endif»«endprocedure»«call p»«x»",
        "«procedure p»«x»«endprocedure»'«call p»' «call «'p'»»",
    ] {
        assert_eq!(render("a.sql", text, "v"), disagreement(), "{text}");
    }
}

#[test]
fn an_include_takes_the_quoting_of_each_place() {
    assert_eq!(render_with("a.sql", "«include b» '«include b»'", &[("b", "«x»")], &json!({ "x": "v" })), "'v' 'v'");
}

#[test]
fn what_a_nested_tag_prints_is_escaped_once() {
    assert_eq!(render("a.html", "«copy «x»»", "<&"), "&lt;&amp;");
    let record = json!({ "key": "name", "name": "O'Brien" });
    assert_eq!(
        render_with("a.sql", "««key»» '««key»»' «copy «name»»", &[], &record),
        "'O''Brien' 'O''Brien' 'O''Brien'"
    );
    assert_eq!(render("a.csv", "a «copy «x»» b,c", "1,2"), "\"a 1,2 b\",c");
}

#[test]
fn every_dialect_escapes() {
    for (dialect, tag) in
        [("sts", "%«x»"), ("fillin", "${x}"), ("personify", "[X]"), ("tipi", "{{x}}"), ("mustache", "{{x}}")]
    {
        assert_eq!(render(&format!("a.sql.{dialect}"), &format!("{tag} '{tag}' {tag}\n"), "'"), "'''' '''' ''''\n");
        assert_eq!(render(&format!("a.csv.{dialect}"), &format!("a {tag},{tag}\n"), ","), "\"a ,\",\",\"\n");
    }
}

#[test]
fn mustache_partials_recurse_and_are_indented() {
    let node = [("node.mustache", "# it's {{x}}\n{{#kids}}\n  {{>node}}\n{{/kids}}\necho \"{{x}}\"\n")];
    let record = json!({ "x": "$\n", "kids": [{ "kids": [] }] });
    let expected = "# it's $ \n  # it's $ \n  echo \"\\$\n\"\necho \"\\$\n\"\n";
    assert_eq!(render_with("a.sh.mustache", "{{>node}}", &node, &record), expected);
}

#[test]
fn mustache_text_compiled_at_run_time_is_a_template() {
    let partials = [("good.mustache", "[{{x}}, \"{{x}}\"]"), ("open.mustache", "\"")];
    let run = |name| render_with("a.json.mustache", "{{>*name}}", &partials, &json!({ "name": name, "x": "\"" }));
    assert_eq!(run("good"), r#"["\"", "\""]"#);
    assert!(run("open").ends_with("does not end in the quoting that it starts in"));

    let engine = Engine::builder().function("bold", None, |_| Ok("<b>{{x}}</b>")).build().unwrap();
    let template = engine.compile("a.mustache", "{{{bold}}} {{bold}}").unwrap();
    assert_eq!(template.render(&json!({ "x": "&" })).unwrap(), "<b>&amp;</b> &lt;b&gt;&amp;&lt;/b&gt;");
}

#[test]
fn a_tipi_body_is_escaped_for_where_it_is_printed() {
    let quoted = r#"{{#def q}}"{{this}}"{{/def}}{{#def bare}}{{x}}{{/def}}[{{#q}}a {{x}}{{/q}}, {{bare}}]"#;
    assert_eq!(render("a.json.tipi", quoted, "\""), r#"["a \"", "\""]"#);
    assert_eq!(render("a.html.tipi", "{{#def b}}<b>{{this}}</b>{{/def}}{{#b}}<i>{{x}}{{/b}}", "<"), "<b><i>&lt;</b>");
    let cells = "{{#def row}}a{{this}}b{{/def}}{{#row}}{{x}},{{x}}{{/row}}";
    assert_eq!(render("a.csv.tipi", cells, ","), "\"a,\",\",b\"");
}

#[test]
fn deep_nesting_is_followed_in_linear_time_on_a_small_stack() {
    let text = format!("{}«x»{}", "«while no»a «if no»b«endif»".repeat(2000), "«endwhile»".repeat(2000));
    let work = move || ["a.sh", "a.html", "a.csv"].map(|name| compile(name, &text, &[], false).is_ok());
    assert_eq!(std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap(), [true; 3]);
}
