//! Reading, filling and writing YAML, TOML and JSON. An input is a file, which is read as all three.
//!
//! A document that is written back with nothing filled must read as it did before.

use mergemill::{Fill, Source};

use crate::host;
use crate::json::WHOLE;
use crate::outcome::Outcome;

/// As Fillin's activator, it leaves a document with no references.
const UNUSED: char = '\u{10fffd}';

pub fn run(file: &[u8]) {
    for name in ["a.yaml", "a.toml", "a.json"] {
        let source = |bytes: &[u8]| Source::bytes(name, bytes).encoding("utf-8");
        let fill = Fill::new().limits(host::limits());
        if let Err(error) = fill.run(source(file), None) {
            Outcome::of_error(&error);
        }

        let before = Outcome::of_job(&WHOLE, source(file));
        if let Ok(written) = fill.syntax("activator", UNUSED).run(source(file), None)
            && before.errors.is_empty()
            && !before.text.contains(UNUSED)
        {
            let after = Outcome::of_job(&WHOLE, source(written.as_bytes()));
            assert!(after.errors.is_empty(), "{name} was written as {written:?}: {after:?}");
            assert_eq!(after.text, before.text, "{name} was written as {written:?}");
        }
    }
}
