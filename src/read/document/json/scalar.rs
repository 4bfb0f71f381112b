//! Strings, numbers, `true`, `false` and `null`.

use mergemill_vm::Value;
use mergemill_vm::error::excerpt;
use wide::u8x16;

use super::{Malformed, Reader, Step, cut_short};

const LANES: usize = 16;
/// No number of this many digits overflows `i64`.
const SAFE_DIGITS: usize = 18;
/// The length of `\u0041`.
const UNIT_ESCAPE: usize = 6;

/// The first quote, backslash or control character from `at` on, or else the end.
#[inline(always)]
fn plain_until(bytes: &[u8], mut at: usize) -> usize {
    while let Some(&block) = bytes[at..].first_chunk() {
        let block = u8x16::from_array(block);
        let controls = block.min(u8x16::splat(0x1f)).simd_eq(block);
        let stops = (block.simd_eq(u8x16::splat(b'"')) | block.simd_eq(u8x16::splat(b'\\')) | controls).to_bitmask();
        if stops != 0 {
            return at + stops.trailing_zeros() as usize;
        }
        at += LANES;
    }
    bytes[at..].iter().position(|byte| matches!(byte, b'"' | b'\\' | ..=0x1f)).map_or(bytes.len(), |found| at + found)
}

impl<'a> Reader<'_, 'a> {
    #[inline]
    pub(super) fn scalar(&mut self, at: usize, into: &mut Value<'a>) -> Step {
        let (value, len) = match &self.bytes[at.min(self.bytes.len())..] {
            [b'"', ..] => return self.string(at, into),
            [b'0'..=b'9' | b'-', ..] => return self.number(at, into),
            [b't', b'r', b'u', b'e', ..] => (Value::bool(true), 4),
            [b'f', b'a', b'l', b's', b'e', ..] => (Value::bool(false), 5),
            [b'n', b'u', b'l', b'l', ..] => (Value::NIL, 4),
            _ => return Err(self.no_value(at)),
        };
        *into = value;
        Ok(at + len)
    }

    #[cold]
    fn no_value(&self, at: usize) -> Box<Malformed> {
        let rest = self.text.0.get(at..self.bytes.len()).unwrap_or_default();
        let word = &rest[..rest.bytes().take_while(u8::is_ascii_alphanumeric).count()];
        if word.is_empty() {
            return self.expected(at, "a value");
        }
        let message = format!("`{}` is no JSON value: a text needs double quotes", excerpt(word));
        let cut_short = ["true", "false", "null"].iter().any(|literal| literal.starts_with(rest));
        Box::new(Malformed { cut_short, ..Malformed::new(at, message) })
    }

    /// `quote` is the offset of the opening quote.
    #[inline(always)]
    pub(super) fn string(&mut self, quote: usize, into: &mut Value<'a>) -> Step {
        let stop = plain_until(self.bytes, quote + 1);
        if self.bytes.get(stop) != Some(&b'"') {
            return self.escaped_string(quote, stop, into);
        }
        *into = self.text.slice(quote + 1..stop);
        Ok(stop + 1)
    }

    #[inline(never)]
    fn escaped_string(&mut self, quote: usize, mut stop: usize, into: &mut Value<'a>) -> Step {
        self.unescaped.clear();
        let mut at = quote + 1;
        loop {
            let message = match self.bytes.get(stop) {
                None => return Err(cut_short(quote, "the string that starts here has no closing quote")),
                Some(b'"') => break,
                Some(b'\\') => {
                    self.unescaped.push_str(&self.text.0[at..stop]);
                    let (character, len) = self.escape(stop)?;
                    self.unescaped.push(character);
                    at = stop + len;
                    stop = plain_until(self.bytes, at);
                    continue;
                }
                Some(b'\n' | b'\r') => "the line ends inside a string: close the string, or write `\\n`".to_owned(),
                Some(byte) => format!("a string holds a control character: write it as `\\u{byte:04x}`"),
            };
            return Err(Box::new(Malformed::new(stop, message)));
        }
        self.unescaped.push_str(&self.text.0[at..stop]);
        *into = self.arena.text(self.unescaped);
        Ok(stop + 1)
    }

    /// The character that the escape at `at` stands for, and the escape's length.
    fn escape(&self, at: usize) -> Step<(char, usize)> {
        let character = match self.bytes.get(at + 1) {
            Some(&byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            Some(b'u') => return self.unicode_escape(at),
            Some(_) => {
                return Err(Box::new(Malformed::new(at, "JSON has no such escape: write a backslash as `\\\\`")));
            }
            None => return Err(cut_short(at, "the JSON ends inside an escape")),
        };
        Ok((character, 2))
    }

    fn unicode_escape(&self, at: usize) -> Step<(char, usize)> {
        let first = self.code_unit(at)?;
        if let Some(character) = char::from_u32(first.into()) {
            return Ok((character, UNIT_ESCAPE));
        }
        let next = at + UNIT_ESCAPE;
        if matches!(self.bytes[next..], [] | [b'\\'] | [b'\\', b'u', ..])
            && let Some(Ok(character)) = char::decode_utf16([first, self.code_unit(next)?]).next()
        {
            return Ok((character, 2 * UNIT_ESCAPE));
        }
        Err(Box::new(Malformed::new(at, format!("`\\u{first:04x}` is half of a surrogate pair, and so no character"))))
    }

    fn code_unit(&self, at: usize) -> Step<u16> {
        (at + 2..at + UNIT_ESCAPE).try_fold(0, |unit, place| {
            let byte = *self.bytes.get(place).ok_or_else(|| cut_short(at, "the JSON ends inside an escape"))?;
            match char::from(byte).to_digit(16) {
                Some(digit) => Ok(unit << 4 | digit as u16),
                None => Err(Box::new(Malformed::new(at, "`\\u` needs four hexadecimal digits"))),
            }
        })
    }

    #[inline]
    fn number(&mut self, start: usize, into: &mut Value<'a>) -> Step {
        let is_negative = self.bytes[start] == b'-';
        let first = start + usize::from(is_negative);
        let (mut at, mut magnitude) = (first, 0i64);
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(at) {
            magnitude = magnitude.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            at += 1;
        }
        if at == first {
            return Err(self.expected(at, "a digit"));
        }
        if self.bytes[first] == b'0' && at > first + 1 {
            let message = "a JSON number cannot start with 0: put it in double quotes to keep its zeros";
            return Err(Box::new(Malformed::new(start, message)));
        }
        if let Some(b'.' | b'e' | b'E') = self.bytes.get(at) {
            return self.float(start, at, into);
        }
        *into = if at - first <= SAFE_DIGITS {
            Value::int(if is_negative { -magnitude } else { magnitude })
        } else {
            let digits = &self.text.0[start..at];
            digits.parse().map_or(Value::big_int(digits), Value::int)
        };
        Ok(at)
    }

    /// `at` is just after the whole part.
    #[inline(never)]
    fn float(&self, start: usize, mut at: usize, into: &mut Value<'a>) -> Step {
        if self.bytes.get(at) == Some(&b'.') {
            at = self.digits(at + 1)?;
        }
        if let Some(b'e' | b'E') = self.bytes.get(at) {
            at = self.digits(at + 1 + usize::from(matches!(self.bytes.get(at + 1), Some(b'+' | b'-'))))?;
        }
        let spelling = &self.text.0[start..at];
        match spelling.parse::<f64>() {
            Ok(number) if number.is_finite() => *into = Value::float(number),
            _ => return Err(Box::new(Malformed::new(start, format!("`{}` is too large a number", excerpt(spelling))))),
        }
        Ok(at)
    }

    fn digits(&self, at: usize) -> Step {
        match self.bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count() {
            0 => Err(self.expected(at, "a digit")),
            count => Ok(at + count),
        }
    }
}
