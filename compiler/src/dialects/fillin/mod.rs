//! The `fillin` dialect, which replaces one reference, reads the text again, and repeats.
//!
//! The compiler does that rewriting once, with a hole in place of each value, and what is left is plain text and
//! lookups. That is exact for inert values. Otherwise it holds while no value has an activator or an escaper in it,
//! so each print is guarded, and a record that fails the guard starts again in the [`rewrite`]r.

mod container;
mod draft;
mod emit;
mod rewrite;
mod route;
mod service;
mod syntax;

use mergemill_vm::limits::{Limits, Meter};
use mergemill_vm::program::{Notation, Rules, Span, Stepping};
use mergemill_vm::{Error, ErrorKind, Result};

pub use container::fill_container;
pub use service::run_service;

use super::Input;
use crate::Escaping;
use crate::tree::{MAX_NODES, Tree};
use draft::{Buffers, Draft, Piece, Reference};
use syntax::Syntax;

/// Most references take several nodes, but those that only the rewriter sees take none.
const MAX_REFERENCES: usize = MAX_NODES / 4;

/// A reference of the template's own. Its number is that of the hole which it leaves.
struct Hole {
    name: Vec<Part>,
    span: Span,
    /// How deep references nest in its name.
    depth: usize,
    /// Values can change where it ends, or what the characters around it mean.
    is_unsteady: bool,
}

enum Part {
    Text(String),
    Hole(usize),
}

pub(super) fn parse(input: Input<'_>) -> Result<Tree> {
    let syntax = Syntax::new(&input.options.syntax)?;
    let is_inert = input.options.inert_values || input.options.escaping != Escaping::None;
    let guard = (!is_inert).then(|| syntax.guard());
    let rules = Rules { stepping: Stepping::Indexes, guard, has_presets: false, ..Rules::new(Notation::JavaScript) };
    let mut tree = Tree::new(rules);
    tree.add_source(input.name, input.text)?;

    let limits = Limits { memory: usize::MAX, ..Limits::default() };
    let (mut meter, mut buffers) = (Meter::new(&limits, None), Buffers::default());
    let mut draft = Draft::new(input.text, syntax, &mut buffers, &mut meter)?;
    let holes = punch_holes(&mut draft, &tree, &mut meter)?;

    // An integer passes the guard unseen.
    let is_in_integers = |byte: &u8| byte.is_ascii_digit() || *byte == b'-';
    let is_steady = !holes.iter().any(|hole| hole.is_unsteady)
        && !draft.readings(0..draft.len()).any(|reading| holds_hole(&draft, reading.start..reading.reach + 1))
        && !syntax.guard().iter().any(is_in_integers);
    // In `$$key`, the value will make a reference of the activator that now looks lone.
    let awaits_value = |at: usize| draft.readings(at..at + 1).any(|reading| holds_hole(&draft, at..reading.reach + 1));
    if is_inert || !draft.shield().is_some_and(awaits_value) {
        warn_of_shielded(&draft, &holes, &mut tree);
    }
    let text = parts(draft.unescaped());
    match (is_inert, is_steady) {
        (true, _) => emit::inert(&mut tree, &text, &holes)?,
        (false, true) => emit::guarded(&mut tree, &text, &holes)?,
        (false, false) => emit::rewritten(&mut tree, &holes)?,
    }
    Ok(tree)
}

fn punch_holes(draft: &mut Draft<'_>, tree: &Tree, meter: &mut Meter<'_>) -> Result<Vec<Hole>> {
    let mut holes: Vec<Hole> = Vec::new();
    let too_tangled = |_| {
        let message = format!("finding the references takes more than the limit of {} steps", Limits::default().steps);
        Error::new(ErrorKind::Limit, message).with_help("close or escape the braces that are left open")
    };
    while let Some(reference) = draft.next_reference(meter).map_err(too_tangled)? {
        let name = parts(draft.pieces(reference.name.clone()));
        let inner_depth = |part: &Part| if let Part::Hole(inner) = *part { holes[inner].depth } else { 0 };
        let depth = 1 + name.iter().map(inner_depth).max().unwrap_or(0);
        let span = span_of(&reference, draft, &holes);
        tree.check_limits(depth, span)?;
        if holes.len() == MAX_REFERENCES {
            let message = format!("the template has more than the limit of {MAX_REFERENCES} references");
            return Err(tree.place(Error::new(ErrorKind::Limit, message), span));
        }
        let is_unsteady = is_unsteady(&reference, draft);
        draft.replace_by_hole(&reference, holes.len(), meter).map_err(too_tangled)?;
        holes.push(Hole { name, span, depth, is_unsteady });
    }
    Ok(holes)
}

fn is_unsteady(Reference { range, name, reach, .. }: &Reference, draft: &Draft<'_>) -> bool {
    let has_escaper = || draft.pieces(name.clone()).any(|piece| piece == Piece::Character(draft.syntax.escaper));
    let is_plainly_braced = name.end < range.end && !has_escaper();
    draft.follows_escaper(range.start) || (!is_plainly_braced && holds_hole(draft, range.start..reach + 1))
}

fn holds_hole(draft: &Draft<'_>, range: std::ops::Range<usize>) -> bool {
    draft.pieces(range).any(|piece| matches!(piece, Piece::Hole(_)))
}

fn span_of(reference: &Reference, draft: &Draft<'_>, holes: &[Hole]) -> Span {
    let written_len = |piece| match piece {
        Piece::Character(character) => char::len_utf8(character),
        Piece::Hole(number) => (holes[number].span.end - holes[number].span.start) as usize,
    };
    let len: usize = draft.pieces(reference.range.clone()).map(written_len).sum();
    Span::new(0, reference.origin..reference.origin + len)
}

fn parts(pieces: impl Iterator<Item = Piece>) -> Vec<Part> {
    let mut parts = Vec::new();
    for piece in pieces {
        match (piece, parts.last_mut()) {
            (Piece::Character(character), Some(Part::Text(text))) => text.push(character),
            (Piece::Character(character), _) => parts.push(Part::Text(character.into())),
            (Piece::Hole(number), _) => parts.push(Part::Hole(number)),
        }
    }
    parts
}

fn warn_of_shielded(draft: &Draft<'_>, holes: &[Hole], tree: &mut Tree) {
    let Syntax { activator, escaper, .. } = draft.syntax;
    for reference in draft.shielded() {
        let message = format!("this reference is never filled, because a later `{activator}` starts no reference");
        let help = format!("write that one as `{escaper}{activator}`");
        tree.warn(message, Some(help), span_of(&reference, draft, holes));
    }
}
