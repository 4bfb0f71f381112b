use mergemill::Source;

use super::{Xlsx, rows, xlsx, zipped};
use crate::merge;

const FROM_1904: &str = r#"<workbookPr date1904="1"/>"#;

/// What a template makes of a number in a format.
fn formatted(template: &str, settings: &str, code: &str, number: &str) -> String {
    let sheet = format!("{}<row><c s='1'><v>{number}</v></c></row>", rows("v"));
    let book = Xlsx { settings, sheets: &[("name='S'", &sheet)], formats: &[code], texts: "" };
    merge(template, book.source()).ok().to_owned()
}

/// The cells, one in each row under the header `v`.
fn column(cells: &[&str]) -> String {
    cells.iter().fold(rows("v"), |sheet, cell| sheet + &format!("<row>{cell}</row>"))
}

#[test]
fn numbers_dates_and_times_print_by_their_formats() {
    for (code, number, expected) in [
        ("0.00", "3.0000000000000004", "3.00"),
        ("00000", "42", "00042"),
        ("General", "3.0000000000000004", "3"),
        ("m/d/yy", "45292", "2024-01-01"),
        ("h:mm", "0.75", "18:00:00"),
        ("m/d/yy", "45292.75", "2024-01-01"),
        ("h:mm", "45292.75", "18:00:00"),
        ("m/d/yy h:mm", "45292.999999999", "2024-01-02 00:00:00"),
        ("mm:ss.00", "0.000715", "00:01:01.78"),
        ("[h]:mm", "-1.25", "-30:00:00"),
        ("m/d/yy;;", "0", ""),
    ] {
        assert_eq!(formatted("«v»", "", code, number), expected, "{number} as {code}");
    }
    assert_eq!(formatted("«v | date('%H:%M')»", "", "h:mm", "0.333333"), "08:00");
}

#[test]
fn the_manuals_table_is_true() {
    let page = include_str!("../../../docs/data.md");
    let table =
        page.lines().skip_while(|line| !line.starts_with("| stored |")).skip(2).take_while(|line| !line.is_empty());
    let rows: Vec<Vec<&str>> =
        table.map(|line| line.split('|').map(|cell| cell.trim().trim_matches('`')).collect()).collect();
    assert!(rows.len() > 1);
    for row in rows {
        assert_eq!(formatted("«v»", "", row[2], row[1]), row[3]);
    }
}

#[test]
fn the_1900_system_has_a_day_that_never_was() {
    let days = ["-1", "0", "1", "59", "60", "61", "2958465", "2958466", "1e300"];
    let expected = "1899-12-29 1900-01-00 1900-01-01 1900-02-28 1900-02-29 1900-03-01 9999-12-31 2958466 1E+300";
    assert_eq!(days.map(|day| formatted("«v»", "", "m/d/yy", day)).join(" "), expected);
}

