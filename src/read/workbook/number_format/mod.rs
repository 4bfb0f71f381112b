//! Spreadsheet number formats, such as `#,##0.00;(#,##0.00)`, as ECMA-376 part 1, 18.8.31 describes them.
//!
//! `tokens` cuts a code into sections, `layout` arranges each, and `digits` rounds. What only aligns or colours a cell
//! is dropped. The module uses nothing else of this crate, so that a fuzz target can include it by its path.

mod digits;
mod layout;
mod tokens;

use layout::Layout;
use tokens::{Condition, Token};

pub const GENERAL: &str = "General";

/// A parsed format code. Every text is one: what has no meaning is shown as it stands.
#[derive(Debug)]
pub struct NumberFormat {
    code: Box<str>,
    /// The first whose condition holds shows the number.
    sections: Vec<Section>,
    /// What stands before and after a text.
    around_text: [String; 2],
}

#[derive(Debug)]
struct Section {
    condition: Option<Condition>,
    /// The section is for negative numbers alone, and marks them in a way of its own.
    hides_minus: bool,
    layout: Layout,
}

/// What a format for dates and times shows. Its order and wording depend on the reader's country, and are not kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clock {
    pub has_date: bool,
    pub has_time: bool,
    /// Hours go on past 23.
    pub is_elapsed: bool,
    /// Decimals of a second, up to 3.
    pub decimals: u8,
}

impl NumberFormat {
    pub fn new(code: &str) -> Self {
        let mut parts = tokens::sections(if code.trim().is_empty() { GENERAL } else { code });
        parts.truncate(4);
        let count = parts.len();
        let for_text = parts.pop_if(|part| count == 4 || part.tokens.contains(&Token::Text));
        let around_text = for_text.map(|part| layout::around_text(&part.tokens)).unwrap_or_default();

        let count = parts.len();
        let mut sections: Vec<Section> = Vec::new();
        for (index, part) in parts.into_iter().enumerate() {
            let condition = part.condition.or(match (index, count) {
                (0, 2) => Some(Condition::NOT_NEGATIVE),
                (0, 3) => Some(Condition::POSITIVE),
                (1, 3) => Some(Condition::NEGATIVE),
                _ => None,
            });
            let hides_minus = match condition {
                Some(condition) => condition.excludes_positives(),
                None => sections.iter().any(|earlier| earlier.condition.is_some_and(Condition::covers_positives)),
            };
            sections.push(Section { condition, hides_minus, layout: Layout::new(&part.tokens) });
        }
        Self { code: code.into(), sections, around_text }
    }

    pub fn code(&self) -> &str {
        &self.code
    }

    fn section(&self, number: f64) -> Option<&Section> {
        self.sections.iter().find(|section| section.condition.is_none_or(|condition| condition.holds(number)))
    }

    /// How the number is shown, if that is as a date or time.
    pub fn clock(&self, number: f64) -> Option<Clock> {
        if let Layout::Clock(clock) = self.section(number)?.layout { Some(clock) } else { None }
    }

    /// Appends a number as the format shows it. Where that is as a date or time, it appends the plain number.
    pub fn write(&self, number: f64, out: &mut String) {
        let (layout, hides_minus) =
            self.section(number).map_or((&Layout::Plain, false), |it| (&it.layout, it.hides_minus));
        let start = out.len();
        let is_zero = layout.write(if number.is_finite() { number.abs() } else { 0.0 }, out);
        out.truncate(start + out[start..].trim_end().len());
        out.drain(start..out.len() - out[start..].trim_start().len());
        if number < 0.0 && !is_zero && !hides_minus {
            out.insert(start, '-');
        }
    }

    /// The text with what the format puts around it, unless that is nothing.
    pub fn decorate(&self, text: &str) -> Option<String> {
        let [before, after] = &self.around_text;
        (!before.trim().is_empty() || !after.trim().is_empty()).then(|| format!("{before}{text}{after}"))
    }
}

/// The code of a format that xlsx and xls files give by its number alone.
pub fn built_in(id: u32) -> &'static str {
    match id {
        1 | 59 => "0",
        2 | 60 => "0.00",
        3 | 61 => "#,##0",
        4 | 62 => "#,##0.00",
        5 | 6 => "$#,##0;($#,##0)",
        7 | 8 => "$#,##0.00;($#,##0.00)",
        9 | 67 => "0%",
        10 | 68 => "0.00%",
        11 => "0.00E+00",
        12 | 69 => "# ?/?",
        13 | 70 => "# ??/??",
        14..=17 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 81 => "yyyy-mm-dd",
        18..=21 | 32 | 33 | 45 | 75 | 76 | 78 => "hh:mm:ss",
        22 | 77 => "yyyy-mm-dd hh:mm:ss",
        37 | 38 => "#,##0;(#,##0)",
        39 | 40 => "#,##0.00;(#,##0.00)",
        41 => "#,##0;(#,##0);-",
        42 => "$#,##0;$(#,##0);$-",
        43 => "#,##0.00;(#,##0.00);-",
        44 => "$#,##0.00;$(#,##0.00);$-",
        46 | 79 => "[h]:mm:ss",
        47 | 80 => "hh:mm:ss.0",
        48 => "##0.0E+0",
        49 => "@",
        _ => GENERAL,
    }
}

#[cfg(test)]
mod tests;
