//! Lays out instructions and fills the tables that they index.
//!
//! Detours go to a second list, which follows the procedure's main line, so the usual path runs straight through. The
//! template's own text is held back for a moment, as the next instruction may be able to copy it too.

use mergemill_vm::program::{Arity, Constant, ConstantId, Image, Key, KeyId, Label, Op, Procedure, Span, Str};
use mergemill_vm::value::PADDING;

use crate::tree::Tree;

pub(super) struct Assembler {
    image: Image,
    /// Where the instructions now being written come from.
    pub span: Span,
    /// The main line, and the detours.
    lines: [Vec<(Op, Span)>; 2],
    pub is_in_detour: bool,
    /// For each label of this procedure, its line and its place there. Until the procedure ends, a `Label` is an index
    /// into this.
    labels: Vec<(bool, u32)>,
    /// Text that is yet to be copied.
    held: Option<(Str, Span)>,
    needles: Option<[u8; 5]>,
    /// The opening and closing delimiter that the last key had.
    delimiters: [Str; 2],
}

impl Assembler {
    pub fn new(tree: &Tree) -> Self {
        let mut image = Image::new(tree.rules);
        image.pool.reserve(tree.sources.first().map_or(0, |source| source.text.len()) + 4 * PADDING);
        image.keys.reserve(tree.exprs.len());
        let line = || Vec::with_capacity(3 * tree.exprs.len() + 1);
        let span = Span::default();
        Self {
            image,
            span,
            lines: [line(), line()],
            is_in_detour: false,
            labels: Vec::new(),
            held: None,
            needles: None,
            delimiters: Default::default(),
        }
    }

    pub fn str(&mut self, text: &str) -> Str {
        // The limit on a template's size keeps the pool far below 4 GB, and the verifier refuses one that is not.
        let start = self.image.pool.len() as u32;
        self.image.pool.push_str(text);
        Str { start, len: text.len() as u32 }
    }

    pub fn delimiter(&mut self, side: usize, text: &str) -> Str {
        if self.image.pool[self.delimiters[side].range()] != *text {
            self.delimiters[side] = self.str(text);
        }
        self.delimiters[side]
    }

    pub fn constant(&mut self, constant: Constant) -> ConstantId {
        self.image.constants.push(constant);
        ConstantId(self.image.constants.len() as u32 - 1)
    }

    pub fn steps(&mut self, steps: impl Iterator<Item = Str>) -> std::ops::Range<u32> {
        let start = self.image.steps.len() as u32;
        self.image.steps.extend(steps);
        start..self.image.steps.len() as u32
    }

    pub fn key(&mut self, key: Key) -> KeyId {
        self.image.keys.push(key);
        KeyId(self.image.keys.len() as u32 - 1)
    }

    pub fn set_detour(&mut self, key: KeyId, detour: Label) {
        self.image.keys[key.index()].detour = detour;
    }

    /// Whether quick instructions scan for these bytes. A program has one set, which the first to ask chooses.
    pub fn scans_for(&mut self, needles: [u8; 5]) -> bool {
        *self.needles.get_or_insert(needles) == needles
    }

    /// Copies the template's own text.
    pub fn copy(&mut self, text: &str) {
        let text = self.str(text);
        match &mut self.held {
            Some((held, _)) if held.range().end == text.range().start => held.len += text.len,
            _ => {
                self.flush();
                self.held = Some((text, self.span));
            }
        }
    }

    pub fn emit(&mut self, op: Op) {
        self.flush();
        self.push(op, self.span);
    }

    /// Emits an instruction that can copy the text before it.
    pub fn emit_after_text(&mut self, op: impl FnOnce(Str) -> Op) {
        let text = self.held.take().map_or_else(Str::default, |(text, _)| text);
        self.push(op(text), self.span);
    }

    pub fn flush(&mut self) {
        if let Some((text, span)) = self.held.take() {
            self.push(Op::Copy { text }, span);
        }
    }

    fn push(&mut self, op: Op, span: Span) {
        self.lines[usize::from(self.is_in_detour)].push((op, span));
    }

    pub fn label(&mut self) -> Label {
        self.labels.push((false, u32::MAX));
        Label(self.labels.len() as u32 - 1)
    }

    /// Makes the label stand for the next instruction.
    pub fn place(&mut self, label: Label) {
        self.flush();
        self.labels[label.index()] = (self.is_in_detour, self.lines[usize::from(self.is_in_detour)].len() as u32);
    }

    pub fn end_procedure(&mut self, name: Str, registers: u16, parameters: Vec<(Str, Arity)>) {
        let Image { code, keys, spans, procedures, .. } = &mut self.image;
        let [main_line, detours] = &mut self.lines;
        let start = code.len() as u32;
        let line_starts = [start, start + main_line.len() as u32];
        let resolve = |label: &mut Label| {
            let (is_in_detour, offset) = self.labels[label.index()];
            *label = Label(line_starts[usize::from(is_in_detour)].saturating_add(offset));
        };

        code.reserve(main_line.len() + detours.len());
        for (mut op, span) in main_line.drain(..).chain(detours.drain(..)) {
            if let Some(label) = target(&mut op) {
                resolve(label);
            }
            if let Op::QuickPrint { route, .. } | Op::QuickTextJump { route, .. } | Op::QuickIntJump { route, .. } = op
            {
                resolve(&mut keys[route.key.index()].detour);
            }
            if spans.last().is_none_or(|&(_, last)| last != span) {
                spans.push((Label(code.len() as u32), span));
            }
            code.push(op);
        }
        procedures.push(Procedure { name, code: start..code.len() as u32, registers, parameters });
        self.labels.clear();
    }

    pub fn finish(mut self) -> Image {
        // The verifier asks for one block. The quick tier copies up to three at a time, where it can read them.
        self.image.pool.extend(['\0'; 3 * PADDING]);
        self.image.needles = self.needles.unwrap_or_default();
        self.image
    }
}

fn target(op: &mut Op) -> Option<&mut Label> {
    match op {
        Op::Jump { to, .. } | Op::JumpIf { to, .. } | Op::Resume { to } => Some(to),
        Op::QuickTextJump { to, .. } | Op::QuickIntJump { to, .. } => Some(to),
        Op::Loop { exit, .. } => Some(exit),
        Op::EndLoop { body, .. } => Some(body),
        _ => None,
    }
}