#[test]
fn the_1904_system_outlasts_an_extension_that_does_not_name_it() {
    let settings = format!(r#"{FROM_1904}<extLst><ext><x15:workbookPr chartTrackingRefBase="1"/></ext></extLst>"#);
    assert_eq!(formatted("«v»", &settings, "m/d/yy", "366"), "1905-01-01");
    assert_eq!(formatted("«v»", FROM_1904, "m/d/yy", "0"), "1904-01-01");
    assert_eq!(formatted("«v | date('%F %T')»", FROM_1904, "h:mm", "0.75"), "1970-01-01 18:00:00");
    assert_eq!(formatted("«v»", r#"<workbookPr date1904="false"/>"#, "m/d/yy", "366"), "1900-12-31");
}

#[test]
fn each_type_of_cell() {
    let sheet = column(&[
        "<c t='s'><v> 1 </v></c>",
        "<c t='s' s='1'><v>0</v></c>",
        "<c t='str'><f>x</f><v>a_x000D_&#10;_x005F_x0041__xD83D__xDE00_ _x12</v></c>",
        "<c t='inlineStr'><is><t><![CDATA[<b>]]>&amp;</t></is></c>",
        "<c t='b'><v>1</v></c>",
        "<c t='d'><v>2024-01-31T18:00:00Z</v></c>",
        "<c t='d'><v>18:00:00</v></c>",
        "<c><v>NaN</v></c>",
        "<c s='1'/>",
    ]);
    let texts = "<si><t>0017</t></si><si><r><rPr><b/></rPr><t>山</t></r> <r><t> 田</t></r><rPh><t>ヤマ</t></rPh></si>";
    let book = Xlsx { settings: "", sheets: &[("name='S'", &sheet)], formats: &["\"No. \"@"], texts };
    let expected = "山 田|No. 0017|a\r\n_x0041_😀 _x12|<b>&|TRUE|2024-01-31 18:00:00|18:00:00|#NUM!|";
    assert_eq!(merge("«v»|", book.source()).ok(), expected);
}

#[test]
fn cells_may_come_in_any_order() {
    let below =
        "<row r='3'><c r='B3'><v>4</v></c><c r='A3'><v>3</v></c></row><row r='2'><c><v>1</v></c><c><v>2</v></c></row>";
    assert_eq!(merge("«a»«b»", xlsx(&(rows("a,b") + below))).ok(), "1234");
}

#[test]
fn parts_may_have_prefixes_other_names_and_utf16() {
    let sheet = "\u{feff}<?xml version='1.0' encoding='UTF-16'?><x:worksheet xmlns:x='x'><x:sheetData>\
                 <x:row><x:c t='str'><x:v>Łódź</x:v></x:c></x:row></x:sheetData></x:worksheet>";
    let link =
        |kind, part| format!("<Relationships><Relationship Id='1' Type='x/{kind}' Target='{part}'/></Relationships>");
    let parts = [
        ("_rels/.rels", link("officeDocument", "/b/main.xml").into_bytes()),
        ("b/main.xml", "<workbook><sheets><sheet name='S' q:id='1'/></sheets></workbook>".into()),
        ("b\\_rels\\main.xml.rels", link("worksheet", "../one.xml").into()),
        ("One.XML", sheet.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ];
    assert_eq!(merge("«A»", Source::bytes("a.xlsx", zipped(parts)).no_header()).ok(), "Łódź");
}

#[test]
fn err_damage_is_never_read_as_something_else() {
    for (cell, cause) in [
        ("<c t='s'><v>x</v></c>", "the cell A2 cannot hold `x`"),
        ("<c t='s'><v>7</v></c>", "the cell A2 cannot hold `7`"),
        ("<c><v>1,5</v></c>", "the cell A2 cannot hold `1,5`"),
        ("<c r='A1'><v>1</v></c>", "it has two cells A1"),
        ("<c r='7'><v>1</v></c>", "`7` is no cell"),
        ("<c t='str'><v>&bomb;</v></c>", "it uses an unknown entity"),
    ] {
        let message = format!("cannot read a.xlsx: the workbook is damaged ({cause})");
        assert_eq!(merge("«v»", xlsx(&column(&[cell]))).err().message(), message);
    }
    let mut bytes = zipped(Xlsx { sheets: &[("name='S'", &rows("v\n1234"))], ..Xlsx::default() }.parts());
    let at = memchr::memmem::find(&bytes, b"1234").unwrap();
    bytes[at] = b'9';
    assert!(merge("«v»", Source::bytes("a.xlsx", bytes)).err().message().contains("checksum"));
}

#[test]
fn err_other_zip_files_are_named_for_what_they_are() {
    let refusal = |main: &str| {
        let link = format!("<Relationships><Relationship Type='x/officeDocument' Target='{main}'/></Relationships>");
        let bytes = zipped([("_rels/.rels", &*link), (main, "<document/>")]);
        merge("«v»", Source::bytes("a", bytes)).err().message().to_owned()
    };
    assert_eq!(refusal("word/document.xml"), "cannot read a: it is not an xlsx, xls or ods workbook");
    assert_eq!(refusal("xl/workbook.bin"), "cannot read a: it is a binary workbook (xlsb)");
}
