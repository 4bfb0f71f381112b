//! What the library tells its caller: errors, warnings and problems, and the places that they point at.

mod error;
mod location;
mod warning;

pub use error::{Error, ErrorKind, Result};
pub use location::Location;
pub use warning::{Problem, Warning};

pub(crate) use error::panic_message;
