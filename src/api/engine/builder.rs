//! Gathers an engine's options.

use std::fmt;
use std::sync::Arc;

use ahash::AHashSet;
use mergemill_vm::value::Owned;
use mergemill_vm::{Arena, Value as VmValue};

use super::{Dialect, Engine, Escape, Limits, Shared};
use crate::api::record::with_lent;
use crate::{DateOrder, Decimal, Error, ErrorKind, Loader, Record, Result, Value};

const ENGINE_SCOPE: usize = 0;
const GLOBAL_SCOPE: usize = 1;

/// The options of an [`Engine`]. Those that are left alone follow each template's name.
///
/// ```
/// use mergemill::{Dialect, Engine, Escape};
///
/// let engine = Engine::builder()
///     .dialect(Dialect::Merge)
///     .delimiters("<$", "$>")
///     .escape(Escape::Html)
///     .global("shop", "Bell & Sons")
///     .build()?;
/// assert_eq!(engine.compile("footer", "<p><$shop$></p>")?.render(&())?, "<p>Bell &amp; Sons</p>");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct EngineBuilder {
    pub(in crate::api) shared: Shared,
    /// For each of the two preset scopes, the maps that fill it. Later ones win.
    layers: [Vec<Owned>; 2],
    /// The first mistake, which `build` reports.
    error: Option<Error>,
}

impl EngineBuilder {
    /// The language of all templates.
    ///
    /// By default it is the one that a template's last extension names, and otherwise MiscMerge.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.shared.choices.dialect = Some(dialect);
        self
    }

    /// What opens and closes a tag, in MiscMerge, STS, Tipi and Mustache.
    ///
    /// By default they are the dialect's own. A `.motemplate` has `<$` and `$>`. Where no dialect is set, a MiscMerge
    /// template that holds `{{` and no `«` has `{{` and `}}`.
    pub fn delimiters(mut self, open: impl Into<String>, close: impl Into<String>) -> Self {
        self.shared.choices.delimiters = Some((open.into(), close.into()));
        self
    }

    /// Changes the characters for one of Fillin's roles: `activator`, `opener`, `closer`, `escaper` or `forbidden`.
    pub fn syntax(mut self, role: impl Into<String>, characters: impl Into<String>) -> Self {
        self.shared.choices.syntax.push((role.into(), characters.into()));
        self
    }

    /// Starts each MiscMerge template as though with the tag `«option name value»`.
    pub fn option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.shared.choices.presets.push((name.into(), value.into()));
        self
    }

    /// How values are escaped.
    ///
    /// By default a name such as `a.html` or `a.sql.merge` decides. Failing that, Mustache escapes HTML and the other
    /// dialects nothing.
    pub fn escape(mut self, escape: Escape) -> Self {
        self.shared.choices.escape = Some(escape);
        self
    }

    /// Whether Fillin leaves the references in a value as they are. By default it expands them, unless it escapes.
    pub fn inert_values(mut self, inert: bool) -> Self {
        self.shared.choices.inert_values = Some(inert);
        self
    }

    /// Whether MiscMerge allows a tag within a tag, as it does by default. Such a tag runs data as a command.
    pub fn nested_tags(mut self, allowed: bool) -> Self {
        self.shared.choices.nested_tags = Some(allowed);
        self
    }

    /// Whether a line that holds only tags which print nothing is dropped. By default it stays.
    pub fn trim_tag_lines(mut self, trim: bool) -> Self {
        self.shared.choices.trim_tag_lines = Some(trim);
        self
    }

    /// Whether what would be a [`Warning`](crate::Warning) fails the compile or the record. By default it does not.
    pub fn strict(mut self, strict: bool) -> Self {
        self.shared.choices.strict = Some(strict);
        self
    }

    /// Compiles without the tuned instructions. Tests hold those against this.
    #[doc(hidden)]
    pub fn plain(mut self, plain: bool) -> Self {
        self.shared.choices.plain = plain;
        self
    }

    /// How to read numbers that could mean two things, unless a [`Source`](crate::Source) says. By default they fail.
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.shared.conventions.decimal = Some(decimal.to_vm());
        self
    }

    /// How to read dates that could mean two things, unless a [`Source`](crate::Source) says. By default they fail.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.shared.conventions.date_order = Some(order.to_vm());
        self
    }

    /// What each record may use.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.shared.limits = limits;
        self
    }

    /// Where templates and includes come from. With no loader, a template reaches no file.
    pub fn loader(mut self, loader: impl Loader) -> Self {
        self.shared.loader = Some(Arc::new(loader));
        self
    }

    /// Sets a global: a name that every template finds where its record lacks it. Fillin has none.
    pub fn global(self, name: &str, value: &(impl Record + ?Sized)) -> Self {
        self.layer(GLOBAL_SCOPE, entry(name, value))
    }

    /// Sets a [global](Self::global) for each entry of a map, or field of a struct. Later ones win.
    pub fn globals(self, map: &(impl Record + ?Sized)) -> Self {
        self.layer(GLOBAL_SCOPE, Value::new(map).map(|map| map.0))
    }

    /// Sets a name in MiscMerge's engine scope, which is searched after the record and before the globals.
    pub fn engine_value(self, name: &str, value: &(impl Record + ?Sized)) -> Self {
        self.layer(ENGINE_SCOPE, entry(name, value))
    }

    /// Takes the lines of MiscMerge's `debug` and STS's `%LOG`, which otherwise go to standard error.
    pub fn on_debug(mut self, handler: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.shared.on_debug = Some(Box::new(handler));
        self
    }

    fn layer(mut self, scope: usize, map: Result<Owned>) -> Self {
        match map {
            Ok(map) if map.get().as_map().is_some() => self.layers[scope].push(map),
            Ok(_) => self.refuse(Error::new(ErrorKind::Data, "the globals must be a map from names to values")),
            Err(error) => self.refuse(error),
        }
        self
    }

    pub(in crate::api) fn refuse(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    /// Makes the engine.
    ///
    /// # Errors
    /// If a delimiter is empty, a value cannot be converted, or a command is ill-defined.
    pub fn build(mut self) -> Result<Engine> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if self.shared.choices.delimiters.as_ref().is_some_and(|(open, close)| open.is_empty() || close.is_empty()) {
            return Err(Error::new(ErrorKind::Options, "a delimiter cannot be empty"));
        }
        for scope in [ENGINE_SCOPE, GLOBAL_SCOPE] {
            self.shared.presets[scope] = flatten(&self.layers[scope])?;
        }
        self.shared.functions.seal();
        Ok(Engine(Arc::new(self.shared)))
    }
}

fn entry(name: &str, value: &(impl Record + ?Sized)) -> Result<Owned> {
    with_lent(value, |value| Ok(Owned::copy_of(Arena::new().map(&[(name, value)]), usize::MAX)?))
}

fn flatten(layers: &[Owned]) -> Result<Option<Owned>> {
    if layers.is_empty() {
        return Ok(None);
    }
    let maps = layers.iter().filter_map(|layer| layer.get().as_map());
    let mut entries: Vec<(&str, VmValue<'_>)> = maps.flat_map(|map| map.entries()).collect();
    // A name that is set again moves to the end, since in Tipi the last of `a` and `A` wins.
    let mut seen = AHashSet::new();
    entries.reverse();
    entries.retain(|&(name, _)| seen.insert(name));
    entries.reverse();
    Ok(Some(Owned::copy_of(Arena::new().map(&entries), usize::MAX)?))
}

impl fmt::Debug for EngineBuilder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("EngineBuilder").field("options", &self.shared.choices).finish_non_exhaustive()
    }
}
