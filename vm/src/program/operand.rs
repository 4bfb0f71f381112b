//! The kinds of operand. Each type is an index into one table, or a stretch of one, which the verifier checks.

use std::fmt::Debug;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::modes::{Arithmetic, Channel, Comparison, Intrinsic, Over, Scope, Setting, Test};
use crate::escape::Escape;
use crate::filters::Filter;

macro_rules! indexes {
    ($($(#[$meta:meta])* $name:ident($width:ty);)*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub struct $name(pub $width);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

indexes! {
    /// A register of the running frame.
    Reg(u16);
    /// The first of a loop's four registers.
    LoopState(u16);
    /// An instruction of the same procedure.
    Label(u32);
    ConstantId(u32);
    KeyId(u32);
    ProcedureId(u32);
}

impl Reg {
    /// Every frame has the current record here, and its arguments next.
    pub const RECORD: Self = Self(0);
}

impl LoopState {
    pub const WIDTH: u16 = 4;
    // Where each register stands among the four.
    pub(crate) const ITEM: usize = 0;
    pub(crate) const ROUND: usize = 1;
    pub(crate) const KEY: usize = 2;
    pub(crate) const SOURCE: usize = 3;

    #[inline]
    pub fn item(self) -> Reg {
        Reg(self.0 + Self::ITEM as u16)
    }

    #[inline]
    pub fn round(self) -> Reg {
        Reg(self.0 + Self::ROUND as u16)
    }

    #[inline]
    pub fn key(self) -> Reg {
        Reg(self.0 + Self::KEY as u16)
    }

    #[inline]
    pub fn source(self) -> Reg {
        Reg(self.0 + Self::SOURCE as u16)
    }
}

impl ProcedureId {
    /// Where a merge starts.
    pub const MAIN: Self = Self(0);
}

/// Registers side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Regs {
    pub first: u16,
    pub count: u16,
}

impl Regs {
    #[inline]
    pub fn range(self) -> Range<usize> {
        usize::from(self.first)..usize::from(self.first) + usize::from(self.count)
    }
}

/// A stretch of the program's pool of text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Str {
    pub start: u32,
    pub len: u32,
}

impl Str {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// A key, and the short way to its value that the compiler has proved right wherever it leads anywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Route {
    pub key: KeyId,
    pub base: Reg,
    pub via: Via,
}

/// How a [`Route`] gets from its base register to the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Via {
    /// The register holds the value.
    Register,
    /// The value is a member of the map in the register.
    Member,
    /// The value is a member of a member.
    Members,
    /// There is no short way.
    Search,
}

/// An operand of any kind, as the verifier and the disassembler see it.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'o> {
    Reg(Reg),
    Regs(Regs),
    LoopState(LoopState),
    Label(Label),
    Str(Str),
    ConstantId(ConstantId),
    KeyId(KeyId),
    ProcedureId(ProcedureId),
    Route(Route),
    /// A choice or a number, of which every value is valid.
    Mode(&'o dyn Debug),
}

macro_rules! into_operand {
    (checked: $($checked:ident),*; modes: $($mode:ty),*) => {
        $(impl From<&$checked> for Operand<'_> {
            #[inline]
            fn from(operand: &$checked) -> Self {
                Self::$checked(*operand)
            }
        })*
        $(impl<'o> From<&'o $mode> for Operand<'o> {
            #[inline]
            fn from(mode: &'o $mode) -> Self {
                Self::Mode(mode)
            }
        })*
    };
}

into_operand! {
    checked: Reg, Regs, LoopState, Label, Str, ConstantId, KeyId, ProcedureId, Route;
    modes: bool, i16, Arithmetic, Channel, Comparison, Escape, Filter, Intrinsic, Over, Scope, Setting, Test
}
