//! One table, as `write_fixtures.py` had five programs write it.

use std::io::Cursor;

use calamine::{DataType, Reader};
use mergemill::{Engine, ErrorKind, Format, Job, Source};

use super::{fixture, fixture_bytes};
use crate::{compile, dribble, merge, run, skipping};

const FIXTURES: [&str; 7] = [
    "openpyxl.xlsx",
    "xlsxwriter.xlsx",
    "xlwt.xls",
    "odfpy.ods",
    "libreoffice.xlsx",
    "libreoffice.xls",
    "libreoffice.ods",
];
const EVERY_CELL: &str = "«name»|«price»|«code»|«plain»|«rate»|«total»|«day»|«hour»|«both»|«spent»|«paid»";
const SHOWN: &str =
    "Chloé  <Ł> & 😀\nco|3.00|00042|0.3|15%|($1,234.50)|2024-01-01|18:00:00|2024-02-29 08:30:15|36:00:00|FALSE";

#[test]
fn a_cell_prints_as_its_format_shows_it() {
    for name in FIXTURES {
        let ran = merge(EVERY_CELL, fixture(name));
        assert_eq!((ran.ok(), ran.summary.warnings.len()), (SHOWN, 0), "{name}");
        let told = format!("{name}: workbook, sheet \"Data\", header on row 3, 1 title row passed over");
        assert_eq!(ran.summary.sources[0].to_string(), told);
    }
}

#[test]
fn a_cell_computes_with_what_is_stored() {
    let template = "«rate * 200» «total | money» «code + 1» «spent * 24» «day | date('%a %-d %b')» «hour | date('%H.%M')» \
                    «if both > day»later«endif» «if paid»paid«else»due«endif»";
    for name in FIXTURES {
        assert_eq!(merge(template, fixture(name)).ok(), "30 -1,234.50 43 36 Mon 1 Jan 18.00 later due", "{name}");
    }
}

#[test]
fn stored_numbers_agree_with_calamine() {
    for name in FIXTURES {
        let mut theirs = calamine::open_workbook_auto_from_rs(Cursor::new(fixture_bytes(name))).unwrap();
        let theirs = theirs.worksheet_range("Data").unwrap();
        let ours = fixture(name).sheet("Data").header_row(3).read_value().unwrap();
        for (column, header) in (1..).zip(["price", "code", "plain", "rate", "total"]) {
            let stored = ours.view().items().unwrap().next().and_then(|row| row.get(header)).unwrap().as_f64();
            assert_eq!(stored, theirs.get_value((3, column)).unwrap().as_f64(), "{header} in {name}");
        }
    }
}

#[test]
fn a_formula_gives_its_saved_result_and_an_error_gets_a_warning() {
    for name in ["libreoffice.xlsx", "libreoffice.xls", "libreoffice.ods"] {
        let ran = merge("«sum» «joined» «if test»yes«endif»", fixture(name));
        assert_eq!((ran.ok(), ran.summary.warnings.len()), ("3 ab yes", 0), "{name}");
        let ran = merge("«broken»", fixture(name));
        assert_eq!(ran.ok(), "#DIV/0!");
        assert_eq!(ran.summary.warnings[0].message(), "the cell D2, under `broken`, holds the error #DIV/0!");
        assert_eq!(merge("«broken | money»", fixture(name)).err().record(), Some(1));
    }
}

#[test]
fn a_formula_that_was_never_worked_out_gets_a_warning() {
    let strict = Engine::builder().strict(true).build().unwrap().compile("letter", "«sum»").unwrap();
    for name in ["openpyxl.xlsx", "xlsxwriter.xlsx"] {
        let told = "the cell A2, under `sum`, holds a formula with no saved result";
        assert_eq!(merge("«sum»", fixture(name)).summary.warnings[0].message(), told);
        assert_eq!(run(Job::new(&strict), [fixture(name)]).err().kind(), ErrorKind::Strict);
    }
}

#[test]
fn a_text_runs_on_through_the_records_of_an_xls_file() {
    assert_eq!(merge("«long».", fixture("xlwt.xls")).ok(), format!("{}.{}.end.", "x".repeat(9000), "Ł".repeat(5000)));
}

#[test]
fn the_content_tells_a_workbook_whatever_its_name() {
    for name in ["openpyxl.xlsx", "xlwt.xls", "odfpy.ods"] {
        assert_eq!(merge("«code»", Source::bytes("a.csv", fixture_bytes(name))).ok(), "00042");
        assert_eq!(merge("«code»", dribble("standard input", fixture_bytes(name), 1)).ok(), "00042");
    }
    assert_eq!(merge("«b»", Source::bytes("a.xls", "a\tb\n1\t2\n")).ok(), "2");
    let refusal = "cannot read a.xls: it is not an xlsx, xls or ods workbook";
    for bytes in ["", "\n<html><table><tr><td>b"] {
        assert_eq!(merge("«b»", Source::bytes("a.xls", bytes)).err().message(), refusal);
    }
    assert_eq!(merge("«b»", Source::bytes("a.xls", "b\n1\n").format(Format::Workbook)).err().message(), refusal);
}

#[test]
fn rejects_are_a_workbook_that_reads_the_same() {
    let (folder, failing) = (tempfile::tempdir().unwrap(), compile("«name | money»"));
    let path = folder.path().join("rejects.xlsx");
    for name in FIXTURES {
        let flagged = |source: Source| source.sheet("Data").header_row(3);
        assert_eq!(run(skipping(&failing).rejects(&path), [flagged(fixture(name))]).counts(), [0, 0, 0, 1]);
        assert_eq!(merge(EVERY_CELL, flagged(Source::path(&path))).ok(), SHOWN, "{name}");
        let theirs = calamine::open_workbook_auto(&path).unwrap().worksheet_range("Data").unwrap();
        assert_eq!(theirs.get_value((3, 2)).unwrap().as_f64(), Some(42.0));
    }
    run(skipping(&compile("«name»")).rejects(&path), [fixture("xlwt.xls")]).ok();
    assert_eq!(merge("«name»", Source::path(&path)).ok(), "");
}

#[test]
fn err_a_file_cut_short_gives_no_record() {
    let template = compile(EVERY_CELL);
    for name in FIXTURES {
        let bytes = fixture_bytes(name);
        for len in (4..bytes.len() / 2).step_by(331) {
            let ran = run(Job::new(&template), [Source::bytes(name, &bytes[..len])]);
            assert!(ran.err().message().contains("the workbook is damaged"), "{name} at {len}: {}", ran.err());
        }
    }
}
