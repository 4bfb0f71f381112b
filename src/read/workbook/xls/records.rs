//! The records of an xls stream, and the numbers and texts in them.

use encoding_rs::Encoding;
use mergemill_vm::{Error, Result};

use crate::read::workbook::damaged;

/// Carries on a record that would pass 8,224 bytes.
const CONTINUE: u16 = 0x003C;

/// How a file keeps its texts.
#[derive(Clone, Copy)]
pub(super) enum Texts {
    /// From Excel 97 on: each says whether it is in Latin-1 or UTF-16.
    Unicode,
    CodePage(&'static Encoding),
}

/// A position in a stream of records.
pub(super) struct Records<'s> {
    /// What is left of the current record, not counting its continuations.
    body: &'s [u8],
    after: &'s [u8],
}

fn cut_short() -> Error {
    damaged("a record ends too soon")
}

impl<'s> Records<'s> {
    pub fn new(stream: &'s [u8]) -> Self {
        Self { body: &[], after: stream }
    }

    /// Goes to the next record, and gives its type.
    pub fn advance(&mut self) -> Result<u16> {
        let (&[a, b, c, d], rest) = self.after.split_first_chunk().ok_or_else(cut_short)?;
        (self.body, self.after) = rest.split_at_checked(u16::from_le_bytes([c, d]).into()).ok_or_else(cut_short)?;
        Ok(u16::from_le_bytes([a, b]))
    }

    /// The bytes that are left before any continuation.
    pub fn left(&self) -> usize {
        self.body.len()
    }

    pub fn is_at_end(&self) -> bool {
        self.body.is_empty() && !self.after.starts_with(&CONTINUE.to_le_bytes())
    }

    /// Up to `len` bytes, and at least one.
    fn take(&mut self, len: usize) -> Result<&'s [u8]> {
        while self.body.is_empty() {
            if self.advance()? != CONTINUE {
                return Err(cut_short());
            }
        }
        Ok(self.body.split_off(..len.min(self.body.len())).unwrap_or_default())
    }

    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (mut bytes, mut len) = ([0; N], 0);
        while len < N {
            let piece = self.take(N - len)?;
            bytes[len..len + piece.len()].copy_from_slice(piece);
            len += piece.len();
        }
        Ok(bytes)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.bytes().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Result<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn skip(&mut self, mut len: usize) -> Result<()> {
        while len > 0 {
            len -= self.take(len)?.len();
        }
        Ok(())
    }

    /// A text whose length comes first, in one byte.
    pub fn short_text(&mut self, texts: Texts) -> Result<String> {
        let len = self.u8()?;
        self.text_of(len.into(), texts)
    }

    /// A text whose length comes first, in two bytes.
    pub fn text(&mut self, texts: Texts) -> Result<String> {
        let len = self.u16()?;
        self.text_of(len.into(), texts)
    }

    fn text_of(&mut self, len: usize, texts: Texts) -> Result<String> {
        let text = match texts {
            // Some writers leave out the flags of an empty text that ends its record.
            _ if len == 0 && self.is_at_end() => Some(String::new()),
            Texts::Unicode => String::from_utf16(&self.units(len)?).ok(),
            Texts::CodePage(encoding) => {
                let bytes = (0..len).map(|_| self.u8()).collect::<Result<Vec<_>>>()?;
                encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(String::from)
            }
        };
        text.ok_or_else(|| damaged("a text does not fit its encoding"))
    }

    /// Reads an `XLUnicodeRichExtendedString` from its flags on.
    fn units(&mut self, len: usize) -> Result<Vec<u16>> {
        const WIDE: u8 = 1;
        const PHONETIC: u8 = 4;
        const RICH: u8 = 8;
        let mut flags = self.u8()?;
        let runs = if flags & RICH != 0 { self.u16()? } else { 0 };
        let phonetic_bytes = if flags & PHONETIC != 0 { self.u32()? } else { 0 };
        let mut units = Vec::with_capacity(len);
        while units.len() < len {
            // Each continuation says afresh how wide its characters are.
            if self.body.is_empty() {
                flags = self.u8()?;
            } else {
                units.push(if flags & WIDE != 0 { self.u16()? } else { self.u8()?.into() });
            }
        }
        self.skip(4 * usize::from(runs) + phonetic_bytes as usize)?;
        Ok(units)
    }
}
