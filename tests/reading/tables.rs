use mergemill::{DateOrder, Decimal, Engine, ErrorKind, Format, Job, Source};

use crate::{Ran, compile, csv, dribble, merge, merge_cut, run, skipping};

#[track_caller]
fn table(template: &str, bytes: impl AsRef<[u8]>) -> Ran {
    merge_cut(template, "a.csv", bytes)
}

#[test]
fn a_byte_order_mark_is_no_part_of_the_header() {
    assert_eq!(table("«city»/«zip»", b"\xEF\xBB\xBFcity,zip\r\nOslo,0150\r\n").ok(), "Oslo/0150");
}

#[test]
fn a_sep_line_sets_the_separator_and_counts_as_a_line() {
    assert_eq!(table("«sku»x«qty».", "sep=;\nsku;qty\nK7;3\n").ok(), "K7x3.");
    assert_eq!(table("«sku»", "sep=;\nsku;qty\nK7;3;4\n").place(), (3, 6));
    assert_eq!(table("«b»", "\"SEP=§\"\r\na§b\r\n1,2§\"x§\"").ok(), "x§");
}

#[test]
fn the_separator_is_detected() {
    assert_eq!(table("«price» «price * 2 | money»", "item;price\nTea;3,50\n").ok(), "3,50 7.00");
    assert_eq!(table("«b»", "a\tb\n1,5\t2;3\n").ok(), "2;3");
    assert_eq!(table("«b»", "a|b\n1|2\n").ok(), "2");
    assert_eq!(table("«zip»", "last, first, title;zip\nA, B, C;1\n").ok(), "1");
    assert_eq!(table("«b»", "\"a,1\";\"b\"\n\"x\";\"y\"\n").ok(), "y");
}

#[test]
fn with_no_name_to_go_by_the_evenest_separator_wins() {
    let ran = merge("x", csv("a;b, c\n1,5,6;2\n3;4\n"));
    assert_eq!(ran.summary.sources[0].to_string(), "a.csv: CSV, separated by ';'");
}

#[test]
fn a_table_of_one_column_has_no_separator() {
    assert_eq!(table("«amount»|", "amount\n3,50\n\"4;5\"\n").ok(), "3,50|4;5|");
}

#[test]
fn flags_override_what_is_detected() {
    assert_eq!(merge("«b»", csv("a:b\n1:2\n").separator(':')).ok(), "2");
    assert_eq!(merge("«b»", csv("b,a\na,b\n1,2\n").header_row(2)).ok(), "2");
    assert_eq!(merge("«B»«A»", csv("1;2\n3;4\n").no_header()).ok(), "2143");
    assert_eq!(merge("«AB»", csv(format!("{}x\n", ",".repeat(27))).no_header()).ok(), "x");
    assert_eq!(merge("«b»", Source::bytes("a.json", "a\tb\n1\t2").format(Format::Tsv)).ok(), "2");
    assert_eq!(merge("«a»", csv("a\n1\n").header_row(5)).err().message(), "a.csv has no row on or after line 5");
    assert_eq!(merge("«a»", csv("a\n1\n").separator('"')).err().kind(), ErrorKind::Options);
}

#[test]
fn what_could_mean_two_things_needs_a_flag() {
    let (template, data) = ("«n | number(1)» «d | date»", "n;d\n1.500;03/04/2024\n");
    assert!(merge(template, csv(data)).err().to_string().contains("--decimal"));
    let source = csv(data).decimal(Decimal::Comma).date_order(DateOrder::DayFirst);
    assert_eq!(merge(template, source).ok(), "1,500.0 2024-04-03");
}

#[test]
fn err_an_unclosed_quote_swallows_nothing_even_when_skipping() {
    let data = "id,note\n1,\"open\n2,private\n";
    for ran in [table("«note»", data), run(skipping(&compile("«note»")), [csv(data)])] {
        assert_eq!(ran.text, "");
        assert_eq!(
            ran.err().to_string(),
            "a.csv:2:3: this quote is never closed\n  | 1,\"open\n  |   ^\n  in record 1\n  \
             help: a cell that starts with a quote must end with one, and each quote inside it is written twice"
        );
    }
}

#[test]
fn err_text_after_a_closing_quote() {
    assert_eq!(table("«b»", "a,b\n1,\"x\"y\n").place(), (2, 6));
    assert_eq!(table("«b»", "a,b\n1,\"open\n2,\"next\"\n").place(), (2, 3));
    assert_eq!(merge("«b»", csv("a,\"b\"c\n1,2\n")).place(), (1, 6));
}

#[test]
fn a_quote_inside_an_unquoted_cell_is_a_character() {
    assert_eq!(table("«size»|", "size,id\n5\" nail,1\n6\" nail,2\n").ok(), "5\" nail|6\" nail|");
}

#[test]
fn a_quoted_cell_holds_anything() {
    assert_eq!(table("«a»|«b»|", "a,b\r\"x\r\n,\"\"y\"\"\",\"\"\"\"\r1,\"\"").ok(), "x\r\n,\"y\"|\"|1||");
}

#[test]
fn err_a_long_row_names_its_line_as_an_editor_would() {
    let ran = table("«a»", "a,b\r\n1,2\r\n\r\n3,4,5\r\n");
    assert_eq!((ran.text.as_str(), ran.place(), ran.err().record()), ("1", (4, 5), Some(2)));
    assert_eq!(ran.err().message(), "cell 3 of this row is filled, but the table has only 2 columns");
    assert_eq!(table("«a»", "a,b\r\"1\n\r\n\",2\r3,4,5").place(), (5, 5));
    assert_eq!(table("«b»", "a,b\n1,2,,\n").ok(), "2");
}

