//! `mergemill._native`. The Python modules beside it give it its public face.
//!
//! `records` turns Python's objects into the VM's values, `renderer` merges one of them, and `table` merges Arrow's
//! batches on several threads.

mod functions;
mod options;
mod records;
mod renderer;
mod report;
mod series;
mod table;
mod template;
mod text;

use pyo3::prelude::*;

// Dicts are read through borrowed references, which only the GIL keeps valid.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<template::Compiled>()
}
