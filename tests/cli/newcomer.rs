//! A new user's mistakes. Each works, or its message says what to type.

use crate::sandbox::with;

const CUSTOMERS: &str = "First Name,Date,Balance\nAda,2027-01-31,12.5\n";

fn try_letter(text: &str, runs: &[&str]) -> String {
    with(&[("letter.txt", text), ("customers.csv", CUSTOMERS)]).transcript(runs)
}

const RENDER: &str = "render letter.txt customers.csv";

#[test]
fn a_misspelt_name() {
    insta::assert_snapshot!(try_letter("You owe «balanse».\n", &[RENDER, "check letter.txt customers.csv"]));
}

#[test]
fn a_forgotten_endif() {
    insta::assert_snapshot!(try_letter("«if balance > 0»Please pay.\nThank you.\n", &[RENDER]));
}

#[test]
fn a_column_called_date() {
    insta::assert_snapshot!(try_letter("Due on «Date».\n", &["render letter.txt customers.csv -o out.txt"]));
    assert!(try_letter("Due on «\"Date\"».\n", &[RENDER]).contains("Due on 2027-01-31.\nmerged 1 record\n"));
}

#[test]
fn a_header_with_a_space() {
    insta::assert_snapshot!(try_letter("«First Name», «first_name», «First Name | upper»\n", &[RENDER]));
}

#[test]
fn a_header_with_a_space_among_other_words() {
    let sandbox = with(&[("d.csv", "Amount Due,Date of Birth\n5,1990-01-31\n")]);
    for (text, name) in [("«if Amount Due > 0»«endif»", "Amount Due"), ("«Date of Birth | date»", "Date of Birth")]
    {
        sandbox.write("t", text);
        sandbox.run("render t d.csv").says(&format!("write `\"{name}\"`"));
        sandbox.write("t", text.replace(name, &format!("\"{name}\"")));
        sandbox.run("render t d.csv --strict").exits(0);
    }
}

#[test]
fn the_wrong_delimiters() {
    let letters =
        ["Dear {{First Name}}\n", "Dear <<First Name>>\n", "Dear [FIRST_NAME]\n", "{{#Balance}}Pay{{/Balance}}\n"];
    let mut transcripts = letters.map(|letter| try_letter(letter, &[RENDER])).to_vec();
    transcripts.push(try_letter("Dear «First Name»\n", &["render letter.txt customers.csv --delimiters '[[' ']]'"]));
    insta::assert_snapshot!(transcripts.join("\n"));
}

#[test]
fn template_and_data_swapped() {
    insta::assert_snapshot!(try_letter("Dear «First Name»\n", &["render customers.csv letter.txt"]));
    with(&[("t", "[ID]")]).run("render people.csv t --dialect personify").exits(2).says("swapped");
    with(&[("t.csv", "«id»,"), ("d", "id\n«1»\n")]).run("render t.csv d").gives("«1»,");
}

#[test]
fn the_data_forgotten() {
    insta::assert_snapshot!(try_letter("You owe «balance».\n", &["render letter.txt"]));
}

#[test]
fn habits_from_other_tools() {
    for (text, advice) in [
        ("«if balance»«end if»", "write `endif`"),
        ("«for x in balance»", "`foreach`"),
        ("«if not balance»«endif»", "write `!`"),
        ("«if balance»«elif 1»«endif»", "write `elseif`"),
        ("«if balance == ‘x’»«endif»", "straight quotes"),
        ("{{ balance }}{% if balance %}x{% endif %}", "`{{if x}}…{{endif}}`"),
        ("Dear {First Name}", "`--delimiters '{' '}'`"),
        ("PK\u{3}\u{4}word/document.xml", "save it as plain text"),
    ] {
        let shown = try_letter(text, &[RENDER]);
        assert!(shown.contains(advice), "{shown}");
    }
}

#[test]
fn slips_on_the_command_line() {
    let runs = ["letter.txt customers.csv", "render letter.txt customers.csv -o '«balance».txt'"];
    insta::assert_snapshot!(try_letter("You owe «balance».\n", &runs));
}
