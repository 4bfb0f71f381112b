//! The code generator: one walk over each procedure's tree.
//!
//! - `names` decides how each key can be reached without a search.
//! - `statements`, `expressions` and `conditions` write plain instructions.
//! - `quick` puts one quick instruction in place of a common run of plain ones, which become its detour.
//! - `frame` hands out registers, and `assembler` lays out the code and its tables.

mod assembler;
mod conditions;
mod expressions;
mod frame;
mod names;
mod quick;
mod statements;

use mergemill_vm::Result;
use mergemill_vm::limits::grow_stack;
use mergemill_vm::program::{Label, Op, Program, Reg, Span, Str};

use crate::tree::{Procedure, Tree};
use assembler::Assembler;
use frame::Frame;
use names::{Lexical, Survey};

/// With `plain`, every key is searched for and no instruction is quick. That is the reference for the tuned code.
pub(crate) fn generate(mut tree: Tree, plain: bool) -> Result<Program> {
    let mut generator = Generator {
        tree: &tree,
        survey: Survey::of(&tree, plain),
        asm: Assembler::new(&tree),
        frame: Frame::default(),
        locals: vec![None; tree.local_count()],
        lexical: Vec::new(),
        subject: None,
        loops: Vec::new(),
        marks: Vec::new(),
        depth: 0,
    };
    for (number, procedure) in tree.procedures.iter().enumerate() {
        generator.procedure(procedure, number == 0)?;
    }
    let mut image = generator.asm.finish();
    image.sources = std::mem::take(&mut tree.sources);
    Program::verify(image)
}

struct Generator<'t> {
    tree: &'t Tree,
    survey: Survey<'t>,
    asm: Assembler,
    frame: Frame,
    /// The register of each local that is in scope.
    locals: Vec<Option<Reg>>,
    /// What the procedure has bound around the statement at hand, outermost first.
    lexical: Vec<Lexical<'t>>,
    /// In a procedure other than the main one, the register that holds its caller's context or the record.
    subject: Option<Reg>,
    loops: Vec<Loop>,
    /// The marks of the scopes that are open, which a jump out of them has to unwind.
    marks: Vec<Reg>,
    depth: usize,
}

#[derive(Clone, Copy)]
struct Loop {
    next_round: Label,
    exit: Label,
    /// How many scopes were open when its body began.
    marks: usize,
    is_continued: bool,
}

impl<'t> Generator<'t> {
    fn procedure(&mut self, procedure: &'t Procedure, is_main: bool) -> Result<()> {
        self.frame = Frame::default();
        self.lexical.clear();
        self.asm.span = self.tree[procedure.body].first().map_or(self.asm.span, |&(_, span)| span);
        for parameter in &procedure.parameters {
            let register = self.register()?;
            self.declare(parameter.local, register);
            if !parameter.name.is_empty() {
                self.lexical.push(Lexical::Name(&parameter.name, register));
            }
        }
        self.subject = match is_main {
            true => None,
            false if self.survey.has_contexts => Some(self.emit_into_new(|dst| Op::Subject { dst })?),
            false => Some(Reg::RECORD),
        };

        self.block(procedure.body)?;
        self.asm.emit_after_text(|text| Op::End { text });
        self.release(frame::Height::EMPTY);

        let name = self.asm.str(&procedure.name);
        let parameters = procedure.parameters.iter().map(|it| (self.asm.str(&it.name), it.arity)).collect();
        self.asm.end_procedure(name, self.frame.size(), parameters);
        Ok(())
    }

    /// Generates one node: its instructions point at its span, and no depth of tree overflows the stack.
    fn node<T>(&mut self, span: Span, generate: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.asm.span, span);
        self.depth += 1;
        let result = if self.depth > 4 { grow_stack(|| generate(self)) } else { generate(self) };
        self.depth -= 1;
        self.asm.span = outer;
        result
    }

    fn emit_into_new(&mut self, op: impl FnOnce(Reg) -> Op) -> Result<Reg> {
        let dst = self.register()?;
        self.asm.emit(op(dst));
        Ok(dst)
    }

    fn jump(&mut self, to: Label) {
        self.asm.emit_after_text(|text: Str| Op::Jump { to, text });
    }
}
