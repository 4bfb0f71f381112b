//! The POSIX shell's quoting, with what Bash adds to it.

use mergemill_vm::program::Escape;

use super::{AFTER_BACKSLASH, Language, Obstacle};

/// States are copied and compared, so they have a fixed size. Past either limit the script is no longer followed.
const MAX_NESTING: usize = 12;
const MAX_DELIMITER: usize = 48;

pub struct Shell;

/// Something open, in which other things can open.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Frame {
    /// The script itself, or `( … )`.
    #[default]
    Commands,
    /// `$( … )`
    Substitution,
    DoubleQuotes,
    Backticks,
    /// `${ … }`
    Parameter,
    /// The inner pair of `(( … ))`, or a pair within it.
    Arithmetic,
    /// `$[ … ]`
    OldArithmetic,
}

/// What the last few bytes have begun.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Mode {
    #[default]
    WordStart,
    Word,
    /// A word that is so far this many letters of `case`.
    Case(u8),
    Parenthesis,
    Dollar,
    Variable,
    SingleQuotes,
    /// `$'…'`
    EscapeQuotes,
    Comment,
    Less,
    TwoLess,
    /// In the word after `<<`, and perhaps in quotes there.
    Delimiter(Option<u8>),
    /// In a here-document, on a line that is so far this many bytes of the delimiter.
    Document(Option<u8>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct HereDocument {
    delimiter: [u8; MAX_DELIMITER],
    len: u8,
    is_quoted: bool,
    strips_tabs: bool,
    depth: u8,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct State {
    frames: [Frame; MAX_NESTING],
    depth: u8,
    mode: Mode,
    after_backslash: bool,
    /// One that has been announced, or has begun.
    document: Option<HereDocument>,
}

fn ends_word(byte: u8) -> bool {
    b" \t\n;&|()<>".contains(&byte)
}

impl State {
    fn open(&self) -> &[Frame] {
        &self.frames[..usize::from(self.depth)]
    }

    fn frame(&self) -> Frame {
        self.open().last().copied().unwrap_or_default()
    }

    fn with(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    fn push(mut self, frame: Frame, mode: Mode) -> Option<Self> {
        *self.frames.get_mut(usize::from(self.depth))? = frame;
        Some(Self { depth: self.depth + 1, mode, ..self })
    }

    /// With nothing open, a `)` ends a pattern of `case`.
    fn pop(mut self, mode: Mode) -> Self {
        self.depth = self.depth.saturating_sub(1);
        self.frames[usize::from(self.depth)] = Frame::default();
        self.with(mode)
    }

    fn step(self, byte: u8) -> Option<Self> {
        if self.after_backslash {
            return Self { after_backslash: false, ..self }.escaped(byte);
        }
        match (self.mode, byte) {
            (Mode::SingleQuotes | Mode::EscapeQuotes, b'\'') => Some(self.with(Mode::Word)),
            (Mode::Comment, b'\n') => self.line_end(),
            (Mode::Document(matched), _) => self.document_line(matched, byte),
            (Mode::SingleQuotes | Mode::Comment, _) => Some(self),
            (Mode::Delimiter(quote), _) => self.delimiter(quote, byte),
            (Mode::TwoLess, b'<') => Some(self.with(Mode::WordStart)),
            (Mode::TwoLess, _) => self.announce_document(byte),
            (_, b'\\') => Some(Self { after_backslash: true, ..self }),
            (Mode::EscapeQuotes, _) => Some(self),
            _ if self.frame() == Frame::Backticks => Some(if byte == b'`' { self.pop(Mode::Word) } else { self }),
            (Mode::Dollar, b'(') => self.push(Frame::Substitution, Mode::Parenthesis),
            (Mode::Dollar, b'{') => self.push(Frame::Parameter, Mode::Word),
            (Mode::Dollar, b'[') => self.push(Frame::OldArithmetic, Mode::Word),
            (Mode::Dollar, b'$') => Some(self.with(Mode::Word)),
            (Mode::Dollar | Mode::Variable, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_') => {
                Some(self.with(Mode::Variable))
            }
            (_, b'$') => Some(self.with(Mode::Dollar)),
            (_, b'`') => self.push(Frame::Backticks, Mode::Word),
            _ => self.in_frame(byte),
        }
    }

    /// The byte after a backslash.
    fn escaped(self, byte: u8) -> Option<Self> {
        match (self.mode, byte) {
            // Dash has no `$'…'`, and so ends the quotes here. Shells differ over a split delimiter too.
            (Mode::EscapeQuotes, b'\'') | (Mode::Delimiter(_), b'\n') => None,
            (Mode::EscapeQuotes, _) | (_, b'\n') => Some(self),
            (Mode::Document(_), _) => Some(self.with(Mode::Document(None))),
            (Mode::Delimiter(_), _) => self.lengthen_delimiter(byte),
            _ => Some(self.with(Mode::Word)),
        }
    }

    fn in_frame(self, byte: u8) -> Option<Self> {
        match (self.frame(), byte) {
            (Frame::DoubleQuotes, b'"') => Some(self.pop(Mode::Word)),
            (Frame::DoubleQuotes, _) => Some(self.with(Mode::Word)),
            (_, b'"') => self.push(Frame::DoubleQuotes, Mode::Word),
            // Whether this is a quote or a character depends on the shell and on the kind of expansion.
            (Frame::Parameter, b'\'') if self.open().contains(&Frame::DoubleQuotes) => None,
            (_, b'\'') if self.mode == Mode::Dollar => Some(self.with(Mode::EscapeQuotes)),
            (_, b'\'') => Some(self.with(Mode::SingleQuotes)),
            (Frame::Commands | Frame::Substitution, _) => self.in_commands(byte),
            (Frame::Arithmetic, b'(') | (Frame::OldArithmetic, b'[') => self.push(self.frame(), Mode::Word),
            (Frame::Arithmetic, b')') | (Frame::OldArithmetic, b']') | (Frame::Parameter, b'}') => {
                Some(self.pop(Mode::Word))
            }
            _ => Some(self.with(Mode::Word)),
        }
    }

    fn in_commands(self, byte: u8) -> Option<Self> {
        let starts_word = matches!(self.mode, Mode::WordStart | Mode::Parenthesis | Mode::Less);
        Some(match (self.mode, byte) {
            // The `)` of a pattern would be taken for the end of the substitution.
            (Mode::Case(4), _) if ends_word(byte) => return None,
            (Mode::Case(matched), _) if b"case".get(usize::from(matched)) == Some(&byte) => {
                self.with(Mode::Case(matched + 1))
            }
            (_, b'c') if starts_word && self.open().contains(&Frame::Substitution) => self.with(Mode::Case(1)),
            (_, b'#') if starts_word => self.with(Mode::Comment),
            (_, b'\n') => self.line_end()?,
            (Mode::Parenthesis, b'(') => self.push(Frame::Arithmetic, Mode::Word)?,
            (_, b'(') => self.push(Frame::Commands, Mode::Parenthesis)?,
            (_, b')') => self.pop(if self.frame() == Frame::Substitution { Mode::Word } else { Mode::WordStart }),
            (Mode::Less, b'<') => self.with(Mode::TwoLess),
            (_, b'<') => self.with(Mode::Less),
            _ => self.with(if ends_word(byte) { Mode::WordStart } else { Mode::Word }),
        })
    }

    fn line_end(self) -> Option<Self> {
        match self.document {
            None => Some(self.with(Mode::WordStart)),
            Some(document) => (document.depth == self.depth).then_some(self.with(Mode::Document(Some(0)))),
        }
    }

    /// The byte after `<<`. Two here-documents on one line are not followed.
    fn announce_document(self, byte: u8) -> Option<Self> {
        let (strips_tabs, depth) = (byte == b'-', self.depth);
        let document = HereDocument { delimiter: [0; MAX_DELIMITER], len: 0, is_quoted: false, strips_tabs, depth };
        let state = Self { document: self.document.is_none().then_some(document), ..self.with(Mode::Delimiter(None)) };
        if strips_tabs { state.document.map(|_| state) } else { state.delimiter(None, byte) }
    }

    fn delimiter(self, quote: Option<u8>, byte: u8) -> Option<Self> {
        let document = self.document?;
        let quoted = Self { document: Some(HereDocument { is_quoted: true, ..document }), ..self };
        match (quote, byte) {
            (Some(quote), _) if byte == quote => Some(quoted.with(Mode::Delimiter(None))),
            (Some(b'"'), b'\\') | (None, b'$' | b'`') => None,
            (None, b'\'' | b'"') => Some(quoted.with(Mode::Delimiter(Some(byte)))),
            (None, b'\\') => Some(Self { after_backslash: true, ..quoted }),
            (None, b' ' | b'\t') if document.len == 0 && !document.is_quoted => Some(self),
            (None, _) if ends_word(byte) => self.with(Mode::Word).step(byte),
            _ => self.lengthen_delimiter(byte),
        }
    }

    fn lengthen_delimiter(mut self, byte: u8) -> Option<Self> {
        let document = self.document.as_mut()?;
        *document.delimiter.get_mut(usize::from(document.len))? = byte;
        document.len += 1;
        Some(self)
    }

    fn document_line(self, matched: Option<u8>, byte: u8) -> Option<Self> {
        let document = self.document?;
        let delimiter = &document.delimiter[..usize::from(document.len)];
        Some(match (matched, byte) {
            (Some(matched), b'\n') if matched == document.len => Self { document: None, ..self.with(Mode::WordStart) },
            (_, b'\n') => self.with(Mode::Document(Some(0))),
            (Some(0), b'\t') if document.strips_tabs => self,
            (_, b'\\') if !document.is_quoted => Self { after_backslash: true, ..self },
            _ => {
                let matched = matched.filter(|&matched| delimiter.get(usize::from(matched)) == Some(&byte));
                self.with(Mode::Document(matched.map(|matched| matched + 1)))
            }
        })
    }
}

impl Language for Shell {
    type State = State;

    fn step(&self, state: State, byte: u8) -> Option<State> {
        state.step(byte)
    }

    fn after_value(&self, state: State) -> Option<State> {
        match state.mode {
            Mode::TwoLess | Mode::Delimiter(_) => None,
            // A character that continues no name and matches no delimiter.
            _ => state.step(0),
        }
    }

    /// It matters to a `#` that follows whether a word has begun.
    fn outlasts_nothing(state: State) -> bool {
        state.mode == Mode::WordStart && !state.after_backslash
    }

    fn escape(&self, state: State) -> Result<Escape, Obstacle> {
        const VARIABLE: &str = "assign the value to a shell variable first, and use that here";
        let obstacle = |place, advice| Err(Obstacle { place, advice });
        let is_open = |frame| state.open().contains(&frame);
        let is_quoted = state.frame() == Frame::DoubleQuotes;
        match state.mode {
            Mode::Document(_) => obstacle("in a here-document", VARIABLE),
            Mode::TwoLess | Mode::Delimiter(_) => obstacle("in a here-document's delimiter", "use a fixed word"),
            _ if state.after_backslash => Err(AFTER_BACKSLASH),
            _ if is_open(Frame::Backticks) => obstacle("between backticks", "write `$(…)` in their place"),
            _ if is_open(Frame::Parameter) => obstacle("inside `${…}`", VARIABLE),
            _ if is_open(Frame::Arithmetic) || is_open(Frame::OldArithmetic) => {
                obstacle("in shell arithmetic, which runs even quoted text", "compute the number in the template")
            }
            Mode::EscapeQuotes => obstacle("inside `$'…'`", "close those quotes before the tag"),
            Mode::SingleQuotes => Ok(Escape::ShellSingleQuoted),
            Mode::Comment => Ok(Escape::ShellComment),
            Mode::Dollar | Mode::Variable if is_quoted => Ok(Escape::ShellAfterDollar),
            Mode::Dollar => obstacle("just after a `$`", "write `\\$` for a dollar sign"),
            _ if is_quoted => Ok(Escape::ShellDoubleQuoted),
            _ => Ok(Escape::ShellWord),
        }
    }

    fn states_of(&self, escape: Escape) -> Vec<State> {
        let script = State::default();
        let quoted = |mode| script.push(Frame::DoubleQuotes, mode);
        let bare = [Mode::WordStart, Mode::Word, Mode::SingleQuotes, Mode::Comment].map(|mode| script.with(mode));
        let all = bare.into_iter().chain([Mode::Word, Mode::Dollar, Mode::Variable].into_iter().filter_map(quoted));
        all.filter(|&state| self.escape(state) == Ok(escape)).collect()
    }

    fn filter(&self) -> &'static str {
        "shell"
    }
}
