//! Fillin's container filling: the references in a JSON, TOML or YAML document.

use mergemill_compiler::dialects::fillin::fill_container;
use mergemill_compiler::{Dialect, Options};
use mergemill_vm::Arena;
use mergemill_vm::limits::Meter;
use mergemill_vm::work::{Conventions, Work};

use crate::read::document::{self, Syntax};
use crate::{Error, ErrorKind, Format, Limits, Result, Source, Warning};

/// Fills the Fillin references in every string of a JSON, TOML or YAML document.
///
/// A string that is one reference takes its value's type. Keys are never filled, and keep their order.
///
/// ```
/// use mergemill::{Fill, Source};
///
/// let config = Source::bytes("config.json", r#"{"port": 8080, "listen": "$port", "url": "localhost:$port"}"#);
/// let filled = Fill::new().run(config, None)?;
/// assert!(filled.contains(r#""listen": 8080"#) && filled.contains(r#""url": "localhost:8080""#));
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Fill {
    syntax: Vec<(String, String)>,
    inert_values: bool,
    strict: bool,
    limits: Limits,
}

impl Fill {
    /// With Fillin's usual characters and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Changes the characters for one of the roles `activator`, `opener`, `closer`, `escaper` and `forbidden`.
    pub fn syntax(mut self, role: impl Into<String>, characters: impl Into<String>) -> Self {
        self.syntax.push((role.into(), characters.into()));
        self
    }

    /// Whether references within separate data are left as they are. By default they are filled in turn.
    pub fn inert_values(mut self, inert: bool) -> Self {
        self.inert_values = inert;
        self
    }

    /// Whether what would be a [warning](Self::run_with_warnings) is an error. By default it is not.
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// What filling the whole container may use.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Gives the filled container, in the format that it came in. With no `data`, it is filled from itself.
    ///
    /// # Errors
    /// If a source cannot be read, a route leads nowhere, references are circular, a limit is passed, or the format
    /// cannot hold a value, as TOML cannot hold a null.
    pub fn run(&self, container: Source, data: Option<Source>) -> Result<String> {
        Ok(self.run_with_warnings(container, data)?.0)
    }

    /// As [`Fill::run`], with a warning for each of the first 50 strings in which a lone `$` shields a reference.
    ///
    /// # Errors
    /// As [`Fill::run`].
    pub fn run_with_warnings(&self, container: Source, data: Option<Source>) -> Result<(String, Vec<Warning>)> {
        let name = container.name().to_owned();
        let (container, format) = container.read_whole()?;
        let syntax = syntax_of(format, &name)?;
        let data = data.map(Source::read_whole).transpose()?;
        let data = data.as_ref().map(|(data, _)| data.get());

        let options = Options {
            dialect: Dialect::Fillin,
            syntax: self.syntax.clone(),
            inert_values: self.inert_values,
            ..Options::default()
        };
        let (arena, mut draft, limits) = (Arena::new(), String::new(), &self.limits.0);
        let mut work = Work::new(&arena, Meter::new(limits, None), Conventions::default(), &mut draft);
        let (filled, warnings) = fill_container(container.get(), data, &options, &mut work)?;
        let warnings = warnings.into_iter().map(Error::from).map(|error| match self.strict {
            true => Err(error),
            false => Ok(Warning { help: error.help().map(str::to_owned), ..Warning::new(error.message()) }),
        });
        let warnings = warnings.collect::<Result<_>>()?;
        let text = document::write(syntax, filled)?;
        if text.len() > limits.output {
            return Err(mergemill_vm::Error::output_limit(limits.output).into());
        }
        Ok((text, warnings))
    }
}

fn syntax_of(format: Format, name: &str) -> Result<Syntax> {
    match format {
        Format::Json => Ok(Syntax::Json),
        Format::Toml => Ok(Syntax::Toml),
        Format::Yaml => Ok(Syntax::Yaml),
        _ => Err(Error::new(ErrorKind::Data, format!("{name} is not JSON, TOML or YAML, so it cannot be filled"))
            .with_help("to fill a text, render it as a Fillin template")),
    }
}
