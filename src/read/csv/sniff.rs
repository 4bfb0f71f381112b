//! Works out a table's separator and header from its first rows.

use std::borrow::Cow;
use std::ops::Range;

use super::row::{self, Flaw, Separator};
use crate::read::source::Settings;
use crate::read::table::{self, MAX_COLUMNS, MAX_TITLE_ROWS, Names};
use crate::read::{Format, lines};

/// Where all else is equal, the last of these wins.
const SEPARATORS: [char; 4] = ['|', ',', ';', '\t'];

pub(super) struct SampleRow<'t> {
    /// At most one more than [`MAX_COLUMNS`].
    pub cells: Vec<Cow<'t, str>>,
    pub ranges: Vec<Range<usize>>,
    /// With its line end.
    pub span: Range<usize>,
    pub flaw: Option<Flaw>,
}

impl<'t> AsRef<[Cow<'t, str>]> for SampleRow<'t> {
    fn as_ref(&self) -> &[Cow<'t, str>] {
        &self.cells
    }
}

/// One way to read the start of a table.
pub(super) struct Reading<'t> {
    pub separator: Option<char>,
    /// The first rows that are not empty.
    pub rows: Vec<SampleRow<'t>>,
    /// Which of them is the header.
    pub header: usize,
    /// How many of the template's names find a column.
    pub found: usize,
}

/// The start of a table: whole lines, unless it is all there is.
#[derive(Clone, Copy)]
pub(super) struct Sample<'t> {
    pub text: &'t str,
    pub is_all: bool,
}

impl<'t> Sample<'t> {
    /// The separator that a first line such as `sep=;` declares, and the length of that line.
    pub fn declaration(self) -> Option<(char, usize)> {
        let (end, next) = lines::end(self.text.as_bytes(), 0);
        let line = &self.text[..end];
        let line = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
        let (word, rest) = line.split_at_checked(4)?;
        let separator = rest.chars().next().filter(|&c| !c.is_alphanumeric() && c != '"')?;
        // A spreadsheet that saved the line as a row has filled it up with separators.
        (word.eq_ignore_ascii_case("sep=") && rest.chars().all(|c| c == separator)).then_some((separator, next))
    }

    /// Where the search for the header starts.
    pub fn start(self, settings: &Settings) -> usize {
        let mut at = 0;
        for _ in 1..settings.header_row.unwrap_or(1) {
            if at == self.text.len() {
                break;
            }
            at = lines::end(self.text.as_bytes(), at).1;
        }
        at.max(self.declaration().map_or(0, |(_, len)| len))
    }

    /// The separator, if it need not be detected.
    pub fn given_separator(self, settings: &Settings, format: Format) -> Option<char> {
        let declared = self.declaration().map(|(separator, _)| separator);
        settings.separator.or(declared).or((format == Format::Tsv).then_some('\t'))
    }

    pub fn best_reading(self, settings: &Settings, format: Format, names: &Names) -> Reading<'t> {
        let read = |separator| self.read(separator, settings, names);
        if let Some(separator) = self.given_separator(settings, format) {
            return read(Some(separator));
        }
        let present = SEPARATORS.into_iter().filter(|&separator| separator == ',' || self.text.contains(separator));
        let best = present.map(|separator| read(Some(separator))).max_by_key(Reading::merit);
        match best {
            Some(best) if best.width() > 1 => best,
            // Rows that a title's single cell would swallow whole are better reported than merged.
            Some(best) if best.found == 0 && best.rows.iter().any(|row| row.cells.len() > 2) => best,
            _ => read(None),
        }
    }

    fn read(self, separator: Option<char>, settings: &Settings, names: &Names) -> Reading<'t> {
        let rows = self.rows(self.start(settings), Separator::new(separator));
        let (header, found) = match settings {
            Settings { no_header: true, .. } => (0, 0),
            Settings { header_row: Some(_), .. } => names.find_header(&rows[..rows.len().min(1)]),
            _ => names.find_header(&rows),
        };
        Reading { separator, rows, header, found }
    }

    fn rows(self, mut at: usize, separator: Separator) -> Vec<SampleRow<'t>> {
        let mut rows = Vec::new();
        while at < self.text.len() && rows.len() <= MAX_TITLE_ROWS {
            let (mut cells, mut ranges) = (Vec::new(), Vec::new());
            let end = row::split(self.text.as_bytes(), at, separator, |cell| {
                if cells.len() <= MAX_COLUMNS {
                    cells.push(cell.text(self.text));
                    ranges.push(cell.range);
                }
            });
            if matches!(end.flaw, Some(Flaw::Unclosed { .. })) && !self.is_all {
                break;
            }
            if end.flaw.is_some() || !table::is_blank(&cells) {
                rows.push(SampleRow { cells, ranges, span: at..end.next, flaw: end.flaw });
            }
            at = end.next;
        }
        rows
    }
}

impl Reading<'_> {
    pub fn width(&self) -> usize {
        self.rows.get(self.header).map_or(0, |row| row.cells.len())
    }

    /// Whether a space follows the first separator of the header and of each row below it.
    pub fn is_spaced(&self) -> bool {
        let rows = &self.rows[self.header..];
        rows.len() > 1 && rows.iter().all(|row| row.cells.get(1).is_some_and(|cell| cell.starts_with(' ')))
    }

    /// Greater for a likelier reading.
    fn merit(&self) -> impl Ord + use<> {
        let (rows, width) = (&self.rows[self.header..], self.width());
        let is_sound = rows.first().is_some_and(|header| header.flaw.is_none());
        let even = rows.iter().filter(|row| row.flaw.is_none() && row.cells.len() == width).count();
        let widest = rows.iter().map(|row| row.cells.len()).max();
        // Where nothing splits the header, what counts is whether something splits the rows below it.
        let evenness = if width > 1 { 1000 * even / rows.len() } else { widest.unwrap_or(0) };
        (self.found, is_sound, width > 1, evenness, width)
    }
}
