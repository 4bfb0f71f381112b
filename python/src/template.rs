//! The compiled template that `mergemill.Template` wraps.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use mergemill::{Bundle, Engine, Error, ErrorKind, Folder, Found, Job, Template, binding};
use mergemill_vm::value::Shape;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::options::Settings;
use crate::renderer::Renderer;
use crate::report::{Remark, compile_error};
use crate::series::Series;
use crate::table::{self, Merged, TableJob};

/// A message lists this many of a bundle's templates.
const NAMES_SHOWN: usize = 20;

/// A template, and what running it needs beside.
#[derive(Clone)]
pub struct Program {
    pub template: Template,
    pub has_functions: bool,
}

#[pyclass(frozen, module = "mergemill._native")]
pub struct Compiled {
    program: Program,
    /// It is taken out while it works, so that a function, or another thread meanwhile, can render too.
    idle: Mutex<Option<Box<Renderer>>>,
    /// The compiler's warnings are still to be raised, for records that have no header.
    owes_warnings: AtomicBool,
}

impl Compiled {
    fn new(
        py: Python<'_>,
        settings: Settings<'_>,
        folder: Option<Folder>,
        compile: impl FnOnce(&Engine) -> Result<Template, Error> + Send,
    ) -> PyResult<Self> {
        let (has_functions, engine) = (settings.has_functions(), settings.engine(folder)?);
        let template = py.detach(|| compile(&engine)).map_err(|error| compile_error(py, error))?;
        Ok(Self {
            program: Program { template, has_functions },
            idle: Mutex::new(None),
            owes_warnings: AtomicBool::new(false),
        })
    }

    fn idle(&self) -> MutexGuard<'_, Option<Box<Renderer>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    fn raise_owed_warnings(&self, py: Python<'_>) -> PyResult<()> {
        if self.owes_warnings.load(Ordering::Relaxed) {
            self.owes_warnings.store(false, Ordering::Relaxed);
            warn_of(py, &self.program.template)?;
        }
        Ok(())
    }

    fn for_header(&self, py: Python<'_>, header: &Shape) -> PyResult<Program> {
        let template = binding::for_header(&self.program.template, header).map_err(|it| compile_error(py, it))?;
        Ok(Program { template, ..self.program.clone() })
    }
}

#[pymethods]
impl Compiled {
    #[staticmethod]
    fn from_source(py: Python<'_>, name: &str, source: &str, settings: Settings<'_>) -> PyResult<Self> {
        Self::new(py, settings, None, |engine| engine.compile(name, source))
    }

    #[staticmethod]
    fn from_file(py: Python<'_>, path: &str, settings: Settings<'_>) -> PyResult<Self> {
        let folder = Folder::trusted(Path::new(path).parent().unwrap_or(Path::new("")));
        Self::new(py, settings, Some(folder), |engine| engine.load(path))
    }

    #[staticmethod]
    fn from_bundle(py: Python<'_>, bytes: Vec<u8>, name: Option<&str>, settings: Settings<'_>) -> PyResult<Self> {
        Self::new(py, settings, None, |engine| pick(&Bundle::from_bytes(engine, bytes)?, name))
    }

    #[staticmethod]
    fn is_bundle(start: &[u8]) -> bool {
        Bundle::is_bundle(start)
    }

    fn to_bundle(&self, py: Python<'_>, name: &str) -> PyResult<Vec<u8>> {
        let bytes = Bundle::builder().add(name, &self.program.template).and_then(|bundle| bundle.to_bytes());
        bytes.map_err(|error| compile_error(py, error))
    }

    #[getter]
    fn name(&self) -> &str {
        self.program.template.name()
    }

    #[getter]
    fn source(&self) -> &str {
        self.program.template.source()
    }

    #[getter]
    fn dialect(&self) -> &str {
        self.program.template.dialect().name()
    }

    #[getter]
    fn escape(&self) -> &str {
        self.program.template.escape().name()
    }

