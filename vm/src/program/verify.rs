//! The verifier. The interpreter's unchecked reads rest on what it proves of every program:
//!
//! 1. Each [`Str`] is whole characters of the pool, with [`PADDING`] bytes of the pool after it.
//! 2. Each register lies in its procedure's frame, and each other index in its table.
//! 3. Each jump and detour stays in its procedure, and no procedure runs off its end.
//! 4. Only instructions that charge steps go backward, so every run ends.
//!
//! It proves nothing about types: every instruction accepts every value.

use std::ops::Range;

use super::{Constant, Fallback, Image, Key, Label, LoopState, Op, Operand, Procedure, Str};
use crate::error::{Error, ErrorKind, Result};
use crate::value::{MAX_LEN, PADDING};

/// What is wrong, if anything.
type Check = std::result::Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Check {
    if holds { Ok(()) } else { Err(fault) }
}

pub(super) fn verify(image: &Image) -> Result<()> {
    let refuse = |part: String, fault| Error::new(ErrorKind::Bytecode, format!("invalid bytecode: {part} {fault}"));
    check_tables(image).map_err(|fault| refuse("the program".to_owned(), fault))?;
    for procedure in &image.procedures {
        for pc in procedure.code.clone() {
            let op = &image.code[pc as usize];
            check_op(image, procedure, pc, op).map_err(|fault| refuse(format!("`{}` at {pc}", op.name()), fault))?;
        }
    }
    Ok(())
}

fn check_tables(image: &Image) -> Check {
    require((PADDING..=MAX_LEN).contains(&image.pool.len()), "has a pool of the wrong size")?;
    for constant in &image.constants {
        if let Constant::Text(text) = *constant {
            check_str(image, text)?;
        }
    }
    image.steps.iter().try_for_each(|&step| check_str(image, step))?;
    image.keys.iter().try_for_each(|key| check_key(image, key))?;

    require(!image.procedures.is_empty(), "has no procedure")?;
    let mut end = 0;
    for procedure in &image.procedures {
        require(procedure.code.start == end, "has procedures that do not follow one another")?;
        check_procedure(image, procedure)?;
        end = procedure.code.end;
    }
    require(end as usize == image.code.len(), "has code outside its procedures")
}

fn check_str(image: &Image, text: Str) -> Check {
    let range = text.range();
    require(range.end + PADDING <= image.pool.len() && image.pool.get(range).is_some(), "has a text outside the pool")
}

fn stretch<'t, T>(table: &'t [T], range: &Range<u32>) -> Option<&'t [T]> {
    table.get(range.start as usize..range.end as usize)
}

fn check_key(image: &Image, key: &Key) -> Check {
    require(stretch(&image.steps, &key.steps).is_some_and(|steps| !steps.is_empty()), "has a key with no steps")?;
    if let Fallback::Configured { open, close, .. } = key.fallback {
        check_str(image, open)?;
        check_str(image, close)?;
    }
    check_str(image, key.text)?;
    check_str(image, key.whole)
}

fn check_procedure(image: &Image, procedure: &Procedure) -> Check {
    let last = stretch(&image.code, &procedure.code).and_then(<[Op]>::last);
    let ends = matches!(last, Some(Op::End { .. } | Op::Return { .. } | Op::Jump { .. } | Op::Resume { .. }));
    require(ends, "has a procedure that runs off its end")?;
    require(usize::from(procedure.registers) > procedure.parameters.len(), "has a frame too small for its parameters")?;
    procedure.parameters.iter().try_for_each(|&(name, _)| check_str(image, name))?;
    check_str(image, procedure.name)
}

fn check_op(image: &Image, procedure: &Procedure, pc: u32, op: &Op) -> Check {
    let charges = matches!(op, Op::Jump { .. } | Op::EndLoop { .. } | Op::Resume { .. });
    let reach = if charges { procedure.code.start } else { pc + 1 }..procedure.code.end;
    let jump = |Label(to)| require(reach.contains(&to), "jumps out of bounds");
    let frame = |end: usize| require(end <= usize::from(procedure.registers), "uses a register outside its frame");
    let index = |index: usize, len: usize| require(index < len, "uses an index outside its table");

    // Inlined, the match folds away: each operand's kind is known where it is visited.
    op.operands(
        #[inline(always)]
        |_, operand| match operand {
            Operand::Reg(register) => frame(register.index() + 1),
            Operand::Regs(registers) => frame(registers.range().end),
            Operand::LoopState(state) => frame(state.index() + usize::from(LoopState::WIDTH)),
            Operand::Label(label) => jump(label),
            Operand::Str(text) => check_str(image, text),
            Operand::ConstantId(id) => index(id.index(), image.constants.len()),
            Operand::KeyId(id) => index(id.index(), image.keys.len()),
            Operand::ProcedureId(id) => index(id.index(), image.procedures.len()),
            Operand::Route(route) => {
                frame(route.base.index() + 1)?;
                index(route.key.index(), image.keys.len())?;
                if matches!(op, Op::Lookup { .. }) { Ok(()) } else { jump(image.keys[route.key.index()].detour) }
            }
            Operand::Mode(_) => Ok(()),
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{ConstantId, Notation, Reg, Rules, Test};

    const END: Op = Op::End { text: Str { start: 0, len: 0 } };

    fn fault(code: &[Op]) -> Option<String> {
        let main = Procedure { name: Str::default(), code: 0..code.len() as u32, registers: 2, parameters: Vec::new() };
        let pool = "é".to_owned() + &" ".repeat(PADDING);
        let image =
            Image { code: code.to_vec(), pool, procedures: vec![main], ..Image::new(Rules::new(Notation::Json)) };
        verify(&image).err().map(|error| error.to_string().replace("invalid bytecode: ", ""))
    }

    #[test]
    fn accepts_the_last_register_and_the_last_text() {
        let code = [Op::Move { dst: Reg(1), src: Reg(0) }, Op::Copy { text: Str { start: 0, len: 2 } }, END];
        assert_eq!(fault(&code), None);
    }

    #[test]
    fn err_operands_out_of_bounds() {
        let cases = [
            (Op::Move { dst: Reg(2), src: Reg(0) }, "`move` at 0 uses a register outside its frame"),
            (Op::Copy { text: Str { start: 0, len: 1 } }, "`copy` at 0 has a text outside the pool"),
            (Op::Copy { text: Str { start: 0, len: 3 } }, "`copy` at 0 has a text outside the pool"),
            (Op::Load { dst: Reg(1), constant: ConstantId(0) }, "`load` at 0 uses an index outside its table"),
            (Op::Resume { to: Label(2) }, "`resume` at 0 jumps out of bounds"),
        ];
        for (op, expected) in cases {
            assert_eq!(fault(&[op, END]).as_deref(), Some(expected));
        }
    }

    #[test]
    fn err_loop_that_charges_no_steps() {
        let spin = Op::JumpIf { test: Test::Defined, sense: true, src: Reg(0), to: Label(0) };
        assert_eq!(fault(&[spin, END]).as_deref(), Some("`jump-if` at 0 jumps out of bounds"));
    }

    #[test]
    fn err_running_off_the_end() {
        for code in [&[][..], &[Op::Capture {}]] {
            assert_eq!(fault(code).as_deref(), Some("the program has a procedure that runs off its end"));
        }
    }
}
