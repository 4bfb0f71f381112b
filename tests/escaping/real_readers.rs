//! Awkward values come back unchanged from readers that we did not write.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::render;

fn awkward() -> Vec<String> {
    serde_json::from_str(include_str!("awkward.json")).unwrap()
}

#[test]
fn json_parser() {
    for x in awkward().into_iter().chain(["\0".to_owned()]) {
        let text = render("a.json", r#"{"whole": «x», "part": "\"«x»\\", "filtered": «x | json», «x»: 1}"#, &*x);
        let expected = json!({ "whole": x, "part": format!("\"{x}\\"), "filtered": x, &x: 1 });
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap(), expected);
    }
}

#[cfg(unix)]
#[test]
fn sh() {
    let template = r#"# it's «x»
        v=V
        cat <<-'END' >/dev/null
it's "open
	END
        printf '%s\0' «x» a«x»b 'a«x»b' "a«x»b" "$v«x»" "$«x»" «x | shell» "$(printf '%s.' «x» "«x»")" $((1<<2))«x»#«x»
    "#;
    for x in awkward() {
        let script = render("a.sh", template, &*x);
        let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
        let expected = format!("{x}\0a{x}b\0a{x}b\0a{x}b\0V{x}\0${x}\0{x}\0{x}.{x}.\04{x}#{x}\0");
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{script}");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{script}");
    }
}

fn check_csv(x: &str) {
    let guard = if x.starts_with(['=', '+', '-', '@', '\t', '\r']) && x.parse::<f64>().is_err() { "'" } else { "" };
    for separator in [",", ";", "\t"] {
        let template = r#"«x»,"«x»",5" «x» 6",«foreach n two»«n»«x»«endforeach»,"a,""«x»",«x | csv»,a«x | csv»,"a"«x»"#;
        let template = format!("{template}\r\nlast,1«x»").replace(',', separator);
        let text = render("a.csv", &template, x);
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).flexible(true).delimiter(separator.as_bytes()[0]);
        let rows: Vec<Vec<String>> = reader.from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect();
        let first = format!("{guard}{x}│{guard}{x}│5\" {x} 6\"│1{x}2{x}│a{separator}\"{x}│{guard}{x}│a{guard}{x}│a{x}");
        assert_eq!(rows.iter().map(|row| row.join("│")).collect::<Vec<_>>(), [first, format!("last│1{x}")], "{text}");
    }
}

#[test]
fn csv_reader() {
    awkward().iter().for_each(|x| check_csv(x));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn csv_reader_on_any_mix_of_its_own_marks(x in "[\",;\t\r\n=é ]{0,6}") {
        check_csv(&x);
    }
}
