//! Parquet files and Arrow streams as sources. The Python tests cover each of Arrow's types, as other programs write it.
#![cfg(feature = "parquet")]

mod damage;
mod jobs;

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use mergemill::{Engine, Error, Job, Sink, Source, Template};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

fn template(text: &str) -> Template {
    Engine::new().compile("t", text).unwrap()
}

fn run(job: Job<'_>, source: Source) -> Result<String, Error> {
    let mut out = Vec::new();
    job.run([source], Sink::writer(&mut out))?;
    Ok(String::from_utf8(out).unwrap())
}

fn merge(text: &str, file: &[u8]) -> Result<String, Error> {
    run(Job::new(&template(text)), Source::bytes("a.parquet", file))
}

/// The columns `id`, from 1, and `Full Name`.
fn guests(rows: i64) -> RecordBatch {
    let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(1..=rows));
    let names: ArrayRef = Arc::new(StringArray::from_iter_values((1..=rows).map(|id| format!("Zoë {id}"))));
    RecordBatch::try_from_iter([("id", ids), ("Full Name", names)]).unwrap()
}

fn compressed(batch: &RecordBatch, compression: Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(compression).set_max_row_group_row_count(Some(1500));
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn parquet(batch: &RecordBatch) -> Vec<u8> {
    compressed(batch, Compression::UNCOMPRESSED)
}
