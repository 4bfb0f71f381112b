//! Ctrl-C and its kin, which stop a job between two writes.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

#[derive(Default)]
pub struct Interrupt {
    pub flag: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interrupt {
    /// The first signal sets the flag. A second Ctrl-C ends the process at once, for when a write is stuck.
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

/// Makes a write past `ulimit -f` an error that can be reported, as a full disk is.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
}
