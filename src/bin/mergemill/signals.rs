//! Ctrl-C and its kin, which stop a job between two writes.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use mergemill::CancelToken;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

#[derive(Default)]
pub struct Interrupt {
    flag: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interrupt {
    /// The first signal cancels the token. A second Ctrl-C ends the process at once.
    pub fn watch() -> Self {
        let this = Self::default();
        // Without a handler the signal just ends the process, which leaves no half-written file either.
        let _ = flag::register_conditional_default(SIGINT, this.flag.clone());
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register_usize(signal, this.signal.clone(), signal as usize);
            let _ = flag::register(signal, this.flag.clone());
        }
        this
    }

    pub fn token(&self) -> CancelToken {
        self.flag.clone().into()
    }

    pub fn has_come(&self) -> bool {
        self.flag.load(Ordering::SeqCst)
    }

    /// Dies of the signal, if one came, so that a shell's loop or `make` stops too.
    pub fn pass_on(&self) {
        if self.has_come() {
            let _ = low_level::emulate_default_handler(self.signal.load(Ordering::SeqCst) as c_int);
        }
    }
}

/// Ends the process soon after a signal even if the job cannot stop, as when it writes to a pipe that nobody reads.
#[cfg(unix)]
pub fn give_up_if_stuck(last_words: impl FnOnce() + Send + 'static) {
    use std::thread::{self, Builder};
    use std::time::Duration;

    const GRACE: Duration = Duration::from_secs(2);
    const TIME_TO_SPEAK: Duration = Duration::from_millis(250);

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    let _ = Builder::new().spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        thread::sleep(GRACE);
        // Standard error may be that same pipe.
        let _ = Builder::new().spawn(last_words);
        thread::sleep(TIME_TO_SPEAK);
        let _ = low_level::emulate_default_handler(signal);
    });
}

#[cfg(not(unix))]
pub fn give_up_if_stuck(_last_words: impl FnOnce()) {}

/// Makes a write past `ulimit -f` an error that can be reported, as a full disk is.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
}
