//! Workbooks. `fixtures` come from real writers; the functions here build the files that those would not write.

mod limits;
mod ods;
mod sheets;
mod writers;
mod xls;
mod xlsx;

use std::io::{Cursor, Write};

use mergemill::Source;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

fn fixture_bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/reading/workbooks/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn fixture(name: &str) -> Source {
    Source::bytes(name, fixture_bytes(name))
}

/// The parts are not compressed, so a test can change their bytes.
fn zipped(parts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        archive.start_file(name.as_ref(), stored).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An xlsx file, by the XML inside its main elements.
#[derive(Default)]
struct Xlsx<'x> {
    settings: &'x str,
    /// The attributes and the rows of each.
    sheets: &'x [(&'x str, &'x str)],
    /// Style 1 has the first.
    formats: &'x [&'x str],
    texts: &'x str,
}

impl Xlsx<'_> {
    fn parts(&self) -> Vec<(String, String)> {
        let link = |id: &str, kind: &str| format!(r#"<Relationship Id="{id}" Type="x/{kind}" Target="{id}.xml"/>"#);
        let mut links = link("styles", "styles") + &link("texts", "sharedStrings");
        let (mut parts, mut listed, mut codes, mut styles) = (Vec::new(), String::new(), String::new(), String::new());
        for (index, (attributes, rows)) in self.sheets.iter().enumerate() {
            links += &link(&format!("sheet{index}"), "worksheet");
            listed += &format!(r#"<sheet {attributes} r:id="sheet{index}"/>"#);
            parts.push((
                format!("xl/sheet{index}.xml"),
                format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
            ));
        }
        for (id, code) in (164..).zip(self.formats) {
            codes += &format!("<numFmt numFmtId='{id}' formatCode='{code}'/>");
            styles += &format!("<xf numFmtId='{id}'/>");
        }
        let others = [
            ("xl/workbook.xml", format!("<workbook>{}<sheets>{listed}</sheets></workbook>", self.settings)),
            ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
            (
                "xl/styles.xml",
                format!("<styleSheet><numFmts>{codes}</numFmts><cellXfs><xf/>{styles}</cellXfs></styleSheet>"),
            ),
            ("xl/texts.xml", format!("<sst>{}</sst>", self.texts)),
        ];
        parts.extend(others.map(|(name, text)| (name.to_owned(), text)));
        parts
    }

    fn source(&self) -> Source {
        Source::bytes("a.xlsx", zipped(self.parts()))
    }
}

/// A workbook of one sheet.
fn xlsx(rows: &str) -> Source {
    Xlsx { sheets: &[("name='S'", rows)], ..Xlsx::default() }.source()
}

/// Rows of texts and numbers, from lines of cells with commas between them.
fn rows(table: &str) -> String {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    table.lines().map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>())).collect()
}

/// An ods file of one sheet, whose first row is the header `v`.
fn ods(rows: &str) -> Source {
    let header = "<table-row><table-cell><p>v</p></table-cell></table-row>";
    let content =
        format!("<document><body><spreadsheet><table name='S'>{header}{rows}</table></spreadsheet></body></document>");
    Source::bytes("a.ods", zipped([("content.xml", content)]))
}
