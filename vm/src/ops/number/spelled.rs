//! Numbers as people spell them: `1,234.50`, `1 234,50 €`, `($12.00)`, `15%`.

use super::Numeral;
use super::numeral::{split_digits, split_exponent};
use crate::error::{Error, excerpt};
use crate::ops::Reading;
use crate::work::{Conventions, Decimal};

/// Only known ones, since `ABC 12` is more likely the code of a product than a price.
const CURRENCY_WORDS: &[&str] = &[
    "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "CNY", "INR", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF",
    "BRL", "MXN", "ZAR", "US$", "CA$", "AU$", "NZ$", "HK$", "A$", "C$", "R$", "kr.", "kr", "zł", "Kč",
];

fn is_currency_sign(character: char) -> bool {
    matches!(character, '$' | '£' | '¤' | '¥' | '฿' | '\u{20a0}'..='\u{20c0}' | '￥' | '円')
}

/// Parts groups of digits, and is never a decimal mark.
fn is_gap(character: char) -> bool {
    matches!(character, ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '’')
}

/// Reads a whole text as a number.
#[inline]
pub(crate) fn spelled(text: &str, conventions: Conventions) -> Reading<Numeral<'_>> {
    match Numeral::leading(text) {
        Some((plain, "")) if plain.fraction.len() != 3 => Reading::Clear(plain),
        _ => adorned(text, conventions),
    }
}

#[cold]
pub(crate) fn ambiguous(text: &str) -> Error {
    Error::render(format!("`{}` could be two different numbers, depending on the decimal mark", excerpt(text)))
        .with_help("say which mark the data uses with `--decimal`")
}

/// Takes off brackets, a sign, and a currency or a percent sign.
fn adorned(text: &str, conventions: Conventions) -> Reading<Numeral<'_>> {
    if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return Reading::Unreadable;
    }
    let (mut rest, mut negative, mut has_unit, mut exponent) = (text.trim(), None, false, 0);
    // Twice, since the sign may stand on either side of the unit.
    for _ in 0..2 {
        if negative.is_none()
            && let Some((is_minus, inner)) = strip_sign(rest)
        {
            (negative, rest) = (Some(is_minus), inner.trim());
        }
        if !has_unit && let Some((power, inner)) = strip_unit(rest) {
            (has_unit, exponent, rest) = (true, power, inner.trim());
        }
    }
    let negative = negative == Some(true);
    unsigned(rest, conventions).map(|numeral| Numeral {
        negative,
        exponent: numeral.exponent + exponent,
        is_integer: numeral.is_integer && exponent == 0,
        ..numeral
    })
}

fn strip_sign(text: &str) -> Option<(bool, &str)> {
    let negative = text.strip_prefix(['-', '−']).or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    // Accounting programs put the minus last. `5,-` is a price with no cents.
    let negative =
        negative.or_else(|| text.strip_suffix('-').filter(|inner| inner.ends_with(|c: char| c.is_ascii_digit())));
    negative.map(|inner| (true, inner)).or_else(|| Some((false, text.strip_prefix('+')?)))
}

/// The power of ten that a unit stands for, and the text without it.
fn strip_unit(text: &str) -> Option<(i64, &str)> {
    let is_digit = |character: char| character.is_ascii_digit();
    if text.starts_with(is_digit) && text.ends_with(is_digit) {
        return None;
    }
    if let Some(inner) = text.strip_suffix('%') {
        return Some((-2, inner));
    }
    let sign = text.strip_prefix(is_currency_sign).or_else(|| text.strip_suffix(is_currency_sign));
    let word = || CURRENCY_WORDS.iter().find_map(|word| text.strip_prefix(word).or_else(|| text.strip_suffix(word)));
    sign.or_else(word).map(|inner| (0, inner))
}

