//! Parquet files. Only the columns that the template uses are fetched and decompressed.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::thread;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use mergemill_vm::{Error, ErrorKind, Result};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as PhysicalType;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::schema::types::{ColumnDescPtr, Type};

use super::{Batches, CHUNK_ROWS};
use crate::read::input::Opened;
use crate::read::source::unreadable;
use crate::read::text::Text;
use crate::read::{Format, data_error};

/// Where rows are large, a batch has fewer, so as to take about this much.
const BATCH_BYTES: u64 = 4 << 20;
/// The decoder recurses over the schema. A list takes two levels, and a struct one.
const MAX_SCHEMA_DEPTH: usize = 48;
/// A level of the schema takes at least five bytes of the footer, and 5 KB of stack in a debug build.
const STACK_PER_FOOTER_BYTE: usize = 1200;

pub(in crate::read) fn open(text: Text) -> Result<Opened> {
    let name = text.name.clone();
    let (file, tail) = seekable(text).and_then(with_tail).map_err(|cause| unreadable(&name, &cause))?;
    let metadata = match tail.footer {
        Some((bytes, magic)) if &magic == b"PAR1" => read_footer(&name, &file, bytes)?,
        Some((_, magic)) if &magic == b"PARE" => return Err(data_error(format!("{name} is encrypted"))),
        _ => {
            let error = data_error(format!("{name} does not end as a Parquet file does"));
            return Err(error.with_help("it may be cut short, or be in another format, which `--format` can name"));
        }
    };
    let schema = Arc::clone(metadata.schema());
    let total_rows = u64::try_from(metadata.metadata().file_metadata().num_rows()).unwrap_or(0);
    let batches =
        ParquetFile { name: name.clone(), file, bytes: tail.len, metadata, reader: None, rows: 0, total_rows };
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

struct Tail {
    len: u64,
    /// The footer's length, and the file's last four bytes.
    footer: Option<(usize, [u8; 4])>,
}

fn with_tail(mut file: File) -> io::Result<(File, Tail)> {
    let (len, mut last) = (file.metadata()?.len(), Vec::new());
    file.seek(SeekFrom::Start(len.saturating_sub(8)))?;
    file.read_to_end(&mut last)?;
    let footer = match *last.as_chunks().0 {
        [bytes, magic] => Some((u64::from(u32::from_le_bytes(bytes)).min(len) as usize, magic)),
        _ => None,
    };
    Ok((file, Tail { len, footer }))
}

/// The schema's depth is known only after a recursive parse, which so gets a stack in proportion to the footer.
/// Only the part that is used takes memory.
fn read_footer(name: &str, file: &File, footer_bytes: usize) -> Result<ArrowReaderMetadata> {
    let read = || {
        let metadata = guarded(name, || ParquetMetaDataReader::new().parse_and_finish(file))?;
        if depth(metadata.file_metadata().schema()) > MAX_SCHEMA_DEPTH {
            let message = format!("the columns of {name} nest deeper than the limit of {MAX_SCHEMA_DEPTH}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        guarded(name, || arrow_view(Arc::new(metadata)))
    };
    let stack = (2 << 20) + (footer_bytes * STACK_PER_FOOTER_BYTE).min(2 << 30);
    thread::scope(|scope| {
        let reader = thread::Builder::new().stack_size(stack).spawn_scoped(scope, read);
        reader.map_err(|cause| unreadable(name, &cause))?.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

fn depth(schema: &Type) -> usize {
    let (mut level, mut depth) = (vec![schema], 0);
    loop {
        level = level.iter().filter(|it| it.is_group()).flat_map(|it| it.get_fields()).map(|it| &**it).collect();
        if level.is_empty() {
            return depth;
        }
        depth += 1;
    }
}

/// Spark and Hive write timestamps as INT96. Read as nanoseconds, those before 1677 or after 2262 would wrap around.
fn arrow_view(metadata: Arc<ParquetMetaData>) -> parquet::errors::Result<ArrowReaderMetadata> {
    let plain = ArrowReaderMetadata::try_new(Arc::clone(&metadata), ArrowReaderOptions::new())?;
    let mut leaves = plain.parquet_schema().columns().iter();
    let fields: Vec<_> = plain.schema().fields().iter().map(|field| in_microseconds(field, &mut leaves)).collect();
    if fields[..] == plain.schema().fields()[..] {
        return Ok(plain);
    }
    ArrowReaderMetadata::try_new(metadata, ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields))))
}

fn in_microseconds(field: &FieldRef, leaves: &mut std::slice::Iter<'_, ColumnDescPtr>) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Struct(all) => DataType::Struct(all.iter().map(|it| in_microseconds(it, leaves)).collect()),
        DataType::List(item) => DataType::List(in_microseconds(item, leaves)),
        DataType::LargeList(item) => DataType::LargeList(in_microseconds(item, leaves)),
        DataType::ListView(item) => DataType::ListView(in_microseconds(item, leaves)),
        DataType::LargeListView(item) => DataType::LargeListView(in_microseconds(item, leaves)),
        DataType::FixedSizeList(item, len) => DataType::FixedSizeList(in_microseconds(item, leaves), *len),
        DataType::Map(entries, is_sorted) => DataType::Map(in_microseconds(entries, leaves), *is_sorted),
        leaf => match (leaf, leaves.next().map(|column| column.physical_type())) {
            (DataType::Timestamp(_, zone), Some(PhysicalType::INT96)) => {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            _ => leaf.clone(),
        },
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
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
