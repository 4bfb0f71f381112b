//! The flags for the data, and what tables mean in every dialect.

use crate::sandbox::{dialects, with};

#[test]
fn no_data_is_one_empty_record_and_leaves_standard_input_alone() {
    with(&[("t", "x")]).sh("cat people.csv | mergemill render t").gives("x");
}

#[test]
fn each_format_is_found_by_extension_flag_or_content() {
    for (format, text) in [
        ("csv", "a,b\n1,2\n"),
        ("tsv", "a\tb\n1\t2\n"),
        ("json", "[{\"a\":1,\n\"b\":2}]"),
        ("jsonl", "{\"a\":1,\"b\":2}\n"),
        ("toml", "a = 1\nb = 2\n"),
        ("yaml", "- a: 1\n  b: 2\n"),
    ] {
        let sandbox = with(&[("t", "«a»+«b»"), (&format!("d.{format}"), text), ("d", text), ("wrong.toml", text)]);
        for data in [format!("d.{format}"), format!("wrong.toml --format {format}"), "d".into(), "- < d".into()] {
            sandbox.run(&format!("render t {data}")).gives("1+2");
        }
    }
}

#[test]
fn a_workbook_is_read_from_a_file_or_a_pipe() {
    let sandbox = with(&[("t", "«id» «balance» «due»")]);
    sandbox.write("d.xlsx", include_bytes!("../../examples/letters/customers.xlsx"));
    for data in ["d.xlsx", "d.xlsx --sheet Customers", "- < d.xlsx", "- --format xlsx < d.xlsx"] {
        sandbox.run(&format!("render t --head 1 {data}")).gives("0017 1,250.50 2027-01-31");
        sandbox.run(&format!("check t {data}")).exits(0);
    }
    sandbox.run("render t d.xlsx --sheet Orders").exits(1).says("Customers");
    sandbox.run("render d.xlsx t").exits(2).says("swapped");
}

#[test]
fn json_holds_records_of_any_type() {
    let sandbox =
        with(&[("t.mustache", "<{{.}}>"), ("list.json", "[1,\"a\"]"), ("one.json", "7"), ("d.jsonl", "1\n\"b\"\n")]);
    sandbox.run("render t.mustache list.json one.json d.jsonl").gives("<1><a><7><1><b>");
}

#[test]
fn records_are_numbered_across_files() {
    let ran =
        with(&[("t", "«id»")]).sh("echo '{\"id\":9}' | mergemill render t people.csv - --skip 2 --output-format jsonl");
    ran.gives("{\"record\":3,\"text\":\"3\"}\n{\"record\":4,\"text\":\"9\"}\n");
}

#[test]
fn flags_override_what_is_detected() {
    let sandbox = with(&[("t", "«B»|"), ("d.csv", "A,B\nB:A,x\n1:2,y\n")]);
    sandbox.run("render t d.csv").gives("x|y|");
    sandbox.run("render t d.csv --no-header").gives("B|x|y|");
    sandbox.run("render t d.csv --separator : --header-row 2").gives("1|");
    sandbox.write("d.csv", b"B\n\xA3\n");
    sandbox.run("render t d.csv --encoding iso-8859-2").gives("Ł|").never_says("guessed");
    sandbox.run("render t d.csv --encoding utf-8").exits(1);
}

#[test]
fn the_summary_says_what_was_detected() {
    let sandbox = with(&[("t", "«town»")]);
    sandbox.write("d.csv", b"Our towns\n\ntown;n\nN\xEEmes;1\n;\n");
    let ran = sandbox.run("render t d.csv");
    ran.gives("Nîmes").says("guessed").says("separated by ';'").says("1 title row").says("1 empty row");
}

#[test]
fn what_could_mean_two_things_names_its_flag() {
    let sandbox =
        with(&[("n", "«n | money»"), ("d", "«d | date»"), ("p", "«n» «d»"), ("d.csv", "n,d\n\"1,500\",03/04/2024\n")]);
    sandbox.run("render p d.csv --strict").gives("1,500 03/04/2024");
    sandbox.run("render n d.csv").exits(1).says("--decimal");
    sandbox.run("render n d.csv --decimal point").gives("1,500.00");
    sandbox.run("render n d.csv --decimal comma").gives("1.50");
    sandbox.run("render d d.csv").exits(1).says("--date-order");
    sandbox.run("render d d.csv --date-order dmy").gives("2024-04-03");
    sandbox.run("render d d.csv --date-order mdy").gives("2024-03-04");
}

#[test]
fn skip_and_head_take_a_window() {
    let sandbox = with(&[("t", "«id»"), ("counting", "«set n = (n ?? 0) + 1»«n»")]);
    for (flags, text) in
        [("--skip 1", "23"), ("--head 2", "12"), ("--head 1 --skip 1", "2"), ("--skip 9", ""), ("--head 0", "")]
    {
        sandbox.run(&format!("render t people.csv {flags}")).gives(text);
        sandbox.run(&format!("render counting people.csv {flags}")).gives(text);
    }
}

#[test]
fn cells_print_as_given_under_a_loose_name_in_every_dialect() {
    for (dialect, tag) in dialects() {
        let text = format!("a {} {}\n", tag("zip_code"), tag("price"));
        let sandbox = with(&[("t", &text), ("d.csv", "\u{feff} Zip Code;PRICE\r\n0017;4,50\r\n;1E5\r\n")]);
        sandbox.run(&format!("render t d.csv --dialect {dialect} --strict")).gives("a 0017 4,50\na  1E5\n");
        sandbox.write("d.csv", "Zip Code,zip-code,price\n1,2,3\n");
        sandbox.run(&format!("render t d.csv --dialect {dialect}")).exits(1).says("`Zip Code`").says("`zip-code`");
    }
}

#[test]
fn an_empty_or_false_cell_is_false_in_every_dialect() {
    for (name, text) in [
        ("t.merge", "«if v»y«else»n«endif»\n"),
        ("t.sts", "%IF v\ny\n%ELSE\nn\n%ENDIF\n"),
        ("t.personify", "[IF(V, y) | n]\n"),
        ("t.mustache", "{{#v}}y{{/v}}{{^v}}n{{/v}}\n"),
    ] {
        with(&[(name, text), ("d.csv", "v,w\n,1\nFALSE,1\nTrue,1\n")])
            .run(&format!("render {name} d.csv"))
            .gives("n\nn\ny\n");
    }
}

#[test]
fn bad_data_is_shown_in_its_place() {
    let sandbox = with(&[
        ("t", "«a»\n"),
        ("long.csv", "a,b\r\n1,2\r\n\r\n3,4,5\r\n"),
        ("open.csv", "a,note\n1,\"open\n2,private\n"),
        ("bad.jsonl", "{\"a\":1}\n{\"a\":}\n"),
    ]);
    let runs = ["render t long.csv", "render t open.csv", "render t bad.jsonl", "render t people.csv none.csv"];
    insta::assert_snapshot!(sandbox.transcript(&runs));
}
