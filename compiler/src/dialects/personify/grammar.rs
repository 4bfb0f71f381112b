//! Recognises the grammar in linear time and with no recursion.
//!
//! The grammar backtracks, but each rule depends only on text to its right. So one pass from the end of the template
//! notes where the rule that could start at each byte would end. The byte says which rule that is:
//!
//! | byte | the position noted |
//! |---|---|
//! | white space | the end of the run |
//! | `"`, or the start of a key | the end of the expression |
//! | `[`, `\|` | the end of the tag |
//! | `(`, `,` | the end of the arguments |
//! | `]` | the `[` of the `[END` that would close a body starting here |

use std::ops::Range;

pub(super) struct Grammar<'i> {
    bytes: &'i [u8],
    /// Zero where the rule does not match.
    ends: Vec<u32>,
}

/// An argument, or an alternative after `|`, and where it ends.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Expression(usize),
    Bare(usize),
}

/// The parts of `DO] body [END`.
pub(super) struct Block {
    pub body: Range<usize>,
    pub end: usize,
}

/// The nearest landmarks to the right of a position.
#[derive(Clone, Copy)]
struct Ahead {
    stop: usize,
    quote: Option<usize>,
    closing: Option<usize>,
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

fn is_key_byte(byte: u8) -> bool {
    matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'.' | b'_')
}

fn is_stop(byte: u8) -> bool {
    matches!(byte, b'|' | b']' | b',' | b')')
}

impl Operand {
    pub fn end(self) -> usize {
        let (Self::Expression(end) | Self::Bare(end)) = self;
        end
    }
}

impl<'i> Grammar<'i> {
    /// The limit on a template's size keeps positions within 32 bits.
    pub fn new(text: &'i str) -> Self {
        let mut grammar = Self { bytes: text.as_bytes(), ends: vec![0; text.len()] };
        let mut ahead = Ahead { stop: text.len(), quote: None, closing: None };
        for (at, byte) in text.bytes().enumerate().rev() {
            let end = grammar.match_rule(at, ahead);
            grammar.ends[at] = end.unwrap_or(0) as u32;
            match (byte, end) {
                (b'"', _) => ahead.quote = Some(at),
                (b'[', Some(end)) => ahead.closing = grammar.noted(end - 1),
                (b'[', None) if grammar.closing_end(at).is_some() => ahead.closing = Some(at),
                _ if is_stop(byte) => ahead.stop = at,
                _ => {}
            }
        }
        grammar
    }

    fn match_rule(&self, at: usize, ahead: Ahead) -> Option<usize> {
        let next = self.skip_space(at + 1);
        match self.bytes[at] {
            b'[' => self.rest_of_list(self.expression_end(next)?, b'|', b']'),
            b'|' => self.rest_of_list(self.match_operand(next, ahead)?.end(), b'|', b']'),
            b',' => self.rest_of_list(self.match_operand(next, ahead)?.end(), b',', b')'),
            b'(' => self.rest_of_list(self.match_operand(next, ahead).map_or(next, Operand::end), b',', b')'),
            b']' => ahead.closing,
            b'"' => Some(self.match_chain(ahead.quote? + 1)),
            byte if is_space(byte) => Some(next),
            // Nothing starts in the middle of a key, and trying there would take quadratic time.
            _ if at > 0 && is_key_byte(self.bytes[at - 1]) => None,
            _ => {
                let key_end = self.key_end(at)?;
                Some(match self.arguments(key_end) {
                    Some(arguments) => self.block(arguments.end).map_or(arguments.end, |block| block.end),
                    None => self.match_chain(key_end),
                })
            }
        }
    }

    fn rest_of_list(&self, after_item: usize, separator: u8, closer: u8) -> Option<usize> {
        let at = self.skip_space(after_item);
        match self.byte(at)? {
            byte if byte == closer => Some(at + 1),
            byte if byte == separator => self.noted(at),
            _ => None,
        }
    }

    fn match_chain(&self, after_term: usize) -> usize {
        self.operator(after_term).and_then(|(_, right)| self.expression_end(right)).unwrap_or(after_term)
    }

    fn match_operand(&self, at: usize, ahead: Ahead) -> Option<Operand> {
        let holds_quote = ahead.quote.is_some_and(|quote| quote < ahead.stop);
        match self.whole_expression_end(at) {
            Some(end) => Some(Operand::Expression(end)),
            None if at == ahead.stop || (holds_quote && self.expression_end(at).is_some()) => None,
            None => Some(Operand::Bare(ahead.stop)),
        }
    }

