//! mergemill beside other engines, and beside programs made for one template. `docs/performance.md` has the method.

pub mod chart;
pub mod contest;
pub mod contests;
pub mod data;
pub mod jobs;
pub mod records;
