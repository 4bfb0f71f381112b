//! Skipped rows, saved as Parquet with all their columns.

use std::ops::Range;
use std::sync::Arc;

use arrow_schema::SchemaRef;
use mergemill_vm::{Error, Result};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use super::batch_of;
use crate::read::chunk::View;
use crate::read::data_error;
use crate::read::input::{Container, RejectWriter};

/// The writer holds a row group in memory until it is this large.
const GROUP_BYTES: usize = 16 << 20;

pub(super) fn container(schema: &SchemaRef) -> Container {
    let (layout, schema) = (format!("{:?}", schema.fields()), Arc::clone(schema));
    let start = move || {
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let writer = ArrowWriter::try_new(Vec::new(), Arc::clone(&schema), Some(properties)).map_err(unwritable)?;
        Ok(Box::new(writer) as Box<dyn RejectWriter>)
    };
    Container { layout, start: Arc::new(start) }
}

impl RejectWriter for ArrowWriter<Vec<u8>> {
    fn save(&mut self, chunk: View<'_>, span: Range<usize>, out: &mut Vec<u8>) -> Result<()> {
        let batch = batch_of(chunk).expect("only batches share a file with batches");
        self.write(&batch.data.slice(span.start, span.len())).map_err(unwritable)?;
        if self.memory_size() > GROUP_BYTES {
            self.flush().map_err(unwritable)?;
        }
        out.append(self.inner_mut());
        Ok(())
    }

    fn finish(self: Box<Self>, out: &mut Vec<u8>) -> Result<()> {
        out.append(&mut self.into_inner().map_err(unwritable)?);
        Ok(())
    }
}

fn unwritable(cause: ParquetError) -> Error {
    data_error(format!("cannot save the skipped rows as Parquet: {cause}"))
}
