//! Plain code for expressions. Each is computed into a register that its parent chooses.

use mergemill_vm::Result;
use mergemill_vm::program::{Constant, Op, Reg, Regs, Test};

use super::Generator;
use crate::tree::{Expr, ExprId, HostCall};

impl<'t> Generator<'t> {
    /// A register that holds the value: a local's own, or a new one.
    pub(super) fn operand(&mut self, expr: ExprId) -> Result<Reg> {
        if let Expr::Local(local) = self.tree[expr] {
            return Ok(self.local(local));
        }
        let dst = self.register()?;
        self.expression(expr, dst).map(|()| dst)
    }

    pub(super) fn operands(&mut self, exprs: &[ExprId]) -> Result<Regs> {
        let registers = self.registers(exprs.len())?;
        exprs.iter().zip(registers.first..).try_for_each(|(&expr, dst)| self.expression(expr, Reg(dst)))?;
        Ok(registers)
    }

    /// `dst` is free to use as scratch, since the expression cannot read it.
    pub(super) fn expression(&mut self, expr: ExprId, dst: Reg) -> Result<()> {
        self.node(self.tree.span_of(expr), |this| this.briefly(|this| this.compute(expr, dst)))
    }

    fn compute(&mut self, expr: ExprId, dst: Reg) -> Result<()> {
        let op = match self.tree[expr] {
            Expr::Absent => self.load(dst, Constant::Absent),
            Expr::Nil => self.load(dst, Constant::Nil),
            Expr::Bool(flag) => self.load(dst, Constant::Bool(flag)),
            Expr::Int(number) => self.load(dst, Constant::Int(number)),
            Expr::Float(number) => self.load(dst, Constant::Float(number)),
            Expr::Text(ref text) => self.load_text(dst, text),
            Expr::Local(local) => Op::Move { dst, src: self.local(local) },
            Expr::Key(ref key) => Op::Lookup { dst, route: self.route(key) },
            Expr::KeyFromText { name, ref manner } => {
                Op::LookupText { dst, name: self.operand(name)?, manner: self.route(manner).key }
            }
            Expr::Subject => self.subject().map_or(Op::Subject { dst }, |src| Op::Move { dst, src }),
            Expr::List(ref items) => Op::List { dst, items: self.operands(items)? },

            // The left operand goes straight into `dst`, so a long chain such as `a + b + c` needs two registers.
            Expr::Arithmetic(operator, left, right) => {
                self.expression(left, dst)?;
                Op::Arithmetic { operator, dst, left: dst, right: self.operand(right)? }
            }
            Expr::Compare(operator, left, right) => {
                self.expression(left, dst)?;
                Op::Compare { operator, dst, left: dst, right: self.operand(right)? }
            }
            Expr::Test(..) | Expr::Not(_) | Expr::And(..) | Expr::Or(..) => {
                let number = |this: &mut Self, number| {
                    let op = this.load(dst, Constant::Int(number));
                    this.asm.emit(op);
                    Ok(())
                };
                return self.either(expr, |this| number(this, 1), |this| number(this, 0));
            }
            Expr::Choose { condition, then, otherwise } => {
                return self.either(
                    condition,
                    |this| this.expression(then, dst),
                    |this| this.expression(otherwise, dst),
                );
            }
            Expr::First { test, sense, ref values } => return self.first(test, sense, values, dst),
            Expr::Intrinsic(intrinsic, ref arguments) => {
                Op::Intrinsic { intrinsic, dst, arguments: self.operands(arguments)? }
            }
            Expr::Filter { filter, ref arguments, lenient } => {
                Op::Filter { filter, lenient, dst, arguments: self.operands(arguments)? }
            }

            Expr::Block(block, value) => return self.statements(block).and_then(|()| self.expression(value, dst)),
            Expr::Capture { body, escaped } => {
                self.asm.emit(Op::Capture {});
                self.block(body)?;
                Op::EndCapture { dst, escaped }
            }
            Expr::Include { procedure, ref arguments } => {
                Op::Include { dst, arguments: self.operands(arguments)?, procedure }
            }
            Expr::Closure(procedure) => Op::Closure { dst, procedure },
            Expr::Apply { closure, ref arguments, lexical } => {
                Op::Apply { lexical, dst, closure: self.operand(closure)?, arguments: self.operands(arguments)? }
            }
            Expr::Eval { ref request, source, writing } => Op::Eval {
                escape: writing.escape(),
                dst,
                source: self.operand(source)?,
                request: self.asm.str(request),
            },
            Expr::Service { ref request, argument } => {
                Op::Service { dst, src: self.operand(argument)?, request: self.asm.str(request) }
            }
            Expr::Function(ref name) => Op::Function { dst, name: self.asm.str(name) },
            Expr::Host(ref call) => Op::CallHost { lenient: call.lenient, dst, arguments: self.host_arguments(call)? },
        };
        self.asm.emit(op);
        Ok(())
    }

    fn load(&mut self, dst: Reg, constant: Constant) -> Op {
        Op::Load { dst, constant: self.asm.constant(constant) }
    }

    pub(super) fn load_text(&mut self, dst: Reg, text: &str) -> Op {
        let text = self.asm.str(text);
        self.load(dst, Constant::Text(text))
    }

    fn either(
        &mut self,
        condition: ExprId,
        then: impl FnOnce(&mut Self) -> Result<()>,
        otherwise: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (fails, end) = (self.asm.label(), self.asm.label());
        self.branch(condition, false, fails)?;
        then(self)?;
        self.jump(end);
        self.asm.place(fails);
        otherwise(self)?;
        self.asm.place(end);
        Ok(())
    }

    fn first(&mut self, test: Test, sense: bool, values: &[ExprId], dst: Reg) -> Result<()> {
        let Some((&last, earlier)) = values.split_last() else {
            let nil = self.load(dst, Constant::Nil);
            self.asm.emit(nil);
            return Ok(());
        };
        let end = self.asm.label();
        for &value in earlier {
            self.expression(value, dst)?;
            self.asm.emit(Op::JumpIf { test, sense, src: dst, to: end });
        }
        self.expression(last, dst)?;
        self.asm.place(end);
        Ok(())
    }

    /// The six registers of `call-host`.
    fn host_arguments(&mut self, call: &HostCall) -> Result<Regs> {
        let registers = self.registers(6)?;
        let [function, name, values, names, block, source] =
            std::array::from_fn(|index| Reg(registers.first + index as u16));
        self.expression(call.function, function)?;
        let items = self.operands(&call.arguments)?;
        self.asm.emit(Op::List { dst: values, items });

        let items = self.registers(call.names.len())?;
        for (text, dst) in call.names.iter().zip(items.first..) {
            let load = self.load_text(Reg(dst), text);
            self.asm.emit(load);
        }
        let ops = [
            Op::List { dst: names, items },
            self.load_text(name, &call.name),
            match call.block {
                Some(procedure) => Op::Closure { dst: block, procedure },
                None => self.load(block, Constant::Nil),
            },
            match &call.source {
                Some(text) => self.load_text(source, text),
                None => self.load(source, Constant::Nil),
            },
        ];
        ops.into_iter().for_each(|op| self.asm.emit(op));
        Ok(registers)
    }
}
