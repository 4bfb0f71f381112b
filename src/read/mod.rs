//! Record readers.

pub(crate) mod document;
