//! The rewriter, which replaces references until none is ready, and reports those that go round in circles.

use std::hash::{DefaultHasher, Hash, Hasher};

use ahash::AHashSet;
use mergemill_vm::error::excerpt;
use mergemill_vm::program::Notation;
use mergemill_vm::work::Work;
use mergemill_vm::{Error, ErrorKind, Result, Value, ops};

use super::draft::{Buffers, Draft, Piece, Reference};
use super::syntax::Syntax;

/// The language calls it a cycle when more steps than this, in a row, replace references that came from values.
const MAX_CHAIN: usize = 10_000;
/// How many characters a report may read in search of a text that repeats. Without a bound that is quadratic.
const HISTORY_CHARACTERS: usize = 1 << 21;
/// How many texts a report lists if none repeats, and at most if one does.
const GROWING_TEXTS: usize = 10;
const CYCLE_TEXTS: usize = 100;
/// Enough of a text for [`excerpt`] to see that it must cut it.
const QUOTED_CHARACTERS: usize = 256;

/// What references are looked up in.
pub(super) trait Data<'a> {
    /// The text that replaces a reference. `None` ends the rewriting, and is allowed only if `is_whole_text`.
    fn text(&mut self, route: &str, is_whole_text: bool, work: &mut Work<'a>) -> Result<Option<&'a str>>;
}

pub(super) struct Rewriter<'r, 'a> {
    pub draft: Draft<'r>,
    /// With inert values, the texts that the draft's holes stand for.
    holes: Option<Vec<&'a str>>,
    /// The reference that was last looked up.
    pub current: Option<Reference>,
    source: &'r str,
}

impl<'r, 'a> Rewriter<'r, 'a> {
    pub fn new(
        source: &'r str,
        syntax: Syntax<'r>,
        inert_values: bool,
        buffers: &'r mut Buffers,
        work: &mut Work<'a>,
    ) -> Result<Self> {
        let draft = Draft::new(source, syntax, buffers, &mut work.meter)?;
        Ok(Self { draft, holes: inert_values.then(Vec::new), current: None, source })
    }

    pub fn run(&mut self, data: &mut impl Data<'a>, work: &mut Work<'a>) -> Result<()> {
        let mut chain = 0;
        while self.step(data, work)? {
            chain = if self.current.as_ref().is_some_and(|reference| reference.is_from_value) { chain + 1 } else { 0 };
            if chain > MAX_CHAIN {
                return Err(self.report_cycle(data, work)?);
            }
        }
        Ok(())
    }

    fn step(&mut self, data: &mut impl Data<'a>, work: &mut Work<'a>) -> Result<bool> {
        let Some(reference) = self.draft.next_reference(&mut work.meter)? else { return Ok(false) };
        let route = self.spell(self.draft.pieces(reference.name.clone()), work)?;
        let reference = &*self.current.insert(reference);
        let Some(text) = data.text(route, reference.range.len() == self.draft.len(), work)? else { return Ok(false) };
        match &mut self.holes {
            Some(holes) => {
                self.draft.replace_by_hole(reference, holes.len(), &mut work.meter)?;
                holes.push(text);
            }
            None => self.draft.replace(reference, text, &mut work.meter)?,
        }
        Ok(true)
    }

    /// Makes a text of some of the draft's pieces.
    pub fn spell(&self, mut pieces: impl Iterator<Item = Piece>, work: &mut Work<'a>) -> Result<&'a str> {
        let holes = self.holes.as_deref().unwrap_or_default();
        let text = work.build(|_, out| {
            pieces.try_for_each(|piece| match piece {
                Piece::Character(character) => out.push(character),
                Piece::Hole(number) => out.push_str(holes[number]),
            })
        })?;
        Ok(text.as_text().unwrap_or_default())
    }

    /// Steps are only counted while all goes well, so the report needs a second run, which keeps a history.
    #[cold]
    fn report_cycle(&self, data: &mut impl Data<'a>, work: &mut Work<'a>) -> Result<Error> {
        let mut buffers = Buffers::default();
        let mut replay = Rewriter::new(self.source, self.draft.syntax, false, &mut buffers, work)?;
        let (mut seen, mut texts, mut read) = (AHashSet::new(), Vec::new(), 0);
        let repeats = loop {
            if texts.len() < CYCLE_TEXTS {
                texts.push(replay.quoted(work)?);
            }
            read += replay.draft.len();
            if !seen.insert(replay.fingerprint()) {
                break true;
            }
            if (read > HISTORY_CHARACTERS && texts.len() >= GROWING_TEXTS) || !replay.step(data, work)? {
                break false;
            }
        };
        if !repeats {
            texts.truncate(GROWING_TEXTS);
        } else if seen.len() >= CYCLE_TEXTS {
            texts.extend(["…".to_owned(), replay.quoted(work)?]);
        }
        let message = format!("detected circular references in {}:\n{}", texts[0], texts.join("\n"));
        let help = match repeats {
            true => "a value leads back to itself; if values are plain text, use `--inert-values`".to_owned(),
            false => format!(
                "values brought in more than the limit of {MAX_CHAIN} references in a row; \
                 if they are plain text, use `--inert-values`"
            ),
        };
        Ok(Error::new(ErrorKind::Render, message).with_help(help))
    }

    fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.draft.pieces(0..self.draft.len()).for_each(|piece| piece.hash(&mut hasher));
        hasher.finish()
    }

    /// The start of the text, quoted as it would be inside a list.
    fn quoted(&self, work: &mut Work<'a>) -> Result<String> {
        let start = excerpt(self.spell(self.draft.pieces(0..QUOTED_CHARACTERS), work)?);
        let list = work.arena.list(&[Value::text(work.arena.str(&start))]);
        let printed = ops::printed(list, Notation::JavaScript, work)?;
        Ok(printed.trim_start_matches("[ ").trim_end_matches(" ]").to_owned())
    }
}
