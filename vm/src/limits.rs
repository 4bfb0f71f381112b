//! What one record may use, and the meter that counts it.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, ErrorKind, Result};
use crate::value::MAX_LEN;

/// How deep lists and maps may nest. Printing, comparing and copying them recurses.
pub const MAX_VALUE_DEPTH: usize = 512;
/// Work on texts costs one step for this many bytes.
pub const BYTES_PER_STEP: usize = 8;
/// Finding the decimal digits of a float, or reading a date, costs this many.
pub(crate) const STEPS_PER_CONVERSION: usize = 12;
/// Cancellation is polled once in this many steps.
const STEPS_PER_POLL: u64 = 1 << 16;

/// The limits for one record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// A step is about one instruction.
    pub steps: u64,
    /// Bytes of output.
    pub output: usize,
    /// Bytes of frames and temporary values.
    pub memory: usize,
    /// Calls and includes, one inside the other.
    pub depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 100_000_000, output: 256 << 20, memory: 256 << 20, depth: 4096 }
    }
}

/// Runs `work`, on a new piece of stack if the thread's is nearly used up. Every recursion goes through here.
#[inline]
pub fn grow_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(96 << 10, 1 << 20, work)
}

/// Steps into a list or map that stands `depth` deep, and gives `work` the depth of its items.
pub fn descend<T>(depth: usize, work: impl FnOnce(usize) -> Result<T>) -> Result<T> {
    if depth >= MAX_VALUE_DEPTH {
        let message = format!("lists and maps nest deeper than the limit of {MAX_VALUE_DEPTH}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    grow_stack(|| work(depth + 1))
}

/// Counts one record's steps and memory. Both are charged before the work is done.
pub struct Meter<'a> {
    /// Steps that may be taken before the next poll.
    pub(crate) fuel: u64,
    /// Steps handed out as fuel so far.
    granted: u64,
    memory_used: usize,
    limits: &'a Limits,
    cancelled: Option<&'a AtomicBool>,
}

impl<'a> Meter<'a> {
    #[inline]
    pub fn new(limits: &'a Limits, cancelled: Option<&'a AtomicBool>) -> Self {
        let fuel = limits.steps.min(STEPS_PER_POLL);
        Self { fuel, granted: fuel, memory_used: 0, limits, cancelled }
    }

    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    #[inline]
    pub fn steps(&mut self, steps: usize) -> Result<()> {
        match self.fuel.checked_sub(steps as u64) {
            Some(left) => self.fuel = left,
            None => self.refuel(steps as u64)?,
        }
        Ok(())
    }

    /// Gives back the steps for instructions that a forward jump has passed over, and a backward one will pay for.
    #[inline]
    pub(crate) fn credit(&mut self, steps: usize) {
        self.fuel += steps as u64;
    }

    /// Charges where there is no way to fail. If that passes the limit, the next charge fails.
    pub(crate) fn scan_in_arrears(&mut self, bytes: usize) {
        _ = self.steps(bytes / BYTES_PER_STEP);
    }

    /// Charges for reading or writing that many bytes.
    #[inline]
    pub fn scan(&mut self, bytes: usize) -> Result<()> {
        self.steps(1 + bytes / BYTES_PER_STEP)
    }

    #[inline]
    pub fn memory(&mut self, bytes: usize) -> Result<()> {
        if bytes > self.memory_left() {
            return Err(Error::memory_limit(self.limits.memory));
        }
        self.memory_used += bytes;
        Ok(())
    }

    #[inline]
    pub fn memory_left(&self) -> usize {
        self.limits.memory.min(MAX_LEN) - self.memory_used
    }

    /// Fails if another thread has asked for the render to stop.
    #[inline]
    pub fn poll(&self) -> Result<()> {
        match self.cancelled {
            Some(flag) if flag.load(Ordering::Relaxed) => {
                Err(Error::new(ErrorKind::Cancelled, "the render was cancelled"))
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn refuel(&mut self, steps: u64) -> Result<()> {
        self.poll()?;
        let used = self.granted.saturating_add(steps - self.fuel);
        if used > self.limits.steps {
            self.fuel = 0;
            self.granted = self.limits.steps;
            return Err(Error::step_limit(self.limits.steps));
        }
        self.fuel = (self.limits.steps - used).min(STEPS_PER_POLL);
        self.granted = used + self.fuel;
        Ok(())
    }
}
