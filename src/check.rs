//! Holds a template against its data.
