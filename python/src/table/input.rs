//! Cuts a stream's batches into slices.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{RecordBatch, RecordBatchReader};
use mergemill::binding::Batch;
use mergemill_vm::value::Shape;
use mergemill_vm::{Error, ErrorKind, Result};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub struct Input {
    /// `None` once it has ended or failed, or the job has.
    reader: Option<RecordBatchStreamReader>,
    /// What is left of the current batch.
    rest: Batch,
    failure: Option<Error>,
    pub next_row: u64,
}

impl Input {
    /// The stream's columns stand at `positions` in the header.
    pub fn new(
        reader: RecordBatchStreamReader,
        header: Arc<Shape>,
        positions: Vec<usize>,
        first_row: u64,
    ) -> PyResult<Self> {
        let data = RecordBatch::new_empty(reader.schema());
        if positions.len() != data.num_columns() || positions.iter().any(|&position| position >= header.len()) {
            return Err(PyValueError::new_err("the table's stream does not have the columns that the table lists"));
        }
        let rest = Batch { header, positions: positions.into(), data };
        Ok(Self { reader: Some(reader), rest, failure: None, next_row: first_row })
    }

    /// Whether there are more rows, or a failure to tell of.
    pub fn has_more(&mut self) -> bool {
        while let (0, Some(reader)) = (self.rest.data.num_rows(), &mut self.reader) {
            match panic::catch_unwind(AssertUnwindSafe(|| reader.next())) {
                Ok(Some(Ok(batch))) => self.rest.data = batch,
                Ok(None) => self.reader = None,
                Ok(Some(Err(cause))) => self.fail(&cause.to_string()),
                Err(_) => self.fail("a batch is malformed"),
            }
        }
        self.rest.data.num_rows() > 0 || self.failure.is_some()
    }

    /// No more than that many rows.
    pub fn take(&mut self, rows: usize) -> Option<Result<Batch>> {
        if !self.has_more() {
            return None;
        }
        if let Some(failure) = self.failure.take() {
            return Some(Err(failure));
        }
        let (all, len) = (&self.rest.data, rows.min(self.rest.data.num_rows()));
        let (slice, rest) = (all.slice(0, len), all.slice(len, all.num_rows() - len));
        self.rest.data = rest;
        self.next_row += len as u64;
        let (header, positions) = (Arc::clone(&self.rest.header), Arc::clone(&self.rest.positions));
        Some(Ok(Batch { header, positions, data: slice }))
    }

    /// Gives no more rows.
    pub fn close(&mut self) {
        (self.reader, self.failure, self.rest.data) = (None, None, self.rest.data.slice(0, 0));
    }

    fn fail(&mut self, cause: &str) {
        self.reader = None;
        self.failure = Some(Error::new(ErrorKind::Data, format!("cannot read the table: {cause}")));
    }
}
