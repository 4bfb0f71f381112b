//! A stretch of a record batch, read as the rows of a table.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use mergemill_vm::error::excerpt;
use mergemill_vm::value::{MAX_LEN, Owned, Shape};
use mergemill_vm::{Arena, Error, Result, Value};

use super::column::{Column, Scope};

/// Some of a table's rows, and some of its columns. The others are nil.
#[derive(Clone, Debug)]
pub struct Batch {
    /// The names of all the table's columns.
    pub header: Arc<Shape>,
    /// Where in the header each column of `data` stands.
    pub positions: Arc<[usize]>,
    /// The rows.
    pub data: RecordBatch,
}

impl Batch {
    /// Prepares to read these rows. With the same `shapes` for every batch, the VM's inline caches stay warm.
    pub fn rows<'a>(&'a self, rows: Range<usize>, shapes: &'a Arena) -> Result<Rows<'a>> {
        let (header, scope) = (&*self.header, Scope { rows: Some(rows), shapes, depth: 0 });
        let columns = self.positions.iter().zip(self.data.columns()).map(|(&position, array)| {
            Ok((position, Column::new(array, &scope).map_err(|error| in_column(error, header, position))?))
        });
        Ok(Rows { header, columns: columns.collect::<Result<_>>()? })
    }

    /// One row that does not borrow from the batch, for a merge that goes on to the next.
    pub fn copy_row<'a>(&self, row: usize, arena: &'a Arena) -> Result<Value<'a>> {
        let copy = Owned::copy_of(self.rows(row..row + 1, arena)?.record(row, arena)?, MAX_LEN)?;
        Ok(arena.keep(Arc::new(copy)).get())
    }

    /// The same rows, with only the columns whose position in the header is `wanted`.
    pub(super) fn narrow(&self, wanted: &[bool]) -> Self {
        let kept: Vec<usize> = (0..self.positions.len()).filter(|&index| wanted[self.positions[index]]).collect();
        Self {
            header: Arc::clone(&self.header),
            positions: kept.iter().map(|&index| self.positions[index]).collect(),
            data: self.data.project(&kept).expect("the indexes are those of its columns"),
        }
    }
}

/// The rows of a [`Batch`] that were prepared.
pub struct Rows<'a> {
    header: &'a Shape,
    columns: Vec<(usize, Column<'a>)>,
}

impl Rows<'_> {
    /// A row as a record. Its texts stay where they are in the batch.
    #[inline]
    pub fn record<'r>(&'r self, row: usize, arena: &'r Arena) -> Result<Value<'r>> {
        let mut slots = arena.slots(self.header);
        let cells = slots.values();
        for (position, column) in &self.columns {
            match column.get(row, arena) {
                Ok(value) => cells[*position] = value.into_cell(),
                Err(error) => return Err(in_column(error, self.header, *position)),
            }
        }
        Ok(slots.finish())
    }
}

impl std::fmt::Debug for Rows<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Rows").finish_non_exhaustive()
    }
}

#[cold]
fn in_column(mut error: Error, header: &Shape, position: usize) -> Error {
    error.0.message = format!("column `{}`: {}", excerpt(header.key(position).unwrap_or_default()), error.0.message);
    error
}
