//! A JSON parser for many records that look alike.
//!
//! Strings without escapes are borrowed from the input. Each object is expected to repeat the one that last stood in
//! its place (see [`layout`]), and then its keys are never parsed, hashed or copied.

mod layout;
mod scalar;

use mergemill_vm::limits::{MAX_VALUE_DEPTH, grow_stack};
use mergemill_vm::value::{MAX_LEN, Padded, Shape};
use mergemill_vm::{Arena, Value};

use super::Malformed;
use layout::Layout;

/// Layouts are kept only this deep, since dropping them recurses.
const PREDICTED_DEPTH: usize = 32;
/// Layouts are forgotten once they hold this many fields, so that records with ever new keys cannot fill memory.
const KEPT_FIELDS: usize = 1 << 16;
/// Asking how much stack is left has a cost, and this many levels need far less than `grow_stack` keeps in hand.
const LEVELS_PER_STACK_CHECK: usize = 8;
const MAX_MEMORY: usize = 512 << 20;
/// About what a new key takes in a shape, and again in a layout.
const BYTES_PER_KEY: usize = 192;
/// So little text cannot reach the limit, and the arena may hold other records.
const UNCHECKED_BYTES: usize = 1 << 20;

/// Says for each key of a record whether its value is needed. It is asked only when the shape changes.
pub(crate) type Wanted<'w> = &'w dyn Fn(&Shape) -> Vec<bool>;

/// Where the next thing starts. With the error boxed, a result fits in two registers.
type Step<T = usize> = Result<T, Box<Malformed>>;

/// Keeps what the records so far looked like. Give one parser the same `wanted` every time.
#[derive(Default)]
pub(crate) struct JsonParser {
    root: Layout,
    fields: usize,
    choices: layout::Choices,
    unescaped: String,
}

impl JsonParser {
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the first value in `text[at..end]`, and gives it with the offset just after it.
    pub fn parse<'a>(
        &mut self,
        text: Padded<'a>,
        at: usize,
        end: usize,
        arena: &'a Arena,
    ) -> Result<(Value<'a>, usize), Malformed> {
        self.run(text, at, end, arena, None)
    }

    /// As [`Self::parse`], but a record's unwanted values may be merely checked, and left as nil.
    pub fn parse_wanted<'a>(
        &mut self,
        text: Padded<'a>,
        at: usize,
        end: usize,
        arena: &'a Arena,
        wanted: Wanted<'_>,
    ) -> Result<(Value<'a>, usize), Malformed> {
        self.run(text, at, end, arena, Some(wanted))
    }

    /// Reads a value that only white space may follow.
    pub fn parse_whole<'a>(
        &mut self,
        text: Padded<'a>,
        at: usize,
        end: usize,
        arena: &'a Arena,
        wanted: Option<Wanted<'_>>,
    ) -> Result<Value<'a>, Malformed> {
        let (value, after) = self.run(text, at, end, arena, wanted)?;
        let after = skip_space(&text.0.as_bytes()[..end], after);
        if after < end { Err(Malformed::new(after, "more text follows the end of the JSON value")) } else { Ok(value) }
    }

    fn run<'a>(
        &mut self,
        text: Padded<'a>,
        at: usize,
        end: usize,
        arena: &'a Arena,
        wanted: Option<Wanted<'_>>,
    ) -> Result<(Value<'a>, usize), Malformed> {
        if end.saturating_sub(at) > MAX_LEN {
            return Err(Malformed::too_long(at));
        }
        if self.fields > KEPT_FIELDS {
            (self.root, self.fields) = (Layout::default(), 0);
        }
        let Self { root, fields, choices, unescaped } = self;
        let mut reader =
            Reader { text, bytes: &text.0.as_bytes()[..end], start: at, arena, wanted, choices, fields, unescaped };
        let mut value = Value::NIL;
        let after = reader.value(at, root, 0, &mut value).map_err(|malformed| *malformed)?;
        Ok((value, after))
    }
}

/// One run of the parser. Its methods take the offset to read at, and give the offset after what they read.
struct Reader<'p, 'a> {
    text: Padded<'a>,
    /// The text, up to where reading must stop.
    bytes: &'a [u8],
    /// Where the record starts.
    start: usize,
    arena: &'a Arena,
    wanted: Option<Wanted<'p>>,
    choices: &'p mut layout::Choices,
    fields: &'p mut usize,
    unescaped: &'p mut String,
}

