//! Office Open XML workbooks (ECMA-376): the parts that the sheets share. `sheet` reads the cells.

mod sheet;

use std::borrow::Cow;

use ahash::AHashMap;
use mergemill_vm::Result;

use super::book::{Book, Cell, FormatId, TextId};
use super::dates::DateSystem;
use super::number_format::built_in;
use super::package::Package;
use super::search::Search;
use super::xml::{self, Xml};
use super::{damaged, not_a_workbook};
use crate::read::data_error;

/// What a sheet's cells refer to.
#[derive(Default)]
struct Shared {
    texts: Vec<TextId>,
    /// The number format of each cell style.
    formats: Vec<FormatId>,
    /// The writer asks for every formula to be worked out, so it has probably not done that itself.
    wants_computing: bool,
}

struct Listed {
    name: String,
    link: String,
    is_hidden: bool,
}

/// A link from one part to another.
struct Link {
    /// The last word of its type, which the strict and the transitional standard agree on.
    kind: String,
    part: String,
}

pub(super) fn read(package: &mut Package<'_>, book: &mut Book, search: &mut Search<'_>) -> Result<()> {
    let root = links_from(package, "", book)?;
    let main = find(&root, "officeDocument").unwrap_or("xl/workbook.xml");
    if main.ends_with(".bin") {
        return Err(data_error("it is a binary workbook (xlsb)").with_help("save it as xlsx or CSV"));
    }
    if !package.has(main) {
        return Err(not_a_workbook());
    }
    let mut shared = Shared::default();
    let sheets = package.read(main, |xml| read_workbook(xml, book, &mut shared))?;
    let links = links_from(package, main, book)?;
    // Some writers link to parts that they then leave out. A cell that needs one finds that out.
    if let Some(part) = find(&links, "styles").filter(|part| package.has(part)) {
        shared.formats = package.read(part, |xml| read_styles(xml, book))?;
    }
    if let Some(part) = find(&links, "sharedStrings").filter(|part| package.has(part)) {
        shared.texts = package.read(part, |xml| read_texts(xml, book))?;
    }
    for Listed { name, link, is_hidden } in sheets {
        match links.get(&link) {
            Some(Link { kind, part }) if kind == "worksheet" && search.wants(&name, is_hidden) => {
                book.budget.check::<Cell>(package.count_roughly(part, "</c>"))?;
                package.read(part, |xml| sheet::read(xml, &shared, book))?;
                search.consider(&name, book)?;
            }
            None if !is_hidden && !search.is_over() => {
                return Err(damaged(format_args!("the sheet {name} is missing")));
            }
            _ => {}
        }
    }
    Ok(())
}

fn find<'l>(links: &'l AHashMap<String, Link>, kind: &str) -> Option<&'l str> {
    links.values().filter(|link| link.kind == kind).map(|link| &*link.part).min()
}

/// The links of a part, or of the package for an empty name, by their ids.
fn links_from(package: &mut Package<'_>, part: &str, book: &mut Book) -> Result<AHashMap<String, Link>> {
    let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
    let (name, mut links) = (format!("{folder}/_rels/{file}.rels"), AHashMap::new());
    if !package.has(&name) {
        return Ok(links);
    }
    package.read(&name, |xml| {
        let root = xml.element();
        while xml.next_child(root)? {
            let [id, kind, target] = xml.attributes(["Id", "Type", "Target"])?.map(Option::unwrap_or_default);
            book.budget.charge_entry(&[&id, &kind, &target, folder])?;
            let kind = kind.rsplit('/').next().unwrap_or_default().to_owned();
            links.insert(id.into_owned(), Link { kind, part: resolve(folder, &target) });
        }
        Ok(links)
    })
}

