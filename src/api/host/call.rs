//! What a host's function is given.

use std::fmt;

use mergemill_compiler::Options;
use mergemill_vm::error::excerpt;
use mergemill_vm::limits::descend;
use mergemill_vm::machine::HostCall;
use mergemill_vm::program::{self, Arithmetic, Rules};
use mergemill_vm::work::Work;
use mergemill_vm::{self as vm, Kind, Value, ops};

use super::Flow;
use crate::api::record::with_lent;
use crate::{Dialect, Error, ErrorKind, Escape, Record, Result, ValueRef};

/// Why a host's function failed. `?` makes one from any error, and `.into()` from a text.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// One call of a [function](crate::EngineBuilder::function): its arguments, and a way into the running merge.
///
/// Where a method fails because a limit was reached, the record fails whatever the function does next.
pub struct Call<'c, 'a> {
    host: &'c mut dyn Handle<'a>,
    name: &'a str,
    arguments: &'a [Value<'a>],
    names: &'a [Value<'a>],
    source: Option<&'a str>,
    has_block: bool,
    rules: Rules,
    dialect: Dialect,
    escape: Escape,
    /// How the block last ended.
    flow: Flow,
    /// A failure that the function may not swallow.
    pub(super) fatal: Option<vm::Error>,
}

/// Hides a lifetime of [`HostCall`], which would otherwise be a third in every signature that users write.
trait Handle<'a> {
    fn lend(&mut self, borrower: &mut dyn FnMut(&mut HostCall<'_, 'a>));
}

impl<'a> Handle<'a> for HostCall<'_, 'a> {
    fn lend(&mut self, borrower: &mut dyn FnMut(&mut HostCall<'_, 'a>)) {
        borrower(self);
    }
}

