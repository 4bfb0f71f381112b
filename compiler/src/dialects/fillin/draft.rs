//! A text while its references are replaced one by one. The compiler, the rewriter and containers all work on one.
//!
//! The language reads the whole text again after each replacement. Two things spare us that. The text is split at
//! the last edit, so an edit costs only its distance from the one before. And the activators that follow no escaper
//! are kept on a stack: the top one shields all to its left, so the next reference is that one or lies to its right.

use std::ops::Range;

use mergemill_vm::limits::Meter;
use mergemill_vm::{Error, Result};

use super::syntax::Syntax;

/// A character, an activator with its origin, or a hole, in four bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Unit(u32);

const PAYLOAD: u32 = (1 << 30) - 1;
const HOLE: u32 = 1 << 30;
const ACTIVATOR: u32 = 2 << 30;
const ACTIVATOR_FROM_VALUE: u32 = 3 << 30;

impl Unit {
    fn tagged(tag: u32, payload: usize) -> Self {
        Self(tag | payload.min(PAYLOAD as usize) as u32)
    }

    fn is_activator(self) -> bool {
        self.0 >= ACTIVATOR
    }

    fn payload(self) -> usize {
        (self.0 & PAYLOAD) as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Piece {
    Character(char),
    /// Stands for a value whose characters have no syntax, under a number of the caller's.
    Hole(usize),
}

/// What an activator turned out to start.
pub(super) struct Reading {
    pub start: usize,
    /// The name and the end of the reference, if it is one.
    found: Option<(Range<usize>, usize)>,
    /// The last position that had a say in this.
    pub reach: usize,
}

pub(super) struct Reference {
    pub range: Range<usize>,
    pub name: Range<usize>,
    pub reach: usize,
    /// The byte of the source at which this reference starts, or the one whose value brought it in.
    pub origin: usize,
    pub is_from_value: bool,
}

/// An activator that follows no escaper.
struct Shield {
    at: usize,
    /// No reference starts between `at` and here.
    resume: usize,
}

/// A draft's memory, which can serve one text after another.
#[derive(Default)]
pub(super) struct Buffers {
    head: Vec<Unit>,
    /// The rest of the text, backwards.
    tail: Vec<Unit>,
    /// The first stands for the start of the text.
    shields: Vec<Shield>,
}

impl Buffers {
    pub fn capacity(&self) -> usize {
        self.head.capacity() + self.tail.capacity()
    }
}

pub(super) struct Draft<'d> {
    pub syntax: Syntax<'d>,
    buffers: &'d mut Buffers,
}

impl<'d> Draft<'d> {
    pub fn new(source: &str, syntax: Syntax<'d>, buffers: &'d mut Buffers, meter: &mut Meter<'_>) -> Result<Self> {
        buffers.head.clear();
        buffers.tail.clear();
        buffers.shields.clear();
        buffers.shields.push(Shield { at: usize::MAX, resume: 0 });
        let mut draft = Self { syntax, buffers };
        draft.insert(source, |offset| Unit::tagged(ACTIVATOR, offset), meter)?;
        Ok(draft)
    }

    pub fn len(&self) -> usize {
        self.buffers.head.len() + self.buffers.tail.len()
    }

    fn unit(&self, at: usize) -> Option<Unit> {
        let Buffers { head, tail, .. } = &*self.buffers;
        head.get(at).or_else(|| tail.get(self.len().checked_sub(at + 1)?)).copied()
    }

    pub fn piece(&self, at: usize) -> Option<Piece> {
        let unit = self.unit(at)?;
        Some(match char::from_u32(unit.0) {
            Some(character) => Piece::Character(character),
            None if unit.is_activator() => Piece::Character(self.syntax.activator),
            None => Piece::Hole(unit.payload()),
        })
    }

    pub fn pieces(&self, range: Range<usize>) -> impl Iterator<Item = Piece> {
        range.map_while(|at| self.piece(at))
    }

    /// The whole text, less each escaper that stands before an active character.
    pub fn unescaped(&self) -> impl Iterator<Item = Piece> {
        let mut pieces = self.pieces(0..self.len()).peekable();
        let is_active = |piece: &Piece| matches!(*piece, Piece::Character(next) if self.syntax.is_active(next));
        std::iter::from_fn(move || match pieces.next()? {
            piece if piece == Piece::Character(self.syntax.escaper) => pieces.next_if(is_active).or(Some(piece)),
            piece => Some(piece),
        })
    }

    fn holds(&self, at: usize, character: char) -> bool {
        self.piece(at) == Some(Piece::Character(character))
    }

    pub fn follows_escaper(&self, at: usize) -> bool {
        at > 0 && self.holds(at - 1, self.syntax.escaper)
    }

    /// Reads at each activator in a range that is not escaped.
    pub fn readings(&self, range: Range<usize>) -> impl Iterator<Item = Reading> {
        let is_escaped = |at| self.follows_escaper(at) && !self.follows_escaper(at - 1);
        let starts = range.filter(move |&at| self.unit(at).is_some_and(Unit::is_activator) && !is_escaped(at));
        starts.map(|at| if self.holds(at + 1, self.syntax.opener) { self.read_braced(at) } else { self.read_bare(at) })
    }

