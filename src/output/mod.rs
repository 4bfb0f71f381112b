//! Where merged text goes.
