//! A template's bytecode, in a form that only releases with the same instruction set read.

use mergemill_compiler::{Compiled, Facts, Note};
use mergemill_vm::program::{Image, Program, Source};
use mergemill_vm::wire;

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

/// The engine's functions, the positions of the sources among the files, the image less its sources, and the rest.
type Stored = (u32, Vec<usize>, Image, Facts, Vec<Note>);

/// Gives nothing where a source has no position. The template is then compiled again when it is loaded.
pub(super) fn encode(template: &Template, position: impl Fn(&Source) -> Option<usize>) -> Option<Vec<u8>> {
    let mut image = template.program().image().clone();
    let sources = std::mem::take(&mut image.sources).iter().map(position).collect::<Option<_>>()?;
    let mark = template.context().engine.0.functions.mark;
    let stored: Stored = (mark, sources, image, template.facts().clone(), template.notes().to_vec());
    wire::to_bytes(&stored)
}

/// The verified program, unless it was made for another instruction set or other functions, or is unsound.
pub(super) fn decode(code: &[u8], container: &Container, engine: &Engine) -> Option<Compiled> {
    if container.instruction_set != INSTRUCTION_SET {
        return None;
    }
    let (mark, sources, mut image, facts, warnings): Stored = wire::from_bytes(code)?;
    if mark != engine.0.functions.mark {
        return None;
    }
    image.sources.reserve_exact(sources.len());
    let mut room = 2 * mergemill_compiler::tree::MAX_SOURCE_BYTES;
    for index in sources {
        let file = container.file(index).ok()?;
        // A forged bundle could name one long file many times over.
        room = room.checked_sub(file.name.len() + file.text.len())?;
        image.sources.push(Source { name: file.name.to_owned(), text: file.text.to_owned() });
    }
    Some(Compiled { program: Program::verify(image).ok()?, facts, warnings })
}
