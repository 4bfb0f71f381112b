//! What the compiler works out about a template's names and state.

use mergemill_compiler::{CommandSyntax, Compiled, Dialect, Environment, Include, Input, Options, Signature};
use mergemill_vm::program::Source;
use mergemill_vm::value::Shape;

struct Bare;

impl Environment for Bare {
    fn load(&self, _: &Include<'_>) -> mergemill_vm::Result<Option<Source>> {
        Ok(None)
    }

    fn functions(&self) -> &[Signature] {
        &[]
    }

    fn command(&self, _: &str) -> Option<&CommandSyntax> {
        None
    }

    fn header(&self) -> Option<&Shape> {
        None
    }
}

fn compile(dialect: Dialect, text: &str) -> Compiled {
    let options = Options { dialect, ..Options::default() };
    mergemill_compiler::compile(Input { name: "t", text, options: &options, environment: &Bare }).unwrap()
}

/// The needs in order, with `?` after an optional one and `!` after one that is printed and not optional.
fn needs(dialect: Dialect, text: &str) -> String {
    let needs = compile(dialect, text).facts.needs.into_iter();
    let marked = needs.map(|it| it.text + if it.is_optional { "?" } else { ["", "!"][usize::from(it.is_printed)] });
    marked.collect::<Vec<_>>().join(" ")
}

/// The tag that makes the template carry state.
fn state(text: &str) -> Option<&str> {
    compile(Dialect::Merge, text).facts.state.map(|(_, span)| &text[span.start as usize..span.end as usize])
}

#[test]
fn needs_are_the_names_sought_in_the_record() {
    for (text, expected) in [
        ("«if a > 1»«b.c | upper»«endif»", "a 1? b.c!"),
        ("«foreach x xs»«x.y»«xIndex»«z»«endforeach»«x»", "xs z! x!"),
        ("«procedure p a»«a»«x»«y»«endprocedure»«foreach x xs»«call p x»«endforeach»", "x? y! xs"),
        ("«setmerge n = a»«n»", "a n?"),
        ("«a ?? b»«if defined(c)»«c»«endif»«c»", "a? b! c? c? c!"),
        ("«\"First Name\"»«a == \"gold\"»«date»", "First Name! a! gold?"),
    ] {
        assert_eq!(needs(Dialect::Merge, text), expected, "{text}");
    }
    assert_eq!(needs(Dialect::Mustache, "{{a}}{{#b}}{{c}}{{/b}}").replace("b?", "b"), "a! b c?");
}

#[test]
fn a_computed_name_can_reach_any_key() {
    for (dialect, text, expected) in [
        (Dialect::Merge, "«a»«lookup('b')»", false),
        (Dialect::Merge, "«lookup(b)»", true),
        (Dialect::Merge, "«'«a»'»", true),
        (Dialect::Merge, "«option recursiveLookups 1»«a»", true),
        (Dialect::Mustache, "{{#a}}{{.}}{{/a}}", false),
        (Dialect::Mustache, "{{.}}", true),
        (Dialect::Fillin, "$a", true),
    ] {
        assert_eq!(compile(dialect, text).facts.reads_any_key, expected, "{text}");
    }
}

#[test]
fn wanted_keys_cover_every_way_of_matching() {
    let wanted = |dialect, text: &str, shape: &Shape| {
        let Compiled { program, facts, .. } = compile(dialect, text);
        let wanted = facts.wanted(shape, &program.image().rules);
        shape.keys().zip(wanted).filter(|&(_, is_wanted)| is_wanted).map(|(key, _)| key).collect::<Vec<_>>().join(",")
    };
    let keys = [" First Name", "a.b", "a", "p", "xKey", "date", "other"];
    let text = "«first_name»«a.b»«procedure q p»«p»«endprocedure»«foreach x a»«xKey»«endforeach»«date»";
    assert_eq!(wanted(Dialect::Merge, text, &Shape::table(keys)), " First Name,a.b,a,p,xKey,date");
    assert_eq!(wanted(Dialect::Merge, text, &Shape::new(keys)), "a.b,a,p,xKey,date");
    assert_eq!(wanted(Dialect::Personify, "[XKEY]", &Shape::new(keys)), "xKey");
}

#[test]
fn what_each_merge_sets_before_using_is_no_state() {
    for text in [
        "«setmerge a = 1»«setlocal b = 1»«omit»«debug x»",
        "«procedure a»«endprocedure»«call a»«procedure b»«endprocedure»«call b»",
        "«procedure a»«call b»«call a»«endprocedure»«procedure b»«x»«endprocedure»«call a»",
        "«if x»«procedure a»«endprocedure»«call a»«endif»«call never»",
        "«option failedLookupResult nil»«x»«if y»«option failedLookupResult key»«endif»«z»",
        "«x»«option failedLookupResult key»",
        "«'«a»-«b»'»«field «k»»«setmerge «k» = 1»",
        "«'«setengine a = 1»«next»«option nilLookupResult key»'»",
        "«procedure a»«endprocedure»«call «name»»",
    ] {
        assert_eq!(state(text), None, "{text}");
    }
}

#[test]
fn state_is_placed_at_the_tag_that_carries_it() {
    for (text, tag) in [
        ("«a»«set n = n + 1»", "«set n = n + 1»"),
        ("«if a»«setengine n = 1»«endif»", "«setengine n = 1»"),
        ("«a»«next»", "«next»"),
        ("«a»«option failedLookupResult nil»", "«option failedLookupResult nil»"),
        ("«if 'x'»«option nilLookupResult key»«endif»«a»", "«option nilLookupResult key»"),
        ("«call a»«procedure a»«endprocedure»", "«procedure a»"),
        ("«if x»«procedure a»«endprocedure»«endif»«call a»", "«procedure a»"),
        ("«procedure a»«call b»«endprocedure»«call a»«procedure b»«endprocedure»", "«procedure b»"),
        (
            "«procedure a»«call b»«endprocedure»«if x»«procedure b»«endprocedure»«call a»«endif»«call a»",
            "«procedure b»",
        ),
        ("«call «name»»«procedure a»«endprocedure»", "«procedure a»"),
        ("««k»»", "««k»»"),
        ("«se«k»»", "«se«k»»"),
        ("«include «f»»", "«include «f»»"),
        ("«'«set a = 1»'»", "«set a = 1»"),
    ] {
        assert_eq!(state(text), Some(tag), "{text}");
    }
}

#[test]
fn only_next_or_a_tag_that_may_build_it_takes_more_records() {
    let takes_next = |text| compile(Dialect::Merge, text).facts.takes_next;
    assert_eq!(["«next»", "««k»»", "«set a = 1»", "«'«next»'»"].map(takes_next), [true, true, false, false]);
}
