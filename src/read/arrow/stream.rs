//! Batches that another library hands over through Arrow's C stream interface.
#![allow(unsafe_code)]

use std::ffi::c_void;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use mergemill_vm::Error;

use super::Batches;
use crate::read::input::Opened;
use crate::read::source::Origin;
use crate::read::{Format, Source, data_error};

impl Source {
    /// The rows of an `ArrowArrayStream`, of Arrow's [C stream interface]. Needs the `arrow` feature.
    ///
    /// The batches are read in place, as a table. Since that interface never changes, they can come from any version
    /// of the `arrow` crate, or from Polars or DuckDB. The name appears in messages.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::ffi_stream::FFI_ArrowArrayStream;
    /// use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator, StringArray};
    /// use mergemill::{Engine, Job, Sink, Source};
    ///
    /// let names: ArrayRef = Arc::new(StringArray::from(vec!["Ada", "Bo"]));
    /// let batch = RecordBatch::try_from_iter([("name", names)])?;
    /// let mut stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch.clone())], batch.schema())));
    /// // SAFETY: the pointer is to a live stream.
    /// let guests = unsafe { Source::arrow_stream("guests", (&raw mut stream).cast())? };
    ///
    /// let mut out = Vec::new();
    /// Job::new(&Engine::new().compile("card", "Hello «name». ")?).run([guests], Sink::writer(&mut out))?;
    /// assert_eq!(out, b"Hello Ada. Hello Bo. ");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Safety
    /// `stream` must point to an `ArrowArrayStream` that follows the interface and may be used from other threads.
    /// The source takes it over, and leaves a released stream behind.
    ///
    /// # Errors
    /// If the stream has been released, or is not one of record batches.
    ///
    /// [C stream interface]: https://arrow.apache.org/docs/format/CStreamInterface.html
    pub unsafe fn arrow_stream(name: impl Into<String>, stream: *mut c_void) -> crate::Result<Self> {
        let name = name.into();
        // SAFETY: the caller vouches for the pointer.
        let reader = unsafe { RecordBatchStreamReader::from_raw(stream.cast()) };
        let reader = reader.map_err(|cause| unreadable(&name, &cause))?;
        let stream = Stream { name: name.clone(), schema: reader.schema(), batches: Box::new(reader) };
        Ok(Self::new(name, Origin::Arrow(stream)))
    }
}

pub(in crate::read) struct Stream {
    name: String,
    schema: SchemaRef,
    batches: Box<dyn Iterator<Item = Result<RecordBatch, ArrowError>> + Send>,
}

impl Stream {
    pub fn open(self) -> Result<Opened, Error> {
        super::open(&self.name.clone(), Format::Arrow, &self.schema.clone(), self)
    }

    /// Holds all the batches, so that they can be read twice.
    pub fn duplicate(&mut self) -> Result<Self, ArrowError> {
        let all = self.batches.by_ref().collect::<Result<Vec<_>, _>>()?;
        self.batches = Box::new(all.clone().into_iter().map(Ok));
        Ok(Self { name: self.name.clone(), schema: self.schema.clone(), batches: Box::new(all.into_iter().map(Ok)) })
    }
}

impl Batches for Stream {
    fn next(&mut self, positions: &[usize]) -> Result<Option<RecordBatch>, Error> {
        let batch = self.batches.next().map(|batch| batch?.project(positions));
        batch.transpose().map_err(|cause| unreadable(&self.name, &cause))
    }
}

fn unreadable(name: &str, cause: &ArrowError) -> Error {
    data_error(format!("cannot read {name}: {cause}"))
}
