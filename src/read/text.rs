//! A stream of bytes in any encoding, read as UTF-8.
//!
//! UTF-8 passes straight through, and is checked later by the workers. Other encodings are decoded here, and what
//! cannot be decoded becomes a byte that is not UTF-8, so that the same check finds it. No guess is made until the
//! first byte that is not ASCII, however late it comes.

use std::io::{self, Read};
use std::path::PathBuf;

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use mergemill_vm::Result;

use super::chunk::Chunk;
use super::source::unreadable;
use super::{Detected, encoding, lines};

/// The bytes that a guess rests on, from the first that is not ASCII.
const SAMPLE_BYTES: usize = 64 << 10;
const FIRST_READ: usize = 4 << 10;
const NOT_UTF8: u8 = 0xFF;

pub(super) struct Text {
    pub name: String,
    /// The file that it comes from, for a format that is not read from start to end.
    pub path: Option<PathBuf>,
    raw: Box<dyn Read + Send>,
    may_wait: bool,
    is_drained: bool,
    bytes_read: u64,
    /// Read, but not yet decoded.
    held: Vec<u8>,
    /// Decoded, and given back by [`Text::unread`]. Those before `ready_at` have been read again.
    ready: Vec<u8>,
    ready_at: usize,
    mode: Mode,
    encoding: &'static Encoding,
    is_guessed: bool,
    has_mark: bool,
}

enum Mode {
    AsciiSoFar,
    Utf8,
    Decoding(Box<encoding_rs::Decoder>),
    Ended,
}

impl Text {
    pub fn new(name: &str, raw: Box<dyn Read + Send>, may_wait: bool, label: Option<&str>) -> Result<Self> {
        let named = label.map(encoding::named).transpose()?;
        let mut text = Self {
            name: name.to_owned(),
            path: None,
            raw,
            may_wait,
            is_drained: false,
            bytes_read: 0,
            held: Vec::new(),
            ready: Vec::new(),
            ready_at: 0,
            mode: Mode::AsciiSoFar,
            encoding: UTF_8,
            is_guessed: false,
            has_mark: false,
        };
        while encoding::may_start_mark(&text.held) && text.hold(FIRST_READ)? {}
        if let Some((encoding, mark)) = encoding::marked(name, &text.held)? {
            text.held.drain(..mark);
            text.has_mark = true;
            text.settle_on(encoding, false);
        } else if let Some(encoding) = named.or_else(|| encoding::unmarked_utf16(&text.held)) {
            text.settle_on(encoding, named.is_none());
        }
        Ok(text)
    }

    /// The first few bytes as they were read, before any call of [`Text::read`].
    pub fn magic(&mut self) -> Result<&[u8]> {
        while self.held.len() < 4
            && matches!(
                self.held[..],
                [b'P', b'K'] | [b'P', b'K', 3] | [b'P', b'A'] | [b'P', b'A', b'R'] | [0xD0, 0xCF, ..]
            )
            && self.hold(4)?
        {}
        Ok(&self.held)
    }

    /// All the bytes, undecoded, before any call of [`Text::read`].
    #[cfg(feature = "spreadsheets")]
    pub fn into_raw(self) -> impl Read + Send {
        io::Cursor::new(self.held).chain(self.raw)
    }

    /// Appends about `want` bytes to the chunk, or fewer if no more have arrived. Gives `false` at the end.
    pub fn read(&mut self, chunk: &mut Chunk, want: usize) -> Result<bool> {
        let before = chunk.len;
        let ready = &self.ready[self.ready_at..];
        let ready = &ready[..want.min(ready.len())];
        chunk.extend(ready);
        self.ready_at += ready.len();
        while chunk.len == before {
            match self.mode {
                Mode::Ended => return Ok(false),
                Mode::Utf8 => self.pass(chunk, want)?,
                Mode::AsciiSoFar => self.pass_ascii(chunk, want)?,
                Mode::Decoding(_) => self.decode(chunk, want)?,
            }
        }
        Ok(true)
    }

    /// Gives back the end of what was read.
    pub fn unread(&mut self, bytes: &[u8]) {
        self.ready.splice(..self.ready_at, bytes.iter().copied());
        self.ready_at = 0;
    }

