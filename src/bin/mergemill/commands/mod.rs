//! The commands. The three that are only a few lines long stand here.

mod check;
mod compile;
mod render;

use std::io::{self, Write};
use std::path::Path;

use clap::CommandFactory;
use mergemill::{Error, ErrorKind, Fill, Result, Source, WholeFile};

pub use check::check;
pub use compile::compile;
pub use render::render;

use crate::{Status, args, diagnostics, setup, target};

pub fn fill(args: &args::Fill) -> Result<Status> {
    let files = [&args.container].into_iter().chain(&args.data);
    setup::refuse_stdin_twice(files.clone())?;
    let source = |path: &Path| {
        let format = args.format.filter(|_| setup::format_by_name(path).is_none());
        let source = format.into_iter().fold(setup::source(path), Source::format);
        args.encoding.iter().fold(source, Source::encoding)
    };
    let fill = Fill::new().inert_values(args.fillin.inert_values).limits(setup::limits(&args.limits));
    let fill = args.fillin.syntax.iter().fold(fill, |fill, (role, characters)| fill.syntax(role, characters));
    let (container, data) = (source(&args.container), args.data.as_deref().map(source));
    let (filled, warnings) = fill.strict(args.strict).run_with_warnings(container, data)?;
    if !args.quiet {
        diagnostics::warnings(&warnings, 0);
    }
    let output = args.output.as_deref().unwrap_or(Path::new("-"));
    save(output, filled.as_bytes(), files.map(|path| setup::input_path(path)))?;
    Ok(Status::Success)
}

pub fn disassemble(args: &args::Disassemble) -> Result<Status> {
    let engine = setup::engine(&args.template.path, &args.template.language, args.quiet)?.build()?;
    let template = setup::load(&engine, &args.template)?;
    if !args.quiet {
        diagnostics::warnings(&template.warnings(), 0);
    }
    print(template.disassemble().as_bytes())?;
    Ok(Status::Success)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Status> {
    // Through a buffer, since the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::Command::command(), "mergemill", &mut script);
    print(&script)?;
    Ok(Status::Success)
}

/// A reader that goes away has seen all that it wants, so that is no failure.
fn print(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard output, or to a file that appears whole and replaces none of `inputs`.
fn save(path: &Path, bytes: &[u8], inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    if target::is_stdout(path) {
        return print(bytes);
    }
    let mut file = WholeFile::create(path)?.protect(inputs)?;
    let failure = |cause| Error::new(ErrorKind::Io, format!("cannot write {}: {cause}", path.display()));
    file.write_all(bytes).map_err(failure)?;
    file.commit()
}
