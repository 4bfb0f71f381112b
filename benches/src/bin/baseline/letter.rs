//! `letter.merge` as Rust code, over `simd-csv`'s borrowed fields.

use simd_csv::{ZeroCopyByteRecord, ZeroCopyReaderBuilder};

/// The last line end outside quotes. Counting quotes is enough for this data, though not for every file.
pub fn end_of_rows(block: &[u8]) -> usize {
    let quotes = |bytes| memchr::memchr_iter(b'"', bytes).count();
    let all = quotes(block);
    memchr::memrchr_iter(b'\n', block).find(|&at| (all - quotes(&block[at..])).is_multiple_of(2)).map_or(0, |at| at + 1)
}

pub fn for_each_row(block: &[u8], has_header: bool, mut visit: impl FnMut(&ZeroCopyByteRecord<'_>)) {
    simdutf8::basic::from_utf8(block).expect("UTF-8");
    let mut reader = ZeroCopyReaderBuilder::with_capacity(32 << 10).has_headers(has_header).from_reader(block);
    while let Some(row) = reader.read_byte_record().expect("a row") {
        visit(&row);
    }
}

pub fn render(block: &[u8], has_header: bool, out: &mut Vec<u8>) {
    for_each_row(block, has_header, |row| write(row, out));
}

pub fn write(row: &ZeroCopyByteRecord<'_>, out: &mut Vec<u8>) {
    let cell = |index| row.unescape(index).expect("a cell");
    let (first, company, country, plan) = (cell(1), cell(3), cell(7), cell(8));
    let mut put = |bytes: &[u8]| out.extend_from_slice(bytes);
    put(&first);
    put(b" ");
    put(&cell(2));
    put(b"\n");
    if !company.is_empty() {
        put(&company);
        put(b"\n");
    }
    put(&cell(4));
    put(b"\n");
    put(&cell(5));
    put(b" ");
    put(&cell(6));
    if *country != *b"United States" {
        put(b"\n");
        put(&country);
    }
    put(b"\n\nDear ");
    put(&first);
    put(b",\n\nThank you for another year with us. The balance of account ");
    put(&cell(0));
    put(b" stands at\n$");
    put(&cell(9));
    put(b", and payment is due by ");
    put(&cell(10));
    put(b".\n\n");
    match &*plan {
        b"gold" => put(b"As a gold member you pay no late fees, and your adviser is on call all day."),
        b"silver" => put(b"As a silver member you may spread this payment over three months for free."),
        plan => {
            put(b"You are on our ");
            put(plan);
            put(b" plan. Move up to silver to spread your payments.");
        }
    }
    put(b"\n\nIf you have already paid, please disregard this letter. Should anything above\n\
        look wrong, write to us or call on any weekday between nine and five, and we\n\
        will be glad to put it right. Please quote your account number whenever you\n\
        get in touch, as it lets us find your details without any delay.\n\nYours sincerely,\nThe Accounts Team\n");
}
