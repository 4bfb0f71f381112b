//! The serde format of stored bytecode, made to be read quickly.
//!
//! Every number has a fixed width, and all texts stand together at the start, so that one pass proves them UTF-8.
//! With a general format's variable-length numbers and scattered texts, decoding is half the cost of loading a bundle.

mod read;
mod write;

use std::fmt::Display;

pub use read::from_bytes;
pub use write::to_bytes;

/// The one error. No caller needs a reason: what cannot be stored or read is compiled again.
#[derive(Debug, thiserror::Error)]
#[error("the value does not fit the format")]
struct Unfit;

type Result<T> = std::result::Result<T, Unfit>;

impl serde::ser::Error for Unfit {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

impl serde::de::Error for Unfit {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

#[cfg(test)]
mod tests {
    use serde::{Deserialize, Serialize};

    use super::{from_bytes, to_bytes};

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Sample {
        Unit,
        Newtype(Option<String>),
        Tuple(i16, f64, usize),
        Struct { flag: bool, range: std::ops::Range<u32>, pair: [u8; 2] },
    }

    #[test]
    fn reads_what_it_wrote_and_nothing_shorter_or_longer() {
        let samples = vec![
            Sample::Unit,
            Sample::Newtype(Some("é".into())),
            Sample::Newtype(None),
            Sample::Tuple(-2, 0.5, usize::MAX),
            Sample::Struct { flag: true, range: 1..u32::MAX, pair: [0, 255] },
        ];
        let bytes = to_bytes(&samples).unwrap();
        assert_eq!(from_bytes(&bytes), Some(samples));
        (0..bytes.len()).for_each(|len| assert_eq!(from_bytes::<Vec<Sample>>(&bytes[..len]), None));
        assert_eq!(from_bytes::<Vec<Sample>>(&[&bytes[..], &[0]].concat()), None);
    }

    #[test]
    fn err_a_text_cut_inside_a_character_or_a_count_beyond_the_bytes() {
        assert_eq!(from_bytes::<(String, String)>(b"\x02\0\0\0\xc3\xa9\x01\0\0\0\x01\0\0\0"), None);
        assert_eq!(from_bytes::<Vec<()>>(b"\0\0\0\0\xff\xff\xff\xff"), None);
    }
}
