//! Python's objects as the VM's values, made in an arena.
//!
//! Records tend to look like the one before. So each dict is held against a [`Guess`], and if its keys are those of
//! last time, nothing is hashed, and the values that the template cannot reach are not looked at.

mod entries;
mod scalars;

use std::collections::HashMap;
use std::sync::Arc;

use mergemill::{Template, binding};
use mergemill_vm::limits::descend;
use mergemill_vm::value::{MAX_LEN, Owned, Shape, ShapeHandle};
use mergemill_vm::{Arena, Value};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};

use crate::report::Failure;
use entries::Later;

/// Records that are used as dictionaries have ever new keys.
const MAX_SHAPES_KNOWN: usize = 1024;

type Result<T> = std::result::Result<T, Failure>;

/// Converts one template's records.
pub struct Records {
    template: Template,
    guess: Guess,
    /// By a shape's id, the keys that the template can reach.
    wanted: HashMap<u64, Vec<bool>>,
}

/// What the last dict in some position looked like. The items of a list share one position.
#[derive(Default)]
struct Guess {
    shape: ShapeHandle,
    keys: Vec<Key>,
}

struct Key {
    name: Py<PyString>,
    is_wanted: bool,
    inner: Guess,
}

impl Records {
    pub fn new(template: &Template) -> Self {
        Self { template: template.clone(), guess: Guess::default(), wanted: HashMap::new() }
    }

    #[inline]
    pub fn convert<'a>(&mut self, record: &Bound<'_, PyAny>, arena: &'a Arena) -> Result<Value<'a>> {
        let Self { template, guess, wanted } = self;
        let mut wanted = |shape: &Shape| {
            if wanted.len() >= MAX_SHAPES_KNOWN {
                wanted.clear();
            }
            wanted.entry(shape.id()).or_insert_with(|| binding::wanted(template, shape)).clone()
        };
        Converter { arena, wanted: Some(&mut wanted), depth: 0 }.value(record, guess)
    }
}

/// A global, or a function's result.
pub fn to_owned(object: &Bound<'_, PyAny>) -> Result<mergemill::Value> {
    let arena = Arena::new();
    let value = Converter { arena: &arena, wanted: None, depth: 0 }.value(object, &mut Guess::default())?;
    Ok(binding::value(Owned::copy_of(value, MAX_LEN)?))
}

/// For each key of a shape, whether the template can reach it.
type Wanted<'w> = &'w mut dyn FnMut(&Shape) -> Vec<bool>;

struct Converter<'a, 'w> {
    arena: &'a Arena,
    /// For the record itself. Within it, all keys are wanted.
    wanted: Option<Wanted<'w>>,
    depth: usize,
}

