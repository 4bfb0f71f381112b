//! Parsers for the values of flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mergemill::{Error, Format};

/// One of the library's named choices.
pub fn choice<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + std::str::FromStr<Err = Error>,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|name| name.parse())
}

pub fn format(names: &'static [&'static str]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(names).try_map(|name| Format::from_name(&name).ok_or("no such format"))
}

/// A count of bytes, with a unit or none. The units are powers of 1024, however they are spelt.
pub fn size(text: &str) -> Result<usize, String> {
    let wrong = || "write a number of bytes, or one with a unit: 500k, 1.5M, 2G".to_owned();
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let scale: usize = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kb" | "kib" => 1 << 10,
        "m" | "mb" | "mib" => 1 << 20,
        "g" | "gb" | "gib" => 1 << 30,
        _ => return Err(wrong()),
    };
    if number.contains('.') && scale > 1 {
        return number.parse::<f64>().map(|number| (number * scale as f64) as usize).map_err(|_| wrong());
    }
    let number: usize = number.parse().map_err(|_| wrong())?;
    number.checked_mul(scale).ok_or_else(|| "that is more than this machine can count".to_owned())
}

pub fn positive(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&number| number > 0).ok_or_else(|| "write a whole number, 1 or more".to_owned())
}

/// Splits at the first `=`, so that the value may hold more.
pub fn pair(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((key, value)) if !key.is_empty() => Ok((key.to_owned(), value.to_owned())),
        _ => Err("write a name, `=` and its value".to_owned()),
    }
}

pub fn separator(text: &str) -> Result<char, String> {
    match text {
        "\\t" | "tab" => Ok('\t'),
        "\"" | "\n" | "\r" => Err("a quote or a line break cannot separate cells".to_owned()),
        _ => text.parse().map_err(|_| "write one character, such as ';', or `tab`".to_owned()),
    }
}

/// Replaces `\n`, `\r`, `\t`, `\f` and `\\`. Any other backslash stays, as in LaTeX's `\clearpage`.
pub fn unescape(text: &str) -> Result<String, String> {
    let mut plain = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        let (meant, length) = match after.as_bytes().first() {
            Some(b'n') => ('\n', 1),
            Some(b'r') => ('\r', 1),
            Some(b't') => ('\t', 1),
            Some(b'f') => ('\x0c', 1),
            Some(b'\\') => ('\\', 1),
            _ => ('\\', 0),
        };
        plain.push_str(before);
        plain.push(meant);
        rest = &after[length..];
    }
    Ok(plain + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn size_takes_units() {
        for (text, bytes) in [("0", 0), ("12", 12), ("2k", 2048), ("1 MB", 1 << 20), ("1.5MiB", 3 << 19)] {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
    }

    #[test]
    fn size_err_on_what_is_no_size() {
        for text in ["", "k", "-1", "1.5", "1,5M", "1..2k", "3 apples", "99999999999999G"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn unescape_keeps_unknown_backslashes() {
        assert_eq!(unescape(r"\n\t\f\\newpage\clearpage\é\").unwrap(), "\n\t\x0c\\newpage\\clearpage\\é\\");
    }
}
