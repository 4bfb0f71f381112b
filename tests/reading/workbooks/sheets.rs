//! Choosing the sheet and the header, and the rules that a sheet shares with a table in text.

use mergemill::{Decimal, ErrorKind, Job};

use super::{Xlsx, rows, xlsx};
use crate::{compile, merge, numbered, run, skipping};

#[test]
fn the_first_visible_sheet_with_the_templates_names_is_read() {
    let (hidden, cover, one, two) = (rows("a\n0"), rows("Notes\nnone"), rows("a\n1"), rows("a,b\n2,3"));
    let sheets = [
        ("name='Old' state='hidden'", &*hidden),
        ("name='Empty'", ""),
        ("name='Cover'", &cover),
        ("name='R&amp;D'", &one),
        ("name='Two'", &two),
    ];
    let book = || Xlsx { sheets: &sheets, ..Xlsx::default() }.source();
    let chosen = |template| merge(template, book()).summary.sources[0].sheet.clone().unwrap();
    assert_eq!(["«a»«b»", "«b»", "«c»", "no names"].map(chosen), ["R&D", "Two", "Cover", "Cover"]);
    assert_eq!(merge("«a»", book().sheet("two")).ok(), "2");
    assert_eq!(merge("«a»", book().sheet("Old")).ok(), "0");

    let ran = merge("«a»", book().sheet("Three"));
    assert_eq!(ran.err().message(), "cannot read a.xlsx: it has no sheet `Three`");
    assert_eq!(ran.err().help(), Some("`--sheet` takes one of `Old`, `Empty`, `Cover`, `R&D`, `Two`"));
}

#[test]
fn titles_margins_and_empty_rows_are_passed_over() {
    let ran = merge("«first_name»:«n».", xlsx(&rows("\n,Members\n, \n,First Name,n\n,Ada,1\n\n, ,\n,Bo")));
    assert_eq!((ran.ok(), ran.summary.warnings.len()), ("Ada:1.Bo:.", 0));
    let told = "a.xlsx: workbook, sheet \"S\", header on row 4, 1 title row passed over, 2 empty rows passed over";
    assert_eq!(ran.summary.sources[0].to_string(), told);
    assert_eq!(merge("«a»", xlsx("")).ok(), "");
}

#[test]
fn flags_override_the_header() {
    let book = || xlsx(&rows("b,a\na,b\n1,2"));
    assert_eq!(merge("«b»", book().header_row(2)).ok(), "2");
    assert_eq!(merge("«B»", book().no_header()).ok(), "ab2");
    assert_eq!(merge("«B»", book().no_header().header_row(3)).ok(), "2");
    assert_eq!(merge("«b»", book().header_row(0)).err().kind(), ErrorKind::Options);
    let refusal = "cannot read a.xlsx: the sheet `S` has nothing in or below row 4";
    assert_eq!(merge("«b»", book().header_row(4)).err().message(), refusal);
}

#[test]
fn headers_may_be_numbers_or_repeat() {
    let ran = merge("«tel» «lookup('2024')»", xlsx(&rows("tel,2024,tel\n11,22,33")));
    assert_eq!(ran.ok(), "11 22");
    assert_eq!(ran.summary.warnings[0].message(), "columns 1 and 3 are both called `tel`");
    assert_eq!(ran.summary.warnings[0].location().unwrap().to_string(), "a.xlsx:1:3");
}

#[test]
fn err_a_cell_beyond_the_header_fails_its_record() {
    let book = || xlsx(&rows("a,b\n1,2, \n\n3,4,note\n5,6"));
    let ran = merge("«a»", book());
    assert_eq!((ran.text.as_str(), ran.place(), ran.err().record()), ("1", (4, 3), Some(2)));
    assert_eq!(ran.err().message(), "the cell C4 is filled, but its column has no header");
    assert_eq!(run(skipping(&compile("«a»")), [book()]).ok(), "15");
}

#[test]
fn a_long_sheet_gives_what_its_csv_gives() {
    let table = numbered(12_000, |n| if n == 11_999 { "x" } else { "2.5" });
    let sheet = rows(&table);
    for template in ["«n» «v | money»\n", "«n»«next»-«n» «v | money»\n"].map(compile) {
        let [ours, csv] = [xlsx(&sheet), crate::csv(table.clone())].map(|it| run(Job::new(&template).threads(3), [it]));
        assert_eq!((&ours.text, ours.counts()), (&csv.text, csv.counts()));
        assert_eq!(ours.error.is_some().then(|| ours.place()), csv.error.is_some().then_some((12_000, 1)));
    }
}

#[test]
fn a_text_with_a_decimal_comma_makes_a_thousands_point_doubtful() {
    let book = |first: &str| {
        xlsx(&(rows("v") + &[first, "2.040"].map(|text| format!("<row><c t='str'><v>{text}</v></c></row>")).concat()))
    };
    assert_eq!(merge("«v | money» ", book("1.5")).ok(), "1.50 2.04 ");
    assert!(merge("«v | money» ", book("1.250,5")).err().help().unwrap().contains("--decimal"));
    assert_eq!(merge("«v | money» ", book("1.250,5").decimal(Decimal::Comma)).ok(), "1,250.50 2,040.00 ");
}

#[test]
fn the_summary_tells_of_a_total() {
    let told = merge("«b»", xlsx(&rows("a,b\nx,1\nTOTAL,1"))).summary.sources[0].to_string();
    assert!(told.ends_with("the last row looks like a total, but counts as a record"));
}
