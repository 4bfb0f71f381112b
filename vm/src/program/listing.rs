//! The disassembler: each instruction, under the source line that it came from.

use std::convert::Infallible;
use std::fmt::{self, Write};

use super::{Constant, Op, Operand, Procedure, Program, Route, Via};
use crate::error::excerpt;

impl Program {
    pub fn listing(&self) -> String {
        Listing {
            program: self,
            line_starts: self.image.sources.iter().map(|source| line_starts(&source.text)).collect(),
        }
        .to_string()
    }
}

fn line_starts(text: &str) -> Vec<usize> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).filter(|&at| !text[at..].starts_with("\r\n"));
    std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
}

struct Listing<'p> {
    program: &'p Program,
    line_starts: Vec<Vec<usize>>,
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, procedure) in self.program.image.procedures.iter().enumerate() {
            let name = if number == 0 { "main" } else { self.program.str(procedure.name) };
            let parameters: Vec<_> = procedure.parameters.iter().map(|&(name, _)| self.program.str(name)).collect();
            let gap = if number == 0 { "" } else { "\n" };
            writeln!(out, "{gap}p{number} {name}({}), {} registers", parameters.join(", "), procedure.registers)?;
            self.procedure(procedure, out)?;
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn procedure(&self, procedure: &Procedure, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = None;
        for pc in procedure.code.clone() {
            let line = self.line_at(pc as usize);
            if line != shown
                && let Some((source, line)) = line
            {
                let (source, starts) = (&self.program.image.sources[source], &self.line_starts[source]);
                let text = &source.text[starts[line]..starts.get(line + 1).copied().unwrap_or(source.text.len())];
                writeln!(out, "{}", format!("  ; {}:{}  {}", source.name, line + 1, excerpt(text)).trim_end())?;
            }
            shown = line;
            writeln!(out, "{pc:>6}  {}", self.instruction(&self.program.image.code[pc as usize]).trim_end())?;
        }
        Ok(())
    }

    /// The source, and the line in it from 0.
    fn line_at(&self, pc: usize) -> Option<(usize, usize)> {
        let span = self.program.span_at(pc);
        let starts = self.line_starts.get(span.source as usize)?;
        Some((span.source as usize, starts.partition_point(|&start| start <= span.start as usize) - 1))
    }

    fn instruction(&self, op: &Op) -> String {
        let mut line = format!("{:<16}", op.name());
        let Ok(()) = op.operands(|name, operand| {
            if let Some(shown) = self.operand(name, operand, op) {
                _ = write!(line, " {shown}");
            }
            Ok::<_, Infallible>(())
        });
        line
    }

    /// An operand that says nothing, such as an empty text to copy, is left out.
    fn operand(&self, name: &str, operand: Operand<'_>, op: &Op) -> Option<String> {
        let image = &self.program.image;
        let quoted = |text| format!("{:?}", excerpt(self.program.str(text)));
        let shown = match operand {
            Operand::Str(text) if text.len == 0 && name == "text" => return None,
            Operand::Regs(registers) if registers.count == 0 => return None,
            Operand::Str(text) => quoted(text),
            Operand::Reg(register) => format!("r{}", register.0),
            Operand::Regs(registers) => format!("r{}..r{}", registers.first, registers.range().end),
            Operand::LoopState(state) => format!("r{}..r{}", state.0, state.source().index() + 1),
            Operand::Label(label) => label.0.to_string(),
            Operand::ProcedureId(id) => format!("p{}", id.0),
            Operand::KeyId(id) => quoted(image.keys[id.index()].text),
            Operand::ConstantId(id) => match image.constants[id.index()] {
                Constant::Text(text) => quoted(text),
                other => format!("{other:?}"),
            },
            Operand::Route(route) => return Some(self.route(route, op)),
            Operand::Mode(mode) => format!("{mode:?}"),
        };
        Some(format!("{name}={shown}"))
    }

    fn route(&self, route: Route, op: &Op) -> String {
        let key = &self.program.image.keys[route.key.index()];
        let via = match route.via {
            Via::Register => format!("r{}", route.base.0),
            Via::Member => format!("r{}.*", route.base.0),
            Via::Members => format!("r{}.*.*", route.base.0),
            Via::Search => "search".to_owned(),
        };
        let detour = if matches!(op, Op::Lookup { .. }) { String::new() } else { format!(" detour={}", key.detour.0) };
        format!("key={:?} via={via}{detour}", excerpt(self.program.str(key.text)))
    }
}
