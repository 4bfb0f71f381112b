use std::io::{Cursor, Write};

use mergemill::Source;

use crate::merge;

const BEGIN: u16 = 0x0809;
const END: (u16, &[u8]) = (0x000A, &[]);

fn records(records: &[(u16, &[u8])]) -> Vec<u8> {
    records
        .iter()
        .flat_map(|(kind, body)| [&kind.to_le_bytes(), &(body.len() as u16).to_le_bytes(), *body].concat())
        .collect()
}

fn compound(name: &str, stream: &[u8]) -> Source {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream(name).unwrap().write_all(stream).unwrap();
    Source::bytes("a.xls", file.into_inner().into_inner()).no_header()
}

/// A workbook of Excel 95 for version 5, and of Excel 97 for version 6, with one sheet.
fn xls(version: u8, shared: &[(u16, &[u8])], cells: &[(u16, &[u8])]) -> Source {
    let begin = records(&[(BEGIN, &[0, version])]);
    let start = |at: u32| {
        let sheet = [&at.to_le_bytes()[..], &[0, 0, 1], if version == 5 { b"S" } else { b"\0S" }].concat();
        [begin.clone(), records(shared), records(&[(0x0085, &sheet), END])].concat()
    };
    compound("Workbook", &[start(start(0).len() as u32), begin.clone(), records(cells), records(&[END])].concat())
}

#[test]
fn excel_95_has_a_code_page() {
    let book = xls(5, &[(0x0042, &1251_u16.to_le_bytes())], &[(0x0204, b"\0\0\0\0\0\0\x04\0\xC8\xE2\xE0\xED")]);
    assert_eq!(merge("«A»", book).ok(), "Иван");
}

#[test]
fn a_built_in_date_format_follows_the_1904_system() {
    let cell = [&[0; 6][..], &366_f64.to_le_bytes()].concat();
    assert_eq!(
        merge("«A»", xls(6, &[(0x0022, &[1, 0]), (0x00E0, &[0, 0, 14, 0])], &[(0x0203, &cell)])).ok(),
        "1905-01-01"
    );
}

#[test]
fn packed_numbers_may_be_negative_or_in_hundredths() {
    let packed = [-7 << 2 | 2, -725 << 2 | 3, 0x3FF8_0000, 0x3FF8_0001]
        .map(|bits: i32| [&[0, 0][..], &bits.to_le_bytes()].concat());
    let row = [&[0; 4][..], &packed.concat(), &[3, 0]].concat();
    assert_eq!(merge("«A» «B» «C» «D»", xls(6, &[], &[(0x00BD, &row)])).ok(), "-7 -7.25 1.5 0.015");
}

#[test]
fn a_shared_text_can_change_its_width_and_carry_runs() {
    let first: &[u8] = b"\0\0\0\0\0\0\0\0\x03\0\x08\x01\0ab";
    let shared = [(0x00FC, first), (0x003C, b"\x01\x41\x01RU"), (0x003C, b"NS\x01\0\0z")];
    let cells: [(u16, &[u8]); 2] = [(0x00FD, &[0; 10]), (0x00FD, &[0, 0, 1, 0, 0, 0, 1, 0, 0, 0])];
    assert_eq!(merge("«A» «B»", xls(6, &shared, &cells)).ok(), "abŁ z");
}

#[test]
fn a_chart_in_the_sheet_adds_no_cells() {
    let cells: [(u16, &[u8]); 4] = [(BEGIN, &[0, 6]), (0x0203, &[0; 14]), END, (0x0205, &[0, 0, 0, 0, 0, 0, 1, 0])];
    assert_eq!(merge("«A»", xls(6, &[], &cells)).ok(), "TRUE");
}

#[test]
fn err_a_password_or_another_kind_of_document() {
    let refusal = "cannot read a.xls: the workbook is protected by a password";
    assert_eq!(merge("«A»", xls(6, &[(0x002F, &[0, 0])], &[])).err().message(), refusal);
    assert_eq!(merge("«A»", compound("EncryptedPackage", b"?")).err().message(), refusal);
    let refusal = "cannot read a.xls: it is not an xlsx, xls or ods workbook";
    assert_eq!(merge("«A»", compound("WordDocument", b"?")).err().message(), refusal);
}