    /// Whether the next read may have to wait for another program.
    pub fn may_wait(&self) -> bool {
        self.may_wait && !self.is_drained && self.ready_at == self.ready.len()
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Whether a UTF-8 copy needs a byte order mark to be read as this text was.
    pub fn copy_needs_mark(&self) -> bool {
        self.has_mark || self.encoding != UTF_8
    }

    pub fn guessed_encoding(&self) -> Option<&'static str> {
        self.is_guessed.then(|| self.encoding.name())
    }

    pub fn describe(&self, detected: &mut Detected) {
        detected.encoding = Some(self.encoding.name());
        detected.is_encoding_guessed = self.is_guessed;
    }

    fn settle_on(&mut self, encoding: &'static Encoding, is_guessed: bool) {
        self.encoding = encoding;
        self.is_guessed = is_guessed && encoding != UTF_8;
        self.mode = match encoding == UTF_8 {
            true => Mode::Utf8,
            false => Mode::Decoding(Box::new(encoding.new_decoder_without_bom_handling())),
        };
    }

    fn read_raw(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while !self.is_drained {
            match self.raw.read(buffer) {
                Ok(0) => self.is_drained = true,
                Ok(count) => {
                    self.bytes_read += count as u64;
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&self.name, &error)),
            }
        }
        Ok(0)
    }

    /// Reads more into `held`. Gives `false` at the end.
    fn hold(&mut self, want: usize) -> Result<bool> {
        let mut held = std::mem::take(&mut self.held);
        let before = held.len();
        held.resize(before + want, 0);
        let count = self.read_raw(&mut held[before..]);
        held.truncate(before + count.as_ref().map_or(0, |&count| count));
        self.held = held;
        Ok(count? > 0)
    }

    fn pass(&mut self, chunk: &mut Chunk, want: usize) -> Result<()> {
        if !self.held.is_empty() {
            self.ready = std::mem::take(&mut self.held);
            self.ready_at = want.min(self.ready.len());
            chunk.extend(&self.ready[..self.ready_at]);
            return Ok(());
        }
        match self.read_raw(chunk.room(want))? {
            0 => self.mode = Mode::Ended,
            count => chunk.len += count,
        }
        Ok(())
    }

    fn pass_ascii(&mut self, chunk: &mut Chunk, want: usize) -> Result<()> {
        let before = chunk.len;
        if self.held.is_empty() {
            self.pass(chunk, want)?;
        } else {
            chunk.extend(&std::mem::take(&mut self.held));
        }
        let ascii_end = before + Encoding::ascii_valid_up_to(&chunk.filled()[before..]);
        if ascii_end == chunk.len {
            return Ok(());
        }
        self.held = chunk.filled()[ascii_end..].to_vec();
        chunk.len = ascii_end;
        let line = &chunk.filled()[lines::last_start(chunk.filled()).unwrap_or(0)..];
        // The letters before the first strange byte are evidence too.
        self.guess(&line[line.len().saturating_sub(16)..])?;
        match self.mode {
            Mode::Utf8 => self.pass(chunk, want),
            _ => self.decode(chunk, want),
        }
    }

    fn guess(&mut self, lead: &[u8]) -> Result<()> {
        let mut searched = 0;
        while self.held.len() < SAMPLE_BYTES {
            let (line_end, _) = lines::end(&self.held, searched);
            searched = line_end;
            // A stream is not kept waiting once it has given a line of good UTF-8.
            let is_plain =
                self.may_wait && line_end < self.held.len() && str::from_utf8(&self.held[..line_end]).is_ok();
            if is_plain || !self.hold(SAMPLE_BYTES - self.held.len())? {
                break;
            }
        }
        let sample = [lead, &self.held[..self.held.len().min(SAMPLE_BYTES)]].concat();
        self.settle_on(encoding::guess(&sample, self.is_drained), true);
        Ok(())
    }

    fn decode(&mut self, chunk: &mut Chunk, want: usize) -> Result<()> {
        let is_last = self.held.is_empty() && !self.hold(want)?;
        let Mode::Decoding(decoder) = &mut self.mode else { return Ok(()) };
        let mut rest = &self.held[..];
        loop {
            // The room also holds any character that the decoder has begun.
            let room = chunk.room(rest.len() + 16);
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(rest, room, is_last);
            chunk.len += written;
            rest = &rest[read..];
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => chunk.extend(&[NOT_UTF8]),
            }
        }
        self.held.clear();
        if is_last {
            self.mode = Mode::Ended;
        }
        Ok(())
    }
}
