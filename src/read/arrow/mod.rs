//! Arrow's record batches, from a `stream` in memory or from a `parquet` file.
//!
//! A chunk is a slice of a batch. `rows` reads it in place, through a `column` for each array that the template uses.

mod column;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "parquet")]
mod rejects;
mod rows;
pub mod scalars;
mod stream;
mod temporal;
mod texts;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use mergemill_vm::error::Place;
use mergemill_vm::value::Shape;
use mergemill_vm::{Arena, Result, Value};

pub use column::check_room;
pub use rows::{Batch, Rows};
pub(super) use stream::Stream;

use super::chunk::{Chunk, View};
use super::input::{Content, Frame, Input, Layout, Opened, Parser, Row, Wanted};
use super::table::{self, MAX_COLUMNS};
use super::{Detected, Format, data_error};

/// Enough rows to make up for preparing their columns, and few enough for their text to stay in the cache.
const CHUNK_ROWS: usize = 1024;

/// Where batches come from.
trait Batches: Send {
    /// The next batch, with the columns at `positions`. These are the same each time.
    fn next(&mut self, positions: &[usize]) -> Result<Option<RecordBatch>>;

    /// How many of the source's bytes so many rows stand for.
    fn bytes_in(&self, _rows: u64) -> u64 {
        0
    }
}

fn open(name: &str, format: Format, schema: &SchemaRef, batches: impl Batches + 'static) -> Result<Opened> {
    let names: Vec<&str> = schema.fields().iter().map(|field| field.name().as_str()).collect();
    if names.len() > MAX_COLUMNS {
        return Err(table::too_many_columns().at(place(name, 0)));
    }
    let (header, warnings) = (Shape::table(names.clone()), table::repeated_headers(&names, |_| place(name, 0)));
    let (positions, rest) = ((0..names.len()).collect(), RecordBatch::new_empty(Arc::clone(schema)));
    let slicer = Slicer { batches, rest: Batch { header: Arc::clone(&header), positions, data: rest }, rows: 0 };
    let frame = Frame {
        extension: "parquet",
        #[cfg(feature = "parquet")]
        container: Some(rejects::container(schema)),
        ..Frame::default()
    };
    let opened = Opened::new(slicer, Columns(Arc::clone(&header)), Detected::new(name, format), frame);
    Ok(Opened { header: Some(header), warnings, ..opened })
}

/// A row stands for a line.
fn place(name: &str, row: usize) -> Place {
    Place { file: name.to_owned(), line: row + 1, column: 1, excerpt: String::new(), mark: 0..0 }
}

fn batch_of(chunk: View<'_>) -> Option<&Batch> {
    chunk.payload?.downcast_ref()
}

/// Cuts batches of any size into chunks.
struct Slicer<B> {
    batches: B,
    /// What is left of the current batch.
    rest: Batch,
    rows: u64,
}

impl<B: Batches> Input for Slicer<B> {
    fn narrow(&mut self, wanted: &Wanted) {
        self.rest = self.rest.narrow(&wanted(&self.rest.header));
    }

    fn next_chunk(&mut self, chunk: &mut Chunk, _: usize) -> Result<bool> {
        let Batch { header, positions, data } = &mut self.rest;
        while data.num_rows() == 0 {
            let Some(next) = self.batches.next(positions)? else { return Ok(false) };
            *data = next;
        }
        let len = data.num_rows().min(CHUNK_ROWS);
        let (header, positions) = (Arc::clone(header), Arc::clone(positions));
        chunk.set_payload(Arc::new(Batch { header, positions, data: data.slice(0, len) }));
        *data = data.slice(len, data.num_rows() - len);
        self.rows += len as u64;
        Ok(true)
    }

    fn is_finished(&self) -> bool {
        false
    }

    fn bytes_read(&self) -> u64 {
        self.batches.bytes_in(self.rows)
    }
}

/// A record's span is its row in the chunk.
struct Columns(Arc<Shape>);

impl Layout for Columns {
    fn parser(&self, wanted: &Wanted) -> Box<dyn Parser> {
        Box::new(RowReader { wanted: wanted(&self.0), shapes: Arena::new(), next: 0 })
    }

    fn lines_in(&self, chunk: View<'_>) -> u64 {
        batch_of(chunk).map_or(0, |batch| batch.data.num_rows() as u64)
    }

    fn place(&self, name: &str, _: View<'_>, span: Range<usize>) -> Place {
        place(name, span.start)
    }

    fn reject(&self, _: View<'_>, _: Range<usize>, _: &mut Vec<u8>) -> Result<()> {
        Err(data_error("Arrow's rows are saved as Parquet").with_help("build mergemill with the `parquet` feature"))
    }
}

struct RowReader {
    wanted: Vec<bool>,
    shapes: Arena,
    next: usize,
}

#[inline]
fn row(index: usize, record: Result<Value<'_>>) -> Row<'_> {
    let span = index..index + 1;
    Row { content: record.map_or_else(|error| Content::faulty(error, span.clone()), Content::Record), span }
}

impl Parser for RowReader {
    fn start(&mut self) {
        self.next = 0;
    }

    fn next<'a>(&mut self, chunk: View<'a>, arena: &'a Arena) -> Option<Row<'a>> {
        let batch = batch_of(chunk).filter(|batch| self.next < batch.data.num_rows())?;
        self.next += 1;
        Some(row(self.next - 1, batch.copy_row(self.next - 1, arena)))
    }

    fn each(&mut self, chunk: View<'_>, arena: &mut Arena, take: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) {
        let Some(batch) = batch_of(chunk).map(|batch| batch.narrow(&self.wanted)) else { return };
        let mut indexes = self.next..batch.data.num_rows();
        let _ = match batch.rows(indexes.clone(), &self.shapes) {
            Ok(rows) => indexes.try_for_each(|index| {
                arena.reset();
                take(row(index, rows.record(index, arena)))
            }),
            Err(error) => take(Row { span: 0..1, content: Content::fatal(error, 0..1) }),
        };
        self.next = indexes.start;
    }
}
