use mergemill::{Engine, ErrorKind, Escape};
use serde_json::json;

use crate::{check, compile, compile_with, render, with_files};

#[test]
fn a_filter_takes_the_whole_sum_and_binds_tighter_than_a_comparison() {
    check(
        &json!({"qty": 3, "price": "1.10", "items": [1, 2, 3, 4], "name": "  ada lovelace "}),
        &[
            ("«qty * price | money»", "3.30"),
            ("«qty + 1|money»", "4.00"),
            ("«if items | length > 3»many«endif»", "many"),
            ("«3 < items | length»", "1"),
            ("«items | length + 1»", "5"),
            ("«name | trim | upper ~ '!'»", "ADA LOVELACE!"),
            ("«upper(trim(name))»", "ADA LOVELACE"),
            ("«name | trim | replace('ada', 'a.')»", "a. lovelace"),
            ("«(qty, price) | join('/')»", "3/1.10"),
            ("«foreach i items | reverse»«i»«endforeach»", "4321"),
        ],
    );
}

#[test]
fn arguments_may_be_named() {
    check(
        &json!({"xs": ["a", "b", "c"], "n": 1234.5}),
        &[
            ("«xs | join(last=' and ')»", "a, b and c"),
            ("«join(xs, last = '+', by = '-')»", "a-b+c"),
            ("«n | number(group=' ')»", "1 235"),
            ("«n | money(point=',', group='.')»", "1.234,50"),
        ],
    );
}

#[test]
fn a_fallback_replaces_only_what_is_missing_nil_or_empty() {
    for record in [json!({}), json!({"nick": null}), json!({"nick": ""})] {
        check(
            &record,
            &[
                ("«nick ?? 'friend'»", "friend"),
                ("«nick ?? \"friend\"»", "friend"),
                ("«nick ?? first ?? 'friend' | upper»", "FRIEND"),
                ("«nick | default('?')»", "?"),
                ("«default(nick, '?')»", "?"),
                ("«nick | upper | default('?')»", "?"),
                ("«nick ?? first | default('?')»", "?"),
                ("«name.first ?? '?'»", "?"),
            ],
        );
    }
    check(&json!({"paid": false, "due": 0}), &[("«paid ?? '?'» «due | default('?')»", "0 0")]);
}

#[test]
fn a_number_is_no_key_beside_a_fallback_or_in_a_call() {
    check(
        &json!({"1": "one", "2": "two", "x": 1.2345}),
        &[("«1»", "one"), ("«y ?? 1»", "1"), ("«1 ?? 2»", "1"), ("«y ?? -2»", "-2"), ("«x | round(1 + 1)»", "1.23")],
    );
    assert_eq!(render("«option failedLookupResult nil»«x | round(2)»", &json!({"x": 1.2345})), "1.23");
}

#[test]
fn a_tilde_joins_at_the_rank_of_a_sum() {
    check(
        &json!({"a": "x", "n": 2, "a~n": "key"}),
        &[("«a ~ ' ' ~ n»", "x 2"), ("«a ~ n * 3»", "x6"), ("«n + 1 ~ a»", "3x"), ("«a~n»", "key")],
    );
}

#[test]
fn foreach_takes_in_unless_that_is_the_list() {
    check(
        &json!({"xs": [1, 2], "in": [7]}),
        &[
            ("«foreach x in xs»«x»«endforeach»", "12"),
            ("«foreach x IN xs outer»«x»«endforeach outer»", "12"),
            ("«foreach x in ('a', 'b')»«x»«endforeach»", "ab"),
            ("«foreach x in ys ?? xs»«x»«endforeach»", "12"),
            ("«foreach x in»«x»«endforeach»", "7"),
            ("«foreach x xs ~»«x»«endforeach ~»", "12"),
        ],
    );
}

