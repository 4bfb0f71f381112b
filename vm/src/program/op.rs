//! The instruction set, defined once. The enum, the verifier, the disassembler and the reference page all come from
//! the table at the end of this file: an operand's type says how to check it and how to show it.

use serde::{Deserialize, Serialize};

use super::modes::{Arithmetic, Channel, Comparison, Intrinsic, Over, Scope, Setting, Test};
use super::operand::{ConstantId, KeyId, Label, LoopState, Operand, ProcedureId, Reg, Regs, Route, Str};
use crate::escape::Escape;
use crate::filters::Filter;

/// One row of the table, for the reference page.
#[derive(Clone, Copy, Debug)]
pub struct OpInfo {
    pub name: &'static str,
    pub operands: &'static [&'static str],
    pub doc: &'static str,
}

macro_rules! opcodes {
    ($($(#[doc = $doc:literal])+ $name:literal $variant:ident { $($field:ident: $kind:ty),* })*) => {
        /// One instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[repr(u8)]
        pub enum Op {
            $($(#[doc = $doc])+ $variant { $($field: $kind),* },)*
        }

        impl Op {
            pub const TABLE: &[OpInfo] = &[
                $(OpInfo { name: $name, operands: &[$(stringify!($field)),*], doc: concat!($($doc),+) },)*
            ];

            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)*
                }
            }

            /// Shows `visit` each operand with its name, until one fails.
            #[inline]
            pub fn operands<E>(&self, mut visit: impl FnMut(&'static str, Operand<'_>) -> Result<(), E>) -> Result<(), E> {
                match self {
                    $(Self::$variant { $($field),* } => { $(visit(stringify!($field), $field.into())?;)* })*
                }
                Ok(())
            }
        }
    };
}

const _: () = assert!(size_of::<Op>() == 24, "every instruction has the width of the widest");

opcodes! {
    /// Writes a piece of the template's own text.
    "copy" Copy { text: Str }
    /// Writes the value in `src`, escaped.
    "print" Print { src: Reg, escape: Escape }
    /// Ends a stretch of output that an earlier `print` may have had to put in quotes.
    "boundary" Boundary {}
    /// Starts to divert output.
    "capture" Capture {}
    /// Takes the output since the matching `capture` as a text, marked as escaped already if `escaped`.
    "end-capture" EndCapture { dst: Reg, escaped: bool }
    /// Drops all that the record has written.
    "discard" Discard {}

    /// Loads a constant.
    "load" Load { dst: Reg, constant: ConstantId }
    /// Copies a register.
    "move" Move { dst: Reg, src: Reg }
    /// Looks up a key: through its inline cache if that matches, else through all scopes.
    "lookup" Lookup { dst: Reg, route: Route }
    /// Looks up the text in `name`, taken whole. `manner` is a key that says what happens if it is not found.
    "lookup-text" LookupText { dst: Reg, name: Reg, manner: KeyId }
    /// Loads the innermost context, or the record if there is none.
    "subject" Subject { dst: Reg }
    /// Makes a list.
    "list" List { dst: Reg, items: Regs }
    /// Computes with two numbers.
    "arithmetic" Arithmetic { operator: Arithmetic, dst: Reg, left: Reg, right: Reg }
    /// Compares two values, and gives 1 or 0.
    "compare" Compare { operator: Comparison, dst: Reg, left: Reg, right: Reg }
    /// Applies an operation that compilers ask for.
    "intrinsic" Intrinsic { intrinsic: Intrinsic, dst: Reg, arguments: Regs }
    /// Applies a filter. If `lenient`, a failure gives nil and a warning.
    "filter" Filter { filter: Filter, lenient: bool, dst: Reg, arguments: Regs }

    /// Copies `text`, then jumps.
    "jump" Jump { to: Label, text: Str }
    /// Jumps if the test of `src` comes out as `sense`.
    "jump-if" JumpIf { test: Test, sense: bool, src: Reg, to: Label }
    /// Starts a loop over the last of the four registers of `state`; the others get item, index and key. Jumps to
    /// `exit` if there is no round.
    "loop" Loop { over: Over, state: LoopState, exit: Label }
    /// Copies `text`, then jumps back to `body` if the loop has another round.
    "end-loop" EndLoop { over: Over, state: LoopState, body: Label, text: Str }

    /// Lets searches find the register `src` under a name, for as long as it is not absent.
    "bind" Bind { src: Reg, name: Str }
    /// Lets searches find the value now in `src` under a name. An absent value hides the name.
    "define" Define { src: Reg, name: Str }
    /// Lets searches find the keys of whatever map is in the register `src`.
    "context" Context { src: Reg }
    /// Notes how many bindings there are.
    "mark" Mark { dst: Reg }
    /// Drops the bindings made since a `mark`.
    "unwind" Unwind { mark: Reg }
    /// Sets a name in a scope. Nil removes it.
    "assign" Assign { scope: Scope, src: Reg, name: Str }
    /// Changes how later lookups work.
    "configure" Configure { setting: Setting }

    /// Makes a procedure callable by its name.
    "define-procedure" DefineProcedure { procedure: ProcedureId }
    /// Calls the procedure last defined under a name. Searches find its parameters.
    "call-procedure" CallProcedure { arguments: Regs, name: Str }
    /// Runs a procedure in place: the bindings that it makes stay.
    "include" Include { dst: Reg, arguments: Regs, procedure: ProcedureId }
    /// Pairs a procedure with the bindings now in force.
    "closure" Closure { dst: Reg, procedure: ProcedureId }
    /// Runs a closure: under its own bindings if `lexical`, else in place.
    "apply" Apply { lexical: bool, dst: Reg, closure: Reg, arguments: Regs }
    /// Runs a procedure as a merge of its own, which sees this one's names but changes only the globals.
    "isolate" Isolate { procedure: ProcedureId }
    /// Has the host compile the text in `source`, and runs the result in place.
    "eval" Eval { escape: Escape, dst: Reg, source: Reg, request: Str }
    /// Hands `src` to a routine of the compiler's, for what bytecode cannot do.
    "service" Service { dst: Reg, src: Reg, request: Str }
    /// Calls the host. The arguments are the function, its name as written, a list of values, a list of their names,
    /// a closure for the block, and the block's source. If `lenient`, a failure gives nil and a warning.
    "call-host" CallHost { lenient: bool, dst: Reg, arguments: Regs }
    /// Loads the host's function of that name.
    "function" Function { dst: Reg, name: Str }
    /// Leaves the frame with the value in `src`.
    "return" Return { src: Reg }
    /// Copies `text`, then leaves the frame with nil.
    "end" End { text: Str }

    /// Makes the following record the current one.
    "next-record" NextRecord {}
    /// Ends the merge, with no text.
    "omit" Omit {}
    /// Sends the text in `message` to a channel. In a warning or a failure, a second line is the way out.
    "report" Report { channel: Channel, message: Reg }

    /// Copies `text`, then prints a key whose value is a text or an integer. If `scan`, a text must also be free of
    /// the program's needles. In any other case it takes the key's detour.
    "quick-print" QuickPrint { scan: bool, route: Route, text: Str }
    /// Jumps if a key's value is a text, and its being `expected` comes out as `sense`. For any other value it takes
    /// the key's detour.
    "quick-text-jump" QuickTextJump { sense: bool, route: Route, expected: Str, to: Label }
    /// Jumps if a key's value is an integer for which the comparison holds. For any other value, or if the data gives
    /// the number's spelling `word` another meaning, it takes the key's detour.
    "quick-int-jump" QuickIntJump { operator: Comparison, number: i16, route: Route, word: KeyId, to: Label }
    /// Comes back from a detour.
    "resume" Resume { to: Label }
}

impl Op {
    /// The route of an instruction that looks up a key.
    pub fn route(&self) -> Option<Route> {
        let found = self.operands(|_, operand| if let Operand::Route(route) = operand { Err(route) } else { Ok(()) });
        found.err()
    }
}
