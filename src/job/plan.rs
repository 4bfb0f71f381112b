//! What merges a source's records: the templates as they read beside its header, and the machines that run them.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mergemill_vm::error::{Place, Warning};
use mergemill_vm::machine::{Machine, Problem};
use mergemill_vm::value::Shape;
use mergemill_vm::work::Conventions;
use mergemill_vm::{self as vm, Value};

use crate::read::chunk::View;
use crate::read::input::{Content, Fault, Frame, Layout, Wanted};
use crate::{Error, Template};

pub(super) const SHORT_ROW: &str = "this row has fewer cells than the table has columns";

/// All that is fixed for one source.
pub(super) struct Plan {
    pub template: Template,
    /// Gives each record's file name.
    pub namer: Option<Template>,
    /// Empty for `Source::empty_record`.
    pub name: String,
    pub layout: Arc<dyn Layout>,
    pub frame: Frame,
    pub conventions: Conventions,
}

impl Plan {
    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        [&self.template].into_iter().chain(&self.namer)
    }

    pub fn carries_state(&self) -> bool {
        self.templates().any(|template| template.facts().carries_state())
    }

    pub fn is_strict(&self) -> bool {
        self.template.program().image().rules.strict
    }

    /// The keys that either template can reach.
    pub fn wanted(&self) -> Wanted {
        let templates: Vec<Template> = self.templates().cloned().collect();
        Arc::new(move |shape: &Shape| {
            let each =
                templates.iter().map(|template| template.facts().wanted(shape, &template.program().image().rules));
            let either = |one: Vec<bool>, other: Vec<bool>| one.iter().zip(other).map(|(&a, b)| a || b).collect();
            each.reduce(either).unwrap_or_default()
        })
    }

    /// A row's record, and whether the row was short.
    #[inline]
    pub fn admit<'a>(
        &self,
        content: Content<'a>,
        span: &Range<usize>,
    ) -> Option<Result<(Value<'a>, bool), Box<Fault>>> {
        match content {
            Content::Record(record) => Some(Ok((record, false))),
            Content::Short(_) if self.is_strict() => {
                let error = vm::Error::new(vm::ErrorKind::Strict, SHORT_ROW);
                Some(Err(Box::new(Fault { error, range: span.clone(), is_fatal: false })))
            }
            Content::Short(record) => Some(Ok((record, true))),
            Content::Faulty(fault) => Some(Err(fault)),
            Content::Empty => None,
        }
    }
}

/// A chunk, and where in its source it stands.
#[derive(Clone, Copy)]
pub(super) struct Page<'p> {
    pub plan: &'p Plan,
    pub chunk: View<'p>,
    pub first_line: u64,
}

impl Page<'_> {
    /// This reads the chunk up to the place, so it is worked out only for what the user will see.
    pub fn place(&self, range: Range<usize>) -> Place {
        let mut place = self.plan.layout.place(&self.plan.name, self.chunk, range);
        place.line += self.first_line as usize - 1;
        place
    }
}

/// Why a record gave no text.
pub(super) struct Failure {
    pub error: Error,
    /// The place in the chunk to name.
    pub range: Range<usize>,
    /// The job cannot go on, whatever it does with other failures.
    pub is_fatal: bool,
}

impl Failure {
    #[cold]
    pub fn of_record(error: impl Into<Error>, span: &Range<usize>) -> Self {
        let error = error.into();
        Self { is_fatal: error.kind() == crate::ErrorKind::Cancelled, error, range: span.clone() }
    }

    #[cold]
    pub fn of_row(fault: Fault) -> Self {
        Self { error: fault.error.into(), range: fault.range, is_fatal: fault.is_fatal }
    }
}

/// One thread's machines.
pub(super) struct Machines {
    pub text: Machine,
    pub name: Option<Machine>,
}

impl Machines {
    pub fn new(plan: &Plan, cancelled: &Arc<AtomicBool>) -> Self {
        let mut machines = Self { text: plan.template.machine(), name: plan.namer.as_ref().map(Template::machine) };
        machines.all().for_each(|machine| machine.cancelled = Some(Arc::clone(cancelled)));
        machines.follow(plan);
        machines
    }

    /// Turns to another source, and keeps the state.
    pub fn follow(&mut self, plan: &Plan) {
        for (machine, template) in self.all().zip(plan.templates()) {
            if !Arc::ptr_eq(machine.program(), template.program()) {
                template.switch_into(machine);
            }
            machine.carries_state = template.facts().carries_state();
            machine.conventions = plan.conventions;
        }
    }

    /// Appends a record's file name, if the sink needs one.
    pub fn name(&mut self, record: Value<'_>, number: u64, out: &mut String) -> vm::Result<()> {
        let Some(machine) = &mut self.name else { return Ok(()) };
        machine.record_number = number;
        machine.run(record, None, out)?;
        // STS ends every line, and prints its problems where other dialects fail. Neither belongs in a name.
        out.truncate(out.strip_suffix('\n').map_or(out.len(), str::len));
        let fail = |problem: &Problem| Err(vm::Error::render(problem.message.clone()).at(problem.place.clone()));
        machine.problems().first().map_or(Ok(()), fail)
    }

    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.all().flat_map(Machine::take_warnings).collect()
    }

    fn all(&mut self) -> impl Iterator<Item = &mut Machine> {
        [&mut self.text].into_iter().chain(&mut self.name)
    }
}
