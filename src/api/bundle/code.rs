//! A template's bytecode, in a form that only releases with the same instruction set read.

use std::mem::take;

use mergemill_compiler::{Compiled, Facts, Note};
use mergemill_vm::program::{Image, Label, Program, Source, Span};
use serde::{Deserialize, Serialize};

use super::container::Container;
use crate::{Engine, Template};

/// The mark of the VM that runs the bytecode, of the compiler that wrote it, and of this file, which lays it out.
pub(super) const INSTRUCTION_SET: u64 = {
    let crates = fnv(fnv(0, mergemill_vm::SOURCE_HASH), mergemill_compiler::SOURCE_HASH);
    fnv(crates, include_str!("code.rs"))
};

const fn fnv(mut hash: u64, text: &str) -> u64 {
    let mut bytes = text.as_bytes();
    while let [byte, rest @ ..] = bytes {
        if *byte != b'\r' {
            hash = (hash ^ *byte as u64).wrapping_mul(0x100_0000_01b3);
        }
        bytes = rest;
    }
    hash
}

/// The image's pool and spans stand apart as plain bytes, which are far quicker to read than through serde.
#[derive(Serialize, Deserialize)]
struct Stored<'b> {
    /// The mark of the engine's functions.
    functions: u32,
    /// The positions of the image's sources among the container's files.
    sources: Vec<usize>,
    pool: &'b [u8],
    spans: &'b [u8],
    image: Image,
    facts: Facts,
    warnings: Vec<Note>,
}

/// Gives nothing where a source has no position. The template is then compiled again when it is loaded.
pub(super) fn encode(template: &Template, position: impl Fn(&Source) -> Option<usize>) -> Option<Vec<u8>> {
    let mut image = template.program().image().clone();
    let sources = take(&mut image.sources).iter().map(position).collect::<Option<_>>()?;
    let (pool, spans) = (take(&mut image.pool), take(&mut image.spans).into_iter().flat_map(span_to_bytes));
    let stored = Stored {
        functions: template.context().engine.0.functions.mark,
        sources,
        pool: pool.as_bytes(),
        spans: &spans.flatten().collect::<Vec<_>>(),
        image,
        facts: template.facts().clone(),
        warnings: template.notes().to_vec(),
    };
    postcard::to_stdvec(&stored).ok()
}

/// The verified program, unless it was made for another instruction set or other functions, or is unsound.
pub(super) fn decode(code: &[u8], container: &Container, engine: &Engine) -> Option<Compiled> {
    if container.instruction_set != INSTRUCTION_SET {
        return None;
    }
    let (stored, rest) = postcard::take_from_bytes(code).ok()?;
    let Stored { functions, sources, pool, spans, mut image, facts, warnings } = stored;
    if functions != engine.0.functions.mark || !rest.is_empty() {
        return None;
    }
    image.pool = simdutf8::basic::from_utf8(pool).ok()?.to_owned();
    image.spans = spans.as_chunks().0.as_chunks().0.iter().map(span_from_bytes).collect();
    image.sources = Vec::with_capacity(sources.len().min(container.files));
    let mut room = 2 * mergemill_compiler::tree::MAX_SOURCE_BYTES;
    for index in sources {
        let file = container.file(index).ok()?;
        // A forged bundle could name one long file many times over.
        room = room.checked_sub(file.name.len() + file.text.len())?;
        image.sources.push(Source { name: file.name.to_owned(), text: file.text.to_owned() });
    }
    Some(Compiled { program: Program::verify(image).ok()?, facts, warnings })
}

fn span_to_bytes((Label(first), Span { source, start, end }): (Label, Span)) -> [[u8; 4]; 4] {
    [first, source, start, end].map(u32::to_le_bytes)
}

fn span_from_bytes(words: &[[u8; 4]; 4]) -> (Label, Span) {
    let [first, source, start, end] = words.map(u32::from_le_bytes);
    (Label(first), Span { source, start, end })
}
