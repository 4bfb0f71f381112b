//! A Parquet file's footer, which lists its columns. The decoder recurses over them, so they are counted first.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::{panic, thread};

use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use mergemill_vm::{Error, ErrorKind, Result};
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::Type as PhysicalType;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader};
use parquet::schema::types::{ColumnDescPtr, Type};

use super::{damaged, guarded};
use crate::read::data_error;
use crate::read::source::unreadable;

/// The footer's length, and the magic.
const TAIL_BYTES: u64 = 8;
const MAX_FOOTER_BYTES: u64 = 64 << 20;
/// Columns, and the groups around them. Each may be one level deeper than the last.
const MAX_SCHEMA_ELEMENTS: u64 = 1 << 16;
/// What a level takes in a debug build. Only the part of the stack that is used takes memory.
const STACK_PER_ELEMENT: usize = 8 << 10;
/// A list takes two levels, and a struct one.
const MAX_SCHEMA_DEPTH: usize = 48;

pub(super) fn read(name: &str, file: &mut File, file_bytes: u64) -> Result<ArrowReaderMetadata> {
    let mut fetch = |start, len| read_range(file, start, len).map_err(|cause| unreadable(name, &cause));
    let end = file_bytes.saturating_sub(TAIL_BYTES);
    let len = match fetch(end, TAIL_BYTES)?.split_first_chunk() {
        Some((len, b"PAR1")) => u64::from(u32::from_le_bytes(*len)),
        Some((_, b"PARE")) => return Err(data_error(format!("{name} is encrypted"))),
        _ => {
            let error = data_error(format!("{name} does not end as a Parquet file does"));
            return Err(error.with_help("it may be cut short, or be in another format, which `--format` can name"));
        }
    };
    let start = end.checked_sub(len).ok_or_else(|| damaged(name, "its footer is longer than the file"))?;
    if len > MAX_FOOTER_BYTES {
        return Err(limit(format!("the footer of {name} is larger than the limit of {} MiB", MAX_FOOTER_BYTES >> 20)));
    }
    let footer = fetch(start, len)?;
    let elements = count_elements(&footer).ok_or_else(|| damaged(name, "its footer does not start with a schema"))?;
    if elements > MAX_SCHEMA_ELEMENTS {
        return Err(limit(format!("{name} has more than the limit of {MAX_SCHEMA_ELEMENTS} columns and groups")));
    }
    thread::scope(|scope| {
        let decoder = thread::Builder::new().stack_size((2 << 20) + elements as usize * STACK_PER_ELEMENT);
        let decoder =
            decoder.spawn_scoped(scope, || decode(name, &footer)).map_err(|cause| unreadable(name, &cause))?;
        decoder.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

fn read_range(file: &mut File, start: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn limit(message: String) -> Error {
    Error::new(ErrorKind::Limit, message)
}

/// In Thrift's compact form, a footer starts with field 1, a small version number, and field 2, a list of structs.
/// A short list has its length in its header, and a long one after it, seven bits to the byte.
fn count_elements(footer: &[u8]) -> Option<u64> {
    match footer {
        [0x15, ..0x80, 0x19, 0xFC, rest @ ..] => {
            let last = rest.iter().take(5).position(|&byte| byte < 0x80)?;
            Some(rest[..=last].iter().rfold(0, |count, byte| count << 7 | u64::from(byte & 0x7F)))
        }
        [0x15, ..0x80, 0x19, header, ..] if header & 0x0F == 0x0C => Some((header >> 4).into()),
        _ => None,
    }
}

/// The schema that was counted is handed to the decoder, which then passes over any second one.
fn decode(name: &str, footer: &[u8]) -> Result<ArrowReaderMetadata> {
    let schema = guarded(name, || ParquetMetaDataReader::decode_schema(footer))?;
    if depth(schema.root_schema()) > MAX_SCHEMA_DEPTH {
        return Err(limit(format!("the columns of {name} nest deeper than the limit of {MAX_SCHEMA_DEPTH}")));
    }
    let options = ParquetMetaDataOptions::new().with_schema(schema);
    let metadata = guarded(name, || ParquetMetaDataReader::decode_metadata_with_options(footer, Some(&options)))?;
    guarded(name, || arrow_view(Arc::new(metadata)))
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
