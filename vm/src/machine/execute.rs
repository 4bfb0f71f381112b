//! What each instruction means. The table in `program::op` says it in words.

use super::bindings::Binding;
use super::run::{Flow, Run, push};
use crate::error::{Error, ErrorKind, Result};
use crate::escape::Escaper;
use crate::ops;
use crate::program::{Escape, Label, Op, Program, Route, Str};
use crate::value::Value;
use crate::work::Writer;

impl<'a> Run<'a> {
    /// Runs one instruction. The frame already points at the next.
    #[inline(always)]
    pub(super) fn execute(&mut self, op: &Op, program: &'a Program) -> Result<Flow<'a>> {
        let rules = &program.image().rules;
        match *op {
            Op::Copy { text } => self.copy(text)?,
            Op::Print { src, escape } => self.print(self.get(src), escape)?,
            Op::Boundary {} => self.boundary()?,
            Op::Capture {} => self.start_capture()?,
            Op::EndCapture { dst, escaped } => {
                let text = self.end_capture()?;
                self.set(dst, if escaped { text.into_escaped() } else { text });
            }
            Op::Discard {} => self.discard(),

            Op::Load { dst, constant } => self.set(dst, program.constant(constant)),
            Op::Move { dst, src } => self.set(dst, self.get(src)),
            Op::Lookup { dst, route } => {
                let value = self.lookup(route)?;
                self.set(dst, value);
            }
            Op::LookupText { dst, name, manner } => {
                let name = self.printed(self.get(name))?;
                let value = self.lookup_computed(name, &program.image().keys[manner.index()])?;
                self.set(dst, value);
            }
            Op::Subject { dst } => {
                let subject = self.subject()?;
                self.set(dst, subject);
            }
            Op::List { dst, items } => {
                let list = self.list_of(self.locate(items))?;
                self.set(dst, list);
            }
            Op::Arithmetic { operator, dst, left, right } => {
                let result = ops::arithmetic(operator, self.get(left), self.get(right), &mut self.work)?;
                self.set(dst, result);
            }
            Op::Compare { operator, dst, left, right } => {
                let holds = ops::compare(operator, self.get(left), self.get(right), &mut self.work)?;
                self.set(dst, Value::int(holds.into()));
            }
            Op::Intrinsic { intrinsic, dst, arguments } => {
                let arguments = &self.registers[self.locate(arguments)];
                let result = ops::intrinsic(intrinsic, arguments, rules.notation, &mut self.work)?;
                self.set(dst, result);
            }
            Op::Filter { filter, lenient, dst, arguments } => {
                let arguments = &self.registers[self.locate(arguments)];
                let result = match arguments.first() {
                    Some(&subject) if lenient && filter.keeps(subject) => Ok(subject),
                    _ => filter.apply(arguments, rules.notation, &mut self.work),
                };
                let result = self.forgive(result, lenient)?;
                self.set(dst, result);
            }

            Op::Jump { to, text } => {
                self.copy(text)?;
                self.jump(to)?;
            }
            Op::JumpIf { test, sense, src, to } => {
                if ops::test(self.get(src), test, rules, &mut self.work)? == sense {
                    self.heed_doubt()?;
                    self.frame.pc = to.index();
                }
            }
            Op::Loop { over, state, exit } => {
                if !self.start_round(over, state, 0)? {
                    self.frame.pc = exit.index();
                }
            }
            Op::EndLoop { over, state, body, text } => {
                self.copy(text)?;
                let round = self.get(state.round()).as_int().unwrap_or_default().saturating_add(1);
                if self.start_round(over, state, round)? {
                    self.jump(body)?;
                }
            }

            Op::Bind { src, name } => self.bind(Binding::Register(program.str(name), self.frame.base + src.index()))?,
            Op::Define { src, name } => self.bind(Binding::Value(program.str(name), self.get(src)))?,
            Op::Context { src } => self.bind(Binding::Context(self.frame.base + src.index()))?,
            Op::Mark { dst } => self.set(dst, Value::int(self.bindings.len() as i64)),
            Op::Unwind { mark } => self.unwind(self.get(mark).as_int().unwrap_or_default() as usize),
            Op::Assign { scope, src, name } => self.assign(scope, program.str(name), self.get(src))?,
            Op::Configure { setting } => self.realm.settings.apply(setting),

            Op::DefineProcedure { procedure } => self.define_procedure(procedure)?,
            Op::CallProcedure { arguments, name } => self.call_procedure(program.str(name), self.locate(arguments))?,
            Op::Include { dst, arguments, procedure } => {
                self.enter(self.close_over(procedure), self.locate(arguments), Some(dst))?;
            }
            Op::Closure { dst, procedure } => self.set(dst, Value::closure(self.close_over(procedure))),
            Op::Apply { lexical, dst, closure, arguments } => {
                self.apply(self.get(closure), self.locate(arguments), dst, lexical)?;
            }
            Op::Isolate { procedure } => self.isolate(procedure)?,
            Op::Eval { escape, dst, source, request } => {
                self.eval(program.str(request), self.get(source), escape, dst)?
            }
            Op::Service { dst, src, request } => {
                let (request, argument) = (program.str(request), self.get(src));
                let result = self.around.host.service(request, program, argument, self.record, &mut self.work)?;
                self.set(dst, result);
            }
            Op::CallHost { lenient, dst, arguments } => {
                let result = self.call_host(self.locate(arguments));
                let result = self.forgive(result, lenient)?;
                self.set(dst, result);
                if self.is_omitting {
                    return Ok(Flow::Omit);
                }
            }
            Op::Function { dst, name } => self.set(dst, self.function(program.str(name))?),
            Op::Return { src } => return Ok(Flow::Return(self.get(src))),
            Op::End { text } => return self.copy(text).map(|()| Flow::Return(Value::NIL)),

            Op::NextRecord {} => self.next_record()?,
            Op::Omit {} => return Ok(Flow::Omit),
            Op::Report { channel, message } => {
                let message = self.printed(self.get(message))?;
                self.report(channel, message)?;
            }

            Op::QuickPrint { route, text, .. } => {
                self.copy(text)?;
                self.detour(route);
            }
            Op::QuickTextJump { route, .. } | Op::QuickIntJump { route, .. } => self.detour(route),
            Op::Resume { to } => self.jump(to)?,
        }
        self.heed_doubt()?;
        Ok(Flow::Next)
    }

    /// A jump back costs a step for each instruction that it passes over, so straight code needs no meter.
    fn jump(&mut self, to: Label) -> Result<()> {
        self.work.meter.steps(self.frame.pc.saturating_sub(to.index()))?;
        self.frame.pc = to.index();
        Ok(())
    }

    /// The way out is credited and `resume` pays for the way back, so a detour costs its own length.
    fn detour(&mut self, route: Route) {
        let detour = self.frame.program.image().keys[route.key.index()].detour.index();
        self.work.meter.credit(detour - self.frame.pc);
        self.frame.pc = detour;
    }

    #[inline]
    fn copy(&mut self, text: Str) -> Result<()> {
        let text = self.frame.program.str(text);
        self.writer().push_str(text)
    }

    #[inline(always)]
    pub(super) fn print(&mut self, value: Value<'a>, escape: Escape) -> Result<()> {
        if let (Some(text), Escape::None) = (value.as_text(), escape) {
            self.work.meter.scan(text.len())?;
            return self.writer().push_str(text);
        }
        self.print_any(value, escape)
    }

    #[inline(never)]
    fn print_any(&mut self, value: Value<'a>, escape: Escape) -> Result<()> {
        let notation = self.rules().notation;
        let mut out = Writer::output(self.around.out, self.around.start, self.work.meter.limits());
        self.escaper.print(value, escape, notation, &mut self.work, &mut out)
    }

    pub(super) fn printed(&mut self, value: Value<'a>) -> Result<&'a str> {
        ops::printed(value, self.rules().notation, &mut self.work)
    }

    pub(super) fn boundary(&mut self) -> Result<()> {
        self.escaper.boundary(&mut Writer::output(self.around.out, self.around.start, self.work.meter.limits()))
    }

    fn discard(&mut self) {
        self.cut_output(self.around.start);
        self.captures.clear();
        self.escaper = Escaper::new(self.around.start);
    }

    pub(super) fn start_capture(&mut self) -> Result<()> {
        let start = self.around.out.len();
        push(&mut self.captures, (start, self.escaper), &mut self.work.meter)?;
        self.escaper = Escaper::new(start);
        Ok(())
    }

    /// Closes all captures but the first `kept`.
    pub(super) fn drop_captures(&mut self, kept: usize) {
        if let Some(&(_, outer)) = self.captures.get(kept) {
            self.escaper = outer;
            self.captures.truncate(kept);
        }
    }

    pub(super) fn end_capture(&mut self) -> Result<Value<'a>> {
        let boundary = self.boundary();
        let start = self.captures.last().map_or(usize::MAX, |&(start, _)| start);
        self.drop_captures(self.captures.len().saturating_sub(1));
        let text = self.work.text(&self.around.out[self.around.out.floor_char_boundary(start)..]);
        self.cut_output(start);
        boundary.and(text)
    }

    pub(super) fn list_of(&mut self, registers: std::ops::Range<usize>) -> Result<Value<'a>> {
        let items = self.work.values(registers.len())?;
        for (item, &value) in items.iter_mut().zip(&self.registers[registers]) {
            *item = if value.is_absent() { Value::NIL } else { value };
        }
        Ok(Value::list(items))
    }

    fn function(&self, name: &str) -> Result<Value<'a>> {
        let missing = || Error::new(ErrorKind::Host, format!("the host has no function `{name}`"));
        self.around.host.function(name).map(Value::function).ok_or_else(missing)
    }

    /// An isolated merge stays on its record.
    pub(super) fn next_record(&mut self) -> Result<()> {
        if !self.outer_realms.is_empty() {
            return Ok(());
        }
        let arena = self.work.arena;
        let capacity = arena.capacity();
        let next = self.around.feed.as_mut().map(|feed| feed.next(arena)).transpose()?.flatten();
        self.work.meter.memory(arena.capacity() - capacity)?;
        self.work.meter.steps(self.callers.len())?;

        *self.around.record_number += u64::from(next.is_some());
        self.record = next.unwrap_or(Value::NIL);
        for frame in self.callers.iter().chain([&self.frame]) {
            self.registers[frame.base] = self.record;
        }
        Ok(())
    }
}
