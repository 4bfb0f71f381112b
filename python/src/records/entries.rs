//! The hot loop over a dict. It borrows keys and values, since counting references takes as long as all the rest.
#![allow(unsafe_code)]

use std::{ptr, slice};

use mergemill_vm::value::MAX_LEN;
use mergemill_vm::{Arena, Value};
use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use smallvec::SmallVec;

use super::Key;

/// Values that are yet to be converted, each with its index.
pub(super) type Later<'py> = SmallVec<[(usize, Bound<'py, PyAny>); 4]>;

/// Fills `slots` with the texts and integers among the wanted values, and adds the others to `later`.
/// Gives `false` if the dict's keys do not start with `keys`.
#[inline]
pub(super) fn read<'a, 'py>(
    dict: &Bound<'py, PyDict>,
    keys: &[Key],
    arena: &'a Arena,
    slots: &mut [Value<'a>],
    later: &mut Later<'py>,
) -> bool {
    let (py, mut position, mut name, mut value) = (dict.py(), 0, ptr::null_mut(), ptr::null_mut());
    for (index, (key, slot)) in keys.iter().zip(slots).enumerate() {
        // SAFETY: the GIL is held, and `PyDict_Next` checks `position` against the dict as it now is. The dict keeps
        // the key and the value alive until Python code runs, which can happen only where a text turns out not to be
        // Unicode. Neither is touched after that.
        unsafe {
            if ffi::PyDict_Next(dict.as_ptr(), &mut position, &mut name, &mut value) == 0
                || (name != key.name.as_ptr() && !is_same_text(name, key.name.bind(py)))
            {
                return false;
            }
            if !key.is_wanted {
                continue;
            }
            if ffi::PyUnicode_CheckExact(value) != 0 {
                match utf8(value) {
                    Some(text) if text.len() <= MAX_LEN => *slot = arena.text(text),
                    _ => fetch_again(dict, key, index, later),
                }
            } else if let Some(number) = small_int(value) {
                *slot = Value::int(number);
            } else {
                later.push((index, Bound::from_borrowed_ptr(py, value)));
            }
        }
    }
    true
}

/// # Safety
/// `text` is a `str` that lives for `'t`, and the GIL is held.
#[inline]
unsafe fn utf8<'t>(text: *mut PyObject) -> Option<&'t str> {
    let mut len = 0;
    // SAFETY: the call gives that many bytes of UTF-8 that live as long as the `str`, or else raises an exception.
    unsafe {
        let start = ffi::PyUnicode_AsUTF8AndSize(text, &mut len);
        if start.is_null() {
            ffi::PyErr_Clear();
            return None;
        }
        Some(str::from_utf8_unchecked(slice::from_raw_parts(start.cast(), len as usize)))
    }
}

/// # Safety
/// `object` is alive, and the GIL is held.
#[inline]
unsafe fn small_int(object: *mut PyObject) -> Option<i64> {
    let mut overflow = 0;
    // SAFETY: for an `int`, the call raises nothing.
    let number = unsafe {
        (ffi::PyLong_CheckExact(object) != 0).then(|| ffi::PyLong_AsLongLongAndOverflow(object, &mut overflow))
    };
    number.filter(|_| overflow == 0)
}

/// Each line that `json.loads` reads has key objects of its own.
///
/// # Safety
/// `name` is alive.
#[inline(never)]
unsafe fn is_same_text(name: *mut PyObject, known: &Bound<'_, PyString>) -> bool {
    // SAFETY: both are live `str`s. The known one has been read before, so reading it runs no code.
    unsafe { ffi::PyUnicode_CheckExact(name) != 0 && utf8(name).is_some_and(|it| Some(it) == utf8(known.as_ptr())) }
}

/// Leaves a text that cannot be read to the slow way, which says why.
#[cold]
fn fetch_again<'py>(dict: &Bound<'py, PyDict>, key: &Key, index: usize, later: &mut Later<'py>) {
    later.extend(dict.get_item(&key.name).ok().flatten().map(|value| (index, value)));
}
