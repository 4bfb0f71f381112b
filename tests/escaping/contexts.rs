//! Each language, and each kind of quoting in it.

use serde_json::{Value, json};

use crate::{compile, refusal, render};

#[test]
fn html_finds_a_needle_at_any_place() {
    for len in 0..50 {
        let before = "é".repeat(len / 2) + &"a".repeat(len % 2);
        let expected = format!("{before}&lt;&amp;&gt;&quot;&#39;{before}");
        assert_eq!(render("a.html", "«x»", format!("{before}<&>\"'{before}")), expected);
    }
}

#[test]
fn html_warns_where_its_escaping_is_not_enough() {
    let warnings = |text: &str| {
        let warnings = compile("a.html", text, &[], false).unwrap().warnings();
        warnings.iter().map(|warning| warning.message().split(',').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(warnings("<SCRIPT a='>'>1 < «x»</script>«x»"), ["this tag stands in a `<script>`"]);
    assert_eq!(warnings("<style>«foreach x y»«x»«endforeach»</style >«x»"), ["this tag stands in a `<style>`"]);
    assert_eq!(warnings("<a href=/«x» id=\"«x»\">"), ["this tag stands in an unquoted attribute"]);
    let safe = "<script src='«x»'>«x | json»</script><!-- <script> -->«x»<scripted>«x»<h«x»> 1 < «x» <«x»> «x»";
    assert_eq!(warnings(safe), [""; 0]);
}

#[test]
fn filters_write_whole_values_that_are_not_escaped_again() {
    let text = "«x|html» «x|url» «x|json» «x|sql» «x|mysql» «x|shell» «x|csv» «x|latex» «x|raw»";
    let expected = r#"&#39;\é,&amp; %27%5C%C3%A9%2C%26 "'\\é,&" '''\é,&' '''\\é,&' ''\''\é,&' "'\é,&" '\textbackslash{}é,\& '\é,&"#;
    assert_eq!(render("a.html", text, r"'\é,&"), expected);
}

#[test]
fn the_json_filter_cannot_end_a_script() {
    let text = render("a.html", "<script>«x | json»</script>", json!(["<b></SCRIPT>", "<!--"]));
    assert_eq!(text, r#"<script>["<b>\u003c/SCRIPT>","\u003c!--"]</script>"#);
}

#[test]
fn json_values_keep_their_types() {
    assert_eq!(render("a.json", "«x»", json!([1.5, null, true, { "a": "b" }])), r#"[1.5,null,true,{"a":"b"}]"#);
    assert_eq!(render("a.json", "[«x», \"«x»\"]", Value::Null), "[null, \"\"]");
}

#[test]
fn sql_values() {
    assert_eq!(render("a.sql", "«x» '«x»' \"«x»\" `«x»`", "'\"`\\"), r#"'''"`\' '''"`\' "'""`\" `'"``\`"#);
    assert_eq!(render("a.sql", "1-«x», '«x»', array[«x»]", -2), "1- -2, '-2', array[-2]");
    assert_eq!(render("a.sql", "«x»", Value::Null), "NULL");
    assert_eq!(render("a.sql", r"E'\'''«x»' date'«x»' e«x»", r"\"), r"E'\'''\\' date'\' e '\'");
    assert_eq!(render("a.sql", "$a$ it's $$ $a$ $1 «x»", "b"), "$a$ it's $$ $a$ $1 'b'");
    assert_eq!(
        render("a.mysql", r#"«x» '\'«x»' "«x»" 1--1 «x»"#, "\\\"\0"),
        r#"'\\"\0' '\'\\"\0' "\\""\0" 1--1 '\\"\0'"#
    );
}

#[test]
fn a_value_cannot_end_a_comment() {
    assert_eq!(render("a.sql", "-- it's «x»\n«x»", "a\r\nb"), "-- it's a b\n'a\r\nb'");
    assert_eq!(render("a.sql", "-- note\r\n«x»", "a"), "-- note\r\n'a'");
    assert_eq!(render("a.sql", "/* «x» */", "*/ /*/"), "/* * / / * /  */");
    assert_eq!(render("a.sql", "/* *«x»/ */", ""), "/* * / */");
    assert_eq!(render("a.mysql", "/*«x»*/ # «x»", "!a\nb"), "/* !a b*/ # !a b");
    assert_eq!(render("a.sh", "a;# it's «x»\n$# a#«x»", "a\nb"), "a;# it's a b\n$# a#'a\nb'");
}

#[test]
fn err_where_no_escape_is_safe() {
    let lost = "after text whose quoting cannot be followed";
    for (name, text, place) in [
        ("a.json.tipi", r#""\{{x}}""#, "just after a backslash"),
        ("a.tex.tipi", r"\\\{{x}}", "just after a backslash"),
        ("a.mysql.tipi", r"'\{{x}}'", "just after a backslash"),
        ("a.mysql", "--«x»", "just after `--`"),
        ("a.mysql", "/*!50000 «x» */", "in a comment that MySQL runs"),
        ("a.mysql", "/*M!100100 «x» */", "in a comment that MySQL runs"),
        ("a.mysql", "select /*+ SET_VAR(a = «x») */ 1", "in a comment that MySQL runs"),
        ("a.sql", "-- note\r«x»", "after a comment that ends in a lone CR"),
        ("a.sql", "-- note\rselect «x»", lost),
        ("a.sql", "select [«x»]", "in a name in square brackets"),
        ("a.sql", "do $$ '«x»' $$", "in a dollar-quoted string"),
        ("a.sql", "/* /* */ «x»", lost),
        ("a.sh.tipi", r#""\{{x}}""#, "just after a backslash"),
        ("a.sh", "cat <<END\n«x»\nEND", "in a here-document"),
        ("a.sh", "cat <<END\na\\\nEND\n«x»", "in a here-document"),
        ("a.sh", "cat << «x»", "in a here-document's delimiter"),
        ("a.sh", "cat <<A <<B\nA\n«x»", lost),
        ("a.sh", "\"`echo «x»`\"", "between backticks"),
        ("a.sh", "${a:-«x»}", "inside `${…}`"),
        ("a.sh", "$(( (1) + «x» ))", "in shell arithmetic, which runs even quoted text"),
        ("a.sh", "$'«x»'", "inside `$'…'`"),
        ("a.sh", "echo $«x»", "just after a `$`"),
        ("a.sh", "\"$(case a in a) echo «x»;; esac)\"", lost),
    ] {
        assert_eq!(render(name, text, "v"), refusal(place), "{text}");
    }
}

#[test]
fn err_names_the_filter_and_the_flag_and_the_filter_works() {
    let error = compile("a.sh", "sh <<'END'\necho «x»\nEND\n", &[], false).unwrap_err();
    assert_eq!(error.location().map(|location| location.line()), Some(2));
    assert!(error.help().unwrap().ends_with("with `| shell` or `| raw`, or use `--escape none`"));
    assert_eq!(render("a.sh", "sh <<'END'\necho «x | shell»\nEND\n«x»", "v"), "sh <<'END'\necho 'v'\nEND\n'v'");
}

#[test]
fn shell_is_followed_to_its_limits() {
    let nested = |depth| render("a.sh", &format!("{}«x»", "$(a ".repeat(depth)), "v");
    let delimited = |len| render("a.sh", &format!("a <<{0}\n{0}\n«x»", "E".repeat(len)), "v");
    assert!(nested(12).ends_with("'v'") && delimited(48).ends_with("'v'"));
    assert_eq!([nested(13), delimited(49)], [(); 2].map(|()| refusal("after text whose quoting cannot be followed")));
}

#[test]
fn err_nul_where_readers_would_drop_it() {
    assert_eq!(
        render("a.sh", "'«x»'", "a\0"),
        "error: the value holds a NUL character, which a shell script cannot carry"
    );
    assert_eq!(render("a.sql", "'«x»'", "a\0"), "error: the value holds a NUL character, which SQL cannot carry");
}

#[test]
fn csv_guards_formulas_only_at_the_start_of_a_cell() {
    assert_eq!(render("a.csv", "«x»,a«x»,\"«x»\",«''»«x»", "=1"), "'=1,a=1,\"'=1\",'=1");
    for (x, expected) in [("-1.5", "-1.5"), ("+2e-3", "+2e-3"), ("-1+1", "'-1+1"), ("-", "'-")] {
        assert_eq!(render("a.csv", "«x»", x), expected);
    }
}

#[test]
fn csv_closes_the_last_cell_of_every_record() {
    assert_eq!(render("a.csv", "a «x» b«if yes»«break»«endif» c", "1,2"), "\"a 1,2 b\"");
    let template = compile("a.csv", "«x».", &[], false).unwrap();
    assert_eq!(template.merge([json!({ "x": "," }), json!({ "x": "=" })]).unwrap(), ["\",.\"", "'=."]);
}

#[test]
fn latex() {
    let expected = r"\\\textbackslash{}\{\}\$\&\#\textasciicircum{}\_\%\textasciitilde{}";
    assert_eq!(render("a.tex.tipi", r"\\{{x}}", r"\{}$&#^_%~"), expected.to_owned());
}

#[test]
fn mail_keeps_line_breaks_only_in_the_body() {
    assert_eq!(render("a.eml", "To: «x»\r\n\r\n«x»", "a\r\nb\rc\n"), "To: a b c \r\n\r\na\r\nb\rc\n");
    let shared = "«procedure p»«x»«endprocedure»To: «call p»\n«if yes»\n«endif»«call p»";
    assert_eq!(render("a.eml", shared, "a\nb"), "To: a b\n\na\nb");
}
