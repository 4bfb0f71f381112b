use proptest::prelude::*;

use super::*;

fn shown(code: &str, number: f64) -> String {
    let mut out = String::new();
    NumberFormat::new(code).write(number, &mut out);
    out
}

#[track_caller]
fn check(cases: &[(&str, f64, &str)]) {
    for &(code, number, expected) in cases {
        assert_eq!(shown(code, number), expected, "{number} in the format {code}");
    }
}

#[test]
fn with_no_format_there_is_no_noise() {
    check(&[
        ("General", 3.0000000000000004, "3"),
        ("GENERAL", 0.1 + 0.2, "0.3"),
        ("", -1.0 / 3.0, "-0.333333333333333"),
        ("@", 1200.0, "1200"),
        ("General", -0.0, "0"),
        ("General", 4_111_111_111_111_111.0, "4111111111111111"),
        ("General", 0.00001, "0.00001"),
        ("General", 1.5e-12, "1.5E-12"),
        ("General", 1e21, "1E+21"),
        ("General\" kg\"", -0.25, "-0.25 kg"),
    ]);
}

#[test]
fn digits_are_rounded_as_they_read() {
    check(&[
        ("0.00", 3.0000000000000004, "3.00"),
        ("0.00", 1.005, "1.01"),
        ("0.00", -0.125, "-0.13"),
        ("0.00", -0.001, "0.00"),
        ("0.00", 0.005, "0.01"),
        ("0", 999.5, "1000"),
        ("0.0#", 2.0, "2.0"),
        ("#.##", 0.5, ".5"),
        (".00", 12.5, "12.50"),
        ("#", 0.0, ""),
        ("00000", 42.0, "00042"),
    ]);
}

#[test]
fn commas_group_and_scale() {
    check(&[
        ("#,##0.00", 1234567.891, "1,234,567.89"),
        ("#,##0", 999.0, "999"),
        ("0,000", 12.0, "0,012"),
        ("#,##0,", 1234567.0, "1,235"),
        ("0.0,,\"M\"", 1250000.0, "1.3M"),
        ("0%", 0.145, "15%"),
        ("0.0\\%", 15.0, "15.0%"),
    ]);
}

#[test]
fn literals_stand_between_digits() {
    check(&[
        ("000\\-00\\-0000", 12345678.0, "012-34-5678"),
        ("[<=9999999]###\\-####;\\(###\\)\\ ###\\-####", 5551234.0, "555-1234"),
        ("[<=9999999]###\\-####;\\(###\\)\\ ###\\-####", 2125551234.0, "(212) 555-1234"),
        ("#,##0.00\\ [$€-407]", -5.0, "-5.00 €"),
        ("[$$-409]#,##0", -5.0, "-$5"),
        ("\"a;b\"0", 1.0, "a;b1"),
        ("0# ## ## ##", 51234.0, "0 5 12 34"),
        ("0.0 m", 2.0, "2.0 m"),
        ("Fr. 0.00", 2.0, "Fr. 2.00"),
        ("00/00/0000", 1022024.0, "01/02/2024"),
    ]);
}

#[test]
fn a_number_chooses_its_section() {
    let accounting = r#"_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)"#;
    check(&[
        (accounting, 1234.5, "$1,234.50"),
        (accounting, -1234.5, "$(1,234.50)"),
        (accounting, 0.0, "$-"),
        ("0;[Red]\\-0", -3.0, "-3"),
        ("0;;", -3.0, ""),
        ("0.0;@", -3.0, "-3.0"),
        ("\"yes\";\"yes\";\"no\"", 0.0, "no"),
        ("[>=100]\"big\";0", -3.0, "-3"),
        ("[=1]0\" day\";0\" days\"", 2.0, "2 days"),
        ("[>5]0.0;[>2]0.00", 1.0, "1"),
    ]);
}

#[test]
fn exponents_and_fractions() {
    check(&[
        ("0.00E+00", 12345.0, "1.23E+04"),
        ("0.0E+0", 9.99, "1.0E+1"),
        ("0.00e-00", 0.00012, "1.20e-04"),
        ("0.00E+00", 0.0, "0.00E+00"),
        ("##0.0E+0", 12345.0, "12.3E+3"),
        ("# ?/?", 1.5, "1 1/2"),
        ("# ?/?", -0.2, "-1/5"),
        ("# ?/?", 1.99, "2"),
        ("# ?/?", 0.0, "0"),
        ("# ???/???", std::f64::consts::PI, "3 16/113"),
        ("?/8", 1.5, "12/8"),
        ("# ??/100", 0.25, "25/100"),
    ]);
}

#[test]
fn dates_are_told_from_numbers() {
    let parts =
        |code| NumberFormat::new(code).clock(1.0).map(|it| (it.has_date, it.has_time, it.is_elapsed, it.decimals));
    for code in ["d/m/yy", "mmm", "MM", "[$-409]mmmm\\ d\\,\\ yyyy;@", "[$-411]ggge\"年\"m\"月\"", "aaa"] {
        assert_eq!(parts(code), Some((true, false, false, 0)), "{code}");
    }
    for code in ["h:mm", "mm:ss", "h:mm AM/PM", "h\"h\"mm"] {
        assert_eq!(parts(code), Some((false, true, false, 0)), "{code}");
    }
    assert_eq!(parts("yyyy-mm-dd\"T\"hh:mm:ss.000"), Some((true, true, false, 3)));
    assert_eq!(parts("[h]:mm"), Some((false, true, true, 0)));
    for code in ["General", "0\" days\"", "[Red]0", "0.00E+00", "\\d0", "#,##0 USD", "_-* 0_d"] {
        assert_eq!(parts(code), None, "{code}");
    }
}

#[test]
fn a_text_takes_what_stands_around_it() {
    let decorated = |code| NumberFormat::new(code).decorate("x");
    assert_eq!(decorated("\"No. \"@").as_deref(), Some("No. x"));
    assert_eq!([decorated("@"), decorated("0;0;0;_(@_)"), decorated("0.00")], [None, None, None]);
}

proptest! {
    #[test]
    fn any_code_shows_any_number(code in r#"([0#?.,%/;@"\\_* 1-9ehms€\[\]<=>-]|E\+|General){0,24}"#, number: f64) {
        prop_assert!(shown(&code, number).len() < 1024);
    }

    #[test]
    fn cents_read_back(cents in -99_999_999_999i64..99_999_999_999) {
        let text = shown("#,##0.00", cents as f64 / 100.0);
        prop_assert_eq!(text.replace([',', '.'], "").parse(), Ok(cents));
    }
}
