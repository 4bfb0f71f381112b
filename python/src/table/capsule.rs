//! Arrow's C stream interface, in the capsules that Python's libraries pass it in.
#![allow(unsafe_code)]

use std::ffi::CStr;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{DataType, Field, Fields, Schema};
use mergemill::Source;
use mergemill_vm::{Error, ErrorKind};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::output::SCHEMA;
use crate::report::Failure;

const NAME: &CStr = c"arrow_array_stream";

pub fn import(capsule: &Bound<'_, PyCapsule>) -> PyResult<RecordBatchStreamReader> {
    let stream = capsule.pointer_checked(Some(NAME))?;
    // SAFETY: a capsule of this name holds an `ArrowArrayStream`. A released one is left in its place.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.cast().as_ptr()) };
    let unreadable = |cause| Error::new(ErrorKind::Data, format!("cannot read the table: {cause}"));
    reader.map_err(|cause| Failure::from(unreadable(cause)).into_exception(capsule.py(), None))
}

/// A table that has only a header.
pub fn without_rows(header: &[String]) -> mergemill::Result<Source> {
    let fields: Fields = header.iter().map(|name| Field::new(name, DataType::Null, true)).collect();
    let mut stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([], Schema::new(fields).into())));
    // SAFETY: the pointer is to a live stream.
    unsafe { Source::arrow_stream("the table", (&raw mut stream).cast()) }
}

/// A table with the columns `text` and `error`.
#[pyclass(frozen, module = "mergemill._native")]
pub struct Merged(Vec<RecordBatch>);

impl Merged {
    pub fn new(batches: Vec<RecordBatch>) -> Self {
        Self(batches)
    }
}

#[pymethods]
impl Merged {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        #[allow(unused_variables, reason = "a producer may ignore it")] requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let batches = RecordBatchIterator::new(self.0.clone().into_iter().map(Ok), SCHEMA.clone());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), NAME)
    }
}
