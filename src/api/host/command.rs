//! A host's MiscMerge command: how its tag is read, and what it can do when it runs.

use mergemill_compiler::{ArgumentSyntax, CommandSyntax};
use mergemill_vm::{Value, program};

use super::{Call, HostError};
use crate::{Error, ErrorKind, Escape, Record, Result, ValueRef};

/// How the tag of a [host's command](crate::EngineBuilder::command) is read: its arguments in order, and its block.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Command {
    pub(super) syntax: CommandSyntax,
    rest_is_optional: bool,
}

impl Command {
    /// A command with no arguments and no block.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an argument that is a word's text, with no lookup, as the name in `«set name = 1»` is.
    pub fn word(self) -> Self {
        self.argument(ArgumentSyntax::Word)
    }

    /// Adds an argument that is a key, a quoted text, or an expression in parentheses.
    pub fn primary(self) -> Self {
        self.argument(ArgumentSyntax::Primary)
    }

    /// Adds an argument that is a whole expression.
    pub fn expression(self) -> Self {
        self.argument(ArgumentSyntax::Expression)
    }

    /// Adds an argument that is the rest of the tag, as a text.
    pub fn rest(self) -> Self {
        self.argument(ArgumentSyntax::Rest)
    }

    /// Lets a tag leave out the arguments that are added from here on.
    pub fn optional(mut self) -> Self {
        self.rest_is_optional = true;
        self
    }

    /// Gives the command a block, which ends at a tag with this word.
    pub fn block(mut self, end_word: &str) -> Self {
        self.syntax.end_word = Some(end_word.to_lowercase());
        self
    }

    fn argument(mut self, argument: ArgumentSyntax) -> Self {
        self.syntax.arguments.push(argument);
        self.syntax.required += usize::from(!self.rest_is_optional);
        self
    }
}

/// How a block ended, or how the merge goes on after a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// With what comes next.
    Proceed,
    /// As after `«break»`.
    Break,
    /// As after `«continue»`.
    Continue,
}

/// These are the numbers that the MiscMerge front end compiles against.
impl Flow {
    pub(super) fn to_value(self) -> Value<'static> {
        match self {
            Self::Proceed => Value::NIL,
            Self::Break => Value::int(1),
            Self::Continue => Value::int(2),
        }
    }

    pub(super) fn from_value(value: Value<'_>) -> Self {
        match value.as_int() {
            Some(1) => Self::Break,
            Some(2) => Self::Continue,
            _ => Self::Proceed,
        }
    }
}

/// One of the four scopes that MiscMerge can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// As `«setlocal»`: until the procedure or the merge ends.
    Local,
    /// As `«setmerge»`: above the record, until the merge ends.
    Merge,
    /// As `«setengine»`: below the record, until the job ends.
    Engine,
    /// As `«setglobal»`: below all others, until the job ends.
    Global,
}

/// One run of a [host's command](crate::EngineBuilder::command). Unlike a [`Call`], it can steer the merge.
///
/// Each method fails if a limit is reached, or if a value that it is given cannot be converted.
#[derive(Debug)]
pub struct CommandCall<'c, 'a>(pub(super) Call<'c, 'a>);

impl<'a> CommandCall<'_, 'a> {
    /// The command's word, in lower case.
    pub fn name(&self) -> &'a str {
        self.0.name()
    }

    /// As [`Call::argument`].
    pub fn argument(&self, index: usize) -> ValueRef<'a> {
        self.0.argument(index)
    }

    /// As [`Call::arguments`].
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = ValueRef<'a>> + DoubleEndedIterator + use<'a> {
        self.0.arguments()
    }

    /// As [`Call::text`].
    pub fn text(&mut self, value: ValueRef<'a>) -> Result<&'a str> {
        self.0.text(value)
    }

    /// As [`Call::number`].
    pub fn number(&mut self, value: ValueRef<'a>) -> Result<f64> {
        self.0.number(value)
    }

    /// As [`Call::lookup`].
    pub fn lookup(&mut self, key: &str) -> Result<Option<ValueRef<'a>>> {
        self.0.lookup(key)
    }

    /// Binds a name above all others, until the command ends.
    pub fn define(&mut self, name: &str, value: &(impl Record + ?Sized)) -> Result<()> {
        self.0.define(name, value)
    }

    /// Runs the block, and gives its text instead of printing it, with how it ended. Its values have been escaped.
    pub fn capture_block(&mut self) -> Result<(&'a str, Flow)> {
        self.0.act(|host| host.capture_block()).map(|(text, returned)| (text, Flow::from_value(returned)))
    }

    /// Runs the block in place. A command that is no loop should return the flow that this gives.
    pub fn run_block(&mut self) -> Result<Flow> {
        self.0.act(|host| host.run_block()).map(Flow::from_value)
    }

    /// Prints a value, escaped.
    ///
    /// It fails under JSON, SQL, shell and CSV escaping, which depend on the quotes round a tag. A function's result
    /// is escaped there too.
    pub fn print(&mut self, value: &(impl Record + ?Sized)) -> Result<()> {
        let escape = match self.0.escape() {
            Escape::None => program::Escape::None,
            Escape::Html => program::Escape::Html,
            Escape::Latex => program::Escape::Latex,
            Escape::Mail => program::Escape::MailHeader,
            other => {
                let message = format!("the command `{}` cannot escape a value as {other}", self.name());
                return Err(Error::new(ErrorKind::Render, message).with_help("make it a function, or print raw text"));
            }
        };
        let value = self.0.adopt(value)?;
        self.0.act(|host| host.print(value, escape))
    }

    /// Prints a text as it is.
    pub fn print_raw(&mut self, text: &str) -> Result<()> {
        let text = self.0.adopt(text)?;
        self.0.act(|host| host.print(text, program::Escape::None))
    }

    /// Sets a name in a scope. Nil removes it.
    pub fn set(&mut self, scope: Scope, name: &str, value: &(impl Record + ?Sized)) -> Result<()> {
        let scope = match scope {
            Scope::Local => program::Scope::Local,
            Scope::Merge => program::Scope::Merge,
            Scope::Engine => program::Scope::Engine,
            Scope::Global => program::Scope::Global,
        };
        let value = self.0.adopt(value)?;
        self.0.act(|host| host.assign(scope, name, value))
    }

    /// Makes the following record the current one, as `«next»` does.
    pub fn next_record(&mut self) -> Result<()> {
        self.0.act(|host| host.next_record())
    }

    /// Ends the merge with no text when the command returns, as `«omit»` does. Its block no longer runs.
    pub fn omit(&mut self) {
        // This fails only if the record has failed already.
        let _ = self.0.act(|host| {
            host.omit();
            Ok(())
        });
    }

    /// Runs a command, and then drops the names that it defined.
    pub(super) fn in_frame(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<Flow, HostError>,
    ) -> Result<Flow, HostError> {
        let mark = self.0.act(|host| Ok(host.mark()))?;
        let flow = run(self)?;
        self.0.act(|host| {
            host.unwind(mark);
            Ok(())
        })?;
        Ok(flow)
    }
}
