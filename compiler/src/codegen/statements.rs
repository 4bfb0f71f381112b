//! Plain code for statements.

use mergemill_vm::Result;
use mergemill_vm::program::{Constant, Escape, Label, LoopState, Op, Reg, Test};

use super::names::Lexical;
use super::{Generator, Loop};
use crate::tree::{BlockId, Each, ExprId, Local, Stmt};

impl<'t> Generator<'t> {
    pub(super) fn block(&mut self, block: BlockId) -> Result<()> {
        self.briefly(|this| this.statements(block))
    }

    /// Leaves the block's locals declared.
    pub(super) fn statements(&mut self, block: BlockId) -> Result<()> {
        for (statement, span) in &self.tree[block] {
            self.node(*span, |this| match *statement {
                Stmt::Let(local, value) => this.set_local(local, value),
                _ => this.briefly(|this| this.statement(statement)),
            })?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &'t Stmt) -> Result<()> {
        let op = match *statement {
            Stmt::Text(ref text) => {
                self.asm.copy(text);
                return Ok(());
            }
            Stmt::Print { value, writing } => return self.print(value, writing.escape(), None),
            Stmt::PrintOr { value, writing, local, otherwise } => {
                return self.print(value, writing.escape(), Some((local, otherwise)));
            }
            Stmt::If { ref arms, otherwise } => return self.choose(arms, otherwise),
            Stmt::While { condition, body } => return self.repeat(condition, body),
            Stmt::Each(ref each) => return self.each(each),
            Stmt::Break | Stmt::Continue => return self.leave_round(matches!(statement, Stmt::Break)),
            Stmt::Scope(body) => return self.scope(self.survey.has_definitions, |this| this.block(body)),
            Stmt::With { context, body } => return self.with(context, body),
            Stmt::Let(local, value) => return self.set_local(local, value),
            Stmt::Do(value) => return self.operand(value).map(drop),
            Stmt::Return(value) => return self.leave_procedure(value),

            Stmt::Boundary => Op::Boundary {},
            Stmt::Discard => Op::Discard {},
            Stmt::Define { ref name, value } => Op::Define { src: self.operand(value)?, name: self.asm.str(name) },
            Stmt::Assign { scope, ref name, value } => {
                Op::Assign { scope, src: self.operand(value)?, name: self.asm.str(name) }
            }
            Stmt::Configure(setting) => Op::Configure { setting },
            Stmt::DefineProcedure(procedure) => Op::DefineProcedure { procedure },
            Stmt::Call { ref name, ref arguments } => {
                Op::CallProcedure { arguments: self.operands(arguments)?, name: self.asm.str(name) }
            }
            Stmt::Isolate(procedure) => Op::Isolate { procedure },
            Stmt::NextRecord => Op::NextRecord {},
            Stmt::Omit => Op::Omit {},
            Stmt::Report { channel, message } => Op::Report { channel, message: self.operand(message)? },
        };
        self.asm.emit(op);
        Ok(())
    }

    fn set_local(&mut self, local: Local, value: ExprId) -> Result<()> {
        if let Some(dst) = self.locals[local.0 as usize] {
            // The value may read the local after it has begun to write its result.
            return self.briefly(|this| {
                let src = this.operand(value)?;
                this.asm.emit(Op::Move { dst, src });
                Ok(())
            });
        }
        let register = self.register()?;
        self.expression(value, register)?;
        self.declare(local, register);
        Ok(())
    }

    fn print(&mut self, value: ExprId, escape: Escape, otherwise: Option<(Local, BlockId)>) -> Result<()> {
        if self.quick_print(value, escape, otherwise)? {
            return Ok(());
        }
        let src = self.register()?;
        self.expression(value, src)?;
        self.print_register(src, escape, otherwise)
    }

    pub(super) fn print_register(
        &mut self,
        src: Reg,
        escape: Escape,
        otherwise: Option<(Local, BlockId)>,
    ) -> Result<()> {
        let Some((local, otherwise)) = otherwise else {
            self.asm.emit(Op::Print { src, escape });
            return Ok(());
        };
        let (not_plain, end) = (self.asm.label(), self.asm.label());
        self.asm.emit(Op::JumpIf { test: Test::Plain, sense: false, src, to: not_plain });
        self.asm.emit(Op::Print { src, escape });
        self.jump(end);
        self.asm.place(not_plain);
        self.declare(local, src);
        self.block(otherwise)?;
        self.asm.place(end);
        Ok(())
    }

    fn choose(&mut self, arms: &[(ExprId, BlockId)], otherwise: Option<BlockId>) -> Result<()> {
        let end = self.asm.label();
        for (index, &(condition, body)) in arms.iter().enumerate() {
            let next_arm = self.asm.label();
            self.branch(condition, false, next_arm)?;
            self.block(body)?;
            if index + 1 < arms.len() || otherwise.is_some() {
                self.jump(end);
            }
            self.asm.place(next_arm);
        }
        otherwise.map_or(Ok(()), |body| self.block(body))?;
        self.asm.place(end);
        Ok(())
    }

    fn repeat(&mut self, condition: ExprId, body: BlockId) -> Result<()> {
        let (next_round, exit) = (self.asm.label(), self.asm.label());
        self.asm.place(next_round);
        self.branch(condition, false, exit)?;
        self.loop_body(body, next_round, exit)?;
        self.jump(next_round);
        self.asm.place(exit);
        Ok(())
    }

    fn each(&mut self, each: &'t Each) -> Result<()> {
        let state = LoopState(self.registers(LoopState::WIDTH.into())?.first);
        self.expression(each.source, state.source())?;
        let named = each.names.iter().zip([state.item(), state.round(), state.key()]);
        let names = named.filter_map(|(name, register)| Some((name.as_deref()?, register)));
        let binds = each.is_context || names.clone().any(|(name, _)| self.is_sought(name));

        self.scope(binds || self.survey.has_definitions, |this| {
            if each.is_context {
                this.context(state.item());
            }
            for (name, src) in names {
                this.lexical.push(Lexical::Name(name, src));
                if this.is_sought(name) {
                    let name = this.asm.str(name);
                    this.asm.emit(Op::Bind { src, name });
                }
            }
            if let Some(local) = each.item {
                this.declare(local, state.item());
            }
            this.rounds(each, state)
        })
    }

    fn rounds(&mut self, each: &Each, state: LoopState) -> Result<()> {
        let (over, body, next_round, exit) = (each.over, self.asm.label(), self.asm.label(), self.asm.label());
        self.asm.emit(Op::Loop { over, state, exit });
        self.asm.place(body);
        // With no label in between, `end-loop` copies the body's last text.
        if self.loop_body(each.body, next_round, exit)? {
            self.asm.place(next_round);
        }
        self.asm.emit_after_text(|text| Op::EndLoop { over, state, body, text });
        self.asm.place(exit);
        Ok(())
    }

    /// Gives whether the body has a `Continue`.
    fn loop_body(&mut self, body: BlockId, next_round: Label, exit: Label) -> Result<bool> {
        self.loops.push(Loop { next_round, exit, marks: self.marks.len(), is_continued: false });
        self.block(body)?;
        Ok(self.loops.pop().is_some_and(|ended| ended.is_continued))
    }

    fn leave_round(&mut self, is_break: bool) -> Result<()> {
        let Some(innermost) = self.loops.last_mut() else { return self.leave_procedure(None) };
        innermost.is_continued |= !is_break;
        let Loop { next_round, exit, marks, .. } = *innermost;
        self.unwind_to(marks);
        self.jump(if is_break { exit } else { next_round });
        Ok(())
    }

    fn leave_procedure(&mut self, value: Option<ExprId>) -> Result<()> {
        let src = match value {
            Some(value) => self.operand(value)?,
            None => {
                let constant = self.asm.constant(Constant::Nil);
                self.emit_into_new(|dst| Op::Load { dst, constant })?
            }
        };
        self.unwind_to(0);
        self.asm.emit(Op::Return { src });
        Ok(())
    }

    /// Drops the bindings of all open scopes but the first `kept`.
    fn unwind_to(&mut self, kept: usize) {
        if let Some(&mark) = self.marks.get(kept) {
            self.asm.emit(Op::Unwind { mark });
        }
    }

    fn with(&mut self, context: ExprId, body: BlockId) -> Result<()> {
        let register = self.register()?;
        self.expression(context, register)?;
        self.scope(true, |this| {
            this.context(register);
            this.block(body)
        })
    }

    fn context(&mut self, src: Reg) {
        self.asm.emit(Op::Context { src });
        self.lexical.push(Lexical::Context(src));
    }

    /// What `generate` binds ends with it. The VM has to be told only if it `binds` anything that a search can see.
    fn scope(&mut self, binds: bool, generate: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (lexical, marks) = (self.lexical.len(), self.marks.len());
        if binds {
            let mark = self.emit_into_new(|dst| Op::Mark { dst })?;
            self.marks.push(mark);
        }
        generate(self)?;
        self.unwind_to(marks);
        self.marks.truncate(marks);
        self.lexical.truncate(lexical);
        Ok(())
    }
}