#[test]
fn defined_and_lookup_work_on_names() {
    check(
        &json!({"null": null, "map": {"a": 1}, "Acct. No": 7, "which": "Acct. No"}),
        &[
            ("«defined(null)»«defined(nope)»«defined(map.a)»«defined(map.b)»", "1010"),
            ("«if !defined('nope')»no«endif»", "no"),
            ("«lookup('Acct. No')» «lookup(\"Acct. No\")» «lookup(which)»", "7 7 7"),
            ("«defined(lookup('map.a'))» «lookup('map.a') ?? '-'»", "0 -"),
            ("«foreach x in (1, 2)»«lookup('' ~ 'x')»«endforeach»", "12"),
        ],
    );
}

#[test]
fn a_parenthesis_after_a_command_argument_is_no_call() {
    check(&json!({"xs": ["a", "b"], "i": 1}), &[("«index xs(i)»", "b"), ("«i and(i)»", "1"), ("«field(i)»", "1")]);
}

#[test]
fn lines_of_silent_tags_vanish() {
    let record = json!({"t": true, "x": ""});
    let text = "«option betweenWhitespace lines»\r\n  «if t» «comment c»\r\nx\r\n«x»\r\n\r\n«endif»\r\n";
    assert_eq!(render(text, &record), "x\r\n\r\n\r\n");
    let text = "«»\n«option betweenWhitespace lines»\n«»\n«option betweenWhitespace keep»\n«»\n";
    assert_eq!(render(text, &record), "\n\n");

    let builder = with_files(&[("part", "«if t»\nin\n«endif»\n")]).trim_tag_lines(true);
    let template = compile_with(builder, "«option delimiters [ ]»\n[if t]\n[include part « »][endif]").unwrap();
    assert_eq!(template.render(&record).unwrap(), "in\n");
}

#[test]
fn option_strict_turns_warnings_into_failures() {
    let missing = compile("«x»«option strict»").unwrap().render(&json!({}));
    assert_eq!(missing.unwrap_err().kind(), ErrorKind::Strict);
    assert_eq!(compile("«option strict»«if 1»").unwrap_err().kind(), ErrorKind::Strict);
}

#[test]
fn a_host_presets_options() {
    let builder = Engine::builder().option("failedLookupResult", "keyWithDelims").option("delimiters", "< >");
    let template = compile_with(builder.option("betweenWhitespace", "trim"), " a <x> b ").unwrap();
    assert_eq!(template.render(&json!({})).unwrap(), "a<x>b");
    for builder in [Engine::builder().option("colour", "red"), Engine::builder().delimiters("", "}")] {
        assert_eq!(compile_with(builder, "").unwrap_err().kind(), ErrorKind::Options);
    }
}

#[test]
fn what_a_nested_tag_prints_is_escaped_once() {
    let text = "«'«x»'» «copy «x»» ««k»» «copy «copy «x»»»";
    let template = compile_with(Engine::builder().escape(Escape::Html), text).unwrap();
    assert_eq!(template.render(&json!({"x": "a&b", "k": "x"})).unwrap(), ["a&amp;b"; 4].join(" "));
}

#[test]
fn a_jump_in_a_file_chosen_by_the_data_acts_on_the_loop_around() {
    let builder = with_files(&[("stop", "«if i == 2»«continue»«elseif i == 4»«break»«endif»")]);
    let template = compile_with(builder, "«loop i 1 9 1»«include «f»»«i»«endloop».").unwrap();
    assert_eq!(template.render(&json!({"f": "stop"})).unwrap(), "13.");
}

#[test]
fn nested_tags_can_be_refused() {
    assert_eq!(compile_with(Engine::builder().nested_tags(false), "««k»»").unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn a_computed_name_that_is_missing_is_treated_as_a_written_one() {
    let record = json!({"k": "nmae", "name": "Ada"});
    check(&record, &[("«lookup(k) ?? 'none'» «defined(lookup(k))»", "none 0")]);
    let text = "«lookup(k)» «option failedLookupResult keyWithDelims»«lookup(k)»";
    let mut renderer = crate::compile(text).unwrap().renderer();
    assert_eq!(renderer.render(&record).unwrap(), "nmae «nmae»");
    assert_eq!(renderer.take_warnings()[0].help(), Some("did you mean `name`?"));
}
