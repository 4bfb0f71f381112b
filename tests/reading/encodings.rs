use encoding_rs::{Encoding, GBK, ISO_8859_2, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use mergemill::ErrorKind;

use crate::{compile, csv, merge, merge_cut, run, skipping};

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn a_code_page_is_guessed_and_reported() {
    let ran = merge_cut("«town»", "a.csv", b"town\nN\xEEmes\n");
    assert_eq!(ran.ok(), "Nîmes");
    assert_eq!(ran.summary.sources[0].to_string(), "a.csv: CSV, windows-1252 (guessed; `--encoding` overrides it)");
    assert_eq!(merge("«town»", csv(*b"town\nN\xEEmes\n").encoding("cp1251")).ok(), "Nоmes");
    assert_eq!(merge("«town»", csv("town\n").encoding("klingon")).err().kind(), ErrorKind::Options);
}

#[test]
fn short_texts_in_the_usual_code_pages_are_guessed_right() {
    let western = [
        "Zürich",
        "José",
        "Müller",
        "Søren",
        "£12",
        "12 €",
        "O’Brien",
        "São Paulo",
        "Åse",
        "Peña",
        "Françoise",
        "Straße",
        "Zoë",
        "20°",
        "a – b",
        "½",
        "Málaga",
        "Niccolò",
        "Øre",
        "café",
        "naïve",
        "Crème brûlée",
        "Þór",
        "Göteborg",
        "m²",
        "É",
    ];
    let others: [(&'static Encoding, &str); 9] = [
        (WINDOWS_1252, "Zoë owes £«balance»"),
        (MACINTOSH, "José Muñoz, Zürich"),
        (WINDOWS_1250, "Wałbrzych"),
        (WINDOWS_1250, "Łukasz Wałęsa z Gdańska"),
        (WINDOWS_1250, "Antonín Dvořák, Plzeň"),
        (ISO_8859_2, "Świętokrzyska, Łódź"),
        (WINDOWS_1251, "Иван Петров"),
        (SHIFT_JIS, "山田さんの住所"),
        (GBK, "北京市朝阳区建国路"),
    ];
    let misread = western.map(|text| (WINDOWS_1252, text)).into_iter().chain(others).filter_map(|(encoding, text)| {
        let read = merge("«a»", csv(encoding.encode(&format!("a;b\n{text};1\n")).0)).text;
        (read != text).then_some((text, read))
    });
    assert_eq!(misread.collect::<Vec<_>>(), []);
}

#[test]
fn the_first_strange_byte_may_come_after_a_million_rows() {
    let data = [b"town\n", &b"x\n".repeat(1_000_000)[..], b"N\xEEmes\n"].concat();
    let ran = merge("«town»", csv(data));
    assert_eq!(ran.ok().trim_start_matches('x'), "Nîmes");
    assert_eq!((ran.summary.merged, ran.summary.sources[0].encoding), (1_000_001, Some("windows-1252")));
}

#[test]
fn utf16_is_read_in_either_order_with_or_without_its_mark() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(merge_cut("«a»«b»", "a.txt", utf16("\u{feff}a\tb\r\nŁ\t😀\r\n", order)).ok(), "Ł😀");
        assert_eq!(merge("«a»", csv(utf16("a,b\nŁ,2\n", order))).ok(), "Ł");
        assert_eq!(merge_cut("«a»", "a.json", utf16("\u{feff}[{\"a\":\"Ł\"}]", order)).ok(), "Ł");
    }
}

#[test]
fn err_bytes_that_do_not_decode_fail_their_record_alone() {
    let data = b"a\n\xC3\xA9\nx\xE9y\n\xC3\xBC\n";
    let ran = merge_cut("«a»", "a.csv", data);
    assert_eq!((ran.text.as_str(), ran.place()), ("é", (3, 2)));
    assert!(ran.err().help().unwrap().contains("--encoding"));
    assert_eq!(run(skipping(&compile("«a»")), [csv(*data)]).ok(), "éü");

    let lone_surrogate = [utf16("\u{feff}a\n1\n", u16::to_le_bytes), vec![0x00, 0xD8, b'\n', 0]].concat();
    assert_eq!(merge_cut("«a»", "a.csv", lone_surrogate).place(), (3, 1));
    assert_eq!(merge_cut("«a»", "a.csv", b"\xFF\xFEa\0\n\0x").place(), (2, 1));
    assert_eq!(merge_cut("«a»", "a.json", b"\xEF\xBB\xBF{\"a\":\n\"\xE9\"}").place(), (2, 2));
}

#[test]
fn err_what_is_no_text_is_refused() {
    assert_eq!(merge("«a»", csv(*b"\xFF\xFE\0\0a\0\0\0")).err().message(), "a.csv is in UTF-32, which cannot be read");
    let refusal = "a.csv is not a table in text: its header holds a zero byte";
    assert_eq!(merge("«a»", csv(*b"\x7FELF\x02\x01\x01\0\0\0\0\0")).err().message(), refusal);
}

#[test]
fn err_a_no_break_space_beside_a_filter_is_named() {
    let error = mergemill::Engine::new().compile("letter", "«a |\u{a0}money»").unwrap_err();
    assert_eq!(error.help(), Some("a no-break space touches it: type a plain one"));
}
