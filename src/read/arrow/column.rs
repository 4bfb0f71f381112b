//! One Arrow array, taken apart so that a row's value can be read with no look at its type.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, OffsetSizeTrait, UnionArray};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_schema::DataType;
use mergemill_vm::limits::descend;
use mergemill_vm::value::Shape;
use mergemill_vm::{Arena, Error, ErrorKind, Result, Value};

use super::scalars;
use super::texts::{Offsets, Texts};
use crate::read::data_error;

/// Lists of nulls, or of one run, take no room in Arrow, so a small batch can stand for an endless row.
const MAX_ROW_BYTES: usize = 1 << 30;

pub(super) type Convert<'a> = dyn for<'r> Fn(usize, &'r Arena) -> Result<Value<'r>> + 'a;

pub(super) struct Column<'a> {
    nulls: Option<&'a NullBuffer>,
    values: Values<'a>,
}

enum Values<'a> {
    Texts(Texts<'a>),
    /// Values that borrow nothing from the array.
    Scalars(Box<Convert<'a>>),
    Structs {
        shape: &'a Shape,
        fields: Vec<(usize, Column<'a>)>,
    },
    Lists {
        spans: Box<dyn Fn(usize) -> Range<usize> + 'a>,
        items: Box<Column<'a>>,
    },
    Maps {
        offsets: Offsets<'a>,
        keys: Box<Column<'a>>,
        values: Box<Column<'a>>,
    },
    /// A dictionary or runs: a row leads to a row of `values`.
    Indirect {
        index: Box<dyn Fn(usize) -> usize + 'a>,
        values: Box<Column<'a>>,
    },
    Unions {
        array: &'a UnionArray,
        members: Vec<(i8, Column<'a>)>,
    },
}

/// What a column is made for.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    /// The rows that will be read, if they are one stretch.
    pub rows: Option<Range<usize>>,
    /// Keeps the shapes of structs, so that they are the same from batch to batch.
    pub shapes: &'a Arena,
    pub depth: usize,
}

impl<'a> Scope<'a> {
    fn child(&self, array: &'a dyn Array, rows: Option<Range<usize>>) -> Result<Box<Column<'a>>> {
        descend(self.depth, |depth| Column::new(array, &Self { rows, shapes: self.shapes, depth }).map(Box::new))
    }

    fn items(&self, array: &'a dyn Array, offsets: Offsets<'_>) -> Result<Box<Column<'a>>> {
        self.child(array, self.rows.clone().map(|rows| offsets.span(rows)))
    }
}

impl<'a> Column<'a> {
    pub fn new(array: &'a dyn Array, scope: &Scope<'a>) -> Result<Self> {
        let rows = scope.rows.clone();
        let values = match array.data_type() {
            DataType::Utf8 => Values::Texts(Texts::with_offsets::<Utf8Type>(array, rows)),
            DataType::LargeUtf8 => Values::Texts(Texts::with_offsets::<LargeUtf8Type>(array, rows)),
            DataType::Binary => Values::Texts(Texts::with_offsets::<BinaryType>(array, rows)),
            DataType::LargeBinary => Values::Texts(Texts::with_offsets::<LargeBinaryType>(array, rows)),
            DataType::Utf8View => Values::Texts(Texts::with_views::<StringViewType>(array)),
            DataType::BinaryView => Values::Texts(Texts::with_views::<BinaryViewType>(array)),
            DataType::FixedSizeBinary(_) => Values::Texts(Texts::of_fixed_size(array.as_fixed_size_binary())),
            DataType::Dictionary(key, _) => dictionary(array, key, scope)?,
            DataType::RunEndEncoded(ends, _) => match ends.data_type() {
                DataType::Int16 => runs::<Int16Type>(array, scope)?,
                DataType::Int32 => runs::<Int32Type>(array, scope)?,
                _ => runs::<Int64Type>(array, scope)?,
            },
            nested if nested.is_nested() => container(array, scope)?,
            temporal if temporal.is_temporal() => Values::Scalars(super::temporal::reader(array)?),
            _ => number(array)?,
        };
        Ok(Self { nulls: array.nulls().filter(|nulls| nulls.null_count() > 0), values })
    }

    #[inline]
    pub fn get<'r>(&'r self, row: usize, arena: &'r Arena) -> Result<Value<'r>> {
        match &self.values {
            _ if self.nulls.is_some_and(|nulls| nulls.is_null(row)) => Ok(Value::NIL),
            Values::Texts(texts) => texts.get(row, arena),
            other => other.get(row, arena),
        }
    }
}

impl Values<'_> {
    #[inline(never)]
    fn get<'r>(&'r self, row: usize, arena: &'r Arena) -> Result<Value<'r>> {
        match self {
            Self::Texts(texts) => texts.get(row, arena),
            Self::Scalars(convert) => convert(row, arena),
            Self::Structs { shape, fields } => {
                let mut slots = arena.slots(shape);
                for (slot, field) in fields {
                    slots.values()[*slot] = field.get(row, arena)?;
                }
                Ok(slots.finish())
            }
            Self::Lists { spans, items } => {
                let span = spans(row);
                let values = room(span.len(), arena)?;
                for (value, item) in values.iter_mut().zip(span) {
                    *value = items.get(item, arena)?;
                }
                Ok(Value::list(values))
            }
            Self::Maps { offsets, keys, values } => {
                let span = offsets.span(row..row + 1);
                check_room(3 * span.len(), arena)?;
                let entries = arena.bump().alloc_slice_fill_copy(span.len(), ("", Value::NIL));
                for (entry, at) in entries.iter_mut().zip(span) {
                    *entry = (scalars::key(keys.get(at, arena)?, arena)?, values.get(at, arena)?);
                }
                Ok(arena.map(entries))
            }
            Self::Indirect { index, values } => values.get(index(row), arena),
            Self::Unions { array, members } => match members.iter().find(|(id, _)| *id == array.type_id(row)) {
                Some((_, member)) => member.get(array.value_offset(row), arena),
                None => Err(data_error("the union has no member of this value's type")),
            },
        }
    }
}

/// Fails if a row cannot have that many more values.
#[inline]
pub fn check_room(values: usize, arena: &Arena) -> Result<()> {
    let bytes = values.saturating_mul(size_of::<Value<'_>>()).saturating_add(arena.capacity());
    if bytes <= MAX_ROW_BYTES { Ok(()) } else { Err(too_large()) }
}

#[cold]
fn too_large() -> Error {
    let limit = MAX_ROW_BYTES >> 20;
    Error::new(ErrorKind::Limit, format!("the record's lists and maps take more than the limit of {limit} MiB"))
}

fn room(len: usize, arena: &Arena) -> Result<&mut [Value<'_>]> {
    check_room(len, arena).map(|()| arena.values(len))
}

fn container<'a>(array: &'a dyn Array, scope: &Scope<'a>) -> Result<Values<'a>> {
    let lists = |offsets: Offsets<'a>, items| {
        let spans = Box::new(move |row| offsets.span(row..row + 1));
        Ok(Values::Lists { spans, items: scope.items(items, offsets)? })
    };
    match array.data_type() {
        DataType::List(_) => lists(array.as_list::<i32>().value_offsets().into(), array.as_list::<i32>().values()),
        DataType::LargeList(_) => lists(array.as_list::<i64>().value_offsets().into(), array.as_list::<i64>().values()),
        DataType::FixedSizeList(_, len) => lists(Offsets::Fixed(len.as_usize()), array.as_fixed_size_list().values()),
        DataType::ListView(_) => list_views::<i32>(array, scope),
        DataType::LargeListView(_) => list_views::<i64>(array, scope),
        DataType::Struct(names) => {
            let (shape, _) = scope.shapes.shape(names.iter().map(|field| field.name().as_str()));
            let mut fields = Vec::new();
            for (field, array) in names.iter().zip(array.as_struct().columns()) {
                let slot = shape.position(field.name()).expect("the shape was made from these names");
                fields.push((slot, *scope.child(array, scope.rows.clone())?));
            }
            Ok(Values::Structs { shape, fields })
        }
        DataType::Map(..) => {
            let (maps, offsets) = (array.as_map(), array.as_map().value_offsets().into());
            let (keys, values) = (scope.items(maps.keys(), offsets)?, scope.items(maps.values(), offsets)?);
            Ok(Values::Maps { offsets, keys, values })
        }
        DataType::Union(fields, _) => {
            let array = array.as_union();
            let members = fields.iter().map(|(id, _)| Ok((id, *scope.child(array.child(id), None)?)));
            Ok(Values::Unions { array, members: members.collect::<Result<_>>()? })
        }
        other => Err(unsupported(other)),
    }
}

fn list_views<'a, O: OffsetSizeTrait>(array: &'a dyn Array, scope: &Scope<'a>) -> Result<Values<'a>> {
    let lists = array.as_list_view::<O>();
    let (starts, sizes) = (lists.value_offsets(), lists.value_sizes());
    let spans = Box::new(|row: usize| starts[row].as_usize()..starts[row].as_usize() + sizes[row].as_usize());
    Ok(Values::Lists { spans, items: scope.child(lists.values(), None)? })
}

fn dictionary<'a>(array: &'a dyn Array, key: &DataType, scope: &Scope<'a>) -> Result<Values<'a>> {
    fn keys<K: ArrowDictionaryKeyType>(array: &dyn Array) -> Box<dyn Fn(usize) -> usize + '_> {
        let keys: &[K::Native] = array.as_dictionary::<K>().keys().values();
        Box::new(|row| keys[row].as_usize())
    }
    let index = match key {
        DataType::Int8 => keys::<Int8Type>(array),
        DataType::Int16 => keys::<Int16Type>(array),
        DataType::Int32 => keys::<Int32Type>(array),
        DataType::Int64 => keys::<Int64Type>(array),
        DataType::UInt8 => keys::<UInt8Type>(array),
        DataType::UInt16 => keys::<UInt16Type>(array),
        DataType::UInt32 => keys::<UInt32Type>(array),
        _ => keys::<UInt64Type>(array),
    };
    let values = array.as_any_dictionary().values();
    // Checking a whole dictionary at once pays only if it has fewer texts than will be read.
    let all = scope.rows.as_ref().is_some_and(|rows| values.len() <= rows.len()).then_some(0..values.len());
    Ok(Values::Indirect { index, values: scope.child(values, all)? })
}