impl<'a> Reader<'_, 'a> {
    /// Most values are strings, so that case is inlined into the loops over fields and items.
    #[inline(always)]
    fn value(&mut self, at: usize, layout: &mut Layout, depth: usize, into: &mut Value<'a>) -> Step {
        match self.bytes.get(at) {
            Some(b'"') => self.string(at, into),
            _ => self.other_value(at, layout, depth, into),
        }
    }

    fn other_value(&mut self, at: usize, layout: &mut Layout, depth: usize, into: &mut Value<'a>) -> Step {
        let at = skip_space(self.bytes, at);
        match self.bytes.get(at) {
            Some(b'{') => descend(at, depth, || self.object(at + 1, layout, depth, into)),
            Some(b'[') => descend(at, depth, || self.list(at + 1, layout, depth, into)),
            _ => self.scalar(at, into),
        }
    }

    /// The items share the list's layout, so each is expected to look like the one before.
    fn list(&mut self, at: usize, layout: &mut Layout, depth: usize, into: &mut Value<'a>) -> Step {
        let mut items = Growing::default();
        let (mut at, mut has_more) = self.first(at, b']');
        while has_more {
            if items.is_full() {
                self.check_memory(at, items.len)?;
            }
            at = self.value(at, layout, depth + 1, items.push(self.arena))?;
            (at, has_more) = self.next(at, b']')?;
        }
        *into = Value::list(items.finish());
        Ok(at)
    }

    /// Refuses to go on if there is no room for twice that many values more. Only lists, and objects that were not
    /// expected, can take much more memory than their text.
    #[inline]
    fn check_memory(&self, at: usize, values: usize) -> Step<()> {
        let keys = (self.arena.keys() + *self.fields) * BYTES_PER_KEY;
        if at - self.start > UNCHECKED_BYTES
            && self.arena.capacity() + keys + 2 * values * size_of::<Value<'_>>() > MAX_MEMORY
        {
            let message = format!("the record takes more than the limit of {} MiB of memory", MAX_MEMORY >> 20);
            return Err(Box::new(Malformed::limit(at, message)));
        }
        Ok(())
    }

    /// Checks a value without building its lists and maps.
    fn skip(&mut self, at: usize, depth: usize) -> Step {
        let at = skip_space(self.bytes, at);
        let closer = match self.bytes.get(at) {
            Some(b'{') => b'}',
            Some(b'[') => b']',
            _ => return self.scalar(at, &mut { Value::NIL }),
        };
        descend(at, depth, || {
            let (mut at, mut has_more) = self.first(at + 1, closer);
            while has_more {
                if closer == b'}' {
                    at = self.key(at, &mut { Value::NIL })?;
                }
                at = self.skip(at, depth + 1)?;
                (at, has_more) = self.next(at, closer)?;
            }
            Ok(at)
        })
    }

    /// After an opening bracket: whether there is an item, and where it starts or else where the closer ends.
    #[inline]
    fn first(&self, at: usize, closer: u8) -> (usize, bool) {
        let at = skip_space(self.bytes, at);
        if self.bytes.get(at) == Some(&closer) { (at + 1, false) } else { (at, true) }
    }

    /// The same, after an item.
    #[inline]
    fn next(&self, at: usize, closer: u8) -> Step<(usize, bool)> {
        let at = skip_space(self.bytes, at);
        match self.bytes.get(at) {
            Some(b',') => Ok((at + 1, true)),
            Some(&byte) if byte == closer => Ok((at + 1, false)),
            _ => Err(self.expected(at, if closer == b']' { "`,` or `]`" } else { "`,` or `}`" })),
        }
    }

    /// Reads a key, its colon and the white space around them.
    fn key(&mut self, at: usize, into: &mut Value<'a>) -> Step {
        let at = skip_space(self.bytes, at);
        if self.bytes.get(at) != Some(&b'"') {
            return Err(self.expected(at, "a key in double quotes"));
        }
        let at = skip_space(self.bytes, self.string(at, into)?);
        match self.bytes.get(at) {
            Some(b':') => Ok(skip_space(self.bytes, at + 1)),
            _ => Err(self.expected(at, "`:` after the key")),
        }
    }

    #[cold]
    fn expected(&self, at: usize, what: &str) -> Box<Malformed> {
        let rest = self.text.0.get(at..self.bytes.len()).unwrap_or_default();
        let Some(found) = rest.chars().next() else {
            return cut_short(at, format!("the JSON ends where it needs {what}"));
        };
        let hint = match found {
            ']' | '}' if self.bytes[self.start..at].trim_ascii_end().ends_with(b",") => ": remove the comma before it",
            '\'' | '“' | '”' => ": JSON has only straight double quotes",
            '/' | '#' => ": JSON has no comments",
            _ => "",
        };
        let found = if found.is_ascii_graphic() { found.to_string() } else { found.escape_debug().to_string() };
        Box::new(Malformed::new(at, format!("the JSON needs {what} here, but has `{found}`{hint}")))
    }
}

#[cold]
fn cut_short(offset: usize, message: impl Into<String>) -> Box<Malformed> {
    Box::new(Malformed { cut_short: true, ..Malformed::new(offset, message) })
}

#[inline]
fn descend(at: usize, depth: usize, read: impl FnOnce() -> Step) -> Step {
    if depth >= MAX_VALUE_DEPTH {
        return Err(Box::new(Malformed::too_deep(at)));
    }
    if (depth + 1).is_multiple_of(LEVELS_PER_STACK_CHECK) { grow_stack(read) } else { read() }
}

#[inline]
fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\n' | b'\r' | b'\t') = bytes.get(at) {
        at += 1;
    }
    at
}

/// A list that grows in the arena.
#[derive(Default)]
struct Growing<'a> {
    room: &'a mut [Value<'a>],
    len: usize,
}

impl<'a> Growing<'a> {
    const FIRST_ROOM: usize = 8;

    /// Adds nil, and gives it to be filled in.
    #[inline]
    fn is_full(&self) -> bool {
        self.len == self.room.len()
    }

    #[inline]
    fn push(&mut self, arena: &'a Arena) -> &mut Value<'a> {
        if self.is_full() {
            let room = arena.values((2 * self.len).max(Self::FIRST_ROOM));
            room[..self.len].copy_from_slice(self.room);
            self.room = room;
        }
        self.len += 1;
        &mut self.room[self.len - 1]
    }

    fn finish(self) -> &'a [Value<'a>] {
        &self.room[..self.len]
    }
}
