//! `format-1.mmb` was written by the first release. Every later one must open it, so it is never written again.
//!
//! It holds a template of each dialect, includes, and every option that format 1 knows.

use mergemill::{Bundle, Dialect, Engine, ErrorKind};
use serde_json::{Value, json};

const BYTES: &[u8] = include_bytes!("format-1.mmb");

const TEXTS: [(&str, Dialect, &str); 6] = [
    ("letter.merge", Dialect::Merge, "Dear Ada & Co,\n- tea: 4.50\n- jam: 1,200.00\n[]Yours, ADA & CO\n"),
    ("list.tipi", Dialect::Tipi, "* tea\n* jam\n"),
    ("note.fillin", Dialect::Fillin, "Ada & Co wants jam, %name, for $5"),
    ("offer.personify", Dialect::Personify, "Dear Ada & Co, friend"),
    ("pages/card.mustache", Dialect::Mustache, "<h1>Ada &amp; Co</h1><li>tea</li><li>jam</li>"),
    ("rows.sql.sts", Dialect::Sts, "insert into t values ('tea');\ninsert into t values ('jam');\nselect 'it''s';\n"),
];

fn record() -> Value {
    let items = json!([{"what": "tea", "price": 4.5}, {"what": "jam", "price": 1200}]);
    json!({"name": "Ada & Co", "items": items, "raw": "%name", "quote": "it's"})
}

#[test]
fn is_the_file_that_was_committed() {
    assert_eq!((BYTES.len(), crc32fast::hash(BYTES)), (4466, 0x8d62badf));
}

#[test]
fn every_dialect_gives_its_text() {
    let bundle = Bundle::from_bytes(&Engine::new(), BYTES).unwrap();
    assert!(bundle.names().eq(TEXTS.map(|(name, ..)| name)));
    for (name, dialect, text) in TEXTS {
        let template = bundle.get(name).unwrap();
        assert_eq!((template.dialect(), template.render(&record()).unwrap().as_str()), (dialect, text));
    }
}

#[test]
fn a_strict_template_is_still_strict() {
    let card = Bundle::from_bytes(&Engine::new(), BYTES).unwrap().get("pages/card.mustache").unwrap();
    assert_eq!(card.render(&json!({"nmae": "Ada"})).unwrap_err().kind(), ErrorKind::Strict);
}
