//! Stopping a render from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A switch that stops the [renderers](crate::Renderer::cancel_token) and [jobs](crate::Job::cancel_token) which heed
/// it. Clones are the same switch.
///
/// ```
/// use mergemill::{CancelToken, Engine, ErrorKind, Limits};
///
/// let engine = Engine::builder().limits(Limits::new().steps(u64::MAX)).build()?;
/// let token = CancelToken::new();
/// let mut renderer = engine.compile("endless", "«while 1»«endwhile»")?.renderer().cancel_token(&token);
/// std::thread::spawn(move || token.cancel());
/// assert_eq!(renderer.render(&()).unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CancelToken(pub(crate) Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the renders that are running, and all later ones. This cannot be undone.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`CancelToken::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// For a signal handler, which can do little more than set a flag.
impl From<Arc<AtomicBool>> for CancelToken {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }
}