    fn read_bare(&self, start: usize) -> Reading {
        let is_name = |piece: &Piece| matches!(*piece, Piece::Character(next) if self.syntax.is_name_character(next));
        let end = start + 1 + self.pieces(start + 1..self.len()).take_while(is_name).count();
        Reading { start, found: (end > start + 1).then_some((start + 1..end, end)), reach: end }
    }

    /// The longest name wins, so an escaped closer ends it only if no later one can.
    fn read_braced(&self, start: usize) -> Reading {
        let Syntax { activator, opener, closer, .. } = self.syntax;
        let name = start + 2;
        let mut found = None;
        for (at, piece) in (name..).zip(self.pieces(name..self.len())) {
            let Piece::Character(character) = piece else { continue };
            if character == closer && at > name {
                found = Some((name..at, at + 1));
            }
            if [activator, opener, closer].contains(&character) && !self.follows_escaper(at) {
                return Reading { start, found, reach: at };
            }
        }
        Reading { start, found, reach: self.len() }
    }

    pub fn reference(&self, reading: &Reading) -> Option<Reference> {
        let ((name, end), activator) = reading.found.clone().zip(self.unit(reading.start))?;
        let (origin, is_from_value) = (activator.payload(), self.is_from_value(reading.start));
        Some(Reference { range: reading.start..end, name, reach: reading.reach, origin, is_from_value })
    }

    /// The leftmost reference that nothing shields.
    pub fn next_reference(&mut self, meter: &mut Meter<'_>) -> Result<Option<Reference>> {
        let from = self.buffers.shields.last().map_or(0, |shield| shield.resume);
        // An opener that is not closed yet may be, once a reference within its reach is replaced.
        let mut furthest = Reading { start: from, found: None, reach: from };
        let mut next = None;
        for reading in self.readings(from..self.len()) {
            next = self.reference(&reading);
            if next.is_some() {
                break;
            } else if reading.reach > furthest.reach {
                furthest = reading;
            }
        }
        meter
            .steps(next.as_ref().map_or(self.len(), |reference| reference.reach.max(furthest.reach)) / 4 - from / 4)?;
        if let (Some(Reference { range, .. }), Some(shield)) = (&next, self.buffers.shields.last_mut()) {
            shield.resume = if furthest.reach >= range.start { furthest.start } else { range.start };
        }
        Ok(next)
    }

    /// The references that are left when none is ready.
    pub fn shielded(&self) -> impl Iterator<Item = Reference> {
        self.readings(0..self.shield().unwrap_or(0)).filter_map(|reading| self.reference(&reading))
    }

    /// The position of the last activator that follows no escaper.
    pub fn shield(&self) -> Option<usize> {
        self.buffers.shields[1..].last().map(|shield| shield.at)
    }

    pub fn is_from_value(&self, activator: usize) -> bool {
        self.unit(activator).is_some_and(|unit| unit.0 >= ACTIVATOR_FROM_VALUE)
    }

    /// Replaces the reference that was last found by a text, which has syntax like any other.
    pub fn replace(&mut self, reference: &Reference, text: &str, meter: &mut Meter<'_>) -> Result<()> {
        self.remove(reference, meter)?;
        self.insert(text, |_| Unit::tagged(ACTIVATOR_FROM_VALUE, reference.origin), meter)
    }

    pub fn replace_by_hole(&mut self, reference: &Reference, number: usize, meter: &mut Meter<'_>) -> Result<()> {
        self.remove(reference, meter)?;
        self.buffers.head.push(Unit::tagged(HOLE, number));
        Ok(())
    }

    fn remove(&mut self, Reference { range, .. }: &Reference, meter: &mut Meter<'_>) -> Result<()> {
        let Buffers { head, tail, shields } = &mut *self.buffers;
        meter.scan(head.len().abs_diff(range.end))?;
        match range.end.checked_sub(head.len()) {
            Some(ahead) => head.extend(tail.drain(tail.len() - ahead..).rev()),
            None => tail.extend(head.drain(range.end..).rev()),
        }
        head.truncate(range.start);
        shields.pop_if(|shield| shield.at == range.start);
        Ok(())
    }

    fn insert(&mut self, text: &str, activator: impl Fn(usize) -> Unit, meter: &mut Meter<'_>) -> Result<()> {
        let shields = self.buffers.shields.len() + text.matches(self.syntax.activator).count();
        if (self.len() + text.len()) * size_of::<Unit>() + shields * size_of::<Shield>() > meter.memory_left() {
            return Err(Error::memory_limit(meter.limits().memory));
        }
        meter.scan(text.len())?;
        let Buffers { head, shields, .. } = &mut *self.buffers;
        head.reserve(text.len());
        for (offset, character) in text.char_indices() {
            if character != self.syntax.activator {
                head.push(Unit(character.into()));
                continue;
            }
            if head.last() != Some(&Unit(self.syntax.escaper.into())) {
                shields.push(Shield { at: head.len(), resume: head.len() });
            }
            head.push(activator(offset));
        }
        Ok(())
    }
}
