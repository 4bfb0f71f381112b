//! The memory that a worker merges into, which then becomes Arrow's.
//!
//! Most of a large job's time would go to the kernel, for handing out fresh pages. So texts are gathered in large
//! slabs, which can have large pages, and the pieces of a slab share it.
#![allow(unsafe_code)]

use std::sync::{Arc, LazyLock};

use arrow_array::{ArrayRef, LargeStringArray, RecordBatch};
use arrow_buffer::{Buffer, NullBufferBuilder, OffsetBuffer};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

const MAX_SLAB_BYTES: usize = 64 << 20;

pub static SCHEMA: LazyLock<SchemaRef> = LazyLock::new(|| {
    Arc::new(Schema::new(["text", "error"].map(|name| Field::new(name, DataType::LargeUtf8, true)).to_vec()))
});

#[derive(Default)]
pub struct Output {
    /// Merges append to it. One that fails cuts it back, but never to before its own start.
    pub slab: String,
    /// The pieces in the slab. Rows are added to the last.
    open: Vec<Piece>,
    /// Each with its first row.
    sealed: Vec<(u64, RecordBatch)>,
}

/// The results of a stretch of rows.
struct Piece {
    first_row: u64,
    offsets: Vec<i64>,
    has_text: NullBufferBuilder,
    /// Each with its row within the piece.
    errors: Vec<(usize, String)>,
}

impl Output {
    /// Starts a piece of that many rows, which should take about that many bytes.
    pub fn start(&mut self, first_row: u64, rows: usize, bytes: usize) {
        let room = bytes + bytes / 4;
        if self.slab.capacity() - self.slab.len() < room {
            let capacity = (4 * self.slab.capacity()).min(MAX_SLAB_BYTES).max(room);
            self.seal();
            self.slab = String::with_capacity(capacity);
            ask_for_large_pages(&mut self.slab);
        }
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(self.slab.len() as i64);
        self.open.push(Piece { first_row, offsets, has_text: NullBufferBuilder::new(rows), errors: Vec::new() });
    }

    /// Ends a row, whose text is what was appended since the last.
    #[inline]
    pub fn end_row(&mut self, has_text: bool) {
        let (end, piece) = (self.slab.len(), self.piece());
        piece.offsets.push(end as i64);
        piece.has_text.append(has_text);
    }

    /// Adds a row with no text, before the text that was last appended.
    pub fn pass_row(&mut self, error: Option<String>) {
        let piece = self.piece();
        piece.errors.extend(error.map(|error| (piece.has_text.len(), error)));
        piece.offsets.extend_from_within(piece.offsets.len() - 1..);
        piece.has_text.append(false);
    }

    pub fn finish(mut self) -> Vec<(u64, RecordBatch)> {
        self.seal();
        self.sealed
    }

    #[inline]
    fn piece(&mut self) -> &mut Piece {
        self.open.last_mut().expect("a piece was started")
    }

    fn seal(&mut self) {
        let mut slab = std::mem::take(&mut self.slab);
        slab.shrink_to_fit();
        let slab = Buffer::from_vec(slab.into_bytes());
        for Piece { first_row, offsets, mut has_text, errors } in self.open.drain(..) {
            let (rows, offsets) = (has_text.len(), OffsetBuffer::new(offsets.into()));
            // SAFETY: each offset was once the length of the slab, a `String` that was never cut back past it.
            let texts = unsafe { LargeStringArray::new_unchecked(offsets, slab.clone(), has_text.finish()) };
            let columns: Vec<ArrayRef> = vec![Arc::new(texts), Arc::new(error_column(rows, errors))];
            let batch = RecordBatch::try_new(SCHEMA.clone(), columns).expect("both columns have every row");
            self.sealed.push((first_row, batch));
        }
    }
}

fn error_column(rows: usize, errors: Vec<(usize, String)>) -> LargeStringArray {
    if errors.is_empty() {
        return LargeStringArray::new_null(rows);
    }
    let mut errors = errors.into_iter().peekable();
    (0..rows).map(|row| errors.next_if(|&(failed, _)| failed == row).map(|(_, error)| error)).collect()
}

#[cfg(target_os = "linux")]
fn ask_for_large_pages(slab: &mut String) {
    use rustix::mm::{Advice, madvise};
    const LARGE_PAGE: usize = 2 << 20;

    let start = slab.as_mut_ptr();
    let skipped = start.align_offset(LARGE_PAGE);
    let len = slab.capacity().saturating_sub(skipped) / LARGE_PAGE * LARGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies within the slab, and this advice changes no byte. If it is refused, nothing is lost.
        let _ = unsafe { madvise(start.add(skipped).cast(), len, Advice::LinuxHugepage) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_large_pages(_: &mut String) {}
