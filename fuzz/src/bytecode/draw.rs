//! Draws a value of any type in an image from a stream of bytes.
//!
//! It is a `serde` format, so it follows the opcode table with no list of its own. An operand is drawn from the range
//! that the verifier accepts, but for one byte in 256, which makes the next one stand for itself.

use std::ops::Range;

use mergemill_vm::program::{LoopState, Str};
use serde::de::value::{Error, SeqDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::{CONSTANTS, PROCEDURES, REGISTERS};

const WILD: u8 = u8::MAX;
const INTEGERS: [i64; 8] = [0, 1, 2, -1, 1000, 1 << 32, i64::MAX, i64::MIN];
const FLOATS: [f64; 8] = [0.5, -0.0, 1e15, 1e19, 1e-320, f64::MAX, f64::NEG_INFINITY, f64::NAN];

pub(super) struct Choices<'i> {
    bytes: &'i [u8],
    pub texts: Vec<Str>,
    pc: u32,
    procedure: Range<u32>,
    keys: u32,
}

impl<'i> Choices<'i> {
    pub fn new(bytes: &'i [u8]) -> Self {
        Self { bytes, texts: Vec::new(), pc: 0, procedure: 0..1, keys: 0 }
    }

    pub fn draw<T: DeserializeOwned>(&mut self) -> T {
        T::deserialize(self).expect("an image holds no type that cannot be drawn")
    }

    pub fn below(&mut self, end: u32) -> u32 {
        u32::from(self.byte()) % end
    }

    /// Says where the next instruction will stand, and how many keys there are so far.
    pub fn stand_at(&mut self, pc: u32, procedure: Range<u32>, keys: u32) {
        (self.pc, self.procedure, self.keys) = (pc, procedure, keys);
    }

    /// An instruction may name keys that are yet to be made.
    pub fn keys_used(&self) -> usize {
        self.keys as usize
    }

    fn byte(&mut self) -> u8 {
        self.bytes.split_off_first().copied().unwrap_or(0)
    }

    fn within(&mut self, range: Range<u32>) -> u32 {
        match self.byte() {
            WILD => self.byte().into(),
            byte => range.start + u32::from(byte) % range.len() as u32,
        }
    }

    fn index(&mut self, kind: &str) -> u32 {
        match kind {
            "Reg" => self.within(0..REGISTERS.into()),
            "LoopState" => self.within(0..(REGISTERS - LoopState::WIDTH + 1).into()),
            "ConstantId" => self.within(0..CONSTANTS),
            "ProcedureId" => self.within(0..PROCEDURES),
            "Label" if self.below(4) == 3 => self.within(self.procedure.clone()),
            "Label" => self.within(self.pc + 1..self.procedure.end),
            "KeyId" if self.keys > 0 && self.below(4) == 3 => self.within(0..self.keys),
            "KeyId" => {
                self.keys += 1;
                self.keys - 1
            }
            _ => self.byte().into(),
        }
    }

    fn stretch(&mut self, kind: &str) -> Option<[u32; 2]> {
        match kind {
            "Str" => Some(match self.within(0..self.texts.len() as u32) as usize {
                index if index < self.texts.len() => [self.texts[index].start, self.texts[index].len],
                _ => [self.byte().into(), self.byte().into()],
            }),
            "Regs" => {
                let first = self.below(REGISTERS.into());
                Some([first, self.within(0..u32::from(REGISTERS) - first + 1)])
            }
            _ => None,
        }
    }
}

type Drawn<'de, V> = Result<<V as Visitor<'de>>::Value, Error>;

impl<'de> de::Deserializer<'de> for &mut Choices<'_> {
    type Error = Error;

    serde::forward_to_deserialize_any! {
        i8 i16 i32 u8 u16 u32 u64 f32 char str string bytes byte_buf unit unit_struct tuple_struct map identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Drawn<'de, V> {
        visitor.visit_u8(self.byte())
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Drawn<'de, V> {
        visitor.visit_bool(self.below(2) == 1)
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Drawn<'de, V> {
        visitor.visit_i64(INTEGERS[self.below(8) as usize])
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Drawn<'de, V> {
        visitor.visit_f64(FLOATS[self.below(8) as usize])
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Drawn<'de, V> {
        if self.below(2) == 0 { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, kind: &str, visitor: V) -> Drawn<'de, V> {
        visitor.visit_newtype_struct(self.index(kind).into_deserializer())
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Drawn<'de, V> {
        let len = self.below(4) as usize;
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Drawn<'de, V> {
        visitor.visit_seq(Parts(self, len))
    }

    fn deserialize_struct<V: Visitor<'de>>(self, kind: &str, fields: &[&str], visitor: V) -> Drawn<'de, V> {
        match self.stretch(kind) {
            Some(stretch) => visitor.visit_seq(SeqDeserializer::new(stretch.into_iter())),
            None => self.deserialize_tuple(fields.len(), visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, variants: &[&str], visitor: V) -> Drawn<'de, V> {
        visitor.visit_enum(Parts(self, variants.len()))
    }
}

/// That many fields still to draw, or variants to choose among.
struct Parts<'c, 'i>(&'c mut Choices<'i>, usize);

impl<'de> de::SeqAccess<'de> for Parts<'_, '_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        let Some(left) = self.1.checked_sub(1) else { return Ok(None) };
        self.1 = left;
        seed.deserialize(&mut *self.0).map(Some)
    }
}

impl<'de> de::EnumAccess<'de> for Parts<'_, '_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        Ok((seed.deserialize(self.0.below(self.1 as u32).into_deserializer())?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Parts<'_, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.0)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Drawn<'de, V> {
        visitor.visit_seq(Parts(self.0, len))
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &[&str], visitor: V) -> Drawn<'de, V> {
        self.tuple_variant(fields.len(), visitor)
    }
}
