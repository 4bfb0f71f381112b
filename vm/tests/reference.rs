//! The reference page lists the instruction set as it is.

use std::{env, fs};

use mergemill_vm::program::Op;

#[test]
fn bytecode_page_matches_the_opcode_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/bytecode.md");
    let page = fs::read_to_string(path).unwrap();
    let (introduction, _) = page.split_once("-->\n").unwrap();
    let mut expected = format!("{introduction}-->\n\n| instruction | operands | what it does |\n|---|---|---|\n");
    for op in Op::TABLE {
        expected += &format!("| `{}` | {} |{} |\n", op.name, op.operands.join(", "), op.doc);
    }
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, &expected).unwrap();
    }
    assert_eq!(fs::read_to_string(path).unwrap(), expected);
}
