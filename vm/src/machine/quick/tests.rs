//! Holds the handlers for each processor, and for each width of text, against the instructions that they stand for.

use std::sync::Arc;

use crate::error::Result;
use crate::host::Host;
use crate::machine::{HostCall, Machine};
use crate::program::*;
use crate::value::{PADDING, Padded, Value};
use crate::work::Work;

struct NoHost;

impl Host for NoHost {
    fn compile(&self, _: &str, _: &str, _: Escape, _: &mut Work<'_>) -> Result<Arc<Program>> {
        unreachable!()
    }

    fn service<'a>(&self, _: &str, _: &Program, _: Value<'a>, _: Value<'a>, _: &mut Work<'a>) -> Result<Value<'a>> {
        unreachable!()
    }

    fn function(&self, _: &str) -> Option<u32> {
        None
    }

    fn call<'a>(&self, _: u32, _: &mut HostCall<'_, 'a>) -> Result<Value<'a>> {
        unreachable!()
    }

    fn presets(&self) -> [Value<'_>; 2] {
        [Value::NIL; 2]
    }

    fn debug(&self, _: &str) {}
}

/// Copies that many dashes, and prints the record itself as HTML.
fn machine(dashes: u32, is_quick: bool) -> Machine {
    let (text, none) = (Str { start: 0, len: dashes }, Str::default());
    let route = Route { key: KeyId(0), base: Reg::RECORD, via: Via::Register };
    let print = Op::Print { src: Reg::RECORD, escape: Escape::Html };
    let (lookup, end) = (Op::Lookup { dst: Reg(1), route }, Op::End { text: none });
    let code = match is_quick {
        true => vec![Op::QuickPrint { scan: true, route, text }, end, lookup, print, Op::Resume { to: Label(1) }],
        // No handler is worth entering after the first instruction, which none can run.
        false => vec![Op::Boundary {}, Op::Copy { text }, print, end],
    };
    let key = Key {
        text: none,
        whole: none,
        steps: 0..1,
        origin: Origin::Register,
        fallback: Fallback::Absent,
        warn: Warn::Never,
        warn_of_steps: false,
        detour: Label(2),
    };
    let image = Image {
        procedures: vec![Procedure { name: none, code: 0..code.len() as u32, registers: 2, parameters: Vec::new() }],
        code,
        pool: "-".repeat(dashes as usize) + &"!".repeat(3 * PADDING),
        keys: vec![key],
        steps: vec![none],
        needles: Escape::Html.needles().unwrap(),
        ..Image::new(Rules::new(Notation::Json))
    };
    Machine::new(Arc::new(Program::verify(image).unwrap()), Arc::new(NoHost))
}

#[test]
fn wide_portable_and_plain_prints_agree() {
    let buffers: Vec<_> =
        (0..40).map(|at| format!("{:a<at$}{}{:b<80}", "", ['&', '<', '>', '"', '\''][at % 5], "")).collect();
    let texts = buffers.iter().flat_map(|buffer| (0..40).map(|len| Padded(buffer).slice(0..len)));
    let characters: Vec<_> = ('\0'..='ÿ').map(|character| format!("{character:a<40}")).collect();
    let texts = texts.chain(characters.iter().map(|buffer| Padded(buffer).slice(0..2)));
    let numbers = [0, 9, 10, 99, 100, 999, 1000, 1001, 20_040, 999_999, 1_000_000, -1, i64::MIN].map(Value::int);
    let values: Vec<_> = texts.chain(numbers).chain([Value::text("<").into_escaped(), Value::bool(true)]).collect();
    for dashes in [0, 1, 16, 17, 32, 33, 64, 65, 96, 97] {
        let mut machines = [machine(dashes, false), machine(dashes, true), machine(dashes, true)];
        machines[2].reused.quick.link(&machines[2].program, true);
        // Each grows its string from nothing, and so meets the end of its room again and again.
        let [plain, wide, portable] = machines.map(|mut machine| {
            let mut out = String::new();
            values.iter().for_each(|&value| _ = machine.run(value, None, &mut out).unwrap());
            out
        });
        assert!(plain.contains("&lt;") && wide == plain && portable == plain, "after {dashes} dashes");
    }
}
