//! The zip archive of an xlsx or ods file.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use ahash::AHashMap;
use mergemill_vm::Result;
use zip::ZipArchive;

use super::damaged;
use super::limits::{self, MAX_PARTS, MAX_UNPACKED_BYTES};
use super::xml::Xml;

const BUFFER_BYTES: usize = 64 << 10;
/// A smaller sheet cannot have too many cells.
const LARGE_PART_BYTES: u64 = 64 << 20;

pub(super) struct Package<'b> {
    archive: ZipArchive<Cursor<&'b [u8]>>,
    indexes: AHashMap<String, usize>,
    unpacked: u64,
}

/// Names of parts ignore case, and some writers put backslashes in them.
fn key(name: &str) -> String {
    name.replace('\\', "/").trim_start_matches('/').to_ascii_lowercase()
}

impl<'b> Package<'b> {
    pub fn open(bytes: &'b [u8]) -> Result<Self> {
        // Each entry of the archive's list starts so.
        if memchr::memmem::find_iter(bytes, b"PK\x01\x02").nth(MAX_PARTS).is_some() {
            return Err(limits::exceeded("it has more parts", MAX_PARTS));
        }
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let indexes = archive.file_names_raw().map(|name| key(&String::from_utf8_lossy(name))).zip(0..).collect();
        Ok(Self { archive, indexes, unpacked: 0 })
    }

    pub fn has(&self, name: &str) -> bool {
        self.indexes.contains_key(&key(name))
    }

    /// A lower bound on how often a tag occurs in a part, found far sooner than by parsing it. A part that is
    /// small, or that [`Package::read`] will refuse, gives 0.
    pub fn count_roughly(&mut self, name: &str, tag: &str) -> usize {
        let part = self.indexes.get(&key(name)).and_then(|&index| self.archive.by_index(index).ok());
        let Some(part) = part.filter(|part| (LARGE_PART_BYTES..=MAX_UNPACKED_BYTES).contains(&part.size())) else {
            return 0;
        };
        let size = part.size();
        let (mut bytes, mut count) = (BufReader::with_capacity(BUFFER_BYTES, part.take(size)), 0);
        while let Ok(block @ [_, ..]) = bytes.fill_buf() {
            let len = block.len();
            count += memchr::memmem::find_iter(block, tag).count();
            bytes.consume(len);
        }
        count
    }

    /// Lends a part to `read`, inside its root element, and then holds all of it against its size and checksum.
    pub fn read<T>(&mut self, name: &str, read: impl FnOnce(&mut Xml<'_>) -> Result<T>) -> Result<T> {
        let &index = self.indexes.get(&key(name)).ok_or_else(|| damaged(format_args!("{name} is missing")))?;
        if self.archive.by_index_raw(index).map_err(damaged)?.encrypted() {
            return Err(super::encrypted());
        }
        let part = self.archive.by_index(index).map_err(damaged)?;
        let size = part.size();
        self.unpacked = self.unpacked.saturating_add(size);
        if self.unpacked > MAX_UNPACKED_BYTES {
            return Err(limits::exceeded_size("unpacked, it is larger", MAX_UNPACKED_BYTES as usize));
        }
        let mut bytes = BufReader::with_capacity(BUFFER_BYTES, part.take(size + 1));
        let found = read(&mut Xml::open(&mut bytes)?)?;
        io::copy(&mut bytes, &mut io::sink()).map_err(damaged)?;
        if bytes.get_ref().limit() == 0 {
            return Err(damaged(format_args!("{name} is longer than it is said to be")));
        }
        Ok(found)
    }
}
