//! From the keyword arguments of a `Template` to an engine.

use std::path::PathBuf;

use mergemill::{DateOrder, Decimal, Engine, EngineBuilder, Error, ErrorKind, Folder, Limits};
use pyo3::prelude::*;

use crate::functions::Function;
use crate::records;
use crate::report::{Failure, compile_error};

/// `mergemill._options.Settings`, which says what each means. `None` leaves the default, or a bundle's own choice.
#[derive(FromPyObject)]
pub struct Settings<'py> {
    dialect: Option<String>,
    delimiters: Option<(String, String)>,
    syntax: Vec<(String, String)>,
    escape: Option<String>,
    strict: Option<bool>,
    trim_tag_lines: Option<bool>,
    inert_values: Option<bool>,
    nested_tags: Option<bool>,
    template_encoding: Option<String>,
    include_dirs: Vec<PathBuf>,
    globals: Bound<'py, PyAny>,
    functions: Vec<Function>,
    decimal: Option<String>,
    date_order: Option<String>,
    max_steps: Option<u64>,
    max_output: Option<usize>,
    max_memory: Option<usize>,
    max_depth: Option<usize>,
}

impl Settings<'_> {
    pub fn has_functions(&self) -> bool {
        !self.functions.is_empty()
    }

    /// With no folder of its own, a template reaches only the files in `include_dirs`.
    pub fn engine(self, own_folder: Option<Folder>) -> PyResult<Engine> {
        let py = self.globals.py();
        let globals = records::to_owned(&self.globals).map_err(|failure: Failure| failure.into_exception(py, None))?;
        self.builder(own_folder).and_then(|engine| engine.globals(&globals).build()).map_err(|it| compile_error(py, it))
    }

    fn builder(self, own_folder: Option<Folder>) -> Result<EngineBuilder, Error> {
        let mut limits = self.max_steps.into_iter().fold(Limits::new(), Limits::steps);
        limits = self.max_output.into_iter().fold(limits, Limits::output);
        limits = self.max_memory.into_iter().fold(limits, Limits::memory);
        limits = self.max_depth.into_iter().fold(limits, Limits::depth);

        let decimal = choose("decimal", &self.decimal, [("point", Decimal::Point), ("comma", Decimal::Comma)])?;
        let orders = [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];

        let mut engine = decimal.into_iter().fold(Engine::builder().limits(limits), EngineBuilder::decimal);
        engine = choose("date_order", &self.date_order, orders)?.into_iter().fold(engine, EngineBuilder::date_order);
        engine = self.dialect.map(|name| name.parse()).transpose()?.into_iter().fold(engine, EngineBuilder::dialect);
        engine = self.escape.map(|name| name.parse()).transpose()?.into_iter().fold(engine, EngineBuilder::escape);
        engine = self.delimiters.into_iter().fold(engine, |engine, (open, close)| engine.delimiters(open, close));
        engine = self.syntax.into_iter().fold(engine, |engine, (role, characters)| engine.syntax(role, characters));
        engine = self.strict.into_iter().fold(engine, EngineBuilder::strict);
        engine = self.trim_tag_lines.into_iter().fold(engine, EngineBuilder::trim_tag_lines);
        engine = self.inert_values.into_iter().fold(engine, EngineBuilder::inert_values);
        engine = self.nested_tags.into_iter().fold(engine, EngineBuilder::nested_tags);
        engine = self.functions.into_iter().fold(engine, |engine, function| function.add_to(engine));

        let mut folders = self.include_dirs.into_iter();
        if let Some(folder) = own_folder.or_else(|| folders.next().map(Folder::new)) {
            let folder = folders.fold(folder, Folder::include_dir);
            engine = engine.loader(self.template_encoding.into_iter().fold(folder, Folder::encoding));
        }
        Ok(engine)
    }
}

fn choose<T: Copy>(option: &str, given: &Option<String>, choices: [(&str, T); 2]) -> Result<Option<T>, Error> {
    let Some(given) = given else { return Ok(None) };
    let [(one, _), (other, _)] = choices;
    let chosen = choices.into_iter().find(|(name, _)| name == given).map(|(_, choice)| Some(choice));
    chosen.ok_or_else(|| Error::new(ErrorKind::Options, format!("`{option}` is `{one}` or `{other}`, not `{given}`")))
}
