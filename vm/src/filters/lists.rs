//! Filters of lists. Where it makes sense, a text counts as a list of its characters.

use std::cmp::Ordering;

use super::layout::{characters, width};
use super::{Arguments, Filter, numbers};
use crate::error::Result;
use crate::limits::BYTES_PER_STEP;
use crate::ops::date::{self, Moment};
use crate::ops::number::{self, Number};
use crate::ops::{self, Reading, count};
use crate::value::{Kind, Value};
use crate::work::Work;

fn is_collection(value: Value<'_>) -> bool {
    matches!(value.kind(), Kind::List(_) | Kind::Map(_))
}

pub(super) fn length<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    Ok(count(if is_collection(call.subject()) { call.items()?.len() } else { width(call.text(work)?, work)? }))
}

/// The empty text has no parts, and an empty separator gives the characters.
pub(super) fn split<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let (text, by) = (call.text(work)?, call.text_or(1, "", work)?);
    if text.is_empty() || by.is_empty() {
        return list_of(characters(text, work)?.map(|part| call.part(part)), work);
    }
    list_of(text.split(by).map(|part| call.part(part)), work)
}

fn list_of<'a>(items: impl Iterator<Item = Value<'a>> + Clone, work: &mut Work<'a>) -> Result<Value<'a>> {
    let list = work.values(items.clone().count())?;
    list.iter_mut().zip(items).for_each(|(slot, item)| *slot = item);
    Ok(Value::list(list))
}

pub(super) fn join<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    if !is_collection(call.subject()) {
        return Ok(call.part(call.text(work)?));
    }
    let (items, by) = (call.items()?, call.text_or(1, ", ", work)?);
    let before_last = if call.values.len() > 2 { call.text_or(2, "", work)? } else { by };
    work.build(|work, out| {
        items.iter().enumerate().try_for_each(|(index, &item)| {
            work.meter.scan(by.len())?;
            if index > 0 {
                out.push_str(if index + 1 == items.len() { before_last } else { by })?;
            }
            if item.is_nothing() { Ok(()) } else { ops::print(item, call.notation, work, out) }
        })
    })
}

/// `first` and `last`.
pub(super) fn end<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    fn pick<T>(mut items: impl DoubleEndedIterator<Item = T>, filter: Filter) -> Option<T> {
        if filter == Filter::First { items.next() } else { items.next_back() }
    }
    let found = match is_collection(call.subject()) {
        true => pick(call.items()?.iter().copied(), call.filter),
        false => pick(characters(call.text(work)?, work)?, call.filter).map(Value::text),
    };
    Ok(found.unwrap_or(Value::NIL))
}

pub(super) fn reverse<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    if is_collection(call.subject()) || call.subject().is_nothing() {
        return list_of(call.items()?.iter().rev().copied(), work);
    }
    let backward = characters(call.text(work)?, work)?;
    work.build(|_, out| backward.rev().try_for_each(|character| out.push_str(character)))
}

/// What an item is sorted by. The `<` of templates will not do, since over mixed values it is not a total order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank<'a> {
    Nothing,
    /// Never NaN. The integer tells apart those that share a float.
    Number(f64, i64),
    Date(i128),
    Text(&'a str),
}

/// Items that tie keep their order.
pub(super) fn sort<'a>(call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Value<'a>> {
    let items = call.items()?;
    call.require_key(work)?;
    work.meter.memory(items.len() * size_of::<(Rank<'_>, usize)>())?;
    let ranks = work.arena.bump().alloc_slice_fill_copy(items.len(), (Rank::Nothing, 0));
    let comparisons_each = 1 + items.len().max(1).ilog2() as usize;
    for (index, &item) in items.iter().enumerate() {
        let rank = rank(call.keyed(item, work)?, call, work)?;
        let len = if let Rank::Text(text) = rank { text.len() } else { 0 };
        work.meter.steps(comparisons_each * (1 + len / BYTES_PER_STEP))?;
        ranks[index] = (rank, index);
    }
    ranks.sort_unstable_by(|left, right| left.partial_cmp(right).unwrap_or(Ordering::Equal));
    list_of(ranks.iter().map(|&(_, index)| items[index]), work)
}

fn rank<'a>(value: Value<'a>, call: &Arguments<'_, 'a>, work: &mut Work<'a>) -> Result<Rank<'a>> {
    let text = match value.kind() {
        Kind::Absent | Kind::Nil | Kind::Text("") => return Ok(Rank::Nothing),
        Kind::Int(_) | Kind::Float(_) => "",
        _ => ops::printed(value, call.notation, work)?,
    };
    work.meter.steps(text.len())?;
    match Number::held_by(value).map_or_else(|| numbers::spelling(value, work).map(Number::Written), Reading::Clear) {
        Reading::Clear(number) if number.to_f64().is_nan() => return Ok(Rank::Nothing),
        Reading::Clear(number) => return Ok(Rank::Number(number.to_f64(), number.truncate())),
        Reading::Ambiguous => return Err(number::ambiguous(text)),
        Reading::Unreadable => {}
    }
    match Moment::of(value, work.conventions) {
        Reading::Clear(moment) => Ok(Rank::Date(moment.nanoseconds())),
        Reading::Ambiguous => Err(date::ambiguous(text)),
        Reading::Unreadable => Ok(Rank::Text(text)),
    }
}
