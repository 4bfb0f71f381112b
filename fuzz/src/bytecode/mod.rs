//! Programs that no compiler would write. Whatever passes the verifier is put in a bundle, and run from there.
//!
//! An input is a stream of choices, from which `draw` makes rules and instructions.

mod draw;

use std::sync::LazyLock;

use mergemill::{Bundle, Dialect, Source};
use mergemill_compiler::{Facts, Note};
use mergemill_vm::program::{Constant, Image, Key, Label, Op, Procedure, Program, Str};
use mergemill_vm::value::PADDING;
use mergemill_vm::wire;

use crate::bundle::{ENGINE, mended};
use crate::host;
use crate::outcome::Outcome;
use crate::template::{Case, bundle_of};
use draw::Choices;

const REGISTERS: u16 = 8;
const PROCEDURES: u32 = 3;
const CONSTANTS: u32 = 8;
/// Names that the records and the host have, and texts that mean something to filters, `eval` and `service`.
const WORDS: &str = "|a|b|n|t|k|xs|m|ms|d|g|e|p|1|-1|1e308|é|'\"<\\\n|,|$a|${k}|%Y%|@count|@max|length|self|.|echo|twice\
    |attempt|command let|command skip|1 1 {}t|set a = 1|call p|{{>f}}{{a}}";

/// A bundle of each dialect that has routines of its own at run time.
static CARRIERS: LazyLock<[Carrier; 3]> = LazyLock::new(|| {
    [(Dialect::Merge, "««k»»"), (Dialect::Fillin, "$$k"), (Dialect::Mustache, "{{>*k}}{{echo}}{{.}}")].map(Carrier::new)
});

pub fn run(input: &[u8]) {
    let mut choices = Choices::new(input);
    let carrier = &CARRIERS[choices.below(CARRIERS.len() as u32) as usize];
    let image = image(choices, &carrier.image);
    let Ok(program) = Program::verify(image) else { return };

    let template = Bundle::from_bytes(&ENGINE, carrier.holding(program.image())).unwrap().get("t").unwrap();
    let instructions = |listing: String| listing.lines().filter(|line| !line.starts_with("  ;")).count();
    assert_eq!(instructions(template.disassemble()), instructions(program.listing()), "the forgery is what runs");
    Outcome::of_records(&template, &host::RECORDS);
    Outcome::of_job(&template, Source::bytes("a.csv", host::TABLE));
}

fn image(mut choices: Choices<'_>, original: &Image) -> Image {
    // The original's texts stay, since its requests to the compiler are among them.
    let mut image = Image { pool: original.pool.clone(), ..Image::new(original.rules) };
    for op in &original.code {
        if let Op::Eval { request, .. } | Op::Service { request, .. } = *op {
            choices.texts.push(request);
        }
    }
    for word in WORDS.split('|') {
        choices.texts.push(Str { start: image.pool.len() as u32, len: word.len() as u32 });
        image.pool.push_str(word);
    }
    image.pool.extend([' '; PADDING]);

    (image.rules, image.needles) = (choices.draw(), choices.draw());
    image.constants = (0..CONSTANTS).map(|_| choices.draw::<Constant>()).collect();
    for _ in 0..PROCEDURES {
        let procedure = procedure(&mut choices, &mut image);
        image.procedures.push(procedure);
    }
    image
}

fn procedure(choices: &mut Choices<'_>, image: &mut Image) -> Procedure {
    let start = image.code.len() as u32;
    let code = start..start + 1 + choices.below(24);
    for pc in code.start..code.end - 1 {
        choices.stand_at(pc, code.clone(), image.keys.len() as u32);
        image.code.push(choices.draw());
        while image.keys.len() < choices.keys_used() {
            let first = image.steps.len() as u32;
            image.steps.extend((0..=choices.below(3)).map(|_| choices.draw::<Str>()).collect::<Vec<_>>());
            let key = Key { steps: first..image.steps.len() as u32, detour: choices.draw::<Label>(), ..choices.draw() };
            image.keys.push(key);
        }
    }
    image.code.push(Op::Return { src: choices.draw() });
    Procedure { name: choices.draw(), code, registers: REGISTERS, parameters: choices.draw() }
}

/// A true bundle, cut open around its one image.
struct Carrier {
    /// All before the length of the code, which is the last thing in a bundle.
    container: Vec<u8>,
    functions: u32,
    sources: Vec<usize>,
    image: Image,
    facts: Facts,
}

impl Carrier {
    fn new((dialect, text): (Dialect, &str)) -> Self {
        let bytes = bundle_of(&Case::read(dialect, text).compile(false).unwrap()).unwrap();
        let holds_length = |&at: &usize| bytes[at..at + 4] == ((bytes.len() - at - 4) as u32).to_le_bytes();
        let (container, code) = bytes.split_at((0..bytes.len() - 4).find(holds_length).unwrap());
        let (functions, sources, image, facts, _): (_, _, _, _, Vec<Note>) = wire::from_bytes(&code[4..]).unwrap();
        Self { container: container.to_vec(), functions, sources, image, facts }
    }

    fn holding(&self, image: &Image) -> Vec<u8> {
        let code = wire::to_bytes(&(self.functions, &self.sources, image, &self.facts, Vec::<Note>::new())).unwrap();
        mended([&self.container[..], &(code.len() as u32).to_le_bytes(), &code].concat())
    }
}
