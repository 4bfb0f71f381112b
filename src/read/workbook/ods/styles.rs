//! The styles of an OpenDocument file. Its data styles are turned into the format codes that xlsx files use.

use std::borrow::Cow;

use ahash::{AHashMap, AHashSet};
use mergemill_vm::Result;

use crate::read::workbook::book::{Book, FormatId};
use crate::read::workbook::limits::MAX_FORMAT_BYTES;
use crate::read::workbook::number_format::GENERAL;
use crate::read::workbook::xml::{self, Xml};

/// Inheritance is followed this far, so that a loop ends.
const MAX_ANCESTORS: usize = 16;

#[derive(Default)]
pub(super) struct Styles {
    data: AHashMap<String, FormatId>,
    cells: AHashMap<String, CellStyle>,
    hidden_sheets: AHashSet<String>,
}

struct CellStyle {
    data_style: String,
    parent: String,
}

impl Styles {
    /// Reads the styles of a part, and says whether it has stopped at the document's body.
    pub fn read_until_body(&mut self, xml: &mut Xml<'_>, book: &mut Book) -> Result<bool> {
        let root = xml.element();
        while xml.next_child(root)? {
            if xml.name() == "body" {
                return Ok(true);
            }
            let list = xml.element();
            while xml.next_child(list)? {
                self.read_style(xml, book)?;
            }
        }
        Ok(false)
    }

    pub fn hides_sheet(&self, style: &str) -> bool {
        self.hidden_sheets.contains(style)
    }

    /// The format of a cell style, if one is named.
    pub fn format(&self, style: Option<Cow<'_, str>>) -> Option<FormatId> {
        let line = std::iter::successors(self.cells.get(&*style?), |style| self.cells.get(&style.parent));
        Some(line.take(MAX_ANCESTORS).find_map(|style| self.data.get(&style.data_style)).copied().unwrap_or_default())
    }

    fn read_style(&mut self, xml: &mut Xml<'_>, book: &mut Book) -> Result<()> {
        let values = xml.attributes(["name", "family", "data-style-name", "parent-style-name"])?;
        let [name, family, data_style, parent] = values.map(|value| value.unwrap_or_default().into_owned());
        book.budget.charge_entry(&[&name, &data_style, &parent])?;
        match (xml.name(), &*family) {
            _ if name.is_empty() => {}
            ("style", "table-cell") => _ = self.cells.insert(name, CellStyle { data_style, parent }),
            ("style", "table") => self.hidden_sheets.extend(is_hidden(xml)?.then_some(name)),
            ("date-style" | "time-style", _) => _ = self.data.insert(name, book.add_format(&clock_code(xml)?)?),
            ("number-style" | "currency-style" | "percentage-style" | "text-style", _) => {
                let code = self.number_code(xml, book)?;
                self.data.insert(name, book.add_format(&code)?);
            }
            _ => {}
        }
        Ok(())
    }

    fn number_code(&self, xml: &mut Xml<'_>, book: &Book) -> Result<String> {
        let (style, is_percentage, is_text) =
            (xml.element(), xml.name() == "percentage-style", xml.name() == "text-style");
        let (mut others, mut own, mut sections) = (String::new(), String::new(), 0);
        while xml.next_child(style)? && others.len() + own.len() <= MAX_FORMAT_BYTES {
            match xml.name() {
                "number" | "scientific-number" => own.push_str(&digits_code(xml)?),
                "fraction" => own.push_str(&fraction_code(xml)?),
                "text" | "currency-symbol" => {
                    let mut text = String::new();
                    xml.finish(Some(&mut text))?;
                    for character in text.chars() {
                        own.extend((character != '%' || !is_percentage).then_some('\\').into_iter().chain([character]));
                    }
                }
                "map" => {
                    let [condition, name] =
                        xml.attributes(["condition", "apply-style-name"])?.map(Option::unwrap_or_default);
                    let code = book.format(self.data.get(&*name).copied().unwrap_or_default()).code();
                    let condition = condition.trim_start_matches("value()").replace("!=", "<>");
                    // A code's third section takes whatever the first two leave.
                    others += &if sections < 2 { format!("[{condition}]{code};") } else { format!("{code};") };
                    sections += 1;
                }
                _ => {}
            }
        }
        // A text cell's paragraphs already hold what its style puts around it.
        let own = if is_text {
            "@"
        } else if own.is_empty() {
            "\"\""
        } else {
            &own
        };
        Ok(others + own)
    }
}

fn is_hidden(xml: &mut Xml<'_>) -> Result<bool> {
    Ok(super::find(xml, "table-properties")? && xml.attribute("display")?.is_some_and(|it| it == "false"))
}

/// A run of that many characters, as an attribute counts them.
fn run(character: &str, count: Option<Cow<'_, str>>, default: u8) -> Result<String> {
    Ok(character.repeat(xml::number::<u32>(count)?.unwrap_or(default.into()).min(64) as usize))
}

fn digits_code(xml: &Xml<'_>) -> Result<String> {
    let names = [
        "min-integer-digits",
        "decimal-places",
        "min-decimal-places",
        "grouping",
        "min-exponent-digits",
        "display-factor",
    ];
    let [whole, places, least_places, grouping, exponent, factor] = xml.attributes(names)?;
    let (whole, is_grouped, is_scientific) = (run("0", whole, 1)?, xml::is_true(grouping), xml.name() != "number");
    if places.is_none() && whole.len() <= 1 && !is_grouped && !is_scientific {
        return Ok(GENERAL.into());
    }
    let places = run("0", places, 0)?.len();
    let decimals = run("0", least_places, places as u8)?;
    let mut code = if is_grouped { format!("{whole:#>4}") } else { format!("{whole:#>1}") };
    if is_grouped {
        code.insert(code.len() - 3, ',');
    }
    if places > 0 {
        code += &format!(".{decimals:#<places$}");
    }
    if is_scientific {
        code += &format!("E+{:0>1}", run("0", exponent, 2)?);
    }
    Ok(code + &",".repeat(factor.map_or(0, |factor| factor.matches("000").count().min(8))))
}

fn fraction_code(xml: &Xml<'_>) -> Result<String> {
    let [whole, digits, fixed] =
        xml.attributes(["min-integer-digits", "min-denominator-digits", "denominator-value"])?;
    let denominator = xml::number::<u32>(fixed)?.map_or(run("?", digits, 1)?, |fixed| fixed.to_string());
    Ok(format!("{}?/{denominator:?>1}", if whole.is_some() { "# " } else { "" }))
}

fn clock_code(xml: &mut Xml<'_>) -> Result<String> {
    let is_elapsed = xml.attribute("truncate-on-overflow")?.is_some_and(|it| it == "false");
    let (style, mut date, mut time) = (xml.element(), "", String::new());
    while xml.next_child(style)? {
        match xml.name() {
            "day" | "month" | "year" | "day-of-week" | "quarter" | "week-of-year" => date = "yyyy-mm-dd",
            "hours" | "minutes" | "seconds" => {
                let decimals = run("0", xml.attribute("decimal-places")?, 0)?;
                let point = if decimals.is_empty() { "" } else { "." };
                time = format!("{}:mm:ss{point}{decimals}", if is_elapsed { "[h]" } else { "hh" });
            }
            _ => {}
        }
    }
    Ok(format!("{date} {time}").trim().to_owned())
}
