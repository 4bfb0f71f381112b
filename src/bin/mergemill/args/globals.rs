//! `--globals` and `--set`, kept in the order in which they were given, since the later one wins.

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command, Error, FromArgMatches};

use super::values;

pub struct Globals(pub Vec<Global>);

pub enum Global {
    File(PathBuf),
    Text(String, String),
}

impl Global {
    pub fn file(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Globals (later ones win)")]
struct Flags {
    /// Values that every record sees, from JSON, TOML or YAML; repeatable
    #[arg(long, value_name = "FILE")]
    globals: Vec<PathBuf>,
    /// One such value; repeatable
    #[arg(long, value_name = "KEY=TEXT", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

impl FromArgMatches for Globals {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let Flags { globals, set } = Flags::from_arg_matches(matches)?;
        let positions = |flag| matches.indices_of(flag).into_iter().flatten();
        let files = positions("globals").zip(globals.into_iter().map(Global::File));
        let texts = positions("set").zip(set.into_iter().map(|(key, text)| Global::Text(key, text)));
        let mut all: Vec<_> = files.chain(texts).collect();
        all.sort_by_key(|&(position, _)| position);
        Ok(Self(all.into_iter().map(|(_, global)| global).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|more| self.0.extend(more.0))
    }
}

impl Args for Globals {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}
