//! A machine, with the memory that converting records and gathering output reuse.

use std::fmt;
use std::io::Write;

use mergemill_vm::host::Feed;
use mergemill_vm::machine::Machine;
use mergemill_vm::{Arena, Value};

use crate::api::record::Layouts;
use crate::{CancelToken, Error, Limits, Problem, Record, Result, Template, Warning};

/// After one huge record, the output buffer is given back if it has grown beyond this.
const KEPT_OUTPUT: usize = 1 << 20;
/// Room beyond the last text's length, for one that is a little longer and for the machine's block copies.
const SLACK: usize = 128;

/// Renders one template for many records. Once warm, it takes nothing from the heap.
///
/// It keeps memory and caches, but nothing that one render sets is seen by the next.
///
/// ```
/// use mergemill::Engine;
/// use serde_json::json;
///
/// let mut renderer = Engine::new().compile("greeting", "Hello, «nmae».")?.renderer();
/// assert_eq!(renderer.render(&json!({"name": "Ada"}))?, "Hello, nmae.");
/// assert_eq!(renderer.take_warnings().len(), 1);
/// # Ok::<(), mergemill::Error>(())
/// ```
pub struct Renderer {
    runner: Runner,
    arena: Arena,
    layouts: Layouts,
    buffer: String,
    /// The length of the last text that was handed out as a new `String`.
    last_len: usize,
}

struct Runner {
    template: Template,
    machine: Machine,
    /// For a template whose meaning a table's header can change: the header that it was last compiled for, or 0.
    header: Option<u64>,
    /// The problems of a whole series, if the last thing done was to merge one.
    problems: Option<Vec<Problem>>,
    renders: u64,
}

impl Renderer {
    pub(super) fn new(template: &Template) -> Self {
        let runner = Runner {
            template: template.clone(),
            machine: template.machine(),
            header: template.facts().heeds_header.then_some(0),
            problems: None,
            renders: 0,
        };
        Self { runner, arena: Arena::new(), layouts: Layouts::default(), buffer: String::new(), last_len: 0 }
    }

    /// Uses these limits in place of all four of the engine's.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.runner.machine.limits = limits.0;
        self
    }

    /// Makes renders fail with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) soon after the token is cancelled.
    #[must_use]
    pub fn cancel_token(mut self, token: &CancelToken) -> Self {
        self.runner.machine.cancelled = Some(token.0.clone());
        self
    }

    /// Merges one record into the renderer's own buffer.
    ///
    /// # Errors
    /// As [`Template::render`].
    #[inline]
    pub fn render(&mut self, record: &(impl Record + ?Sized)) -> Result<&str> {
        self.clear_buffer();
        let mut buffer = std::mem::take(&mut self.buffer);
        let result = self.render_into(record, &mut buffer);
        self.buffer = buffer;
        result.map(|()| self.buffer.as_str())
    }

    /// Merges one record onto the end of `out`.
    ///
    /// # Errors
    /// As [`Template::render`]. `out` is then as it was.
    #[inline]
    pub fn render_into(&mut self, record: &(impl Record + ?Sized), out: &mut String) -> Result<()> {
        self.runner.renders += 1;
        self.run(record, self.runner.renders, None, out)
    }

    /// Merges one record, and writes its text in one piece.
    ///
    /// # Errors
    /// As [`Template::render`], in which case nothing is written; or if writing fails.
    pub fn render_to(&mut self, record: &(impl Record + ?Sized), mut out: impl Write) -> Result<()> {
        out.write_all(self.render(record)?.as_bytes()).map_err(|cause| Error::io("cannot write the text", cause))
    }

    /// The warnings that records have raised since the last call. [`Template::warnings`] has the compiler's.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.runner.machine.take_warnings().into_iter().map(Warning::from_vm).collect()
    }

    /// The problems that an STS template logged in the last render.
    pub fn problems(&self) -> Vec<Problem> {
        let logged = || self.runner.machine.problems().iter().map(Problem::from_vm).collect();
        self.runner.problems.clone().unwrap_or_else(logged)
    }

    /// The template that it renders.
    pub fn template(&self) -> &Template {
        &self.runner.template
    }

    #[inline]
    pub(super) fn run(
        &mut self,
        record: &(impl Record + ?Sized),
        number: u64,
        feed: Option<&mut dyn Feed>,
        out: &mut String,
    ) -> Result<()> {
        self.runner.machine.record_number = number;
        if let Some(value) = record.prepared() {
            return self.runner.run(value, feed, out);
        }
        let result = record.lend(&self.arena, &self.layouts).and_then(|value| self.runner.run(value, feed, out));
        self.arena.reset();
        let template = &self.runner.template;
        self.layouts.learn(|shape| Some(template.facts().wanted(shape, &template.program().image().rules)));
        result
    }

    #[inline]
    pub(super) fn render_new(&mut self, record: &(impl Record + ?Sized)) -> Result<String> {
        let mut text = String::with_capacity(self.last_len + self.last_len / 4 + SLACK);
        self.render_into(record, &mut text)?;
        self.last_len = text.len().min(KEPT_OUTPUT);
        // The caller may keep the text, and should not pay for a long one that came before it.
        if text.capacity() > 4 * text.len() + 32 * SLACK {
            text.shrink_to_fit();
        }
        Ok(text)
    }

    /// Gives back what a huge record took, since the next may be long in coming.
    #[inline]
    pub(super) fn trim(&mut self) {
        self.clear_buffer();
    }

    #[inline]
    fn clear_buffer(&mut self) {
        if self.buffer.capacity() > KEPT_OUTPUT {
            self.buffer = String::new();
        }
        self.buffer.clear();
    }

    /// Takes up another template, and keeps the memory.
    pub(super) fn switch_to(&mut self, template: &Template) {
        template.load_into(&mut self.runner.machine);
        self.runner.template = template.clone();
        self.runner.header = template.facts().heeds_header.then_some(0);
        self.layouts.forget_records();
    }

    pub(super) fn carry_state(&mut self, carries: bool) {
        self.runner.machine.forget_state();
        self.runner.machine.carries_state = carries;
    }

    pub(super) fn keep_problems(&mut self, problems: Vec<Problem>) {
        self.runner.problems = Some(problems);
    }
}

impl Runner {
    #[inline]
    fn run(&mut self, record: Value<'_>, feed: Option<&mut dyn Feed>, out: &mut String) -> Result<()> {
        if self.header.is_some() || self.problems.is_some() {
            self.prepare(record)?;
        }
        self.machine.run(record, feed, out)?;
        Ok(())
    }

    /// What few renders need before they start.
    fn prepare(&mut self, record: Value<'_>) -> Result<()> {
        self.problems = None;
        let header = record.as_map().map(|map| map.shape).filter(|shape| shape.is_table());
        let id = header.map_or(0, |shape| shape.id());
        if self.header.is_some_and(|old| old != id) {
            let template = header.map_or_else(|| Ok(self.template.clone()), |shape| self.template.for_header(shape))?;
            template.switch_into(&mut self.machine);
            self.header = Some(id);
        }
        Ok(())
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Renderer").field("template", self.template()).finish_non_exhaustive()
    }
}
