//! Conditions compile to jumps, and never to a value that is then tested.

use mergemill_vm::Result;
use mergemill_vm::program::{Label, Op, Test};

use super::Generator;
use crate::tree::{Expr, ExprId};

impl Generator<'_> {
    /// Jumps forward to `to` if the condition comes out as `sense`.
    pub(super) fn branch(&mut self, condition: ExprId, sense: bool, to: Label) -> Result<()> {
        self.node(self.tree.span_of(condition), |this| {
            this.briefly(|this| match this.tree[condition] {
                Expr::Not(inner) => this.branch(inner, !sense, to),
                Expr::And(left, right) => this.short_circuit([left, right], false, sense, to),
                Expr::Or(left, right) => this.short_circuit([left, right], true, sense, to),
                Expr::Test(test, value) => this.jump_if(test, value, sense, to),
                Expr::Compare(operator, left, right) if this.quick_jump(operator, [left, right], sense, to)? => Ok(()),
                _ => this.jump_if(Test::NonZero, condition, sense, to),
            })
        })
    }

    /// A left side that comes out as `decisive` is the result.
    fn short_circuit(&mut self, [left, right]: [ExprId; 2], decisive: bool, sense: bool, to: Label) -> Result<()> {
        let end = self.asm.label();
        self.branch(left, decisive, if sense == decisive { to } else { end })?;
        self.branch(right, sense, to)?;
        self.asm.place(end);
        Ok(())
    }

    fn jump_if(&mut self, test: Test, value: ExprId, sense: bool, to: Label) -> Result<()> {
        let src = self.operand(value)?;
        self.asm.emit(Op::JumpIf { test, sense, src, to });
        Ok(())
    }
}