    fn whole_expression_end(&self, at: usize) -> Option<usize> {
        self.expression_end(at).filter(|&end| self.byte(self.skip_space(end)).is_some_and(is_stop))
    }

    fn closing_end(&self, bracket: usize) -> Option<usize> {
        let word = self.skip_space(bracket + 1);
        (self.bytes[word..].starts_with(b"END") && !self.byte(word + 3).is_some_and(is_key_byte)).then_some(word + 3)
    }

    fn noted(&self, at: usize) -> Option<usize> {
        Some(self.ends[at] as usize).filter(|&end| end != 0)
    }

    pub fn byte(&self, at: usize) -> Option<u8> {
        self.bytes.get(at).copied()
    }

    pub fn skip_space(&self, at: usize) -> usize {
        if self.byte(at).is_some_and(is_space) { self.ends[at] as usize } else { at }
    }

    /// The first tag that starts within a range.
    pub fn next_tag(&self, within: Range<usize>) -> Option<Range<usize>> {
        let mut brackets = memchr::memchr_iter(b'[', self.bytes.get(within.clone())?).map(|at| within.start + at);
        brackets.find_map(|at| Some(at..self.noted(at)?))
    }

    pub fn expression_end(&self, at: usize) -> Option<usize> {
        self.byte(at).filter(|&byte| byte == b'"' || is_key_byte(byte)).and_then(|_| self.noted(at))
    }

    pub fn key_end(&self, at: usize) -> Option<usize> {
        self.byte(at).filter(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9'))?;
        let end = at + self.bytes[at..].iter().take_while(|&&byte| is_key_byte(byte)).count();
        (!matches!(&self.bytes[at..end], b"DO" | b"END")).then_some(end)
    }

    /// The first byte of the `&&` or `||` after a term, and where its right side would start.
    pub fn operator(&self, after_term: usize) -> Option<(u8, usize)> {
        let at = self.skip_space(after_term);
        matches!(self.bytes.get(at..at + 2)?, b"&&" | b"||").then(|| (self.bytes[at], self.skip_space(at + 2)))
    }

    /// The arguments after a name, with their parentheses.
    pub fn arguments(&self, after_name: usize) -> Option<Range<usize>> {
        let at = self.skip_space(after_name);
        if self.byte(at)? == b'(' { Some(at..self.noted(at)?) } else { None }
    }

    /// The `]` of a `DO]` after a call's arguments.
    fn opening(&self, after_arguments: usize) -> Option<usize> {
        let word = self.skip_space(after_arguments);
        let bracket = self.bytes[word..].starts_with(b"DO").then(|| self.skip_space(word + 2))?;
        (self.byte(bracket)? == b']').then_some(bracket)
    }

    /// The first `[NAME(…) DO]` within a stretch of text. It would be a tag, had it a closing.
    pub fn unclosed_block(&self, within: Range<usize>) -> Option<Range<usize>> {
        memchr::memchr_iter(b'[', &self.bytes[within.clone()]).map(|at| within.start + at).find_map(|at| {
            let arguments = self.arguments(self.key_end(self.skip_space(at + 1))?)?;
            Some(at..self.opening(arguments.end)? + 1)
        })
    }

    pub fn block(&self, after_arguments: usize) -> Option<Block> {
        let bracket = self.opening(after_arguments)?;
        let closing = self.noted(bracket)?;
        Some(Block { body: bracket + 1..closing, end: self.closing_end(closing)? })
    }

    /// The operands of a list that has matched, each with its start. `mark` is the position of the `(` or separator
    /// before the first.
    pub fn operands(&self, mut mark: usize) -> impl Iterator<Item = (usize, Operand)> {
        let operands = std::iter::from_fn(move || {
            self.byte(mark).filter(|byte| matches!(byte, b'(' | b',' | b'|'))?;
            let at = self.skip_space(mark + 1);
            let bare = || Operand::Bare(at + self.bytes[at..].iter().take_while(|&&byte| !is_stop(byte)).count());
            let operand = self.whole_expression_end(at).map_or_else(bare, Operand::Expression);
            mark = self.skip_space(operand.end());
            Some((at, operand))
        });
        operands.filter(|&(at, operand)| operand.end() > at)
    }
}
