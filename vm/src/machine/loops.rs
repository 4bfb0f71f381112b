//! The rounds of a loop, for each kind of source.

use super::run::Run;
use crate::error::Result;
use crate::program::{LoopState, Over};
use crate::value::{Kind, Value};

/// A counted round makes a text. At this price an empty loop meets the default limit on steps, which names the real
/// cause, before the one on memory.
const STEPS_PER_COUNT: usize = 8;

impl<'a> Run<'a> {
    /// Fills the loop's registers for that round, if it has one.
    pub(super) fn start_round(&mut self, over: Over, state: LoopState, round: i64) -> Result<bool> {
        let (source, index) = (self.get(state.source()), round as usize);
        let mut key = Value::ABSENT;
        let item = match (over, source.kind()) {
            (Over::Range, Kind::List(&[start, end, step])) => self.count(start, end, step, round)?,
            (Over::Range, _) => None,
            (_, Kind::List(items)) => items.get(index).copied(),
            (Over::Keys, Kind::Map(map)) => map.shape.key(index).map(Value::text),
            (Over::Values, Kind::Map(map)) => {
                key = map.shape.key(index).map_or(key, Value::text);
                map.values.get(index).copied()
            }
            (Over::ItemsOrSelf, _) => (round == 0).then_some(source),
            (Over::Values | Over::Keys, _) => None,
        };
        let Some(item) = item else { return Ok(false) };
        self.set(state.item(), item);
        self.set(state.round(), Value::int(round));
        self.set(state.key(), key);
        Ok(true)
    }

    fn count(&mut self, start: Value<'a>, end: Value<'a>, step: Value<'a>, round: i64) -> Result<Option<Value<'a>>> {
        let [start, end, step] = [start, end, step].map(|bound| i128::from(bound.as_int().unwrap_or_default()));
        let number = start + step * i128::from(round);
        if (step >= 0 && number > end) || (step <= 0 && number < end) {
            return Ok(None);
        }
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(number as i64);
        self.work.meter.steps(STEPS_PER_COUNT)?;
        self.work.meter.memory(digits.len())?;
        Ok(Some(Value::text(self.work.arena.str(digits))))
    }
}
