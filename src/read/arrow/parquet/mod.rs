//! Parquet files. Only the columns that the template uses are fetched and decompressed.

mod footer;

use std::fmt::Display;
use std::fs::File;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use arrow_array::RecordBatch;
use mergemill_vm::{Error, Result};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};

use super::{Batches, CHUNK_ROWS};
use crate::read::input::Opened;
use crate::read::source::unreadable;
use crate::read::text::Text;
use crate::read::{Format, data_error};

/// Where rows are large, a batch has fewer, so as to take about this much.
const BATCH_BYTES: u64 = 4 << 20;

pub(in crate::read) fn open(text: Text) -> Result<Opened> {
    let name = text.name.clone();
    let mut file = seekable(text).map_err(|cause| unreadable(&name, &cause))?;
    let bytes = file.metadata().map_err(|cause| unreadable(&name, &cause))?.len();
    let metadata = footer::read(&name, &mut file, bytes)?;
    let schema = Arc::clone(metadata.schema());
    let total_rows = u64::try_from(metadata.metadata().file_metadata().num_rows()).unwrap_or(0);
    let batches = ParquetFile { name: name.clone(), file, bytes, metadata, reader: None, rows: 0, total_rows };
    super::open(&name, Format::Parquet, &schema, batches)
}

/// Parquet is read from its end, so a stream is first saved.
fn seekable(text: Text) -> io::Result<File> {
    if let Some(path) = text.path.as_ref().filter(|path| path.is_file()) {
        return File::open(path);
    }
    let mut file = tempfile::tempfile()?;
    io::copy(&mut text.into_raw(), &mut file)?;
    Ok(file)
}

struct ParquetFile {
    name: String,
    file: File,
    bytes: u64,
    metadata: ArrowReaderMetadata,
    /// Made when the columns are known.
    reader: Option<ParquetRecordBatchReader>,
    rows: u64,
    total_rows: u64,
}

impl ParquetFile {
    fn start(&self, positions: &[usize]) -> parquet::errors::Result<ParquetRecordBatchReader> {
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), positions.iter().copied());
        let mut bytes = 1_u64;
        for group in self.metadata.metadata().row_groups() {
            for (_, column) in group.columns().iter().enumerate().filter(|&(leaf, _)| mask.leaf_included(leaf)) {
                let start = column.dictionary_page_offset().unwrap_or(column.data_page_offset());
                if ![start, column.compressed_size()]
                    .iter()
                    .all(|&it| u64::try_from(it).is_ok_and(|it| it <= self.bytes))
                {
                    return Err(io::Error::other("a column lies outside the file").into());
                }
                let decoded = column.unencoded_byte_array_data_bytes().unwrap_or(0).max(column.uncompressed_size());
                bytes = bytes.saturating_add(decoded.unsigned_abs());
            }
        }
        let rows = (BATCH_BYTES.saturating_mul(self.total_rows) / bytes).clamp(1, CHUNK_ROWS as u64);
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(self.file.try_clone()?, self.metadata.clone());
        builder.with_projection(mask).with_batch_size(rows as usize).build()
    }
}

impl Batches for ParquetFile {
    fn next(&mut self, positions: &[usize]) -> Result<Option<RecordBatch>> {
        let reader = match &mut self.reader {
            Some(reader) => reader,
            None => self.reader.insert(guarded(&self.name, || self.start(positions))?),
        };
        let batch = guarded(&self.name, || reader.next().transpose())?;
        self.rows += batch.as_ref().map_or(0, |batch| batch.num_rows() as u64);
        // The decoder takes pages that end early for the end of the file.
        if self.rows > self.total_rows || (batch.is_none() && self.rows < self.total_rows) {
            return Err(damaged(
                &self.name,
                format_args!("it does not hold the {} rows that it lists", self.total_rows),
            ));
        }
        Ok(batch)
    }

    fn bytes_in(&self, rows: u64) -> u64 {
        (u128::from(self.bytes) * u128::from(rows) / u128::from(self.total_rows.max(1))) as u64
    }
}

/// Runs the decoder, which meets some kinds of damage with a panic.
fn guarded<T, E: Display>(name: &str, decode: impl FnOnce() -> std::result::Result<T, E>) -> Result<T> {
    match panic::catch_unwind(AssertUnwindSafe(decode)) {
        Ok(decoded) => decoded.map_err(|cause| damaged(name, cause)),
        Err(_) => Err(damaged(name, "its parts contradict each other")),
    }
}

fn damaged(name: &str, cause: impl Display) -> Error {
    let cause = cause.to_string();
    let labels = ["Parquet argument error: ", "Parquet error: ", "External: ", "Arrow: ", "EOF: "];
    let cause = labels.iter().fold(cause.as_str(), |cause, label| cause.trim_start_matches(label));
    data_error(format!("cannot read {name} as Parquet: {}", cause.replace(char::is_control, " ")))
}
