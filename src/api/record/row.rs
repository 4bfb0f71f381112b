//! A table's row, borrowed from the host.

use std::sync::Arc;

use mergemill_vm::value::{MAX_LEN, Shape};
use mergemill_vm::{Arena, Value};

use super::Layouts;
use super::sealed::Lend;
use crate::{Error, ErrorKind, Result};

/// The names of a table's columns. Make it once, and each [`Row`] from it.
///
/// Cells follow the rules of a CSV file: a name finds its column despite case and spaces, and an empty cell is false.
///
/// ```
/// use mergemill::{Engine, Header};
///
/// let label = Engine::new().compile("label", "«first_name», «zip»")?;
/// let header = Header::new(["First Name", "ZIP"]);
/// let mut renderer = label.renderer();
/// assert_eq!(renderer.render(&header.row(&["Ada", "0150"]))?, "Ada, 0150");
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Header(Arc<Shape>);

impl Header {
    /// A header with these names, in order.
    pub fn new(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self(Shape::table(names.into_iter().map(|name| Box::from(name.as_ref()))))
    }

    /// A record of these cells. Those that are missing at the end are empty. A filled one too many fails the render.
    pub fn row<'r, C: AsRef<str>>(&'r self, cells: &'r [C]) -> Row<'r, C> {
        Row { shape: &self.0, cells }
    }
}

/// A record that borrows its cells. [`Header::row`] makes one.
#[derive(Debug)]
pub struct Row<'r, C> {
    shape: &'r Shape,
    cells: &'r [C],
}

impl<C> Clone for Row<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Row<'_, C> {}

impl<C: AsRef<str>> Lend for Row<'_, C> {
    #[inline]
    fn lend<'a>(&'a self, arena: &'a Arena, _: &'a Layouts) -> Result<Value<'a>> {
        let columns = self.shape.len();
        if self.cells.iter().skip(columns).any(|cell| !cell.as_ref().is_empty()) {
            let message = format!("the row has {} cells, but the header has {columns}", self.cells.len());
            return Err(Error::new(ErrorKind::Data, message));
        }
        let mut slots = arena.slots(self.shape);
        for (column, slot) in slots.values().iter_mut().enumerate() {
            let text = self.cells.get(column).map_or("", AsRef::as_ref);
            if text.len() > MAX_LEN {
                return Err(Error::new(ErrorKind::Data, "a cell is longer than 4 GiB"));
            }
            *slot = Value::text(text).into_cell();
        }
        Ok(slots.finish())
    }
}

impl<C: AsRef<str>> Lend for &Row<'_, C> {
    #[inline]
    fn lend<'a>(&'a self, arena: &'a Arena, layouts: &'a Layouts) -> Result<Value<'a>> {
        (**self).lend(arena, layouts)
    }
}
