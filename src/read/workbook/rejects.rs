//! Writes skipped rows as an xlsx workbook, with their values and number formats.

use std::fmt::Write as _;
use std::io::{self, Read, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::book::{Book, Cell, Datum, FormatId};
use super::dates::{self, DateSystem};
use super::number_format::Clock;
use super::records::Table;
use crate::read::input::{Frame, Packing};
use crate::read::source::Settings;

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
const SHEET_PART: &str = "xl/worksheets/sheet1.xml";
/// Lower numbers belong to the built-in formats.
const FIRST_FORMAT_ID: usize = 164;
const MAX_SHEET_NAME_CHARS: usize = 31;

/// The header stays in its row if a flag names that, so that the same command reads the rejects.
pub(super) fn frame(table: &Table, settings: &Settings) -> Frame {
    let header = row(&table.book, &table.sheet.cells[table.sheet.header.clone()], settings.header_row);
    let header = match settings.header_row {
        _ if !table.sheet.header.is_empty() => header,
        Some(first @ 2..) => row(&table.book, &[], Some(first - 1)),
        _ => String::new(),
    };
    Frame {
        start: format!(r#"<worksheet xmlns="{SCHEMAS}/spreadsheetml/2006/main"><sheetData>{header}"#),
        end: "</sheetData></worksheet>",
        extension: "xlsx",
        packing: Some(Packing { parts: parts(table), pack }),
        ..Frame::default()
    }
}

/// A row with no number follows the one before it.
pub(super) fn row(book: &Book, cells: &[Cell], number: Option<u64>) -> String {
    let mut xml = number.map_or("<row>".into(), |number| format!(r#"<row r="{number}">"#));
    let mut next_column = 0;
    for &Cell { column, format: FormatId(style), datum, .. } in cells {
        xml.push_str(&"<c/>".repeat((column - next_column).into()));
        next_column = column + 1;
        let (kind, value) = match datum {
            Datum::Text(text) => ("inlineStr", escape(book.text(text))),
            Datum::Error(text) => ("e", escape(book.text(text))),
            Datum::Number(number) | Datum::Shown(_, number) => ("n", format!("{number:?}")),
            Datum::Bool(flag) => ("b", u8::from(flag).to_string()),
            Datum::Uncomputed { .. } => ("n", String::new()),
            Datum::Moment(moment) => {
                let mut text = String::new();
                dates::write_moment(
                    moment,
                    Clock { has_date: true, has_time: true, is_elapsed: false, decimals: 3 },
                    &mut text,
                );
                ("d", text.replace(' ', "T"))
            }
        };
        let _ = match datum {
            Datum::Text(_) => {
                write!(xml, r#"<c s="{style}" t="{kind}"><is><t xml:space="preserve">{value}</t></is></c>"#)
            }
            _ => write!(xml, r#"<c s="{style}" t="{kind}"><v>{value}</v></c>"#),
        };
    }
    xml + "</row>"
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        let looks_escaped = || text[at..].starts_with("_x") && text.as_bytes().get(at + 6) == Some(&b'_');
        let _ = match character {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => write!(escaped, "&#{};", u32::from(character)),
            ..' ' | '\u{fffe}' | '\u{ffff}' => write!(escaped, "_x{:04X}_", u32::from(character)),
            '_' if looks_escaped() => escaped.write_str("_x005F_"),
            _ => escaped.write_char(character),
        };
    }
    escaped
}

/// All of the workbook but its sheet.
fn parts(table: &Table) -> Vec<(&'static str, String)> {
    let (main, relations) =
        (format!("{SCHEMAS}/spreadsheetml/2006/main"), format!("{SCHEMAS}/officeDocument/2006/relationships"));
    let links = |links: &[(&str, &str)]| {
        let link = |(kind, part): &(&str, &str)| {
            format!(r#"<Relationship Id="{kind}" Type="{relations}/{kind}" Target="{part}"/>"#)
        };
        let links: String = links.iter().map(link).collect();
        format!(r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>"#)
    };
    let types = [("xl/workbook.xml", "sheet.main"), ("xl/styles.xml", "styles"), (SHEET_PART, "worksheet")].map(|(part, kind)| {
        format!(r#"<Override PartName="/{part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>"#)
    });
    let types = format!(
        r#"<Types xmlns="{SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{}</Types>"#,
        types.concat()
    );

    let name = table.sheet.name.chars().filter(|&c| !r"[]:*?/\".contains(c)).take(MAX_SHEET_NAME_CHARS);
    let name = Some(escape(&name.collect::<String>())).filter(|name| !name.is_empty()).unwrap_or("Sheet1".into());
    let is_1904 = table.book.date_system == DateSystem::From1904;
    let workbook = format!(
        r#"<workbook xmlns="{main}" xmlns:r="{relations}"><workbookPr date1904="{is_1904}"/>
<sheets><sheet name="{name}" sheetId="1" r:id="worksheet"/></sheets></workbook>"#
    );

    let (mut codes, mut styles) = (String::new(), String::new());
    for (id, format) in (FIRST_FORMAT_ID..).zip(&table.book.formats) {
        let _ = write!(codes, r#"<numFmt numFmtId="{id}" formatCode="{}"/>"#, escape(format.code()));
        let _ = write!(
            styles,
            r#"<xf numFmtId="{id}" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>"#
        );
    }
    let styles = format!(
        r#"<styleSheet xmlns="{main}"><numFmts>{codes}</numFmts><fonts><font><sz val="11"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill></fills><borders><border/></borders>
<cellStyleXfs><xf/></cellStyleXfs><cellXfs>{styles}</cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"#
    );
    vec![
        ("[Content_Types].xml", types),
        ("_rels/.rels", links(&[("officeDocument", "xl/workbook.xml")])),
        ("xl/workbook.xml", workbook),
        ("xl/_rels/workbook.xml.rels", links(&[("worksheet", "worksheets/sheet1.xml"), ("styles", "styles.xml")])),
        ("xl/styles.xml", styles),
    ]
}

fn pack(packing: &Packing, sheet: &mut dyn Read, out: &mut dyn Write) -> io::Result<()> {
    let mut archive = ZipWriter::new_stream(out);
    for (name, text) in &packing.parts {
        archive.start_file(*name, SimpleFileOptions::default())?;
        archive.write_all(text.as_bytes())?;
    }
    archive.start_file(SHEET_PART, SimpleFileOptions::default())?;
    io::copy(sheet, &mut archive)?;
    archive.finish()?;
    Ok(())
}
