//! SQL: the standard's quotes and comments, with those that SQLite, PostgreSQL and MySQL add.

use mergemill_vm::program::Escape;

use super::{AFTER_BACKSLASH, Language, Obstacle};

pub struct Sql {
    pub is_mysql: bool,
}

/// The name between the dollar signs of `$body$`. Its bytes fill the number, and so there are 16 at most.
type Tag = u128;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum State {
    #[default]
    Code,
    /// In a name or number, or just after a closing bracket.
    Word,
    /// After a lone `E`, or after an `E'…'` that a second quote would carry on.
    EscapePrefix,
    Minus,
    /// MySQL takes `--` for a comment only before white space.
    TwoMinuses,
    Slash,
    Quoted {
        quote: u8,
        has_escapes: bool,
    },
    Backslash {
        quote: u8,
    },
    Brackets,
    LineComment,
    /// After a carriage return in one. Alone, it ends the comment in PostgreSQL and nowhere else.
    LineCommentReturn,
    /// Just after `/*`.
    CommentStart,
    /// After `/*M`, with which MariaDB starts a comment that it runs.
    MariaStart,
    /// `last` is the `*` or `/` just read, if any. MySQL runs what a comment that starts with `!` or `+` holds.
    Comment {
        last: u8,
        is_run: bool,
    },
    OpeningTag(Tag),
    Dollars {
        tag: Tag,
        closing: Option<Tag>,
    },
}

const COMMENT: State = State::Comment { last: 0, is_run: false };

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn lengthen(tag: Tag, byte: u8) -> Option<Tag> {
    (tag.leading_zeros() >= 8).then(|| tag << 8 | Tag::from(byte))
}

impl Sql {
    /// A step outside all quotes and comments.
    fn code(&self, state: State, byte: u8) -> State {
        let in_word = matches!(state, State::Word | State::EscapePrefix);
        match (state, byte) {
            (State::EscapePrefix, b'\'') => State::Quoted { quote: byte, has_escapes: true },
            (_, b'\'' | b'"' | b'`') => State::Quoted { quote: byte, has_escapes: self.is_mysql && byte != b'`' },
            (State::Minus | State::TwoMinuses, b'-') if self.is_mysql => State::TwoMinuses,
            (State::TwoMinuses, b'\n') => State::Code,
            (State::Minus, b'-') | (State::TwoMinuses, ..=b' ') => State::LineComment,
            (_, b'#') if self.is_mysql => State::LineComment,
            (State::Slash, b'*') => State::CommentStart,
            (_, b'-') => State::Minus,
            (_, b'/') => State::Slash,
            // After a word, a bracket starts an array or a subscript instead.
            (_, b'[') if !in_word && !self.is_mysql => State::Brackets,
            (_, b'$') if !in_word && !self.is_mysql => State::OpeningTag(0),
            (_, b'e' | b'E') if !in_word => State::EscapePrefix,
            _ if is_word(byte) || matches!(byte, b'$' | b']' | b')') => State::Word,
            _ => State::Code,
        }
    }
}

impl Language for Sql {
    type State = State;

    fn step(&self, state: State, byte: u8) -> Option<State> {
        Some(match (state, byte) {
            (State::Quoted { quote, has_escapes: true }, b'\\') => State::Backslash { quote },
            (State::Quoted { quote: b'\'', has_escapes: true }, b'\'') => State::EscapePrefix,
            (State::Quoted { quote, .. }, _) if byte == quote => State::Code,
            (State::Backslash { quote }, _) => State::Quoted { quote, has_escapes: true },
            (State::Brackets, b']') => State::Word,
            (State::LineComment | State::LineCommentReturn, b'\n') => State::Code,
            (State::LineComment | State::LineCommentReturn, b'\r') if !self.is_mysql => State::LineCommentReturn,
            (State::LineCommentReturn, _) => return None,
            (State::Quoted { .. } | State::Brackets | State::LineComment, _) => state,

            (State::CommentStart, b'!' | b'+') | (State::MariaStart, b'!') if self.is_mysql => {
                State::Comment { last: 0, is_run: true }
            }
            (State::CommentStart, b'M') if self.is_mysql => State::MariaStart,
            (State::CommentStart | State::MariaStart, _) => return self.step(COMMENT, byte),
            (State::Comment { last: b'*', .. }, b'/') => State::Code,
            // Comments nest in PostgreSQL, but not in SQLite.
            (State::Comment { last: b'/', .. }, b'*') if !self.is_mysql => return None,
            (State::Comment { is_run, .. }, b'*' | b'/') => State::Comment { last: byte, is_run },
            (State::Comment { is_run, .. }, _) => State::Comment { last: 0, is_run },

            (State::OpeningTag(tag), b'$') => State::Dollars { tag, closing: None },
            (State::OpeningTag(0), b'0'..=b'9') => State::Word,
            (State::OpeningTag(tag), _) if is_word(byte) => State::OpeningTag(lengthen(tag, byte)?),
            (State::Dollars { tag, closing }, b'$') if closing == Some(tag) => State::Code,
            (State::Dollars { tag, .. }, b'$') => State::Dollars { tag, closing: Some(0) },
            (State::Dollars { tag, closing }, _) => {
                State::Dollars { tag, closing: closing.filter(|_| is_word(byte)).and_then(|tag| lengthen(tag, byte)) }
            }
            _ => self.code(state, byte),
        })
    }

    fn after_value(&self, state: State) -> Option<State> {
        match self.escape(state) {
            Ok(Escape::SqlValue | Escape::MySqlValue) => Some(State::Code),
            _ => self.step(state, b'x'),
        }
    }

    fn escape(&self, state: State) -> Result<Escape, Obstacle> {
        let obstacle = |place, advice| Err(Obstacle { place, advice });
        match state {
            State::Quoted { quote: b'`', .. } => Ok(Escape::SqlBackticks),
            State::Quoted { quote: b'"', has_escapes: false } => Ok(Escape::SqlName),
            State::Quoted { quote: b'"', has_escapes: true } => Ok(Escape::MySqlDoubleQuoted),
            State::Quoted { has_escapes: false, .. } => Ok(Escape::SqlString),
            State::Quoted { has_escapes: true, .. } => Ok(Escape::MySqlString),
            State::LineComment | State::CommentStart | State::Comment { is_run: false, .. } => Ok(Escape::SqlComment),
            State::LineCommentReturn => {
                obstacle("after a comment that ends in a lone CR", "end the template's lines with LF")
            }
            State::MariaStart | State::Comment { is_run: true, .. } => {
                obstacle("in a comment that MySQL runs", "move it out of `/*! … */`")
            }
            State::Backslash { .. } => Err(AFTER_BACKSLASH),
            State::TwoMinuses => obstacle("just after `--`", "put a space before it"),
            State::Brackets => obstacle("in a name in square brackets", "put the name in double quotes"),
            State::Dollars { .. } => obstacle("in a dollar-quoted string", "pass the value in from outside the string"),
            _ if self.is_mysql => Ok(Escape::MySqlValue),
            _ => Ok(Escape::SqlValue),
        }
    }

    fn states_of(&self, escape: Escape) -> Vec<State> {
        let quotes = [b'\'', b'"', b'`'].into_iter();
        let quoted = quotes.flat_map(|quote| [false, true].map(|has_escapes| State::Quoted { quote, has_escapes }));
        let all = quoted.chain([State::Code, State::LineComment, COMMENT]);
        all.filter(|&state| self.escape(state) == Ok(escape)).collect()
    }

    fn filter(&self) -> &'static str {
        if self.is_mysql { "mysql" } else { "sql" }
    }
}