impl<'c, 'a> Call<'c, 'a> {
    /// The function's name, as the template has it.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// The argument at this position, from 0, or nil if there is none.
    pub fn argument(&self, index: usize) -> ValueRef<'a> {
        ValueRef(self.arguments.get(index).copied().unwrap_or(Value::NIL))
    }

    /// All the arguments.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = ValueRef<'a>> + DoubleEndedIterator + use<'a> {
        self.arguments.iter().copied().map(ValueRef)
    }

    /// The arguments with their names, which are in lower case. Only Tipi names them.
    pub fn named_arguments(&self) -> impl Iterator<Item = (&'a str, ValueRef<'a>)> + use<'a> {
        self.names.iter().map(|name| name.as_text().unwrap_or_default()).zip(self.arguments())
    }

    /// A value as the template would print it, before escaping.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn text(&mut self, value: ValueRef<'a>) -> Result<&'a str> {
        let notation = self.rules.notation;
        self.act(|host| ops::printed(value.0, notation, host.work()))
    }

    /// A number, or a text or cell that spells one.
    ///
    /// # Errors
    /// For any other value.
    pub fn number(&mut self, value: ValueRef<'a>) -> Result<f64> {
        let number = match value.as_str() {
            Some(text) if !text.trim().is_empty() => self.act(|host| {
                let product = ops::arithmetic(Arithmetic::Multiply, value.0, Value::int(1), host.work())?;
                Ok(ValueRef(product).as_f64().filter(|_| host.work().doubt.take().is_none()))
            })?,
            _ => value.as_f64(),
        };
        number.map(Ok).unwrap_or_else(|| {
            let text = excerpt(self.text(value)?);
            let message = format!("`{}` needs a number, but got `{text}`", self.name);
            Err(Error::new(ErrorKind::Render, message))
        })
    }

    /// The value that a key such as `customer.name` has where the call stands, if it has one.
    ///
    /// # Errors
    /// If a step of the key cannot be taken, or a limit is reached.
    pub fn lookup(&mut self, key: &str) -> Result<Option<ValueRef<'a>>> {
        self.act(|host| host.lookup(key)).map(|value| (!value.is_absent()).then_some(ValueRef(value)))
    }

    /// Binds a name above all others, for the block to see.
    ///
    /// It lasts as Tipi's `def` does.
    ///
    /// # Errors
    /// If the value cannot be converted, or a limit is reached.
    pub fn define(&mut self, name: &str, value: &(impl Record + ?Sized)) -> Result<()> {
        let value = self.adopt(value)?;
        self.act(|host| host.define(name, value))
    }

    /// Expands the block, and gives its text. A Tipi or Mustache tag with no block gives the empty text.
    ///
    /// In Personify, and in a MiscMerge expression, the last argument stands for the block. The function's result is
    /// then escaped like any value.
    ///
    /// # Errors
    /// If the block fails.
    pub fn block(&mut self) -> Result<&'a str> {
        if !self.has_block && matches!(self.dialect, Dialect::Merge | Dialect::Personify) {
            return self.text(self.arguments().next_back().unwrap_or(ValueRef(Value::NIL)));
        }
        let (text, returned) = self.act(|host| host.capture_block())?;
        self.flow = Flow::from_value(returned);
        Ok(text)
    }

    pub(super) fn new(host: &'c mut HostCall<'_, 'a>, options: &Options) -> Self {
        Self {
            name: host.name,
            arguments: host.arguments,
            names: host.names,
            source: host.source,
            has_block: host.has_block(),
            rules: host.program().image().rules,
            dialect: Dialect::from_compiler(options.dialect),
            escape: Escape::from_compiler(options.escaping),
            flow: Flow::Proceed,
            fatal: None,
            host,
        }
    }

    /// Does something to the running merge.
    pub(super) fn act<T>(&mut self, action: impl FnOnce(&mut HostCall<'_, 'a>) -> vm::Result<T>) -> Result<T> {
        if let Some(fatal) = &self.fatal {
            return Err(fatal.clone().into());
        }
        let (mut action, mut result) = (Some(action), None);
        self.host.lend(&mut |host| result = action.take().map(|action| action(host)));
        result.expect("`lend` calls its argument").map_err(|error| {
            if matches!(error.kind(), vm::ErrorKind::Limit | vm::ErrorKind::Cancelled | vm::ErrorKind::Data) {
                self.fatal = Some(error.clone());
            }
            error.into()
        })
    }

    /// Copies one of the host's values into the merge's memory.
    pub(super) fn adopt(&mut self, record: &(impl Record + ?Sized)) -> Result<Value<'a>> {
        with_lent(record, |value| self.act(|host| copy(value, host.work(), 0)))
    }

    /// A Mustache lambda's one argument is the source of its section.
    pub(super) fn pass_source_as_argument(&mut self) {
        if let (Some(source), []) = (self.source, self.arguments) {
            let list = self.act(|host| Ok(host.work().arena.list(&[Value::text(source)])));
            self.arguments = list.ok().and_then(Value::as_list).unwrap_or_default();
        }
    }

    /// Puts a block function's result where its block stood, and gives what the dialect's code expects back.
    pub(super) fn replace_block(&mut self, result: Value<'a>) -> Result<Value<'a>> {
        match (self.dialect, self.has_block) {
            (Dialect::Tipi, _) => Ok(result.into_escaped()),
            // Mustache would read a result as a template, and MiscMerge takes a command's for `break` or `continue`.
            (Dialect::Mustache, _) | (Dialect::Merge, true) => {
                self.act(|host| host.print(result, program::Escape::None))?;
                Ok(if self.dialect == Dialect::Merge { self.flow.to_value() } else { Value::NIL })
            }
            _ => Ok(result),
        }
    }

    pub(super) fn escape(&self) -> Escape {
        self.escape
    }
}

fn copy<'a>(value: Value<'_>, work: &mut Work<'a>, depth: usize) -> vm::Result<Value<'a>> {
    let copy_all = |values: &[Value<'_>], copies: &mut [Value<'a>], work: &mut Work<'a>| {
        descend(depth, |depth| {
            copies.iter_mut().zip(values).try_for_each(|(slot, &value)| copy(value, work, depth).map(|new| *slot = new))
        })
    };
    Ok(match value.kind() {
        Kind::Absent | Kind::Nil | Kind::Closure(_) | Kind::Function(_) => Value::NIL,
        Kind::Bool(flag) => Value::bool(flag),
        Kind::Int(number) => Value::int(number),
        Kind::Float(number) => Value::float(number),
        Kind::BigInt(digits) => Value::big_int(work.text(digits)?.as_text().unwrap_or_default()),
        Kind::Text(text) if value.is_cell() => work.text(text)?.into_cell(),
        Kind::Text(text) => work.text(text)?,
        Kind::Typed(cell) => work.text(cell.shown)?.into_cell(),
        Kind::List(items) => {
            let copies = work.values(items.len())?;
            copy_all(items, copies, work)?;
            Value::list(copies)
        }
        Kind::Map(map) => {
            work.meter.memory(size_of_val(map.values) + map.shape.keys().map(str::len).sum::<usize>())?;
            let mut slots = work.arena.slots(work.arena.keep(map.shape.share()));
            copy_all(map.values, slots.values(), work)?;
            slots.finish()
        }
    })
}

impl fmt::Debug for Call<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Call").field("name", &self.name).field("arguments", &self.arguments).finish_non_exhaustive()
    }
}
