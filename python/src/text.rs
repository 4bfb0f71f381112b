//! A merged text as a Python `str`.
//!
//! One accent makes CPython's decoder start again in a wider form and go byte by byte. Most texts with accents are
//! Latin-1, which it takes with a plain copy.
#![allow(unsafe_code)]

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyString;

#[inline]
pub fn to_python<'py>(py: Python<'py>, text: &str, scratch: &mut Vec<u8>) -> PyResult<Bound<'py, PyString>> {
    scratch.clear();
    if to_latin1(text.as_bytes(), scratch).is_none() {
        return Ok(PyString::new(py, text));
    }
    // SAFETY: the call reads that many bytes, and gives a new `str` or raises an exception.
    unsafe {
        let text = ffi::PyUnicode_DecodeLatin1(scratch.as_ptr().cast(), scratch.len() as isize, std::ptr::null());
        Ok(Bound::from_owned_ptr_or_err(py, text)?.cast_into_unchecked())
    }
}

/// Gives `None` for a text that is ASCII, or is not Latin-1.
#[inline]
fn to_latin1(utf8: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let mut copied = 0;
    // These two bytes start the characters from U+0080 to U+00FF.
    for lead in memchr::memchr2_iter(0xC2, 0xC3, utf8) {
        out.extend_from_slice(Some(&utf8[copied..lead]).filter(|run| run.is_ascii())?);
        out.push(utf8[lead] << 6 | utf8[lead + 1] & 0x3F);
        copied = lead + 2;
    }
    (copied > 0 && utf8[copied..].is_ascii()).then(|| out.extend_from_slice(&utf8[copied..]))
}
