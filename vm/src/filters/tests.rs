use super::Filter::{self, *};
use crate::error::{ErrorKind, Result};
use crate::ops::printed;
use crate::ops::testing::{cell, list, map, text, typed, work};
use crate::program::Notation;
use crate::value::{Stored, Value};

fn apply(filter: Filter, values: &[Value<'static>]) -> Result<&'static str> {
    let work = &mut work();
    printed(filter.apply(values, Notation::Words, work)?, Notation::Words, work)
}

/// Each case is the arguments, as texts, and then the result.
fn check(filter: Filter, cases: &[&[&'static str]]) {
    for case in cases {
        let (expected, arguments) = case.split_last().unwrap();
        let values: Vec<_> = arguments.iter().copied().map(text).collect();
        assert_eq!(apply(filter, &values).unwrap(), *expected, "{filter:?} {arguments:?}");
    }
}

#[test]
fn changes_characters() {
    check(Title, &[&["mARY-jane's (old) éCOLE", "Mary-Jane's (Old) École"]]);
    check(Capitalize, &[&["éCOLE normale", "École normale"], &["", ""]]);
    check(Trim, &[&["\u{a0} a b\n", "a b"]]);
    check(Replace, &[&["a-b-", "-", "+=", "a+=b+="], &["ab", "", "x", "ab"]]);
    check(Slug, &[&[" Łódź, Straße & Co. ", "lodz-strasse-co"], &["Йошкар がっこう", "йошкар-がっこう"], &["?", ""]]);
}

#[test]
fn fits_to_a_width() {
    check(Truncate, &[&["abcde", "5", "abcde"], &["abcdef", "5", "abcd…"], &["abcdef", "2", "...", "ab"]]);
    check(Truncate, &[&["e\u{301}e\u{301}e\u{301}", "2", "", "e\u{301}e\u{301}"]]);
    check(PadLeft, &[&["7", "3", "0", "007"], &["e\u{301}", "2", " e\u{301}"], &["long", "2", "long"]]);
    check(PadRight, &[&["a", "4", "-=", "a-=-"], &["a", "4", "", "a"]]);
    check(Wrap, &[&["one two three\n\n  four fivesixseven x", "7", "one two\nthree\n\n  four\nfivesixseven\nx"]]);
    check(Indent, &[&["a\r\n\r\nb\n", "2", "  a\r\n\r\n  b\n"]]);
}

#[test]
fn works_on_lists() {
    let names = list(&[text("b"), text("10"), Value::NIL, text("9"), text("a")]);
    assert_eq!(apply(Sort, &[names]).unwrap(), r#"("<null>", 9, 10, a, b)"#);
    assert_eq!(apply(Join, &[names, text(", "), text(" and ")]).unwrap(), "b, 10, , 9 and a");
    assert_eq!([Length, First, Last].map(|filter| apply(filter, &[names]).unwrap()), ["5", "b", "a"]);
    check(Split, &[&["a;;b", ";", r#"(a, "", b)"#], &["", ";", "()"], &["ab", "", "(a, b)"]]);
    check(Reverse, &[&["ae\u{301}", "e\u{301}a"]]);
    check(Length, &[&["ae\u{301}", "2"]]);

    let line = |name, price| map(&[("name", text(name)), ("price", price)]);
    let lines = list(&[line("x", Value::float(8.1)), line("y", text("0,10")), line("z", Value::NIL)]);
    assert_eq!(apply(Sum, &[lines, text("price")]).unwrap(), "8.2");
    assert!(apply(Sort, &[lines, text("price")]).unwrap().starts_with("({name = z;"));
    assert_eq!(apply(Sum, &[lines, text("prise")]).unwrap_err().0.help.unwrap(), "did you mean `'price'`?");
}

#[test]
fn rounds_halves_away_from_zero() {
    check(Money, &[&["1.005", "1.01"], &["-0.125", "-0.13"], &["-0.001", "0.00"], &["999999.995", "1,000,000.00"]]);
    check(Money, &[&["(1 234,5 €)", ",", ".", "-1.234,50"], &["0.005", "0.01"], &["0e99999999999", "0.00"], &["", ""]]);
    check(Number, &[&["1E5", "100,000"], &["0.5", "1"], &["12345678901234567890.5", "12,345,678,901,234,567,891"]]);
    check(Round, &[&["8.249", "1", "8.2"], &["2.50", "2", "2.5"], &["-1250", "-2", "-1300"], &["49", "-2", "0"]]);
    check(Abs, &[&["-8.20", "8.2"], &["-9223372036854775808", "9223372036854775808"]]);
    check(Plural, &[&["1.0", "day", "days", "day"], &["0", "day", "days", "days"]]);
    assert_eq!(apply(Money, &[Value::float(1.005)]).unwrap(), "1.01");
    assert_eq!(apply(Money, &[typed("15%", Stored::Number(0.15))]).unwrap(), "0.15");
}

#[test]
fn short_amounts_are_formatted_as_long_ones_are() {
    let numbers = ["0", "-0.004", "0.005", "-999.9995", "1e3", "123456.7", "1e-19", "-18446744073709551615", "5e-25"];
    for (number, places) in numbers.into_iter().flat_map(|number| ["0", "1", "3", "6"].map(|places| (number, places))) {
        // Only the general way can write a mark of two bytes.
        let [short, long] = [",", "·"].map(|group| apply(Number, &[number, places, ".", group].map(text)).unwrap());
        assert_eq!(short, long.replace('·', ","));
    }
}

#[test]
fn formats_dates() {
    check(Date, &[&["31.01.2024", "2024-01-31"], &["2024-02-03T18:05", "%a %-d %B %H:%M", "Sat 3 February 18:05"]]);
}

#[test]
fn refuses_what_it_cannot_read() {
    for (filter, value, part) in [
        (Money, cell("n/a"), "`money` cannot read `n/a` as a number"),
        (Money, cell("1,500"), "two different numbers"),
        (Round, Value::float(f64::NAN), "as a number"),
        (Date, cell("03/04/2024"), "two different dates"),
        (Date, Value::int(5), "as a date"),
        (Sum, text("5"), "as a list"),
    ] {
        assert!(apply(filter, &[value]).unwrap_err().0.message.contains(part), "{filter:?} {value:?}");
    }
}

#[test]
fn a_huge_result_is_refused_before_it_is_made() {
    let huge = text("99999999999");
    for filter in [PadLeft, Indent, Number] {
        assert_eq!(apply(filter, &[text("1"), huge]).unwrap_err().kind(), ErrorKind::Limit);
    }
    assert_eq!(apply(Money, &[text("1e99999999999")]).unwrap_err().kind(), ErrorKind::Limit);
}
