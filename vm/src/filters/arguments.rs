//! The arguments of one call of a filter, read as the kinds that it needs.

use super::Filter;
use crate::error::{Error, Result};
use crate::ops::number::{Number, Numeral};
use crate::ops::{self, describe, present};
use crate::program::Notation;
use crate::value::Value;
use crate::work::Work;

/// An argument that is left out reads as nil, so no count of them can do harm.
pub(super) struct Arguments<'v, 'a> {
    pub filter: Filter,
    pub values: &'v [Value<'a>],
    pub notation: Notation,
}

/// Nil, or a text of nothing but white space.
#[inline]
pub(super) fn is_blank(value: Value<'_>) -> bool {
    // The bound keeps this free of charge. A longer run of spaces is refused as no number or date.
    let is_spaces = |text: &str| text.len() <= 256 && text.chars().all(char::is_whitespace);
    value.is_nothing() || value.as_text().is_some_and(is_spaces)
}

impl<'a> Arguments<'_, 'a> {
    #[inline]
    pub fn value(&self, index: usize) -> Value<'a> {
        self.values.get(index).map_or(Value::NIL, |&value| present(value))
    }

    /// The value that is filtered.
    #[inline]
    pub fn subject(&self) -> Value<'a> {
        self.value(0)
    }

    /// The subject as it prints, with one pass over it paid for.
    #[inline]
    pub fn text(&self, work: &mut Work<'a>) -> Result<&'a str> {
        self.text_or(0, "", work)
    }

    #[inline]
    pub fn text_or(&self, index: usize, default: &'static str, work: &mut Work<'a>) -> Result<&'a str> {
        let Some(&value) = self.values.get(index) else { return Ok(default) };
        let text = if value.is_nothing() { "" } else { ops::printed(value, self.notation, work)? };
        work.meter.scan(text.len())?;
        Ok(text)
    }

    /// A part of the subject's text. That of a cell is still read as a cell.
    pub fn part(&self, text: &'a str) -> Value<'a> {
        if self.subject().is_cell() { Value::text(text).into_cell() } else { Value::text(text) }
    }

    pub fn integer(&self, index: usize, default: i64, work: &mut Work<'a>) -> Result<i64> {
        let Some(&value) = self.values.get(index) else { return Ok(default) };
        let number = match ops::shown(value).filter(|_| Number::held_by(value).is_none()) {
            Some(_) => match Numeral::leading(self.text_or(index, "", work)?.trim()) {
                Some((numeral, "")) => Some(Number::Written(numeral)),
                _ => None,
            },
            None => Number::held_by(value),
        };
        let whole = number.filter(|number| number.to_f64().fract() == 0.0);
        whole.map(Number::truncate).ok_or_else(|| self.cannot_read(value, "a whole number"))
    }

    /// The argument after the subject, as a count of characters.
    pub fn width(&self, work: &mut Work<'a>) -> Result<usize> {
        let width = self.integer(1, 0, work)?;
        width.try_into().map_err(|_| self.cannot_read(self.value(1), "a width"))
    }

    /// The subject's items. A map has its values, and nil has none.
    pub fn items(&self) -> Result<&'a [Value<'a>]> {
        let subject = self.subject();
        let items = subject.as_list().or_else(|| Some(subject.as_map()?.values));
        items.or_else(|| is_blank(subject).then_some(&[])).ok_or_else(|| {
            self.cannot_read(subject, "a list").with_help("`split(',')` makes a list of the parts of a text")
        })
    }

    /// What the path in the argument after the subject finds in an item, or else the item itself.
    pub fn keyed(&self, item: Value<'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
        if self.values.len() < 2 {
            return Ok(item);
        }
        let path = self.text_or(1, "", work)?;
        let member = |value: Value<'a>, key: &str| value.as_map()?.get(key);
        Ok(member(item, path).or_else(|| path.split('.').try_fold(item, member)).unwrap_or(Value::ABSENT))
    }

    /// Fails where no item has the key, which is then sure to be misspelt.
    pub fn require_key(&self, work: &mut Work<'a>) -> Result<()> {
        let items = self.items()?;
        for &item in items {
            if !self.keyed(item, work)?.is_absent() {
                return Ok(());
            }
        }
        let Some(first) = items.first() else { return Ok(()) };
        let error = Error::render(format!("`{}` finds no {} in any item", self.filter.name(), describe(self.value(1))));
        let key = self.text_or(1, "", work)?;
        // Personify forgives the error, so the search for a hint can be asked for again and again.
        let keys = first.as_map().into_iter().flat_map(|map| map.shape.keys()).take(1000);
        work.meter.steps(keys.clone().map(|other| other.len().min(320) * (8 + key.len().min(320)) / 8).sum())?;
        let near = crate::error::nearest(key, keys);
        Err(match near {
            Some(near) => error.with_help(format!("did you mean `'{near}'`?")),
            None => error.with_help("name a key of the items, in single quotes"),
        })
    }

    #[cold]
    pub fn cannot_read(&self, value: Value<'_>, wanted: &str) -> Error {
        Error::render(format!("`{}` cannot read {} as {wanted}", self.filter.name(), describe(value)))
    }
}
