//! Escaping: how a value is written so that it stays text where it stands.
//!
//! The compiler reads the template's own text and gives each `print` an [`Escape`]. Only what the data decides is left
//! for run time: where a CSV cell starts, and what stands just before a value.

mod cell;
mod forms;
mod replace;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::ops;
use crate::program::Notation;
use crate::value::Value;
use crate::work::{Work, Writer};
use cell::Cells;
pub(crate) use replace::html_pieces;

/// A language, and the quoting that a tag stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Escape {
    None,
    Html,
    JsonValue,
    JsonString,
    SqlValue,
    /// Inside `'…'`.
    SqlString,
    /// Inside `"…"`.
    SqlName,
    /// Inside backticks.
    SqlBackticks,
    SqlComment,
    MySqlValue,
    /// Inside `'…'` where a backslash escapes, which PostgreSQL's `E'…'` shares.
    MySqlString,
    /// Inside `"…"`.
    MySqlDoubleQuoted,
    ShellWord,
    ShellSingleQuoted,
    ShellDoubleQuoted,
    /// Inside `"…"`, where the value must not run on from a `$` or a variable's name.
    ShellAfterDollar,
    ShellComment,
    CsvCommas,
    CsvSemicolons,
    CsvTabs,
    Latex,
    /// Where the blank line that ends a mail's headers may be still to come.
    MailHeader,
    FileName,
}

impl Escape {
    /// If integers, and texts that hold none of these bytes, print unchanged: those bytes.
    pub fn needles(self) -> Option<[u8; 5]> {
        match self {
            Self::Html => Some(replace::HTML_NEEDLES),
            Self::SqlString | Self::ShellSingleQuoted => Some(*b"''''\0"),
            Self::MySqlString => Some(*b"'''\\\0"),
            Self::ShellDoubleQuoted => Some(*b"\"$`\\\0"),
            Self::MailHeader => Some(*b"\n\n\n\n\r"),
            _ => None,
        }
    }

    fn separator(self) -> Option<u8> {
        match self {
            Self::CsvCommas => Some(b','),
            Self::CsvSemicolons => Some(b';'),
            Self::CsvTabs => Some(b'\t'),
            _ => None,
        }
    }
}

/// The language of an escaping filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Html,
    Url,
    Json,
    Sql,
    MySql,
    Shell,
    Csv,
    Latex,
}

/// Writes a value in a form that brings its own quotes, where the language has any.
pub fn whole<'a>(
    kind: Quoting,
    value: Value<'a>,
    notation: Notation,
    work: &mut Work<'a>,
    out: &mut Writer<'_>,
) -> Result<()> {
    let escape = match kind {
        Quoting::Url => return forms::url(charged(value, notation, work)?, out),
        Quoting::Csv => return cell::whole(charged(value, notation, work)?, out),
        Quoting::Html => Escape::Html,
        Quoting::Json => return forms::json_for_a_page(value, work, out),
        Quoting::Sql => Escape::SqlValue,
        Quoting::MySql => Escape::MySqlValue,
        Quoting::Shell => Escape::ShellWord,
        Quoting::Latex => Escape::Latex,
    };
    Escaper::new(out.as_str().len()).escape(value, escape, notation, work, out)
}

/// A value's printed form, with the steps for scanning it paid.
#[inline]
fn charged<'a>(value: Value<'a>, notation: Notation, work: &mut Work<'a>) -> Result<&'a str> {
    let text = match value.as_text() {
        Some(text) => text,
        None => ops::printed(value, notation, work)?,
    };
    work.meter.scan(text.len())?;
    Ok(text)
}

/// What escaping remembers within one record's output, or within one capture.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Escaper {
    start: usize,
    /// Made by the first value that is printed into a CSV cell.
    cells: Option<Cells>,
}

impl Escaper {
    /// The output starts at byte `start` of the buffer.
    #[inline]
    pub fn new(start: usize) -> Self {
        Self { start, cells: None }
    }

    /// Runs the `print` instruction.
    #[inline]
    pub fn print<'a>(
        &mut self,
        value: Value<'a>,
        escape: Escape,
        notation: Notation,
        work: &mut Work<'a>,
        out: &mut Writer<'_>,
    ) -> Result<()> {
        let heeds_mark = escape != Escape::FileName && escape.separator().is_none();
        if escape == Escape::None || (value.is_escaped() && heeds_mark) {
            ops::print(value, notation, work, out)
        } else {
            self.escape(value, escape, notation, work, out)
        }
    }

    /// Runs the `boundary` instruction.
    pub fn boundary(&mut self, out: &mut Writer<'_>) -> Result<()> {
        self.cells.take().map_or(Ok(()), |cells| cells.finish(out))
    }

    fn escape<'a>(
        &mut self,
        value: Value<'a>,
        escape: Escape,
        notation: Notation,
        work: &mut Work<'a>,
        out: &mut Writer<'_>,
    ) -> Result<()> {
        let text = match escape {
            Escape::JsonValue => return ops::write_json(value, work, out),
            Escape::SqlValue | Escape::MySqlValue if value.is_nothing() => return out.push_str("NULL"),
            _ => charged(value, notation, work)?,
        };
        match escape {
            Escape::None | Escape::JsonValue => out.push_str(text),
            Escape::Html => replace::html(text, out),
            Escape::JsonString => ops::write_json_string_content(text, out),
            Escape::SqlValue => forms::sql_value(value, text, forms::sql_string, out),
            Escape::SqlString => forms::sql_string(text, out),
            Escape::SqlName => forms::sql_quoted(text, "\"\"", out),
            Escape::SqlBackticks => forms::sql_quoted(text, "``", out),
            Escape::SqlComment => forms::sql_comment(text, out),
            Escape::MySqlValue => forms::sql_value(value, text, |text, out| forms::mysql_quoted(text, "''", out), out),
            Escape::MySqlString => forms::mysql_quoted(text, "''", out),
            Escape::MySqlDoubleQuoted => forms::mysql_quoted(text, "\"\"", out),
            Escape::ShellWord => forms::shell_word(text, out),
            Escape::ShellSingleQuoted => forms::shell_single_quoted(text, out),
            Escape::ShellDoubleQuoted => forms::shell_double_quoted(text, out),
            Escape::ShellAfterDollar => out.push_str("\"\"").and_then(|()| forms::shell_double_quoted(text, out)),
            Escape::ShellComment => forms::comment(text, out),
            Escape::Latex => forms::latex(text, out),
            Escape::MailHeader => forms::mail(text, self.start, work, out),
            Escape::FileName => forms::file_name(text, out),
            Escape::CsvCommas | Escape::CsvSemicolons | Escape::CsvTabs => {
                let separator = escape.separator().unwrap_or(b',');
                let cells = self.cells.get_or_insert(Cells::new(self.start, separator));
                if value.is_escaped() { cells.print_escaped(text, work, out) } else { cells.print(text, work, out) }
            }
        }
    }
}
