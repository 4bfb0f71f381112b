//! What a format gives the job: an [`Input`] that cuts chunks of whole records, one after another, and a [`Parser`]
//! for each worker that turns a chunk into values.

use std::any::Any;
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use mergemill_vm::error::{Place, Warning};
use mergemill_vm::value::Shape;
use mergemill_vm::work::Conventions;
use mergemill_vm::{Arena, Error, Result, Value};

use super::chunk::{Chunk, View};
use super::{Detected, lines};

/// Which keys of a record need values. The others may stay nil.
pub(crate) type Wanted = Arc<dyn Fn(&Shape) -> Vec<bool> + Send + Sync>;

/// A source that has been read as far as its first record.
pub(crate) struct Opened {
    pub input: Box<dyn Input>,
    pub layout: Arc<dyn Layout>,
    pub detected: Detected,
    /// A table's header.
    pub header: Option<Arc<Shape>>,
    pub conventions: Conventions,
    /// The line on which the first chunk starts.
    pub first_line: u64,
    pub warnings: Vec<Warning>,
    /// What goes around the records in a file of rejects.
    pub frame: Frame,
}

impl Opened {
    /// A source with no header, whose first chunk starts on line 1.
    pub fn new(input: impl Input + 'static, layout: impl Layout + 'static, detected: Detected, frame: Frame) -> Self {
        Self {
            input: Box::new(input),
            layout: Arc::new(layout),
            detected,
            header: None,
            conventions: Conventions::default(),
            first_line: 1,
            warnings: Vec::new(),
            frame,
        }
    }
}

/// The text before, between and after some records that makes a file of them.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Frame {
    pub start: String,
    pub between: &'static str,
    pub end: &'static str,
    /// The extension that such a file would have.
    pub extension: &'static str,
    /// The format has room for one record only.
    pub holds_one: bool,
    pub packing: Option<Packing>,
    /// Takes the place of the texts above, and of [`Layout::reject`].
    pub container: Option<Container>,
}

/// Makes a file of a format in which the records' text is one part among others.
#[derive(Clone, Debug)]
pub(crate) struct Packing {
    /// The others, by their names.
    pub parts: Vec<(&'static str, String)>,
    pub pack: fn(&Self, &mut dyn io::Read, &mut dyn io::Write) -> io::Result<()>,
}

impl PartialEq for Packing {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts
    }
}

/// A kind of file in which a record has no bytes of its own, since each column is stored apart.
#[derive(Clone)]
pub(crate) struct Container {
    /// Records can share a file if this is the same for them.
    pub layout: String,
    pub start: Arc<dyn Fn() -> Result<Box<dyn RejectWriter>> + Send + Sync>,
}

impl PartialEq for Container {
    fn eq(&self, other: &Self) -> bool {
        self.layout == other.layout
    }
}

/// Writes a [`Container`], and appends its bytes to `out` as they become ready.
pub(crate) trait RejectWriter: Send {
    fn save(&mut self, chunk: View<'_>, span: Range<usize>, out: &mut Vec<u8>) -> Result<()>;

    fn finish(self: Box<Self>, out: &mut Vec<u8>) -> Result<()>;
}

/// The sequential half of a format. One worker at a time calls it, so it does as little as it can.
pub(crate) trait Input: Send {
    /// Says, before the first chunk, that no other columns will be needed.
    fn narrow(&mut self, _wanted: &Wanted) {}

    /// Replaces `chunk` with about `size` bytes of whole records, or gives `false` at the end.
    ///
    /// An error ends the job after the earlier chunks. Its place counts lines from 1 at the start of this chunk.
    fn next_chunk(&mut self, chunk: &mut Chunk, size: usize) -> Result<bool>;

    /// Whether it is known that no chunk is left.
    fn is_finished(&self) -> bool;

    /// How many of the source's bytes have been used.
    fn bytes_read(&self) -> u64;

    /// Adds what came to light after opening.
    fn update(&self, _detected: &mut Detected) {}
}

/// What the workers share: all that was learnt from the start of the source. The defaults suit a text.
pub(crate) trait Layout: Send + Sync {
    fn parser(&self, wanted: &Wanted) -> Box<dyn Parser>;

    /// How many lines, or rows of a sheet, the chunk takes up.
    fn lines_in(&self, chunk: View<'_>) -> u64 {
        lines::count(chunk.bytes)
    }

    /// The place of `range`, with lines counted from 1 at the start of the chunk.
    fn place(&self, name: &str, chunk: View<'_>, range: Range<usize>) -> Place {
        chunk.place(name, range)
    }

    /// Appends a record as a file of rejects holds it.
    fn reject(&self, chunk: View<'_>, span: Range<usize>, out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(&chunk.bytes[span]);
        if !out.last().is_some_and(|&byte| lines::is_line_end(byte)) {
            out.push(b'\n');
        }
        Ok(())
    }
}

/// The parallel half of a format. It keeps its position in a chunk, but no reference to it.
pub(crate) trait Parser: Send {
    /// Goes to the start of a new chunk.
    fn start(&mut self);

    /// The chunk's next row. Its value may borrow from the chunk and the arena.
    fn next<'a>(&mut self, chunk: View<'a>, arena: &'a Arena) -> Option<Row<'a>>;

    /// Lends each remaining row to `take`. A format overrides this to reuse memory from row to row.
    fn each(&mut self, chunk: View<'_>, arena: &mut Arena, take: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) {
        loop {
            arena.reset();
            if self.next(chunk, arena).is_none_or(|row| take(row).is_break()) {
                return;
            }
        }
    }
}

/// A stretch of a chunk that is, or could have been, a record.
pub(crate) struct Row<'a> {
    /// Its bytes in a text. Other formats count in any unit that their [`Layout`] understands.
    pub span: Range<usize>,
    pub content: Content<'a>,
}

pub(crate) enum Content<'a> {
    Record(Value<'a>),
    /// A table's row that ended early, and was filled up with empty cells.
    Short(Value<'a>),
    /// A table's row with nothing in it, which is no record.
    Empty,
    /// A record that cannot be read.
    Faulty(Box<Fault>),
}

pub(crate) struct Fault {
    /// With no place: the job adds that.
    pub error: Error,
    /// Where in the chunk the fault lies.
    pub range: Range<usize>,
    /// It hides where the next record starts, so it cannot be skipped.
    pub is_fatal: bool,
}

impl Content<'_> {
    #[cold]
    pub fn faulty(error: Error, range: Range<usize>) -> Self {
        Self::Faulty(Box::new(Fault { error, range, is_fatal: false }))
    }

    #[cold]
    pub fn fatal(error: Error, range: Range<usize>) -> Self {
        Self::Faulty(Box::new(Fault { error, range, is_fatal: true }))
    }
}

/// What a format that is not text puts in a chunk: typed cells, say, or a batch of columns.
pub(crate) type Payload = Arc<dyn Any + Send + Sync>;

/// Moves a place that counts lines from the start of a chunk, which is on `first_line`.
pub(crate) fn shift(mut error: Error, first_line: u64) -> Error {
    if let Some(place) = &mut error.0.place {
        place.line += first_line as usize - 1;
    }
    error
}
