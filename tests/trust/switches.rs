//! What `SECURITY.md` says of the ways in which data becomes code, and of the switches against them.

use mergemill::{Bundle, Engine, EngineBuilder, ErrorKind, Escape, Memory};
use serde_json::json;

use crate::render;

fn with_secret() -> EngineBuilder {
    Engine::builder().global("secret", "s3").loader(Memory::from_iter([("f", "««k»»"), ("p.mustache", "{{secret}}")]))
}

#[test]
fn a_nested_tag_runs_data_as_a_command() {
    let record = json!({"k": "set secret = 'mine'"});
    assert_eq!(render(with_secret(), "t", "««k»»«secret»", &record).unwrap(), "mine");
}

#[test]
fn err_nested_tags_can_be_refused_wherever_they_stand() {
    for text in ["««k»»", "«if 0»«comment «k»»«endif»", "«include f»", "«option delimiters [ ]»[[k]]"] {
        let error = with_secret().nested_tags(false).build().unwrap().compile("t", text).unwrap_err();
        assert_eq!(error.message(), "tags inside tags are turned off for this template", "{text}");
    }
}

#[test]
fn a_bundle_obeys_both_switches() {
    let opened = |name: &str, text: &str, engine: EngineBuilder| {
        let template = Engine::new().compile(name, text)?;
        let bytes = Bundle::builder().add(name, &template)?.to_bytes()?;
        Bundle::from_bytes(&engine.build()?, bytes)?.get(name)?.render(&json!({"k": "$a", "a": "x"}))
    };
    assert_eq!(opened("t", "««k»»", Engine::builder().nested_tags(false)).unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(opened("t.fillin", "$k", Engine::builder()).unwrap(), "x");
    assert_eq!(opened("t.fillin", "$k", Engine::builder().inert_values(true)).unwrap(), "$a");
}

#[test]
fn a_fillin_value_reaches_the_rest_of_its_record_unless_it_is_inert() {
    let greet = |engine| render(engine, "t.fillin", "Hi $name", &json!({"name": "$pin", "pin": "1234"})).unwrap();
    assert_eq!(greet(Engine::builder()), "Hi 1234");
    assert_eq!(greet(Engine::builder().inert_values(true)), "Hi $pin");
    assert_eq!(greet(Engine::builder().escape(Escape::Html)), "Hi $pin");
}

#[test]
fn no_other_dialect_reads_a_value_again() {
    let value = "«secret» %«secret» [SECRET] {{secret}}";
    for (name, text) in
        [("t", "«v»"), ("t.sts", "%«v»"), ("t.personify", "[V]"), ("t.tipi", "{{v}}"), ("t.mustache", "{{v}}")]
    {
        assert_eq!(render(with_secret(), name, text, &json!({"v": value})).unwrap().trim_end(), value);
    }
}

#[test]
fn a_template_can_let_data_choose_a_name_or_a_file() {
    for (name, text, choice) in [
        ("t", "«lookup(v)»", "secret"),
        ("t", "«option recursiveLookups yes»«v»", "secret"),
        ("t.mustache", "{{>*v}}", "p"),
    ] {
        assert_eq!(render(with_secret().nested_tags(false), name, text, &json!({"v": choice})).unwrap(), "s3");
    }
}

#[cfg(feature = "cli")]
#[test]
fn err_the_command_can_refuse_nested_tags() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t"), "««1»»").unwrap();
    let run = |flags: &[&str]| {
        assert_cmd::cargo::cargo_bin_cmd!("mergemill").current_dir(&folder).args(["render", "t"]).args(flags).assert()
    };
    run(&[]).success().stdout("1");
    run(&["--no-nested-tags"]).code(1).stdout("");
}