impl<'a> Converter<'a, '_> {
    #[inline(always)]
    fn value(&mut self, object: &Bound<'_, PyAny>, guess: &mut Guess) -> Result<Value<'a>> {
        match object.cast_exact::<PyDict>() {
            Ok(dict) => self.dict(dict, guess),
            Err(_) => self.not_a_dict(object, guess),
        }
    }

    #[inline(never)]
    fn not_a_dict(&mut self, object: &Bound<'_, PyAny>, guess: &mut Guess) -> Result<Value<'a>> {
        if let Ok(list) = object.cast_exact::<PyList>() {
            self.list(list.iter(), guess)
        } else if let Some(scalar) = scalars::plain(object, self.arena)? {
            Ok(scalar)
        } else if let Ok(tuple) = object.cast_exact::<PyTuple>() {
            self.list(tuple.iter(), guess)
        } else {
            self.other(object, guess)
        }
    }

    /// Steps into a list or dict of that length. In the end this fails for one that holds itself.
    #[inline]
    fn inside<T>(&self, len: usize, work: impl FnOnce(&mut Converter<'a, '_>) -> Result<T>) -> Result<T> {
        binding::check_room(len, self.arena)?;
        descend(self.depth, |depth| Ok(work(&mut Converter { arena: self.arena, wanted: None, depth })))?
    }

    fn list<'py>(
        &self,
        items: impl ExactSizeIterator<Item = Bound<'py, PyAny>>,
        guess: &mut Guess,
    ) -> Result<Value<'a>> {
        self.inside(items.len(), |inner| {
            let values = inner.arena.values(items.len());
            for (slot, item) in values.iter_mut().zip(items) {
                *slot = inner.value(&item, guess)?;
            }
            Ok(Value::list(values))
        })
    }

    #[inline(never)]
    fn dict(&mut self, dict: &Bound<'_, PyDict>, guess: &mut Guess) -> Result<Value<'a>> {
        // Converting these may run Python code, which could change the dict, so they wait until it has been read.
        let mut later = Later::new();
        loop {
            if let Some(shape) = self.arena.recall(guess.shape).filter(|shape| shape.len() == dict.len()) {
                let mut slots = self.arena.slots(shape);
                if entries::read(dict, &guess.keys, self.arena, slots.values(), &mut later) {
                    if !later.is_empty() {
                        self.fill(slots.values(), &later, guess)?;
                    }
                    return Ok(slots.finish());
                }
                later.clear();
            }
            if !self.learn(dict, guess)? {
                return self.odd_dict(dict);
            }
        }
    }

    #[inline(never)]
    fn fill(&self, slots: &mut [Value<'a>], later: &Later<'_>, guess: &mut Guess) -> Result<()> {
        self.inside(0, |inner| {
            for (index, object) in later {
                let Key { name, inner: guess, .. } = &mut guess.keys[*index];
                let under_key = |failure: Failure| failure.under(name.to_str(object.py()).unwrap_or_default());
                slots[*index] = inner.value(object, guess).map_err(under_key)?;
            }
            Ok(())
        })
    }

    /// Makes the guess fit this dict, unless it has a key that is not a plain `str`.
    #[cold]
    fn learn(&mut self, dict: &Bound<'_, PyDict>, guess: &mut Guess) -> Result<bool> {
        let names = dict.iter().map(|(name, _)| name.cast_into_exact::<PyString>().ok());
        let Some(names) = names.collect::<Option<Vec<_>>>() else { return Ok(false) };
        let texts = names.iter().map(|name| name.to_str()).collect::<PyResult<Vec<_>>>()?;
        let (shape, handle) = self.arena.shape(texts.iter().copied());
        let wanted = self.wanted.as_mut().map_or_else(|| vec![true; shape.len()], |wanted| wanted(shape));
        let key = |(name, is_wanted): (Bound<'_, PyString>, _)| Key {
            name: name.unbind(),
            is_wanted,
            inner: Guess::default(),
        };
        *guess = Guess { shape: handle, keys: names.into_iter().zip(wanted).map(key).collect() };
        Ok(true)
    }

    /// A dict with keys such as numbers, which are found under the text that they print as.
    #[cold]
    fn odd_dict(&self, dict: &Bound<'_, PyDict>) -> Result<Value<'a>> {
        let (mut entries, mut guess) = (Vec::new(), Guess::default());
        self.inside(dict.len(), |inner| {
            for (key, value) in dict.copy()? {
                let key = binding::scalars::key(inner.value(&key, &mut guess)?, self.arena)?;
                entries.push((key, inner.value(&value, &mut guess).map_err(|failure| failure.under(key))?));
            }
            Ok(self.arena.map(&entries))
        })
    }

    /// A date or a decimal, or else what `mergemill._values` makes of it.
    fn other(&mut self, object: &Bound<'_, PyAny>, guess: &mut Guess) -> Result<Value<'a>> {
        if let Some(scalar) = scalars::of_library(object, self.arena)? {
            return Ok(scalar);
        }
        let simpler = scalars::simplify(object)?;
        let wanted = self.wanted.as_mut().map(|wanted| &mut **wanted as Wanted<'_>);
        descend(self.depth, |depth| Ok(Converter { arena: self.arena, wanted, depth }.value(&simpler, guess)))?
    }
}

/// A record that outlasts its converter's arena, for a merge that takes the next.
pub fn kept<'a>(value: Value<'_>, arena: &'a Arena) -> Result<Value<'a>> {
    Ok(arena.keep(Arc::new(Owned::copy_of(value, MAX_LEN)?)).get())
}