fn runs<'a, E: RunEndIndexType>(array: &'a dyn Array, scope: &Scope<'a>) -> Result<Values<'a>> {
    let runs = array.as_run::<E>();
    let index = Box::new(|row| runs.get_physical_index(row));
    Ok(Values::Indirect { index, values: scope.child(runs.values(), None)? })
}

/// Reads an array of `T` through `convert`.
pub(super) fn each<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    convert: impl for<'r> Fn(&'r Arena, T::Native) -> Result<Value<'r>> + 'a,
) -> Box<Convert<'a>> {
    let values: &[T::Native] = array.as_primitive::<T>().values();
    Box::new(move |row, arena| convert(arena, values[row]))
}

fn number(array: &dyn Array) -> Result<Values<'_>> {
    fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array) -> Box<Convert<'_>> {
        each::<T>(array, |_, number| Ok(Value::int(number.into())))
    }
    fn decimals<T: DecimalType<Native: std::fmt::Display>>(array: &dyn Array, scale: i8) -> Box<Convert<'_>> {
        each::<T>(array, move |arena, units| Ok(scalars::scaled(arena, units, scale)))
    }
    type Half = <Float16Type as ArrowPrimitiveType>::Native;

    Ok(Values::Scalars(match *array.data_type() {
        DataType::Null => Box::new(|_, _| Ok(Value::NIL)),
        DataType::Boolean => {
            let flags = array.as_boolean().values();
            Box::new(|row, _| Ok(Value::bool(flags.value(row))))
        }
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => each::<UInt64Type>(array, |arena, number| Ok(scalars::unsigned(arena, number))),
        DataType::Float16 => each::<Float16Type>(array, |arena, number| {
            Ok(scalars::narrow(arena, number.into(), |short| Half::from_f64(short) == number))
        }),
        DataType::Float32 => each::<Float32Type>(array, |arena, number| Ok(scalars::single(arena, number))),
        DataType::Float64 => each::<Float64Type>(array, |_, number| Ok(Value::float(number))),
        DataType::Decimal32(_, scale) => decimals::<Decimal32Type>(array, scale),
        DataType::Decimal64(_, scale) => decimals::<Decimal64Type>(array, scale),
        DataType::Decimal128(_, scale) => decimals::<Decimal128Type>(array, scale),
        DataType::Decimal256(_, scale) => decimals::<Decimal256Type>(array, scale),
        ref other => return Err(unsupported(other)),
    }))
}

pub(super) fn unsupported(data_type: &DataType) -> Error {
    data_error(format!("values of the type {data_type} cannot be merged"))
}
