//! The hot loop over a dict. It borrows keys and values, since counting references takes as long as all the rest.
#![allow(unsafe_code)]

use std::ptr;

use mergemill_vm::{Arena, Value};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use pyo3::{Borrowed, ffi};

use super::{Key, scalars};

/// Fills `slots` with the plainest of the wanted values, and adds the others to `later`, each with its index.
/// Gives `false` if the dict's keys do not start with `keys`.
#[inline]
pub(super) fn read<'a, 'py>(
    dict: &Bound<'py, PyDict>,
    keys: &[Key],
    arena: &'a Arena,
    slots: &mut [Value<'a>],
    later: &mut Vec<(usize, Bound<'py, PyAny>)>,
) -> bool {
    let (py, mut position) = (dict.py(), 0);
    for (index, (key, slot)) in keys.iter().zip(slots).enumerate() {
        let (mut name, mut value) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the dict is alive and the GIL is held. The call checks `position` against the dict as it now is.
        if unsafe { ffi::PyDict_Next(dict.as_ptr(), &mut position, &mut name, &mut value) } == 0 {
            return false;
        }
        // SAFETY: the dict keeps both alive until Python code runs. That can happen below only when a text turns out
        // not to be Unicode, and then both are left alone.
        let (name, value) = unsafe { (Borrowed::from_ptr(py, name), Borrowed::from_ptr(py, value)) };
        if !name.is(&key.name) && !is_same_text(&name, key.name.bind(py)) {
            return false;
        }
        if key.is_wanted {
            match scalars::common(&value, arena) {
                Ok(Some(scalar)) => *slot = scalar,
                Ok(None) => later.push((index, value.to_owned())),
                Err(_) => later.extend(dict.get_item(&key.name).ok().flatten().map(|value| (index, value))),
            }
        }
    }
    true
}

/// Each line that `json.loads` reads has key objects of its own.
fn is_same_text(name: &Bound<'_, PyAny>, known: &Bound<'_, PyString>) -> bool {
    name.cast_exact::<PyString>().is_ok_and(|name| name.to_str().ok() == known.to_str().ok())
}
