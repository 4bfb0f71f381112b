//! `--trim-tag-lines`: a line that holds only white space and tags which print nothing vanishes, line end and all.
//!
//! A front end scans its source into a list of anything it likes, and then calls [`trim_tag_lines`] with a function
//! that says what each item is. The ranges of the texts are narrowed in place, and some become empty:
//!
//! ```text
//! trim_tag_lines(source, &mut tokens, |token| match token {
//!     Token::Text(range) => Piece::Text(range),
//!     Token::Tag(tag) if tag.prints() => Piece::PrintingTag,
//!     Token::Tag(_) => Piece::SilentTag,
//! });
//! ```
//!
//! White space is spaces and tabs. A line ends at LF, CRLF, CR or the end of the source, but never inside a tag.
//! A blank line with no tag stays.

use std::ops::Range;

/// What an item of a scanned template is.
pub enum Piece<'p> {
    /// The template's own text, as bytes of the source.
    Text(&'p mut Range<usize>),
    SilentTag,
    PrintingTag,
}

/// Takes the lines that hold only silent tags out of the texts around those tags.
pub fn trim_tag_lines<T>(source: &str, items: &mut [T], piece: impl Fn(&mut T) -> Piece<'_>) {
    let mut line = Line::starting_at(0);
    for item in items {
        match piece(item) {
            Piece::SilentTag => line.has_tag = true,
            Piece::PrintingTag => line.prints = true,
            Piece::Text(range) => {
                let text = &source[range.clone()];
                let (Some(first_end), Some(last_end)) = (text.find(LINE_ENDS), text.rfind(LINE_ENDS)) else {
                    line.add(source, range);
                    continue;
                };
                let next_line = range.start + last_end + 1;
                line.prints |= !is_blank(&text[..first_end]);
                if line.finish() {
                    range.start += first_end + if text[first_end..].starts_with("\r\n") { 2 } else { 1 };
                }
                line = Line::starting_at(next_line);
                line.add(source, range);
            }
        }
    }
    line.finish();
}

const LINE_ENDS: [char; 2] = ['\n', '\r'];

pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\t'))
}

struct Line<'p> {
    start: usize,
    /// The texts that end on this line. The first may begin on an earlier one.
    texts: Vec<&'p mut Range<usize>>,
    has_tag: bool,
    prints: bool,
}

impl<'p> Line<'p> {
    fn starting_at(start: usize) -> Self {
        Self { start, texts: Vec::new(), has_tag: false, prints: false }
    }

    fn add(&mut self, source: &str, text: &'p mut Range<usize>) {
        self.prints |= !is_blank(&source[text.start.max(self.start).min(text.end)..text.end]);
        self.texts.push(text);
    }

    /// Removes the line's white space if the line is to vanish, and says whether it is.
    fn finish(self) -> bool {
        let vanishes = self.has_tag && !self.prints;
        if vanishes {
            self.texts.into_iter().for_each(|text| text.end = text.start.max(self.start).min(text.end));
        }
        vanishes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Trims a source in which `#` is a silent tag and `$` a printing one.
    fn trimmed(source: &str) -> String {
        let mut items = Vec::new();
        let mut start = 0;
        for (at, _) in source.match_indices(['#', '$']) {
            items.extend([start..at, at..at + 1]);
            start = at + 1;
        }
        items.push(start..source.len());
        trim_tag_lines(source, &mut items, |range| match &source[range.clone()] {
            "#" => Piece::SilentTag,
            "$" => Piece::PrintingTag,
            _ => Piece::Text(range),
        });
        items.into_iter().map(|range| &source[range]).collect::<String>().replace('#', "")
    }

    #[test]
    fn lines_of_silent_tags_vanish_with_any_line_end() {
        assert_eq!(trimmed("a\n \t# # \nb"), "a\nb");
        assert_eq!(trimmed("#\r\nx\r\n#\r\n"), "x\r\n");
        assert_eq!(trimmed("#\r #\r\rx\r  #  "), "\rx\r");
    }

    #[test]
    fn other_lines_stay() {
        assert_eq!(trimmed("a #\n# b\n #$\n \n\n"), "a \n b\n $\n \n\n");
    }
}
