//! Saves skipped records as their source had them, ready to mend and run again.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::plan::Page;
use crate::read::input::{Frame, RejectWriter};
use crate::{Error, Result, WholeFile};

const BUFFER_BYTES: usize = 64 << 10;

pub(super) struct Rejects {
    path: PathBuf,
    inputs: Vec<PathBuf>,
    /// The first is made before any record is merged, to learn early if it cannot be.
    files: Vec<Part>,
}

/// Records of one format and header.
struct Part {
    path: PathBuf,
    file: WholeFile,
    frame: Frame,
    count: u64,
    buffer: Vec<u8>,
    /// Holds the text of a format that is packed at the end.
    unpacked: Option<File>,
    writer: Option<Box<dyn RejectWriter>>,
}

impl Rejects {
    pub fn create(path: PathBuf, inputs: Vec<PathBuf>) -> Result<Self> {
        let first = Part::create(path.clone(), &inputs)?;
        Ok(Self { path, inputs, files: vec![first] })
    }

    /// Notes what a file with no records would look like.
    pub fn start_source(&mut self, frame: &Frame) {
        if self.files[0].count == 0 {
            self.files[0].frame.clone_from(frame);
        }
    }

    pub fn save(&mut self, page: Page<'_>, span: Range<usize>) -> Result<()> {
        let frame = &page.plan.frame;
        let fits = |part: &Part| part.count == 0 || (part.frame == *frame && !frame.holds_one);
        let index = self.files.iter().position(fits).unwrap_or(self.files.len());
        if index == self.files.len() {
            let path = self.path.with_extension(format!("{}.{}", index + 1, frame.extension));
            self.files.push(Part::create(path, &self.inputs)?);
        }
        let part = &mut self.files[index];
        if part.count == 0 {
            part.frame.clone_from(frame);
            part.start_writer()?;
        }
        part.buffer.extend_from_slice(if part.count == 0 { &frame.start } else { frame.between }.as_bytes());
        part.count += 1;
        match &mut part.writer {
            Some(writer) => writer.save(page.chunk, span, &mut part.buffer)?,
            None => page.plan.layout.reject(page.chunk, span, &mut part.buffer)?,
        }
        if part.buffer.len() >= BUFFER_BYTES { part.flush().map_err(|cause| part.unwritable(cause)) } else { Ok(()) }
    }

    /// Gives the files that hold records. A complete job also empties a file that an earlier one left, since the
    /// records in it would otherwise be merged twice.
    pub fn finish(self, is_complete: bool) -> Result<Vec<PathBuf>> {
        let mut saved = Vec::new();
        for mut part in self.files {
            match part.count {
                0 if is_complete && part.path.is_file() => {
                    part.buffer.extend_from_slice(part.frame.start.as_bytes());
                    part.start_writer()?;
                }
                0 => continue,
                _ => saved.push(part.path.clone()),
            }
            part.writer.take().map_or(Ok(()), |writer| writer.finish(&mut part.buffer))?;
            part.buffer.extend_from_slice(part.frame.end.as_bytes());
            part.flush().and_then(|()| part.pack()).map_err(|cause| part.unwritable(cause))?;
            part.file.commit()?;
        }
        Ok(saved)
    }
}

impl Part {
    fn create(path: PathBuf, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let file = WholeFile::create(&path)?.protect(inputs)?;
        Ok(Self { path, file, frame: Frame::default(), count: 0, buffer: Vec::new(), unpacked: None, writer: None })
    }

    fn start_writer(&mut self) -> Result<()> {
        self.writer = self.frame.container.as_ref().map(|container| (container.start)()).transpose()?;
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.frame.packing.is_some() && self.unpacked.is_none() {
            self.unpacked = Some(tempfile::tempfile()?);
        }
        let written = match &mut self.unpacked {
            Some(unpacked) => unpacked.write_all(&self.buffer),
            None => self.file.write_all(&self.buffer),
        };
        self.buffer.clear();
        written
    }

    fn pack(&mut self) -> io::Result<()> {
        let (Some(packing), Some(unpacked)) = (&self.frame.packing, &mut self.unpacked) else { return Ok(()) };
        unpacked.rewind()?;
        (packing.pack)(packing, unpacked, &mut self.file)
    }

    fn unwritable(&self, cause: io::Error) -> Error {
        Error::io(format_args!("cannot write {}", self.path.display()), cause)
    }
}
