//! `mergemill render`: runs the job.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mergemill::{Error, Result, Source};

use crate::progress::Bar;
use crate::signals::{self, Interrupt};
use crate::target::Target;
use crate::{Status, args, diagnostics, setup, summary};

pub fn render(args: &args::Job) -> Result<Status> {
    let target = Target::of(&args.output)?;
    let mut sources = setup::sources(args)?;
    if sources.is_empty() {
        sources.push(Source::empty_record());
    }
    let template = setup::template(args)?;
    let sink = target.open(args, &template)?;

    let is_on_terminal = io::stderr().is_terminal();
    let shares_terminal = is_on_terminal && target == Target::Stdout && io::stdout().is_terminal();
    let mut bar = (is_on_terminal && !shares_terminal && !args.run.quiet).then(Bar::new);
    let written = Arc::new(AtomicU64::new(0));
    let interrupt = Interrupt::watch();
    if may_get_stuck(target, args) {
        let (skip, written) = (args.data.skip.unwrap_or(0), Arc::clone(&written));
        signals::give_up_if_stuck(move || summary::abandoned(skip, written.load(Ordering::Relaxed)));
    }
    let job = setup::job(&template, args).cancel_token(&interrupt.token()).progress(move |progress| {
        written.store(if target == Target::Stdout { progress.records } else { 0 }, Ordering::Relaxed);
        bar.iter_mut().for_each(|bar| bar.update(progress));
    });
    let outcome = job.run(sources, sink);

    if shares_terminal && (!args.run.quiet || outcome.is_err()) {
        // The last text need not end its line.
        diagnostics::remark("");
    }
    match outcome {
        Ok(summary) => {
            summary::ended(&summary, target, args);
            Ok(Status::after(&summary))
        }
        Err(stopped) if !interrupt.has_come() && target == Target::Stdout && is_broken_pipe(stopped.error()) => {
            Ok(Status::Success)
        }
        Err(stopped) => {
            summary::stopped(&stopped, target, args);
            interrupt.pass_on();
            Ok(Status::of(stopped.error()))
        }
    }
}

/// Whether the job writes to a pipe or opens one, which can block for ever. Watching for that costs a thread.
fn may_get_stuck(target: Target<'_>, args: &args::Job) -> bool {
    let output = match target {
        Target::Stdout => Path::new("/dev/stdout"),
        Target::File(path) => path,
        // A batch of files may take long on a slow disk, but it ends, and then their count is exact.
        Target::Files { .. } => return false,
    };
    args.data.files.iter().map(PathBuf::as_path).chain([output]).any(is_pipe)
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|found| found.file_type().is_fifo() || found.file_type().is_socket())
}

#[cfg(not(unix))]
fn is_pipe(_path: &Path) -> bool {
    false
}

fn is_broken_pipe(error: &Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
