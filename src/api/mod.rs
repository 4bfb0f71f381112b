//! Compiling and rendering.
