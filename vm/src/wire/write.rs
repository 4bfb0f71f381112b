//! From values to bytes.

use serde::ser::{self, Impossible, Serialize};

use super::{Result, Unfit};

/// Gives nothing for a map, a character or raw bytes, for which the format has no use.
pub fn to_bytes(value: &impl Serialize) -> Option<Vec<u8>> {
    let mut writer = Writer::default();
    value.serialize(&mut writer).ok()?;
    let len = u32::try_from(writer.texts.len()).ok()?;
    Some([&len.to_le_bytes(), writer.texts.as_bytes(), &writer.bytes].concat())
}

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    texts: String,
}

impl Writer {
    fn len(&mut self, len: usize) -> Result<&mut Self> {
        self.bytes.extend(u32::try_from(len).map_err(|_| Unfit)?.to_le_bytes());
        Ok(self)
    }

    fn variant(&mut self, index: u32) -> Result<&mut Self> {
        self.bytes.push(index.try_into().map_err(|_| Unfit)?);
        Ok(self)
    }
}

macro_rules! numbers {
    ($($method:ident $number:ty,)*) => {$(
        fn $method(self, number: $number) -> Result<()> {
            self.bytes.extend(number.to_le_bytes());
            Ok(())
        }
    )*};
}

impl ser::Serializer for &mut Writer {
    type Ok = ();
    type Error = Unfit;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;
    type SerializeMap = Impossible<(), Unfit>;

    numbers! {
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_i8 i8, serialize_i16 i16,
        serialize_i32 i32, serialize_i64 i64, serialize_f32 f32, serialize_f64 f64,
    }

    fn serialize_bool(self, flag: bool) -> Result<()> {
        self.serialize_u8(flag.into())
    }

    fn serialize_str(self, text: &str) -> Result<()> {
        self.len(text.len()).map(|writer| writer.texts.push_str(text))
    }

    fn serialize_none(self) -> Result<()> {
        self.variant(0).map(drop)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<()> {
        value.serialize(self.variant(1)?)
    }

    fn serialize_unit(self) -> Result<()> {
        Ok(())
    }

    fn serialize_unit_variant(self, _: &str, index: u32, _: &str) -> Result<()> {
        self.variant(index).map(drop)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<()> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: &str, index: u32, _: &str, value: &T) -> Result<()> {
        value.serialize(self.variant(index)?)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Self> {
        self.len(len.ok_or(Unfit)?)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self> {
        Ok(self)
    }

    fn serialize_tuple_variant(self, _: &str, index: u32, _: &str, _: usize) -> Result<Self> {
        self.variant(index)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self> {
        Ok(self)
    }

    fn serialize_struct_variant(self, _: &str, index: u32, _: &str, _: usize) -> Result<Self> {
        self.variant(index)
    }

    fn serialize_char(self, _: char) -> Result<()> {
        Err(Unfit)
    }

    fn serialize_bytes(self, _: &[u8]) -> Result<()> {
        Err(Unfit)
    }

    fn serialize_unit_struct(self, _: &str) -> Result<()> {
        Err(Unfit)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap> {
        Err(Unfit)
    }
}

/// The parts of anything compound just follow one another.
macro_rules! compounds {
    ($($compound:ident::$method:ident($($key:ty)?),)*) => {$(
        impl ser::$compound for &mut Writer {
            type Ok = ();
            type Error = Unfit;

            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? part: &T) -> Result<()> {
                part.serialize(&mut **self)
            }

            fn end(self) -> Result<()> {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq::serialize_element(),
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(&str),
    SerializeStructVariant::serialize_field(&str),
}
