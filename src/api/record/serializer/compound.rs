//! Lists, maps and structs while they are filled.

use mergemill_vm::value::{MAX_LEN, Shape, Slots};
use mergemill_vm::{Kind, Value};
use serde::{Serialize, ser};

use super::super::layouts::{Field, Layout, LayoutKey};
use super::{Failure, Result, Serializer};

/// A length is only a hint, so no more room than this is taken on its word.
const MAX_RESERVED: usize = 1 << 16;

pub(super) struct List<'a> {
    serializer: Serializer<'a>,
    room: &'a mut [Value<'a>],
    len: usize,
}

impl<'a> List<'a> {
    #[inline]
    pub fn new(serializer: Serializer<'a>, expected: usize) -> Self {
        Self { serializer, room: serializer.arena().values(expected.min(MAX_RESERVED)), len: 0 }
    }

    #[inline]
    fn push(&mut self, value: Value<'a>) -> Result<()> {
        if self.len == self.room.len() {
            self.room = grown(self.serializer, self.room)?;
        }
        self.room[self.len] = value;
        self.len += 1;
        Ok(())
    }

    #[inline]
    fn add<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
        self.push(self.serializer.item(item)?)
    }

    #[inline]
    fn finish(self) -> &'a [Value<'a>] {
        &self.room[..self.len]
    }
}

#[cold]
fn grown<'a>(serializer: Serializer<'a>, full: &[Value<'a>]) -> Result<&'a mut [Value<'a>]> {
    if full.len() >= MAX_LEN {
        return Err(ser::Error::custom("a list has too many items"));
    }
    let room = serializer.arena().values((2 * full.len()).clamp(8, MAX_LEN));
    room[..full.len()].copy_from_slice(full);
    Ok(room)
}

macro_rules! list_traits {
    ($($kind:ident::$method:ident)*) => {$(
        impl<'a> ser::$kind for List<'a> {
            type Ok = Value<'a>;
            type Error = Failure;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
                self.add(item)
            }

            #[inline]
            fn end(self) -> Result<Value<'a>> {
                Ok(Value::list(self.finish()))
            }
        }
    )*};
}

list_traits!(SerializeSeq::serialize_element SerializeTuple::serialize_element SerializeTupleStruct::serialize_field);

/// Keys and values by turns.
pub(super) struct Map<'a>(List<'a>);

impl<'a> Map<'a> {
    pub fn new(serializer: Serializer<'a>, expected: usize) -> Self {
        Self(List::new(serializer, expected.saturating_mul(2)))
    }

    fn finish(self) -> (&'a Shape, Value<'a>) {
        let arena = self.0.serializer.arena();
        let entries = self.0.finish().chunks_exact(2).map(|pair| (pair[0].as_text().unwrap_or_default(), pair[1]));
        let (shape, _) = arena.shape(entries.clone().map(|(key, _)| key));
        let has_repeats = shape.len() < entries.len();
        let mut slots = arena.slots(shape);
        for (index, (key, value)) in entries.enumerate() {
            let index = if has_repeats { shape.position(key).unwrap_or_default() } else { index };
            slots.values()[index] = value;
        }
        (shape, slots.finish())
    }
}

impl<'a> ser::SerializeMap for Map<'a> {
    type Ok = Value<'a>;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        let serializer = self.0.serializer;
        let text = match serializer.item(key)?.kind() {
            Kind::Text(text) | Kind::BigInt(text) => text,
            Kind::Int(number) => serializer.arena().str(itoa::Buffer::new().format(number)),
            Kind::Bool(true) => "true",
            Kind::Bool(false) => "false",
            _ => return Err(ser::Error::custom("a map's key must be a text, an integer or a boolean")),
        };
        self.0.push(Value::text(text))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.0.add(value)
    }

    fn end(self) -> Result<Value<'a>> {
        Ok(self.finish().1)
    }
}

pub(super) struct Struct<'a> {
    serializer: Serializer<'a>,
    key: LayoutKey,
    /// While the fields are those of a known layout, their values go straight to their slots.
    predicted: Option<(&'a Layout, Slots<'a>)>,
    /// The fields of that layout which are still to come.
    expected: &'a [Field],
    /// Otherwise they are gathered as a map's are, and their names too if the layout is to be noted.
    gathered: Option<Gathered<'a>>,
}

