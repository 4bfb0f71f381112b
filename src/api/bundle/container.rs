//! The container: the part of a bundle that every release can read. `docs/bundles.md` specifies it.
//!
//! It is written field by field, so that no change to a type elsewhere can change a byte of it.

use crate::{Error, ErrorKind, Result};

/// As in PNG, the first byte is no text, and the line ends show whether a transfer has changed them.
pub(super) const MAGIC: &[u8; 8] = b"\x89MMB\r\n\x1a\n";
const FORMAT: u32 = 1;
/// The checksum follows the magic, and covers all from here on.
const CHECKED_FROM: usize = 12;
const HEADER_LEN: usize = 32;
/// Stands for the file of an include that was not found.
const NO_FILE: u32 = u32::MAX;

/// A template or an include.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct File<'b> {
    pub name: &'b str,
    pub text: &'b str,
}

/// One template. Files are given by their positions.
pub(super) struct Entry<'b> {
    pub file: usize,
    pub options: Vec<(&'b str, &'b str)>,
    pub includes: Vec<Include<'b>>,
    pub code: &'b [u8],
}

pub(super) struct Include<'b> {
    pub beside: &'b str,
    pub name: &'b str,
    pub file: Option<usize>,
}

/// Lays out a bundle. Files and entries are each in the order of their names.
pub(super) fn write(instruction_set: u64, files: &[File<'_>], entries: &[Entry<'_>]) -> Result<Vec<u8>> {
    let mut out = Writer([&MAGIC[..], &[0; 4], &FORMAT.to_le_bytes(), &instruction_set.to_le_bytes()].concat());
    out.number(files.len());
    out.number(entries.len());
    out.0.resize(HEADER_LEN + 4 * (files.len() + entries.len()), 0);

    for (index, file) in files.iter().enumerate() {
        out.start_record(index);
        out.bytes(file.name);
        out.bytes(file.text);
    }
    for (index, entry) in entries.iter().enumerate() {
        out.start_record(files.len() + index);
        out.entry(entry);
    }

    // No length or offset is greater than the whole, so this shows that none was cut short.
    if u32::try_from(out.0.len()).is_err() {
        return Err(Error::new(ErrorKind::Limit, "the bundle would be larger than the limit of 4 GiB"));
    }
    let checksum = crc32fast::hash(&out.0[CHECKED_FROM..]);
    out.0[MAGIC.len()..CHECKED_FROM].copy_from_slice(&checksum.to_le_bytes());
    Ok(out.0)
}

struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: usize) {
        self.0.extend((number as u32).to_le_bytes());
    }

    fn bytes(&mut self, bytes: impl AsRef<[u8]>) {
        self.number(bytes.as_ref().len());
        self.0.extend(bytes.as_ref());
    }

    fn start_record(&mut self, index: usize) {
        let offset = self.0.len() as u32;
        self.0[HEADER_LEN + 4 * index..][..4].copy_from_slice(&offset.to_le_bytes());
    }

    fn entry(&mut self, entry: &Entry<'_>) {
        self.number(entry.file);
        self.number(entry.options.len());
        for (key, value) in &entry.options {
            self.bytes(key);
            self.bytes(value);
        }
        self.number(entry.includes.len());
        for include in &entry.includes {
            self.bytes(include.beside);
            self.bytes(include.name);
            self.number(include.file.unwrap_or(NO_FILE as usize));
        }
        self.bytes(entry.code);
    }
}

/// A bundle's bytes, with their checksum proved. A record is read only when it is asked for.
pub(super) struct Container {
    bytes: Box<dyn AsRef<[u8]> + Send + Sync>,
    pub instruction_set: u64,
    pub files: usize,
    pub entries: usize,
}

