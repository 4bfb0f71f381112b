//! The languages that have three states at most.

use mergemill_vm::program::Escape;

use super::{AFTER_BACKSLASH, Language, Obstacle};

/// No language at all, for a walk that only finds what is written.
pub struct Uniform;

impl Language for Uniform {
    type State = ();

    fn step(&self, (): (), _: u8) -> Option<()> {
        Some(())
    }

    fn escape(&self, (): ()) -> Result<Escape, Obstacle> {
        Ok(Escape::None)
    }
}

pub struct Json;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum JsonState {
    #[default]
    Outside,
    String,
    Backslash,
}

impl Language for Json {
    type State = JsonState;

    fn step(&self, state: JsonState, byte: u8) -> Option<JsonState> {
        Some(match (state, byte) {
            (JsonState::Outside, b'"') | (JsonState::Backslash, _) => JsonState::String,
            (JsonState::String, b'"') => JsonState::Outside,
            (JsonState::String, b'\\') => JsonState::Backslash,
            _ => state,
        })
    }

    fn escape(&self, state: JsonState) -> Result<Escape, Obstacle> {
        match state {
            JsonState::Outside => Ok(Escape::JsonValue),
            JsonState::String => Ok(Escape::JsonString),
            JsonState::Backslash => Err(AFTER_BACKSLASH),
        }
    }

    fn states_of(&self, escape: Escape) -> Vec<JsonState> {
        vec![if escape == Escape::JsonString { JsonState::String } else { JsonState::Outside }]
    }

    fn filter(&self) -> &'static str {
        "json"
    }
}

pub struct Latex;

impl Language for Latex {
    /// Whether a backslash is waiting for the name of a command.
    type State = bool;

    fn step(&self, after_backslash: bool, byte: u8) -> Option<bool> {
        Some(byte == b'\\' && !after_backslash)
    }

    fn escape(&self, after_backslash: bool) -> Result<Escape, Obstacle> {
        if after_backslash { Err(AFTER_BACKSLASH) } else { Ok(Escape::Latex) }
    }

    fn filter(&self) -> &'static str {
        "latex"
    }
}

/// Finds the tags that are surely in the body. For the others, the VM looks at what has been written.
pub struct Mail;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum MailState {
    #[default]
    Header,
    LineStart,
    Body,
}

impl Language for Mail {
    type State = MailState;

    fn step(&self, state: MailState, byte: u8) -> Option<MailState> {
        Some(match (state, byte) {
            (MailState::Body, _) | (MailState::LineStart, b'\n') => MailState::Body,
            (_, b'\n') => MailState::LineStart,
            (_, b'\r') => state,
            _ => MailState::Header,
        })
    }

    fn escape(&self, state: MailState) -> Result<Escape, Obstacle> {
        Ok(if state == MailState::Body { Escape::None } else { Escape::MailHeader })
    }
}
