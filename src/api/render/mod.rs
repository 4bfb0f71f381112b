//! Merging: one record through a pooled or an owned renderer, or a series through the driver.

mod cancel;
mod driver;
mod pool;
mod renderer;

use std::io::Write;

pub use cancel::CancelToken;
pub use renderer::Renderer;

use crate::{Record, Result, Template};

impl Template {
    /// Merges one record. Nothing that it sets is seen by any other render.
    ///
    /// A record that the template omits gives the empty text. To learn of warnings, use a [`Renderer`].
    ///
    /// # Errors
    /// If the record cannot be converted or merged, or goes past one of the [`Limits`](crate::Limits).
    pub fn render(&self, record: &(impl Record + ?Sized)) -> Result<String> {
        pool::with_renderer(self, |renderer| renderer.render_new(record))
    }

    /// Merges one record onto the end of `out`.
    ///
    /// # Errors
    /// As [`Template::render`]. `out` is then as it was.
    pub fn render_into(&self, record: &(impl Record + ?Sized), out: &mut String) -> Result<()> {
        pool::with_renderer(self, |renderer| renderer.render_into(record, out))
    }

    /// Merges one record, and writes its text in one piece.
    ///
    /// # Errors
    /// As [`Template::render`], in which case nothing is written; or if writing fails.
    pub fn render_to(&self, record: &(impl Record + ?Sized), out: impl Write) -> Result<()> {
        pool::with_renderer(self, |renderer| renderer.render_to(record, out))
    }

    /// A renderer, for many records in turn.
    pub fn renderer(&self) -> Renderer {
        Renderer::new(self)
    }

    /// Merges a series of records as one job, and gives one text for each.
    ///
    /// What a MiscMerge template sets is carried from record to record. A record that it omits, or leaves behind with
    /// `next`, gets the empty text.
    ///
    /// ```
    /// use mergemill::Engine;
    /// use serde_json::json;
    ///
    /// let pairs = Engine::new().compile("pairs", "«name»«next» and «name»")?;
    /// let texts = pairs.merge([json!({"name": "Ada"}), json!({"name": "Bo"})])?;
    /// assert_eq!(texts, ["", "Ada and Bo"]);
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    ///
    /// # Errors
    /// At the first record that fails. [`Error::record`](crate::Error::record) gives its number.
    pub fn merge(&self, records: impl IntoIterator<Item = impl Record>) -> Result<Vec<String>> {
        self.renderer().merge(records)
    }
}