    /// `«Due Date»` is a mistake only if no table has that column, so such a template's warnings wait for its data.
    fn warn_of_source(&self, py: Python<'_>) -> PyResult<()> {
        let must_wait = binding::heeds_header(&self.program.template);
        self.owes_warnings.store(must_wait, Ordering::Relaxed);
        if must_wait { Ok(()) } else { warn_of(py, &self.program.template) }
    }

    fn warn_of_header(&self, py: Python<'_>, header: Vec<String>) -> PyResult<()> {
        if !binding::heeds_header(&self.program.template) {
            return Ok(());
        }
        warn_of(py, &self.for_header(py, &Shape::table(header))?.template)
    }

    /// Why the rows of a table with these columns must be merged in order, with the file, line and column.
    fn state(&self, py: Python<'_>, header: Vec<String>) -> PyResult<Option<(String, String, usize, usize)>> {
        let template = self.for_header(py, &Shape::table(header))?.template;
        Ok(binding::state(&template).map(|(why, at)| (why.to_owned(), at.file().to_owned(), at.line(), at.column())))
    }

    /// The names that the template needs and these columns lack, each with the column that may have been meant.
    fn missing(&self, py: Python<'_>, header: Vec<String>) -> PyResult<Vec<(String, Option<String>)>> {
        let report = table::without_rows(&header).and_then(|table| Job::new(&self.program.template).check([table]));
        let needs = report.map_err(|error| compile_error(py, error))?.sources.into_iter().flat_map(|it| it.needs);
        let missing = needs.filter(|need| !need.is_optional).filter_map(|need| match need.found {
            Found::Missing { nearest, .. } => Some((need.name, nearest)),
            _ => None,
        });
        Ok(missing.collect())
    }

    /// The positions of the columns that the template can reach.
    fn wanted(&self, py: Python<'_>, header: Vec<String>) -> PyResult<Vec<usize>> {
        let header = Shape::table(header);
        let wanted = binding::wanted(&self.for_header(py, &header)?.template, &header);
        Ok((0..wanted.len()).filter(|&position| wanted[position]).collect())
    }

    fn render<'py>(&self, record: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyString>> {
        self.raise_owed_warnings(record.py())?;
        let (py, idle) = (record.py(), self.idle().take());
        let mut renderer = idle.unwrap_or_else(|| Box::new(Renderer::new(&self.program)));
        let text = renderer.render(record, None);
        let remarks = std::mem::take(&mut renderer.remarks.0);
        let _surplus = self.idle().replace(renderer);

        let text = text.map_err(|failure| failure.into_exception(py, None))?;
        remarks.into_iter().try_for_each(|remark| Remark { row: None, ..remark }.warn(py))?;
        Ok(text)
    }

    fn render_many(&self, rows: &Bound<'_, PyAny>) -> PyResult<Series> {
        self.raise_owed_warnings(rows.py())?;
        Ok(Series::new(&self.program, rows.try_iter()?))
    }

    fn render_table(&self, py: Python<'_>, job: TableJob<'_>) -> PyResult<Merged> {
        let header = Shape::table(job.header.iter().map(String::as_str));
        table::merge(&self.for_header(py, &header)?, header, job)
    }
}

fn warn_of(py: Python<'_>, template: &Template) -> PyResult<()> {
    template.warnings().into_iter().try_for_each(|warning| Remark::of_compiler(warning).warn(py))
}

fn pick(bundle: &Bundle, name: Option<&str>) -> Result<Template, Error> {
    let names: Vec<&str> = bundle.names().take(NAMES_SHOWN).collect();
    match (name, &names[..]) {
        (Some(name), _) | (None, &[name]) => bundle.get(name),
        _ => {
            let message = format!("the bundle holds {} templates", bundle.names().count());
            Err(Error::new(ErrorKind::Options, message)
                .with_help(format!("pick one with `name`: {}", names.join(", "))))
        }
    }
}
