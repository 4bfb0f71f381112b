//! A record that is still JSON.

use mergemill_vm::error::Place;
use mergemill_vm::value::Padded;
use mergemill_vm::{Arena, Value};

use super::Layouts;
use super::sealed::Lend;
use crate::{Error, ErrorKind, Location, Result};

/// A record in the form of a JSON text, such as a request's body.
///
/// Each render parses it straight into the VM's values, which saves building a `serde_json::Value` first. Malformed
/// JSON fails the render with [`ErrorKind::Data`].
///
/// ```
/// use mergemill::{Engine, JsonText};
///
/// let greeting = Engine::new().compile("greeting", "Hello, «user.name».")?;
/// assert_eq!(greeting.render(&JsonText::new(r#"{"user": {"name": "Ada"}}"#))?, "Hello, Ada.");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct JsonText<'t>(&'t str);

impl<'t> JsonText<'t> {
    /// The record that this text holds. A list is one record too.
    pub fn new(text: &'t str) -> Self {
        Self(text.strip_prefix('\u{feff}').unwrap_or(text))
    }
}

impl Lend for JsonText<'_> {
    fn lend<'a>(&'a self, arena: &'a Arena, layouts: &'a Layouts) -> Result<Value<'a>> {
        layouts.json.borrow_mut().parse_whole(Padded(self.0), 0, self.0.len(), arena, None).map_err(|fault| {
            let place = Place::locate("JsonText", self.0, fault.offset..fault.offset + 1);
            Error::new(ErrorKind::Data, fault.message).with_data_location(Location(place))
        })
    }
}

impl Lend for &JsonText<'_> {
    fn lend<'a>(&'a self, arena: &'a Arena, layouts: &'a Layouts) -> Result<Value<'a>> {
        (**self).lend(arena, layouts)
    }
}
