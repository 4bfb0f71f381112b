//! Turns anything that is `Serialize` into a value, straight in an arena. The result is what JSON would give.

mod compound;

use std::fmt::Display;
use std::io::Write;

use mergemill_vm::limits::descend;
use mergemill_vm::value::MAX_LEN;
use mergemill_vm::{Arena, Value};
use serde::{Serialize, ser};

use super::Layouts;
use crate::{Error, ErrorKind};
use compound::{List, Map, Struct, Variant};

/// Values this near the top need no look at the stack. Few records go deeper.
const SHALLOW: usize = 4;

#[inline]
pub(super) fn serialize<'a, T: Serialize + ?Sized>(
    value: &T,
    arena: &'a Arena,
    layouts: &'a Layouts,
) -> crate::Result<Value<'a>> {
    value.serialize(Serializer { tools: arena.bump().alloc((arena, layouts)), depth: 0 }).map_err(|failure| failure.0)
}

/// Keeps serde's error trait off the public type.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Failure(Error);

impl ser::Error for Failure {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Self(Error::new(ErrorKind::Data, format!("the value cannot be converted: {message}")))
    }
}

type Result<T> = std::result::Result<T, Failure>;

/// Two words, so that it is passed in registers.
#[derive(Clone, Copy)]
struct Serializer<'a> {
    tools: &'a (&'a Arena, &'a Layouts),
    depth: usize,
}

impl<'a> Serializer<'a> {
    #[inline(always)]
    fn arena(self) -> &'a Arena {
        self.tools.0
    }

    #[inline(always)]
    fn layouts(self) -> &'a Layouts {
        self.tools.1
    }

    /// Converts an item of a list or map.
    #[inline(always)]
    fn item<T: Serialize + ?Sized>(self, value: &T) -> Result<Value<'a>> {
        if self.depth < SHALLOW {
            value.serialize(Self { depth: self.depth + 1, ..self })
        } else {
            self.deep_item(value)
        }
    }

    #[cold]
    #[inline(never)]
    fn deep_item<T: Serialize + ?Sized>(self, value: &T) -> Result<Value<'a>> {
        descend(self.depth, |depth| Ok(value.serialize(Self { depth, ..self })))
            .map_err(|error| Failure(error.into()))?
    }

    #[inline]
    fn integer<N: itoa::Integer + TryInto<i64>>(self, number: N) -> Result<Value<'a>> {
        let long = |_| Value::big_int(self.arena().str(itoa::Buffer::new().format(number)));
        Ok(number.try_into().map_or_else(long, Value::int))
    }
}

macro_rules! integers {
    ($($method:ident($integer:ty))*) => {$(
        #[inline]
        fn $method(self, number: $integer) -> Result<Value<'a>> {
            self.integer(number)
        }
    )*};
}

impl<'a> ser::Serializer for Serializer<'a> {
    type Ok = Value<'a>;
    type Error = Failure;
    type SerializeSeq = List<'a>;
    type SerializeTuple = List<'a>;
    type SerializeTupleStruct = List<'a>;
    type SerializeTupleVariant = Variant<List<'a>>;
    type SerializeMap = Map<'a>;
    type SerializeStruct = Struct<'a>;
    type SerializeStructVariant = Variant<Struct<'a>>;

    integers! {
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128)
    }

    #[inline]
    fn serialize_bool(self, flag: bool) -> Result<Value<'a>> {
        Ok(Value::bool(flag))
    }

    /// Goes by way of the decimal digits, or `0.1` would print as `0.1000000014901161`.
    fn serialize_f32(self, number: f32) -> Result<Value<'a>> {
        let mut digits = std::io::Cursor::new([0; 32]);
        let written = write!(digits, "{number:e}").ok().map(|()| &digits.get_ref()[..digits.position() as usize]);
        let widened = written.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        Ok(Value::float(widened.unwrap_or(number.into())))
    }

    #[inline]
    fn serialize_f64(self, number: f64) -> Result<Value<'a>> {
        Ok(Value::float(number))
    }

    fn serialize_char(self, character: char) -> Result<Value<'a>> {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    #[inline(always)]
    fn serialize_str(self, text: &str) -> Result<Value<'a>> {
        if text.len() > MAX_LEN {
            return Err(ser::Error::custom("a text is longer than 4 GiB"));
        }
        Ok(self.arena().text(text))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Value<'a>> {
        self.collect_seq(bytes)
    }

    #[inline]
    fn serialize_none(self) -> Result<Value<'a>> {
        Ok(Value::NIL)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value<'a>> {
        value.serialize(self)
    }

    #[inline]
    fn serialize_unit(self) -> Result<Value<'a>> {
        Ok(Value::NIL)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Value<'a>> {
        Ok(Value::NIL)
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result<Value<'a>> {
        self.serialize_str(variant)
    }

    /// It counts as a level, since a newtype can hold itself.
    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Result<Value<'a>> {
        self.item(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Value<'a>> {
        Ok(self.arena().map(&[(variant, self.item(value)?)]))
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Result<List<'a>> {
        Ok(List::new(self, len.unwrap_or(0)))
    }

    #[inline]
    fn serialize_tuple(self, len: usize) -> Result<List<'a>> {
        Ok(List::new(self, len))
    }

    fn serialize_tuple_struct(self, _: &'static str, len: usize) -> Result<List<'a>> {
        Ok(List::new(self, len))
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, name: &'static str, len: usize) -> Result<Variant<List<'a>>> {
        Ok(Variant { name, content: List::new(Self { depth: self.depth + 1, ..self }, len) })
    }

    fn serialize_map(self, len: Option<usize>) -> Result<Map<'a>> {
        Ok(Map::new(self, len.unwrap_or(0)))
    }

    #[inline(always)]
    fn serialize_struct(self, name: &'static str, len: usize) -> Result<Struct<'a>> {
        Ok(Struct::new(self, name, len))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, name: &'static str, len: usize) -> Result<Variant<Struct<'a>>> {
        Ok(Variant { name, content: Struct::new(Self { depth: self.depth + 1, ..self }, name, len) })
    }

    /// Dates and decimals come this way. The default would take a `String` from the heap.
    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Result<Value<'a>> {
        let mut text = smallvec::SmallVec::<[u8; 64]>::new();
        let mut writer = ShortText(&mut text);
        std::fmt::write(&mut writer, format_args!("{value}")).map_err(ser::Error::custom)?;
        self.serialize_str(&String::from_utf8_lossy(&text))
    }
}

struct ShortText<'t>(&'t mut smallvec::SmallVec<[u8; 64]>);

impl std::fmt::Write for ShortText<'_> {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}
