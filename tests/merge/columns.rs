//! Tags that a table's header gives another meaning.

use mergemill::{Engine, ErrorKind, Header, Job, OnError, Sink, Source};
use serde_json::json;

use crate::{compile, compile_with};

fn strictly(text: &str, cells: &[(&str, &str)]) -> mergemill::Result<String> {
    let (names, cells): (Vec<_>, Vec<_>) = cells.iter().copied().unzip();
    compile_with(Engine::builder().strict(true), text)?.render(&Header::new(names).row(&cells))
}

#[test]
fn several_bare_words_name_a_column_whatever_they_would_mean() {
    let names =
        ["Due Date", "Date of Birth", "Next Payment", "Check In", "Tax %", "Set Price", "Option Code", "Acct. No"];
    for name in names {
        assert_eq!(strictly(&format!("«{name}»"), &[("Due", "9"), (name, "May")]).unwrap(), "May", "{name}");
    }
    assert_eq!(strictly("« due  date »", &[("Due_Date", "May")]).unwrap(), "May");
}

#[test]
fn block_words_and_field_stay_commands() {
    let cells = [("if a", "no"), ("field a", "no"), ("a", "yes")];
    assert_eq!(strictly("«if a»«field a»«endif»", &cells).unwrap(), "yes");
}

#[test]
fn a_difference_is_not_taken_for_a_column() {
    let cells = [("total", "5"), ("tax", "2"), ("Total Tax", "9"), ("Net - Gross", "7")];
    assert_eq!(strictly("«total - tax» «net - gross»", &cells).unwrap(), "3 7");
}

#[test]
fn without_the_column_the_fault_stands() {
    assert_eq!(strictly("«Check In»", &[("a", "1")]).unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(strictly("«Due Date»", &[("Due", "1")]).unwrap_err().kind(), ErrorKind::Strict);

    let error = compile("«if 0»«Check In»«endif»").unwrap().render(&json!({"Check In": 1})).unwrap_err();
    assert_eq!(error.message(), "the tag ends where a value should follow");
    let strict = compile("«option strict»«Due Date»").unwrap();
    assert_eq!(strict.render(&json!({"Due": 1})).unwrap_err().kind(), ErrorKind::Strict);
}

#[test]
fn a_command_that_hides_a_column_is_warned_of() {
    for text in ["«date»", "«date | upper»", "«comment»"] {
        let error = strictly(text, &[("Date", "May"), ("comment", "-")]).unwrap_err();
        assert!(error.message().contains("is a command"), "{error}");
    }
    assert_eq!(strictly("«\"date\"»«date 'x'»«comment»", &[("Date", "May")]).unwrap(), "Mayx");
}

#[test]
fn a_required_field_of_a_form_is_a_column() {
    assert_eq!(strictly("«Email *»", &[("Email *", "a@b.c")]).unwrap(), "a@b.c");
}

#[test]
fn a_tag_that_a_column_was_meant_for_is_warned_of() {
    let cells = [("Comment Text", "x"), ("Date (UTC)", "x"), ("total", "5"), ("due", "15/03/24"), ("on", "2024-01-31")];
    for (text, words) in [
        ("«Date of Birth»", "has no `%` code"),
        ("«on | date('DD/MM/YYYY')»", "has no `%` code"),
        ("«Comment Text | upper»", "is read as the `comment` command"),
        ("«Date (UTC)»", "is read as the `date` command"),
        ("«set total = 1»«total»", "hides the value"),
        ("«due < on»", "`15/03/24` cannot be read as a date"),
    ] {
        let error = strictly(text, &cells).unwrap_err();
        assert!(error.kind() == ErrorKind::Strict && error.message().contains(words), "{error}");
    }
}

#[test]
fn err_a_malformed_tag_ends_a_job_whose_source_is_no_table() {
    let template = compile("«set x»").unwrap();
    for data in ["", "{}\n{}\n"] {
        let job = Job::new(&template).on_error(OnError::Skip);
        let stopped = job.run([Source::bytes("a.jsonl", data)], Sink::writer(Vec::new())).unwrap_err();
        assert_eq!(stopped.error().kind(), ErrorKind::Syntax);
    }
}
