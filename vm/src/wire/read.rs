//! From bytes, which may be forged, to values.

use serde::de::{self, Deserialize, DeserializeSeed, IntoDeserializer, Visitor};

use super::{Result, Unfit};

/// The value, if the bytes hold one and nothing more.
pub fn from_bytes<'b, T: Deserialize<'b>>(bytes: &'b [u8]) -> Option<T> {
    let mut reader = Reader { bytes, texts: "" };
    let len = reader.len().ok()?;
    reader.texts = simdutf8::basic::from_utf8(reader.bytes.split_off(..len)?).ok()?;
    T::deserialize(&mut reader).ok().filter(|_| reader.bytes.is_empty() && reader.texts.is_empty())
}

struct Reader<'b> {
    bytes: &'b [u8],
    texts: &'b str,
}

impl Reader<'_> {
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&taken, rest) = self.bytes.split_first_chunk().ok_or(Unfit)?;
        self.bytes = rest;
        Ok(taken)
    }

    #[inline]
    fn len(&mut self) -> Result<usize> {
        Ok(u32::from_le_bytes(self.take()?) as usize)
    }
}

macro_rules! numbers {
    ($($method:ident $visit:ident $number:ty,)*) => {$(
        #[inline]
        fn $method<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(<$number>::from_le_bytes(self.take()?))
        }
    )*};
}

impl<'b> de::Deserializer<'b> for &mut Reader<'b> {
    type Error = Unfit;

    numbers! {
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16,
        deserialize_i32 visit_i32 i32, deserialize_i64 visit_i64 i64, deserialize_f32 visit_f32 f32,
        deserialize_f64 visit_f64 f64,
    }

    serde::forward_to_deserialize_any! { <V: Visitor<'b>> char bytes byte_buf unit_struct map identifier ignored_any }

    fn deserialize_any<V: Visitor<'b>>(self, _: V) -> Result<V::Value> {
        Err(Unfit)
    }

    #[inline]
    fn deserialize_bool<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.take()? != [0])
    }

    #[inline]
    fn deserialize_str<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
        let len = self.len()?;
        let (text, rest) = self.texts.split_at_checked(len).ok_or(Unfit)?;
        self.texts = rest;
        visitor.visit_borrowed_str(text)
    }

    #[inline]
    fn deserialize_string<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    #[inline]
    fn deserialize_option<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
        if self.take()? == [0] { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_unit<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'b>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    /// Each item takes a byte at least, which bounds the room that a false count can ask for.
    #[inline]
    fn deserialize_seq<V: Visitor<'b>>(self, visitor: V) -> Result<V::Value> {
        let left = self.len()?;
        if left > self.bytes.len() { Err(Unfit) } else { visitor.visit_seq(Items { reader: self, left }) }
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'b>>(self, _: usize, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    fn deserialize_tuple_struct<V: Visitor<'b>>(self, _: &str, _: usize, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'b>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'b>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        visitor.visit_enum(self)
    }
}

struct Items<'r, 'b> {
    reader: &'r mut Reader<'b>,
    left: usize,
}

impl<'b> de::SeqAccess<'b> for Items<'_, 'b> {
    type Error = Unfit;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'b>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.reader).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

/// The fields of a tuple or struct, whose visitor knows how many to ask for.
impl<'b> de::SeqAccess<'b> for Reader<'b> {
    type Error = Unfit;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'b>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        seed.deserialize(self).map(Some)
    }
}

impl<'b> de::EnumAccess<'b> for &mut Reader<'b> {
    type Error = Unfit;
    type Variant = Self;

    #[inline]
    fn variant_seed<T: DeserializeSeed<'b>>(self, seed: T) -> Result<(T::Value, Self)> {
        let [index] = self.take()?;
        Ok((seed.deserialize(index.into_deserializer())?, self))
    }
}

impl<'b> de::VariantAccess<'b> for &mut Reader<'b> {
    type Error = Unfit;

    #[inline]
    fn unit_variant(self) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn newtype_variant_seed<T: DeserializeSeed<'b>>(self, seed: T) -> Result<T::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'b>>(self, _: usize, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn struct_variant<V: Visitor<'b>>(self, _: &[&str], visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }
}
