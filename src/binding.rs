//! What the Python package needs beyond the public API, to make the VM's values with no step between.
//!
//! It is built from the same commit as this crate. Nothing here is stable.

use mergemill_vm::machine::Machine;
use mergemill_vm::value::{Owned, Shape};

pub use crate::read::arrow::{Batch, Rows, check_room, scalars};
use crate::{Location, Result, Template, Value, ValueRef, Warning};

/// A machine for the template, with its engine's limits and conventions.
pub fn machine(template: &Template) -> Machine {
    template.machine()
}

/// The template as it reads beside a table with this header.
pub fn for_header(template: &Template, header: &Shape) -> Result<Template> {
    template.for_header(header)
}

/// Whether a header can change what a tag means, and so what the compiler warns of.
pub fn heeds_header(template: &Template) -> bool {
    template.facts().heeds_header
}

/// For each key of a record, whether the template can reach it.
pub fn wanted(template: &Template, keys: &Shape) -> Vec<bool> {
    template.facts().wanted(keys, &template.program().image().rules)
}

/// Why the records must be merged in order, and the tag that makes it so.
pub fn state(template: &Template) -> Option<(&str, Location)> {
    template.facts().state.as_ref().map(|(why, span)| (why.as_str(), Location(span.locate(template.sources()))))
}

/// Whether one merge can bear on the next.
pub fn carries_state(template: &Template) -> bool {
    template.facts().carries_state()
}

/// Whether a merge can take more records than one.
pub fn takes_next(template: &Template) -> bool {
    template.facts().takes_next
}

/// A machine's warning in its public form.
pub fn warning(warning: mergemill_vm::error::Warning) -> Warning {
    Warning::from_vm(warning)
}

/// A value of the VM, for a global or a function's result.
pub fn value(value: Owned) -> Value {
    Value(value)
}

/// A function's argument as the VM has it.
pub fn argument(value: ValueRef<'_>) -> mergemill_vm::Value<'_> {
    value.0
}