#[test]
fn a_short_row_has_empty_cells_and_a_warning() {
    let ran = table("[«c»]", "a,b,c\n1,2,3\n1,2\n1\n");
    assert_eq!(ran.ok(), "[3][][]");
    let [warning] = &ran.summary.warnings[..] else { panic!("{:?}", ran.summary.warnings) };
    assert_eq!((warning.count(), warning.record(), warning.location().unwrap().line()), (2, Some(2), 3));

    let strict = Engine::builder().strict(true).build().unwrap().compile("letter", "«c»").unwrap();
    assert_eq!(run(Job::new(&strict), [csv("a,b,c\n1,2\n")]).err().kind(), ErrorKind::Strict);
}

#[test]
fn of_two_identical_headers_the_first_wins() {
    let ran = table("«tel»", "tel,tel,,\n11,22,33,44\n");
    assert_eq!(ran.ok(), "11");
    let messages: Vec<_> = ran.summary.warnings.iter().map(|warning| warning.message()).collect();
    assert_eq!(messages, ["columns 1 and 2 are both called `tel`"]);
}

#[test]
fn a_name_finds_its_column_however_it_is_spelt() {
    assert_eq!(table("«first_name»", "id, First Name\n1,Ada\n").ok(), "Ada");
    let ran = table("«Due Date»", "Due Date,Due\nMay,9\n");
    assert_eq!((ran.ok(), ran.summary.warnings.len()), ("May", 0));
}

#[test]
fn empty_rows_are_passed_over() {
    let ran = table("[«nick»]", "nick\nbo\n\n\"\"\ncy\n");
    assert_eq!((ran.ok(), ran.summary.sources[0].empty_rows), ("[bo][][cy]", 1));
    assert_eq!(table("[«a»]", "\n,\na,b\n,\n\"\",\"\"\n\"\"\n,2\n,,,\n").ok(), "[]");
    assert_eq!(table("[«a»]", "a,b\n  \t\n1,2\r\n\x1A").ok(), "[1]");
    assert_eq!(table("x", "").ok(), "");
    assert_eq!(table("«a»", "a,b").ok(), "");
}

#[test]
fn a_cell_prints_as_given() {
    assert_eq!(table("«code» «code + 1»", "code\n0017\n").ok(), "0017 18");
    assert_eq!(table("«a» «b» «c»", "a,b,c\n4.50,0,1E5\n").ok(), "4.50 0 1E5");
}

#[test]
fn rows_above_the_header_are_titles() {
    let ran = table("«name»", "Members, 2024\n\nAs of May;;\nid;name\n1;Ada\n");
    assert_eq!(ran.ok(), "Ada");
    let told = "a.csv: CSV, separated by ';', header on line 4, 2 title rows passed over";
    assert_eq!(ran.summary.sources[0].to_string(), told);
    assert_eq!(table("«Due Date»", "Report\nid,Due Date\n1,May\n").ok(), "May");

    let titled = |titles: usize| merge("«name»", csv(format!("{}id,name\n1,Ada\n", "title,\n".repeat(titles))));
    assert_eq!(titled(20).ok(), "Ada");
    assert_eq!(titled(21).summary.sources[0].title_rows, 0);
}

#[test]
fn a_number_or_a_fallback_in_the_template_makes_no_row_a_header() {
    assert_eq!(merge("«2 + 2»", csv("a,b\n1,2\n3,4\n")).ok(), "44");
    assert_eq!(merge("«nick ?? 'x'»", csv("a,b\nNick,2\n3,4\n")).ok(), "xx");
}

#[test]
fn sources_are_numbered_as_one_and_each_has_its_own_header() {
    let sources =
        [csv("a,b\n1,2\n"), Source::bytes("b.jsonl", "{\"a\":3}"), Source::bytes("c.tsv", "b\ta\n4\t5\n6\t7\t8")];
    let ran = run(Job::new(&compile("«a»")), sources);
    assert_eq!((ran.text.as_str(), ran.err().record()), ("135", Some(4)));
    assert_eq!(ran.err().data_location().unwrap().to_string(), "c.tsv:3:5");
}

#[test]
fn the_empty_record_is_merged_but_not_listed() {
    let ran = run(Job::new(&compile("«a ?? 'none'»")), [Source::empty_record()]);
    assert_eq!((ran.ok(), ran.counts(), ran.summary.sources.len()), ("none", [1, 0, 0, 0], 0));
}

#[test]
fn the_summary_tells_of_spaced_cells_and_of_a_total() {
    let told = |data: &str| {
        let [whole, cut] =
            [csv(data), dribble("a.csv", data, 1)].map(|it| merge("«b»", it).summary.sources[0].to_string());
        assert_eq!(whole, cut);
        whole
    };
    assert!(told("a,b\n1,2\n,\"Total:\"\n").ends_with("the last row looks like a total, but counts as a record"));
    assert_eq!(told("a, b\nTotal,2\n1, 2"), "a.csv: CSV");
    let ran = merge("«b»", csv("a, b\n1, 2\n"));
    assert_eq!(ran.ok(), " 2");
    assert!(ran.summary.sources[0].to_string().ends_with("the space after each separator is kept (`| trim` drops it)"));
}

#[test]
fn a_boolean_may_have_spaces_around_it_and_a_minus_may_come_last() {
    assert_eq!(table("«if a»yes«else»no«endif» «b | money»", "a,b\n false ,310.25-\n").ok(), "no -310.25");
}
