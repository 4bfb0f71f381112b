//! What each fuzz target does with an input. Each module says how its inputs are laid out, and what must hold.

pub mod bundle;
pub mod bytecode;
pub mod document;
pub mod json;
pub mod table;
pub mod template;
pub mod workbook;

mod host;
mod outcome;

/// Parts the sections of an input. It is a line of its own, so that seeds can be read and edited.
const DIVIDER: &str = "\n----\n";

/// Splits off the first line, whose characters each switch something on.
fn switches(input: &[u8]) -> (&[u8], &[u8]) {
    match input.iter().position(|&byte| byte == b'\n') {
        Some(end) => (&input[..end], &input[end + 1..]),
        None => (&[], input),
    }
}
