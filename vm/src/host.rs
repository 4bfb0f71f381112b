//! What the VM asks of the program around it.

use std::sync::Arc;

use crate::error::Result;
use crate::machine::HostCall;
use crate::program::{Escape, Program};
use crate::value::{Arena, Value};
use crate::work::Work;

/// The compiler at run time, the host's functions, and its globals. The root crate implements it.
pub trait Host {
    /// Compiles `source` for an `eval`. The request is the compiler's note to itself, and means nothing to the VM.
    fn compile(&self, request: &str, source: &str, escape: Escape, work: &mut Work<'_>) -> Result<Arc<Program>>;

    /// Runs a `service`. `program` is the one that asks.
    fn service<'a>(
        &self,
        request: &str,
        program: &Program,
        argument: Value<'a>,
        record: Value<'a>,
        work: &mut Work<'a>,
    ) -> Result<Value<'a>>;

    /// The number of the function or command with that name.
    fn function(&self, name: &str) -> Option<u32>;

    fn call<'a>(&self, function: u32, call: &mut HostCall<'_, 'a>) -> Result<Value<'a>>;

    /// The maps that the engine scope and the global scope start as, or nil. They never change.
    fn presets(&self) -> [Value<'_>; 2];

    /// Takes a line from `report debug`.
    fn debug(&self, line: &str);
}

/// Gives the records after the current one, to a merge that asks for them.
pub trait Feed {
    /// The next record, made in `arena` or kept alive by it.
    fn next<'a>(&mut self, arena: &'a Arena) -> Result<Option<Value<'a>>>;
}