impl Container {
    pub fn open(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        let all = bytes.as_ref();
        let mut header = Reader(all.strip_prefix(MAGIC).ok_or_else(|| damaged("it does not start as a bundle does"))?);
        if header.number()? != crc32fast::hash(header.0) as usize {
            return Err(damaged("its checksum is wrong"));
        }
        let format = header.number()?;
        if format != FORMAT as usize {
            return Err(too_new(&format!("format {format}")));
        }
        let instruction_set = u64::from_le_bytes(header.array()?);
        let (files, entries) = (header.number()?, header.number()?);
        header.take(4 * (files + entries))?;
        Ok(Self { bytes: Box::new(bytes), instruction_set, files, entries })
    }

    pub fn file(&self, index: usize) -> Result<File<'_>> {
        let mut record = self.file_record(index)?;
        Ok(File { name: record.text()?, text: record.text()? })
    }

    /// The position of a template's own file.
    pub fn entry_file(&self, index: usize) -> Result<usize> {
        self.record(self.files + index)?.number()
    }

    pub fn entry_name(&self, index: usize) -> Result<&str> {
        self.file_record(self.entry_file(index)?)?.text()
    }

    pub fn entry(&self, index: usize) -> Result<Entry<'_>> {
        let mut record = self.record(self.files + index)?;
        let file = record.number()?;
        let options = record.list(|pair| Ok((pair.text()?, pair.text()?)))?;
        let includes = record.list(|include| {
            let (beside, name, file) = (include.text()?, include.text()?, include.number()?);
            Ok(Include { beside, name, file: (file != NO_FILE as usize).then_some(file) })
        })?;
        Ok(Entry { file, options, includes, code: record.bytes()? })
    }

    pub fn find_entry(&self, name: &str) -> Result<Option<usize>> {
        search(self.entries, name, |index| self.file_record(self.entry_file(index)?)?.bytes())
    }

    pub fn find_file(&self, name: &str) -> Result<Option<usize>> {
        search(self.files, name, |index| self.file_record(index)?.bytes())
    }

    fn file_record(&self, index: usize) -> Result<Reader<'_>> {
        if index < self.files { self.record(index) } else { Err(damaged("it refers to a file that it lacks")) }
    }

    fn record(&self, index: usize) -> Result<Reader<'_>> {
        let from = |offset: usize| (*self.bytes).as_ref().get(offset..).map(Reader).ok_or_else(cut_short);
        from(from(HEADER_LEN + 4 * index)?.number()?)
    }
}

/// A binary search among `count` names that are read on demand.
fn search<'b>(count: usize, name: &str, name_at: impl Fn(usize) -> Result<&'b [u8]>) -> Result<Option<usize>> {
    let mut range = 0..count;
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        match name_at(middle)?.cmp(name.as_bytes()) {
            std::cmp::Ordering::Less => range.start = middle + 1,
            std::cmp::Ordering::Greater => range.end = middle,
            std::cmp::Ordering::Equal => return Ok(Some(middle)),
        }
    }
    Ok(None)
}

struct Reader<'b>(&'b [u8]);

impl<'b> Reader<'b> {
    fn take(&mut self, len: usize) -> Result<&'b [u8]> {
        self.0.split_off(..len).ok_or_else(cut_short)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N)?.try_into().map_err(|_| cut_short())
    }

    fn number(&mut self) -> Result<usize> {
        Ok(u32::from_le_bytes(self.array()?) as usize)
    }

    fn bytes(&mut self) -> Result<&'b [u8]> {
        let len = self.number()?;
        self.take(len)
    }

    fn text(&mut self) -> Result<&'b str> {
        simdutf8::basic::from_utf8(self.bytes()?).map_err(|_| damaged("a text in it is not UTF-8"))
    }

    /// No room is taken on the word of the count: a false one runs into the end of the bytes.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }
}

fn cut_short() -> Error {
    damaged("it is cut short")
}

pub(super) fn damaged(sign: &str) -> Error {
    Error::new(ErrorKind::Bundle, format!("the bundle is damaged: {sign}"))
        .with_help("copy it afresh, or make it again with `mergemill compile`")
}

pub(super) fn too_new(feature: &str) -> Error {
    Error::new(ErrorKind::Bundle, format!("the bundle uses {feature}, which this release does not know"))
        .with_help("open it with a newer mergemill")
}
