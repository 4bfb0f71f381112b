//! Fills containers.
