//! Holds the writer and the reader to `docs/bundles.md`, with bytes laid out here from that page alone.

use mergemill::{Bundle, Engine};
use serde_json::json;

use crate::{bundle_of, engine_over, memory, sealed};

const FILES: [(&str, &str); 2] = [("foot.mustache", "!"), ("page.mustache", "{{a}}{{>foot}}")];

fn number(number: usize) -> Vec<u8> {
    (number as u32).to_le_bytes().to_vec()
}

fn texts(texts: &[&str]) -> Vec<u8> {
    texts.iter().flat_map(|text| [number(text.len()), text.as_bytes().to_vec()].concat()).collect()
}

/// The bundle of `page.mustache`, with an instruction set of 0 and no bytecode.
fn by_the_book() -> Vec<u8> {
    let options = [number(2), texts(&["dialect", "mustache", "escape", "html"])].concat();
    let includes = [number(1), texts(&["page.mustache", "foot.mustache"]), number(0)].concat();
    let template = [number(1), options, includes, number(0)].concat();
    let [foot, page] = FILES.map(|(name, text)| texts(&[name, text]));

    let header = [b"\x89MMB\r\n\x1a\n".to_vec(), number(0), number(1), vec![0; 8], number(2), number(1)].concat();
    let offsets = [0, foot.len(), foot.len() + page.len()].map(|before| number(32 + 3 * 4 + before)).concat();
    sealed([header, offsets, foot, page, template].concat())
}

#[test]
fn reads_what_the_page_specifies() {
    let page = Bundle::from_bytes(&Engine::new(), by_the_book()).unwrap().get("page.mustache").unwrap();
    assert_eq!(page.render(&json!({"a": "<"})).unwrap(), "&lt;!");
}

#[test]
fn writes_what_the_page_specifies() {
    let (mut written, wanted) = (bundle_of(&engine_over(memory(&FILES)), &["page.mustache"]), by_the_book());
    let code = written.split_off(wanted.len());
    assert_eq!(written.split_off(wanted.len() - 4), number(code.len()));
    written[16..24].fill(0);
    assert_eq!(sealed([written, number(0)].concat()), wanted);
}
