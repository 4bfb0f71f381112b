//! mergemill beside other engines, and beside programs written by hand. `docs/performance.md` has the method.

pub mod chart;
pub mod contest;
pub mod contests;
pub mod data;
pub mod jobs;
pub mod records;