type Gathered<'a> = (Map<'a>, Option<Vec<&'static str>>);

impl<'a> Struct<'a> {
    #[inline(always)]
    pub fn new(serializer: Serializer<'a>, name: &'static str, len: usize) -> Self {
        let key = LayoutKey { name: name.as_ptr().addr(), len, is_record: serializer.depth == 0 };
        let (predicted, expected) = match serializer.layouts().find(key) {
            Some(layout) => (Some((layout, serializer.arena().slots(&layout.shape))), &layout.fields[..]),
            None => (None, &[][..]),
        };
        Self { serializer, key, predicted, expected, gathered: None }
    }

    /// Puts a value into the slot of the next expected field.
    #[inline(always)]
    fn fill(&mut self, value: Value<'a>) {
        if let Some((_, slots)) = &mut self.predicted {
            let slots = slots.values();
            slots[slots.len() - self.expected.len()] = value;
        }
    }

    /// Gives up the prediction, and gathers the fields that have come so far.
    #[cold]
    fn start_gathering(&mut self) -> Result<Gathered<'a>> {
        let mut map = Map::new(self.serializer, self.key.len);
        if let Some((layout, mut slots)) = self.predicted.take() {
            let count = layout.fields.len() - std::mem::take(&mut self.expected).len();
            for (name, &value) in layout.shape.keys().zip(&slots.values()[..count]) {
                map.0.push(Value::text(name))?;
                map.0.push(value)?;
            }
        }
        Ok((map, self.serializer.layouts().has_room_for(self.key).then(Vec::new)))
    }

    #[cold]
    #[inline(never)]
    fn unexpected<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
        let value = self.serializer.deep_item(value)?;
        self.gather(name, value)
    }

    fn gather(&mut self, name: &'static str, value: Value<'a>) -> Result<()> {
        if let Some((_, later)) = self.expected.split_first().filter(|(field, _)| field.is_spelt(name)) {
            self.fill(value);
            self.expected = later;
            return Ok(());
        }
        let (mut map, mut names) = self.gathered.take().map_or_else(|| self.start_gathering(), Ok)?;
        map.0.push(Value::text(name))?;
        map.0.push(value)?;
        names.iter_mut().for_each(|names| names.push(name));
        self.gathered = Some((map, names));
        Ok(())
    }

    #[inline(never)]
    fn finish_gathering(mut self) -> Result<Value<'a>> {
        let (map, names) = self.gathered.take().map_or_else(|| self.start_gathering(), Ok)?;
        let (shape, value) = map.finish();
        let layouts = self.serializer.layouts();
        if let Some(names) = names.filter(|names| names.len() == shape.len() && layouts.has_room_for(self.key)) {
            layouts.note(self.key, names, shape);
        }
        Ok(value)
    }
}

impl<'a> ser::SerializeStruct for Struct<'a> {
    type Ok = Value<'a>;
    type Error = Failure;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
        match self.expected {
            [field, later @ ..] if field.is_named(name) => {
                if field.is_wanted {
                    self.fill(self.serializer.item(value)?);
                }
                self.expected = later;
                Ok(())
            }
            _ => self.unexpected(name, value),
        }
    }

    #[inline(always)]
    fn end(self) -> Result<Value<'a>> {
        match self.predicted {
            Some((_, slots)) if self.expected.is_empty() => Ok(slots.finish()),
            _ => self.finish_gathering(),
        }
    }
}

/// An enum's variant with content, which becomes a map of one entry.
pub(super) struct Variant<C> {
    pub name: &'static str,
    pub content: C,
}

impl<'a> ser::SerializeTupleVariant for Variant<List<'a>> {
    type Ok = Value<'a>;
    type Error = Failure;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
        self.content.add(item)
    }

    fn end(self) -> Result<Value<'a>> {
        Ok(self.content.serializer.arena().map(&[(self.name, Value::list(self.content.finish()))]))
    }
}

impl<'a> ser::SerializeStructVariant for Variant<Struct<'a>> {
    type Ok = Value<'a>;
    type Error = Failure;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
        ser::SerializeStruct::serialize_field(&mut self.content, name, value)
    }

    fn end(self) -> Result<Value<'a>> {
        Ok(self.content.serializer.arena().map(&[(self.name, ser::SerializeStruct::end(self.content)?)]))
    }
}
