use std::sync::Arc;

use arrow_array::builder::{ListBuilder, StringBuilder};
use arrow_array::{ArrayRef, Decimal128Array, RecordBatch, StructArray};
use mergemill::{ErrorKind, Job, Source};
use parquet::basic::Compression;

use crate::{compressed, guests, merge, parquet, run, template};

#[test]
fn err_a_file_cut_at_any_length() {
    let file = parquet(&guests(3));
    for len in 0..file.len() {
        let error = merge("«id»", &file[..len]).unwrap_err();
        assert_eq!(error.message(), "a.parquet does not end as a Parquet file does", "at {len}");
    }
}

/// Parquet has no checksum by default, so a changed value is just another value.
#[test]
fn a_changed_byte_never_panics_or_loses_a_row() {
    let mut tags = ListBuilder::new(StringBuilder::new());
    tags.extend([Some(vec![Some("a"), None]), None, Some(vec![Some("b")])]);
    let prices = Decimal128Array::from(vec![Some(150), None, Some(-1)]).with_precision_and_scale(20, 2).unwrap();
    let columns: [(_, ArrayRef); 3] =
        [("name", guests(3).column(1).clone()), ("tags", Arc::new(tags.finish())), ("price", Arc::new(prices))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();

    let (line, mut refused) = (template("«name»«tags»«price»¶"), 0);
    for (compression, flip) in [(Compression::UNCOMPRESSED, 0x01), (Compression::SNAPPY, 0xFF)] {
        let file = compressed(&batch, compression);
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= flip;
            match run(Job::new(&line), Source::bytes("a.parquet", damaged)) {
                Ok(text) => assert_eq!(text.matches('¶').count(), 3, "byte {at}"),
                Err(error) => {
                    assert_eq!(error.kind(), ErrorKind::Data, "byte {at}: {error}");
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > 500, "{refused}");
}

#[test]
fn a_column_that_is_not_used_is_not_read() {
    let mut file = parquet(&guests(3));
    // The first column's first page starts here.
    file[4..12].fill(0xFF);
    assert_eq!(merge("«full_name»,", &file).unwrap(), "Zoë 1,Zoë 2,Zoë 3,");
    assert!(merge("«id»", &file).unwrap_err().message().starts_with("cannot read a.parquet as Parquet: "));
}

#[test]
fn err_columns_nested_past_the_limit() {
    let nested = |depth: usize| {
        let wrap = |inner, _| Arc::new(StructArray::try_from(vec![("a", inner)]).unwrap()) as ArrayRef;
        let column = (1..depth).fold(guests(1).column(0).clone(), wrap);
        let file = parquet(&RecordBatch::try_from_iter([("a", column)]).unwrap());
        merge(&format!("«{}»", vec!["a"; depth].join(".")), &file)
    };
    assert_eq!(nested(48).unwrap(), "1");
    assert_eq!(nested(49).unwrap_err().message(), "the columns of a.parquet nest deeper than the limit of 48");
}

#[test]
fn err_a_schema_of_endless_depth() {
    // In Thrift's compact form: version 1, a list of schema elements, no rows and no row groups.
    let refusal = |elements: usize| {
        let mut footer = b"\x15\x02\x19\xFC".to_vec();
        footer.extend([elements as u8 | 0x80, (elements >> 7) as u8 | 0x80, (elements >> 14) as u8]);
        footer.extend(b"\x35\x00\x18\x00\x15\x02\x00".repeat(elements - 1));
        footer.extend(b"\x15\x02\x25\x00\x18\x00\x00\x16\x00\x19\x0C\x00");
        merge("x", &with_footer(&footer)).unwrap_err().message().to_owned()
    };
    assert_eq!(refusal(65_536), "the columns of a.parquet nest deeper than the limit of 48");
    assert_eq!(refusal(65_537), "a.parquet has more than the limit of 65536 columns and groups");
}

#[test]
fn err_a_footer_past_the_limit() {
    let refusal = |bytes: usize| merge("x", &with_footer(&vec![0; bytes])).unwrap_err().message().to_owned();
    assert_eq!(refusal(64 << 20), "cannot read a.parquet as Parquet: its footer does not start with a schema");
    assert_eq!(refusal((64 << 20) + 1), "the footer of a.parquet is larger than the limit of 64 MiB");
}

fn with_footer(footer: &[u8]) -> Vec<u8> {
    [b"PAR1", footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}
