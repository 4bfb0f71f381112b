//! `invoice.merge` as Rust code, over `sonic-rs`. Only the fields that it prints are decoded, and they borrow where they can.

use std::borrow::Cow;

use serde::Deserialize;

#[derive(Deserialize)]
struct Text<'t>(#[serde(borrow)] Cow<'t, str>);

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 't"))]
struct Invoice<'t> {
    number: Text<'t>,
    issued: Text<'t>,
    due: Text<'t>,
    currency: Text<'t>,
    customer: Customer<'t>,
    items: Vec<Item<'t>>,
    subtotal: Text<'t>,
    tax: Text<'t>,
    total: Text<'t>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 't"))]
struct Customer<'t> {
    name: Text<'t>,
    company: Text<'t>,
    street: Text<'t>,
    city: Text<'t>,
    zip: Text<'t>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 't"))]
struct Item<'t> {
    name: Text<'t>,
    qty: u32,
    price: Text<'t>,
    total: Text<'t>,
}

pub fn end_of_lines(block: &[u8]) -> usize {
    memchr::memrchr(b'\n', block).map_or(0, |at| at + 1)
}

pub fn render(block: &[u8], _: bool, out: &mut Vec<u8>) {
    for line in simdutf8::basic::from_utf8(block).expect("UTF-8").lines() {
        write(&sonic_rs::from_str(line).expect("an invoice"), out);
    }
}

/// Appends some markup, and then a value, escaped.
#[inline(always)]
fn put(out: &mut Vec<u8>, markup: &str, value: &Text<'_>) {
    out.extend_from_slice(markup.as_bytes());
    let mut rest = value.0.as_bytes();
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'&' | b'<' | b'>' | b'"' | b'\'')) {
        out.extend_from_slice(&rest[..at]);
        out.extend_from_slice(match rest[at] {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'"' => b"&quot;",
            _ => b"&#39;",
        });
        rest = &rest[at + 1..];
    }
    out.extend_from_slice(rest);
}

fn write(invoice: &Invoice<'_>, out: &mut Vec<u8>) {
    put(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\"><title>Invoice ", &invoice.number);
    put(out, "</title></head>\n<body>\n<h1>Invoice ", &invoice.number);
    put(out, "</h1>\n<p>Issued ", &invoice.issued);
    put(out, ", due ", &invoice.due);
    put(out, ".</p>\n<address>", &invoice.customer.name);
    put(out, "<br>", &invoice.customer.company);
    put(out, "<br>", &invoice.customer.street);
    put(out, "<br>", &invoice.customer.city);
    put(out, " ", &invoice.customer.zip);
    out.extend_from_slice(
        b"</address>\n<table>\n<tr><th>Item</th><th>Quantity</th><th>Price</th><th>Total</th></tr>\n",
    );
    for item in &invoice.items {
        put(out, "<tr><td>", &item.name);
        out.extend_from_slice(b"</td><td class=\"n\">");
        out.extend_from_slice(itoa::Buffer::new().format(item.qty).as_bytes());
        put(out, "</td><td class=\"n\">", &item.price);
        put(out, "</td><td class=\"n\">", &item.total);
        out.extend_from_slice(b"</td></tr>\n");
    }
    put(out, "</table>\n<p>Subtotal ", &invoice.subtotal);
    put(out, ", tax ", &invoice.tax);
    put(out, ".</p>\n<p class=\"total\">Amount due: ", &invoice.total);
    put(out, " ", &invoice.currency);
    out.extend_from_slice(b"</p>\n</body>\n</html>\n");
}
