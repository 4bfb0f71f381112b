//! The bundle loader, given forgeries whose checksum is right. Whatever loads is listed, checked and run.
//!
//! An input is a whole bundle, or else a byte that picks one of ours and then edits of four bytes each: what to do,
//! where, and with which byte. Edits keep their worth when the instruction set changes.

use std::sync::LazyLock;

use mergemill::{Bundle, Dialect, Engine, Job, Source, Template};

use crate::host;
use crate::outcome::Outcome;
use crate::template::{Case, bundle_of};

/// Where the checksum stands. It covers all that follows.
const CHECKSUM: std::ops::Range<usize> = 8..12;

pub(crate) static ENGINE: LazyLock<Engine> = LazyLock::new(|| host::engine().build().unwrap());

static ORIGINALS: LazyLock<[Vec<u8>; 6]> = LazyLock::new(|| {
    let seeds = [
        (Dialect::Merge, include_str!("../seeds/merge/procedures")),
        (Dialect::Sts, include_str!("../seeds/sts/loops")),
        (Dialect::Fillin, include_str!("../seeds/fillin/routes")),
        (Dialect::Personify, include_str!("../seeds/personify/calls")),
        (Dialect::Tipi, include_str!("../seeds/tipi/closures")),
        (Dialect::Mustache, include_str!("../seeds/mustache/inheritance")),
    ];
    seeds.map(|(dialect, seed)| bundle_of(&Case::read(dialect, seed).compile(false).unwrap()).unwrap())
});

pub fn run(input: &[u8]) {
    let forged = match input {
        [choice, edits @ ..] if !Bundle::is_bundle(input) => {
            edited(ORIGINALS[usize::from(*choice) % ORIGINALS.len()].clone(), edits)
        }
        _ => input.to_vec(),
    };
    let Ok(bundle) = Bundle::from_bytes(&ENGINE, mended(forged)) else { return };
    for name in bundle.names().take(4) {
        match bundle.get(name) {
            Ok(template) => exercise(&template),
            Err(error) => drop(Outcome::of_error(&error)),
        }
    }
}

fn edited(mut bytes: Vec<u8>, edits: &[u8]) -> Vec<u8> {
    for &[action, low, high, byte] in edits.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % bytes.len();
        match action % 8 {
            0 => bytes.insert(at, byte),
            1 if bytes.len() > 1 => drop(bytes.remove(at)),
            2 => bytes[at] = bytes[at].wrapping_add(1),
            3 => bytes[at] = bytes[at].wrapping_sub(1),
            4 | 5 => bytes[at] = byte % 16,
            _ => bytes[at] = byte,
        }
    }
    bytes
}

pub(crate) fn mended(mut bytes: Vec<u8>) -> Vec<u8> {
    if let Some(checked) = bytes.get(CHECKSUM.end..) {
        let checksum = crc32fast::hash(checked);
        bytes[CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
    }
    bytes
}

pub(crate) fn exercise(template: &Template) {
    let table = || Source::bytes("a.csv", host::TABLE);
    template.disassemble();
    Outcome::of_records(template, &host::RECORDS);
    Outcome::of_job(template, table());
    if let Err(error) = Job::new(template).threads(1).check([table()]) {
        Outcome::of_error(&error);
    }
}
