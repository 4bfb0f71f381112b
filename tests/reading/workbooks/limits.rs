use std::io::{self, Cursor, Read};

use mergemill::{ErrorKind, Source};

use super::{Xlsx, ods, rows, xlsx, zipped};
use crate::merge;

#[track_caller]
fn refusal(source: Source) -> String {
    let ran = merge("«v»", source);
    assert_eq!(ran.err().kind(), ErrorKind::Limit, "{}", ran.err());
    ran.err().message().split_once(": ").unwrap().1.to_owned()
}

#[test]
fn a_sheet_may_reach_its_last_cell_but_not_pass_it() {
    let book = |address: &str| xlsx(&format!("<row><c><v>1</v></c><c r='{address}'><v>2</v></c></row>")).no_header();
    assert_eq!(merge("«A»«XFD»", book("XFD1048576")).ok(), "12");
    assert_eq!(refusal(book("XFE1")), "a sheet has more columns than the limit of 16384");
    assert_eq!(refusal(book("A1048577")), "a sheet has more rows than the limit of 1048576");
}

#[test]
fn err_repeats_are_refused_before_they_are_made() {
    let repeated = |rows: u32, columns: u32| {
        let cell = format!("<table-cell number-columns-repeated='{columns}'><p>x</p></table-cell>");
        ods(&format!("<table-row number-rows-repeated='{rows}'>{cell}</table-row>"))
    };
    assert_eq!(refusal(repeated(1_000_000, 16_384)), "its cells take more memory than the limit of 512 MiB");
    assert_eq!(refusal(repeated(1 << 20, 1)), "a sheet has more rows than the limit of 1048576");
    assert_eq!(refusal(repeated(1, u32::MAX)), "a sheet has more columns than the limit of 16384");
}

#[test]
fn err_too_many_cells_are_counted_before_they_are_parsed() {
    // Parsing would stop at once, for the tags that close nothing.
    let sheet = "</c>".repeat(23_000_000);
    assert_eq!(refusal(xlsx(&sheet)), "its cells take more memory than the limit of 512 MiB");
}

#[test]
fn a_text_and_a_row_may_reach_their_limits_but_not_pass_them() {
    let spaces = |len: usize, cells: u32| {
        let cell = format!("<table-cell number-columns-repeated='{cells}'><p>x<s c='{}'/></p></table-cell>", len - 1);
        ods(&format!("<table-row>{cell}</table-row>")).no_header()
    };
    assert_eq!(merge("«BL»", spaces(1 << 20, 64)).ok().len(), 1 << 20);
    assert_eq!(refusal(spaces((1 << 20) + 1, 1)), "a text in it is longer than the limit of 1 MiB");
    assert_eq!(refusal(spaces(1 << 20, 65)), "a row is longer than the limit of 64 MiB");
    assert_eq!(
        refusal(xlsx(&format!("<row a='{}'/>", "x".repeat(1 << 20)))),
        "a text in it is longer than the limit of 1 MiB"
    );
}

#[test]
fn a_format_may_reach_the_limit_but_not_pass_it() {
    let book =
        |len| Xlsx { sheets: &[("name='S'", &rows("v\n1"))], formats: &[&"0".repeat(len)], ..Xlsx::default() }.source();
    assert_eq!(merge("«v»", book(1024)).ok(), "1");
    assert_eq!(refusal(book(1025)), "a number format has more bytes than the limit of 1024");
}

#[test]
fn err_a_part_is_held_to_the_size_that_it_states() {
    let parts = Xlsx { sheets: &[("name='S'", &rows("v\n1"))], ..Xlsx::default() }.parts();
    let stating = |size: usize| {
        let mut bytes = zipped(parts.clone());
        let entry = memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap();
        bytes[entry + 24..entry + 28].copy_from_slice(&(size as u32).to_le_bytes());
        Source::bytes("a.xlsx", bytes)
    };
    let room = (1 << 30) - parts[1..].iter().map(|(_, text)| text.len()).sum::<usize>();
    assert_eq!(refusal(stating(room + 1)), "unpacked, it is larger than the limit of 1024 MiB");
    assert!(merge("«v»", stating(room)).error.is_none_or(|error| error.kind() != ErrorKind::Limit));
    assert!(merge("«v»", stating(parts[0].1.len() - 1)).err().message().contains("damaged"));
}

#[test]
fn err_what_never_ends_is_refused() {
    assert!(merge("«v»", xlsx(&"<row>".repeat(300))).err().message().contains("its XML is not that of a workbook"));
    let entries = [&b"PK\x03\x04"[..], &b"PK\x01\x02".repeat((1 << 16) + 1)].concat();
    assert_eq!(refusal(Source::bytes("a.xlsx", entries)), "it has more parts than the limit of 65536");
    let endless = Source::reader("a.xlsx", Cursor::new(b"PK\x03\x04").chain(io::repeat(0)));
    assert_eq!(refusal(endless), "it is no smaller than the limit of 256 MiB");
}
