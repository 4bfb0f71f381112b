//! Sets of the states that the output may be in.

use smallvec::SmallVec;

/// More states than this in one place count as not knowing. Templates that people write have two or three.
const MAX_STATES: usize = 16;

/// Where the output may stand; `None` is a place that the language cannot follow. With no states, no path leads here.
#[derive(Clone)]
pub(super) struct States<S>(pub SmallVec<[Option<S>; 2]>);

impl<S> Default for States<S> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<S: Copy + Eq> States<S> {
    pub fn of(state: Option<S>) -> Self {
        Self(SmallVec::from_elem(state, 1))
    }

    pub fn add(&mut self, state: Option<S>) {
        if self.0.contains(&state) || self.0[..] == [None] {
            return;
        }
        if state.is_none() || self.0.len() == MAX_STATES {
            *self = Self::of(None);
        } else {
            self.0.push(state);
        }
    }

    pub fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|&state| self.add(state));
    }

    pub fn map(&mut self, step: impl Fn(S) -> Option<S>) {
        if let [only] = &mut self.0[..] {
            return *only = only.and_then(step);
        }
        std::mem::take(self).0.into_iter().for_each(|state| self.add(state.and_then(&step)));
    }
}

/// The states in which a block is left early.
#[derive(Clone)]
pub(super) struct Exits<S> {
    pub breaks: States<S>,
    pub continues: States<S>,
    pub returns: States<S>,
}

impl<S> Default for Exits<S> {
    fn default() -> Self {
        Self { breaks: States::default(), continues: States::default(), returns: States::default() }
    }
}
