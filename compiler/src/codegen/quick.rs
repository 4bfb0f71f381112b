//! Fusion. A quick instruction does the usual case of a whole tag in one dispatch. For any other case it jumps to its
//! detour, which is the plain code for the same tag, so it needs no slow path and adds no meaning of its own.

use mergemill_vm::Result;
use mergemill_vm::program::{Comparison, Escape, Fallback, Label, Op, Origin, Reg, Route, Test, Via, Warn};

use super::Generator;
use crate::tree::{BlockId, Expr, ExprId, Key, Local};

impl<'t> Generator<'t> {
    /// Gives false, and emits nothing, where the print has no quick form.
    pub(super) fn quick_print(
        &mut self,
        value: ExprId,
        escape: Escape,
        otherwise: Option<(Local, BlockId)>,
    ) -> Result<bool> {
        let Some(key) = self.key_with_route(value) else { return Ok(false) };
        let guard = self.tree.rules.guard.filter(|_| otherwise.is_some());
        let needles = match (escape, escape.needles(), guard) {
            (Escape::None, _, None) => None,
            (Escape::None, _, Some([one, other])) => Some([one, other, other, other, other]),
            (_, Some(needles), None) => Some(needles),
            _ => return Ok(false),
        };
        if needles.is_some_and(|needles| !self.asm.scans_for(needles)) {
            return Ok(false);
        }

        let route = self.route(key);
        self.asm.emit_after_text(|text| Op::QuickPrint { scan: needles.is_some(), route, text });
        self.detour(value, route, |this, src| this.print_register(src, escape, otherwise))?;
        Ok(true)
    }

    /// Gives false, and emits nothing, where the comparison has no quick form.
    pub(super) fn quick_jump(
        &mut self,
        operator: Comparison,
        [left, right]: [ExprId; 2],
        sense: bool,
        to: Label,
    ) -> Result<bool> {
        let (Some(key), Some(opposite)) = (self.key_with_route(left), opposite(operator)) else { return Ok(false) };
        let jumps_if = if sense { operator } else { opposite };

        // With no digit a text is neither a number nor a date, so it equals only the same text.
        if let Expr::Text(expected) = &self.tree[right]
            && matches!(operator, Comparison::Equal | Comparison::NotEqual)
            && !expected.bytes().any(|byte| byte.is_ascii_digit())
        {
            let (route, expected) = (self.route(key), self.asm.str(expected));
            self.asm.emit(Op::QuickTextJump { sense: jumps_if == Comparison::Equal, route, expected, to });
            self.detour(left, route, |this, left| {
                let right = this.operand(right)?;
                this.compare_and_resume(operator, [left, right], sense, to);
                Ok(())
            })?;
        } else if let Some((word, number)) = self.number_word(right) {
            let (route, word) = (self.route(key), self.route(word));
            self.asm.emit(Op::QuickIntJump { operator: jumps_if, number, route, word: word.key, to });
            self.detour(left, route, |this, left| {
                let right = this.emit_into_new(|dst| Op::Lookup { dst, route: word })?;
                this.compare_and_resume(operator, [left, right], sense, to);
                Ok(())
            })?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn compare_and_resume(&mut self, operator: Comparison, [left, right]: [Reg; 2], sense: bool, to: Label) {
        let stays = self.asm.label();
        self.asm.emit(Op::Compare { operator, dst: left, left, right });
        self.asm.emit(Op::JumpIf { test: Test::NonZero, sense: !sense, src: left, to: stays });
        self.asm.emit(Op::Resume { to });
        self.asm.place(stays);
    }

    /// Writes the detour of the instruction just emitted: a lookup, which also fills the key's cache, and then `rest`.
    fn detour(&mut self, key: ExprId, route: Route, rest: impl FnOnce(&mut Self, Reg) -> Result<()>) -> Result<()> {
        let (start, after) = (self.asm.label(), self.asm.label());
        self.asm.place(after);
        self.asm.is_in_detour = true;
        self.asm.place(start);
        self.asm.set_detour(route.key, start);
        let value = self.node(self.tree.span_of(key), |this| this.emit_into_new(|dst| Op::Lookup { dst, route }))?;
        rest(self, value)?;
        self.asm.emit(Op::Resume { to: after });
        self.asm.is_in_detour = false;
        Ok(())
    }

    /// A detour has no detours of its own.
    fn key_with_route(&self, expr: ExprId) -> Option<&'t Key> {
        let Expr::Key(key) = &self.tree[expr] else { return None };
        (!self.asm.is_in_detour && self.plan(key).2 != Via::Search).then_some(key)
    }

    /// A key such as `0`, which is a small number unless the data has a name spelt so.
    fn number_word(&self, expr: ExprId) -> Option<(&'t Key, i16)> {
        let key = self.key_with_route(expr)?;
        let is_word = matches!(key.fallback, Fallback::Configured { .. }) && key.warn == Warn::Never;
        let is_free = self.survey.numbers_are_literal && self.plan(key) == (Origin::Member, Reg::RECORD, Via::Member);
        Some((key, key.text.parse().ok().filter(|_| is_word && is_free)?))
    }
}

fn opposite(operator: Comparison) -> Option<Comparison> {
    Some(match operator {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
        Comparison::In | Comparison::NotIn => return None,
    })
}