fn resolve(folder: &str, target: &str) -> String {
    let base = if target.starts_with(['/', '\\']) { "" } else { folder };
    let mut steps = Vec::new();
    for step in base.split('/').chain(target.split(['/', '\\'])) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

fn read_workbook(xml: &mut Xml<'_>, book: &mut Book, shared: &mut Shared) -> Result<Vec<Listed>> {
    if xml.name() != "workbook" {
        return Err(not_a_workbook());
    }
    let (root, mut sheets) = (xml.element(), Vec::new());
    // Only the root's children count: extensions have a `workbookPr` of their own, deeper down.
    while xml.next_child(root)? {
        match xml.name() {
            "workbookPr" if xml::is_true(xml.attribute("date1904")?) => book.date_system = DateSystem::From1904,
            "calcPr" => shared.wants_computing = xml::is_true(xml.attribute("fullCalcOnLoad")?),
            "sheets" => {
                let list = xml.element();
                while xml.next_child(list)? {
                    let [name, link, state] = xml.attributes(["name", "id", "state"])?.map(Option::unwrap_or_default);
                    book.budget.charge_entry(&[&name, &link])?;
                    let is_hidden = matches!(&*state, "hidden" | "veryHidden");
                    sheets.push(Listed { name: unescape(&name).into(), link: link.into(), is_hidden });
                }
            }
            _ => {}
        }
    }
    Ok(sheets)
}

fn read_styles(xml: &mut Xml<'_>, book: &mut Book) -> Result<Vec<FormatId>> {
    let (root, mut defined, mut used) = (xml.element(), AHashMap::new(), Vec::new());
    while xml.next_child(root)? {
        // Conditional formats and named styles have elements of the same names, in other lists.
        let (list, is_wanted) = (xml.element(), matches!(xml.name(), "numFmts" | "cellXfs"));
        while is_wanted && xml.next_child(list)? {
            let [id, code] = xml.attributes(["numFmtId", "formatCode"])?;
            let id: u32 = xml::number(id)?.unwrap_or(0);
            if xml.name() == "numFmt" {
                book.budget.charge_entry(&[])?;
                defined.insert(id, book.add_format(&unescape(&code.unwrap_or_default()))?);
            } else {
                book.budget.reserve(&mut used, 1)?;
                used.push(id);
            }
        }
    }
    used.iter().map(|id| defined.get(id).copied().map_or_else(|| book.add_format(built_in(*id)), Ok)).collect()
}

fn read_texts(xml: &mut Xml<'_>, book: &mut Book) -> Result<Vec<TextId>> {
    let (root, mut texts, mut text) = (xml.element(), Vec::new(), String::new());
    while xml.next_child(root)? {
        if xml.name() == "si" {
            text.clear();
            read_rich_text(xml, &mut text)?;
            book.budget.reserve(&mut texts, 1)?;
            texts.push(book.add_text(&unescape(&text))?);
        }
    }
    Ok(texts)
}

/// Appends the runs of a text, but not the guide to its pronunciation.
fn read_rich_text(xml: &mut Xml<'_>, text: &mut String) -> Result<()> {
    let element = xml.element();
    while xml.next_inside(element, None)? {
        match xml.name() {
            "t" => xml.finish(Some(text))?,
            "rPh" => xml.finish(None)?,
            _ => {}
        }
    }
    Ok(())
}

/// What XML cannot hold is written as UTF-16 units, such as `_x000D_`.
fn unescape(text: &str) -> Cow<'_, str> {
    fn unit(text: &str) -> Option<u16> {
        let digits = text.get(..7)?.strip_prefix("_x")?.strip_suffix('_')?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    }
    if !text.contains("_x") {
        return text.into();
    }
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let units = [0, 7].into_iter().map_while(|at| unit(rest.get(at..)?));
        let (character, len) = match char::decode_utf16(units).next() {
            Some(Ok(character)) => (character, 7 * character.len_utf16()),
            _ => (first, first.len_utf8()),
        };
        plain.push(character);
        rest = &rest[len..];
    }
    plain.into()
}
