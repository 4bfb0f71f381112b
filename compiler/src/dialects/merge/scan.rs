//! Finds the tags in a text.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::tree::MAX_DELIMITER_BYTES;

#[derive(Clone, Debug)]
pub(super) struct Delimiters {
    pub open: Arc<str>,
    pub close: Arc<str>,
}

impl Delimiters {
    /// Gives `None` if either is empty or too long.
    pub fn new(open: &str, close: &str) -> Option<Self> {
        [open, close]
            .iter()
            .all(|it| (1..=MAX_DELIMITER_BYTES).contains(&it.len()))
            .then(|| Self { open: open.into(), close: close.into() })
    }

    /// A tag with this content, for a message.
    pub fn around(&self, content: &str) -> String {
        format!("`{}{content}{}`", self.open, self.close)
    }

    /// The length of the delimiter that the bytes start with.
    fn leading(&self, bytes: &[u8]) -> Option<usize> {
        [&self.open, &self.close].into_iter().filter(|it| bytes.starts_with(it.as_bytes())).map(|it| it.len()).max()
    }
}

pub(super) struct Found {
    /// With its delimiters.
    pub whole: Range<usize>,
    pub content: Range<usize>,
    /// 1 for a tag that holds no others.
    pub depth: usize,
    /// If not, it runs to the end of the text.
    pub is_closed: bool,
}

pub(super) struct Scanner<'t> {
    source: &'t str,
    position: usize,
    /// Where the backslashes stand that only served to make a delimiter plain, in order.
    dropped: Vec<usize>,
}

impl<'t> Scanner<'t> {
    pub fn new(source: &'t str) -> Self {
        Self { source, position: 0, dropped: Vec::new() }
    }

    pub fn next_tag(&mut self, delimiters: &Delimiters) -> Option<Found> {
        let (open, close) = (delimiters.open.as_bytes(), delimiters.close.as_bytes());
        let bytes = self.source.as_bytes();
        let (mut start, mut depth, mut deepest) = (0, 0, 0);
        let mut in_quotes = false;
        while let Some(distance) = memchr::memchr3(b'\\', open[0], close[0], &bytes[self.position..]) {
            let at = self.position + distance;
            if depth == 1 {
                in_quotes ^= bytes[self.position..at].iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
            }
            let rest = &bytes[at..];
            if let Some(length) = rest.strip_prefix(b"\\").and_then(|after| delimiters.leading(after)) {
                // Where it stays, the backslash is for the scan of a nested tag's inside.
                if depth == 0 || (depth == 1 && !in_quotes) {
                    self.dropped.push(at);
                }
                self.position = at + 1 + length;
            } else if depth > 0 && rest.starts_with(close) {
                self.position = at + close.len();
                depth -= 1;
                if depth == 0 {
                    let (whole, content) = (start..self.position, start + open.len()..at);
                    return Some(Found { whole, content, depth: deepest, is_closed: true });
                }
            } else if rest.starts_with(open) {
                self.position = at + open.len();
                start = if depth == 0 { at } else { start };
                depth += 1;
                deepest = deepest.max(depth);
            } else {
                in_quotes ^= depth == 1 && rest[0] == b'"';
                self.position = at + 1;
            }
        }
        self.position = bytes.len();
        let (whole, content) = (start..bytes.len(), start + open.len()..bytes.len());
        (depth > 0).then_some(Found { whole, content, depth: deepest, is_closed: false })
    }

    /// A stretch that has been scanned, less its dropped backslashes.
    pub fn text(&self, range: Range<usize>) -> Cow<'t, str> {
        let later = &self.dropped[self.dropped.partition_point(|&at| at < range.start)..];
        let dropped = &later[..later.partition_point(|&at| at < range.end)];
        if dropped.is_empty() {
            return Cow::Borrowed(&self.source[range]);
        }
        let starts = std::iter::once(range.start).chain(dropped.iter().map(|at| at + 1));
        let ends = dropped.iter().copied().chain([range.end]);
        starts.zip(ends).map(|(start, end)| &self.source[start..end]).collect()
    }
}