/// Reads digits and the marks between them.
fn unsigned(text: &str, conventions: Conventions) -> Reading<Numeral<'_>> {
    let is_part = |character: char| matches!(character, '0'..='9' | '.' | ',') || is_gap(character);
    let (body, tail) = text.split_at(text.find(|character| !is_part(character)).unwrap_or(text.len()));
    let exponent = match split_exponent(tail) {
        Some((exponent, "")) => exponent,
        None if tail.is_empty() => 0,
        _ => return Reading::Unreadable,
    };
    let numeral = |whole, fraction, is_integer| Numeral { negative: false, whole, fraction, exponent, is_integer };

    let as_integer = (!body.is_empty() && is_whole(body)).then(|| numeral(body, "", tail.is_empty()));
    let as_decimal = body.rfind(['.', ',']).and_then(|at| {
        let (whole, mark, fraction) = (&body[..at], &body[at..=at], &body[at + 1..]);
        let is_sound = body.len() > 1 && is_whole(whole) && !whole.contains(mark) && is_digits(fraction);
        // `5.` is a number in any language, but `5,` is the start of a list.
        (is_sound && (mark == "." || !fraction.is_empty())).then(|| numeral(whole, fraction, false))
    });
    let (Some(integer), Some(decimal), "") = (as_integer, as_decimal, tail) else {
        return as_decimal.or(as_integer).into();
    };
    let mark = if body.contains('.') { Decimal::Point } else { Decimal::Comma };
    match conventions.decimal {
        Some(chosen) => Reading::Clear(if chosen == mark { decimal } else { integer }),
        None if mark == Decimal::Point && !conventions.semicolons => Reading::Clear(decimal),
        None => Reading::Ambiguous,
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a text is digits alone, or groups of them with one kind of mark between: threes, or India's `12,34,567`.
fn is_whole(text: &str) -> bool {
    let (first, rest) = split_digits(text);
    let Some(mark) = rest.chars().next() else { return true };
    let mut groups = rest[mark.len_utf8()..].split(mark);
    let are_of = |size: usize| move |group: &str| group.len() == size && is_digits(group);
    let starts_well = |most: usize| (1..=most).contains(&first.len()) && !first.starts_with('0');
    groups.next_back().is_some_and(are_of(3))
        && (starts_well(3) && groups.clone().all(are_of(3)) || mark == ',' && starts_well(2) && groups.all(are_of(2)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, decimal: Option<Decimal>, semicolons: bool) -> Reading<f64> {
        spelled(text, Conventions { decimal, semicolons, ..Conventions::default() }).map(Numeral::to_f64)
    }

    #[test]
    fn reads_what_has_one_meaning() {
        let spellings: &[(f64, &[&str])] = &[
            (1234.5, &["1,234.50", "1.234,50", "1 234,50", "1\u{202f}234,5", "CHF 1'234.50", "1234,500", " 1234.5 "]),
            (12.0, &["$12.00", "12,00 €", "12 EUR", "+12", "R$ 12", "1.2E1", "1,2e1", "0012"]),
            (-12.0, &["(12.00)", "($12.00)", "$(12.00)", "-$12", "$-12", "−12", "-12,00\u{a0}€", "(12,00) €"]),
            (1_234_567.0, &["1,234,567", "1.234.567", "12,34,567", "1 234 567"]),
            (0.125, &["0,125", "0.125", ".125", "12.5%", "12,5 %"]),
        ];
        for &(number, texts) in spellings {
            for text in texts {
                assert_eq!(read(text, None, true), Reading::Clear(number), "{text}");
            }
        }
    }

    #[test]
    fn refuses_what_is_no_number() {
        let texts =
            ["", "$", ".", "5,", "1,2,3", "1,23.4", "1.2.3", "31.01.2024", "12 34", "--1", "(-1)", "$1€", "A12"];
        for text in texts.into_iter().chain(["12 kg", "2024-01-31", "1,234,56", "1,234 567", "(1", "1e", "5$%"]) {
            let reading = read(text, None, false);
            assert_eq!(reading, Reading::Unreadable, "{text}");
        }
    }

    #[test]
    fn conventions_settle_three_digits_after_one_mark() {
        assert_eq!(read("1,500", None, false), Reading::Ambiguous);
        assert_eq!(read("$1,500", None, false), Reading::Ambiguous);
        assert_eq!(read("1.500", None, true), Reading::Ambiguous);
        assert_eq!(read("1.500", None, false), Reading::Clear(1.5));
        assert_eq!(read("1,500", Some(Decimal::Point), true), Reading::Clear(1500.0));
        assert_eq!(read("1,500", Some(Decimal::Comma), false), Reading::Clear(1.5));
        assert_eq!(read("1.500", Some(Decimal::Comma), false), Reading::Clear(1500.0));
    }
}
