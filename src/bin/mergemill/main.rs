//! The `mergemill` command: a thin layer over the public library.

mod args;
mod commands;
mod diagnostics;
mod loader;
mod progress;
mod setup;
mod signals;
mod summary;
mod swapped;
mod target;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use clap::error::{ContextKind, ContextValue};
use mergemill::{Error, ErrorKind, Summary};

use args::Command;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Success = 0,
    Failure = 1,
    /// The command line is wrong.
    Usage = 2,
    /// The job ran to its end, but skipped records or logged problems.
    Partial = 3,
}

impl Status {
    fn after(summary: &Summary) -> Self {
        if summary.skipped + summary.problems > 0 { Self::Partial } else { Self::Success }
    }

    fn of(error: &Error) -> Self {
        if error.kind() == ErrorKind::Options { Self::Usage } else { Self::Failure }
    }
}

fn main() -> ExitCode {
    let command = Command::try_parse().unwrap_or_else(|error| suggest_render(error).exit());
    signals::survive_file_size_limit();
    let outcome = match command {
        Command::Render(args) => commands::render(&args),
        Command::Check(args) => commands::check(&args),
        Command::Fill(args) => commands::fill(&args),
        Command::Compile(args) => commands::compile(&args),
        Command::Disassemble(args) => commands::disassemble(&args),
        Command::Completions { shell } => commands::completions(shell),
    };
    let status = outcome.unwrap_or_else(|error| {
        diagnostics::error(&error);
        Status::of(&error)
    });
    ExitCode::from(status as u8)
}

/// A file in place of the command means that `render` was left out.
fn suggest_render(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && Path::new(word).is_file()
    {
        let tip = format!("to merge a template, start with `mergemill render {}`", diagnostics::printable(word));
        error.remove(ContextKind::SuggestedSubcommand);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// A mistake on the command line that clap cannot see.
fn usage(message: impl Into<String>, help: impl Into<String>) -> Error {
    Error::new(ErrorKind::Options, message).with_help(help)
}
