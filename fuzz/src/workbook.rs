//! The reader of workbooks. An input is a whole file, or else the XML parts of one, which are packed here so that
//! no checksum stands in the fuzzer's way: an ods file's content, or an xlsx file's sheet, styles, strings and book.

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use mergemill::{Engine, Source, Template};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::DIVIDER;
use crate::outcome::Outcome;

const XLSX_PARTS: [&str; 4] = ["xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/sharedStrings.xml", "xl/workbook.xml"];
const XLSX_FIXED: [(&str, &str); 2] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="r" Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="r" Target="worksheets/sheet1.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#,
    ),
];
const ODS_FIXED: [(&str, &str); 2] =
    [("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("META-INF/manifest.xml", "<manifest:manifest/>")];

static TEMPLATE: LazyLock<Template> =
    LazyLock::new(|| Engine::new().compile("t", "«a»|«b»|«c»|«a + 1»|«if b»«c | date»«endif»\n").unwrap());

pub fn run(input: &[u8]) {
    let source = match str::from_utf8(input) {
        Ok(text) if text.starts_with("<office") => {
            Source::bytes("a.ods", pack(ODS_FIXED.into_iter().chain([("content.xml", text)])))
        }
        Ok(text) if text.starts_with('<') => {
            Source::bytes("a.xlsx", pack(XLSX_FIXED.into_iter().chain(XLSX_PARTS.into_iter().zip(text.split(DIVIDER)))))
        }
        _ => Source::bytes("a.xls", input),
    };
    Outcome::of_job(&TEMPLATE, source);
}

fn pack<'p>(parts: impl Iterator<Item = (&'p str, &'p str)>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
