//! The library as a host program uses it.

mod allocations;
mod bundle_format;
mod bundles;
mod cache;
mod commands;
mod fixture;
mod functions;
mod hosting;
mod loaders;
mod options;
mod records;

use std::fs;
use std::path::Path;

use mergemill::{Engine, Folder, Loader, Memory};
use tempfile::TempDir;

fn engine_over(loader: impl Loader) -> Engine {
    Engine::builder().loader(loader).build().unwrap()
}

fn memory(files: &[(&str, &str)]) -> Memory {
    files.iter().copied().collect()
}

fn write(folder: &Path, name: &str, text: &str) {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

/// A new folder with these files, and an engine that loads from it.
fn on_disk(files: &[(&str, &str)]) -> (TempDir, Engine) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| write(folder.path(), name, text));
    let engine = engine_over(Folder::new(folder.path()));
    (folder, engine)
}

/// The bundle of an engine's templates of these names.
fn bundle_of(engine: &Engine, names: &[&str]) -> Vec<u8> {
    let mut bundle = mergemill::Bundle::builder();
    for name in names {
        bundle.add(name, &engine.load(name).unwrap()).unwrap();
    }
    bundle.to_bytes().unwrap()
}

/// Gives a bundle that was changed on purpose a right checksum again.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let checksum = crc32fast::hash(&bytes[12..]);
    bytes[8..12].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

/// Changes the first `old` in a bundle, which is in a source if any has it: sources come before bytecode.
fn forged(mut bytes: Vec<u8>, old: &str, new: &str) -> Vec<u8> {
    let at = memchr::memmem::find(&bytes, old.as_bytes()).unwrap();
    bytes[at..][..old.len()].copy_from_slice(new.as_bytes());
    sealed(bytes)
}

fn with_another_instruction_set(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes[16] ^= 1;
    sealed(bytes)
}
