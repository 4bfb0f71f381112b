//! The bulk job.
