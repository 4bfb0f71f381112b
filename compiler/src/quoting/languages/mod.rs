//! A state machine for each output language, which knows just enough of it to tell one quoting from another.
//!
//! A tag can split the template's text anywhere, so no machine looks ahead: all that it has seen is in its state.

mod html;
mod shell;
mod simple;
mod sql;

use std::hash::Hash;

use mergemill_vm::program::Escape;

pub(super) use html::Html;
pub(super) use shell::Shell;
pub(super) use simple::{Json, Latex, Mail, Uniform};
pub(super) use sql::Sql;

/// Why no escape is safe in some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Obstacle {
    /// Completes "this tag stands …".
    pub place: &'static str,
    pub advice: &'static str,
}

const AFTER_BACKSLASH: Obstacle =
    Obstacle { place: "just after a backslash", advice: "write the backslash so that it stands for itself" };

pub(super) trait Language {
    /// The default is the start of the output.
    type State: Copy + Eq + Hash + Default;

    /// Gives `None` at a construct that cannot be followed, or on which the language's readers disagree.
    fn step(&self, state: Self::State, byte: u8) -> Option<Self::State>;

    fn read(&self, state: Self::State, text: &[u8]) -> Option<Self::State> {
        text.iter().try_fold(state, |state, &byte| self.step(state, byte))
    }

    /// Most values leave the state as a letter would.
    fn after_value(&self, state: Self::State) -> Option<Self::State> {
        self.step(state, b'x')
    }

    /// Whether to allow for a tag here that prints nothing, and so leaves the state as it is.
    fn outlasts_nothing(_: Self::State) -> bool {
        false
    }

    fn escape(&self, state: Self::State) -> Result<Escape, Obstacle>;

    /// The states that a tag with this escape may stand in.
    fn states_of(&self, _: Escape) -> Vec<Self::State> {
        vec![Self::State::default()]
    }

    /// The filter that writes a whole value of the language.
    fn filter(&self) -> &'static str {
        "raw"
    }
}
