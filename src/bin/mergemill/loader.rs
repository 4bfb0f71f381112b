//! Reads templates and includes, and tells the user of each encoding that had to be guessed.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use mergemill::{Folder, LoadRequest, Loader, Result, TemplateFile};

use crate::diagnostics;

pub struct Announcing {
    folder: Folder,
    /// A file may be read once for each folder that includes it.
    announced: Mutex<BTreeSet<String>>,
}

impl Announcing {
    pub fn new(folder: Folder) -> Self {
        Self { folder, announced: Mutex::default() }
    }
}

impl Loader for Announcing {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        let found = self.folder.load(request)?;
        if let Some(file) = &found
            && let Some(encoding) = file.guessed_encoding()
            && self.announced.lock().unwrap_or_else(PoisonError::into_inner).insert(file.name().to_owned())
        {
            diagnostics::remark(&format!("{}: {encoding} (guessed; `--template-encoding` overrides it)", file.name()));
        }
        Ok(found)
    }
}
