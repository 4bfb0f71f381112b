use mergemill::Source;

use super::{ods, zipped};
use crate::merge;

#[test]
fn a_number_prints_as_its_paragraph_has_it() {
    let row = "<table-row><table-cell value-type='currency' value='1234.5'><p>1.234,50 €</p></table-cell></table-row>";
    assert_eq!(merge("«v» «v * 2»", ods(row)).ok(), "1.234,50 € 2469");
}

#[test]
fn a_text_has_its_paragraphs_and_not_its_comment() {
    let cell = "<annotation><p>no</p></annotation><p>a<s c='2'/><span>b</span><tab/>c</p><p/><p>d<line-break/>e</p>";
    let row = format!("<table-row-group><table-row><table-cell>{cell}</table-cell></table-row></table-row-group>");
    assert_eq!(merge("«v»", ods(&row)).ok(), "a  b\tc\n\nd\ne");
}

#[test]
fn repeated_rows_are_records_and_empty_ones_cost_nothing() {
    let empty = "<table-cell number-columns-repeated='4000000000'/>";
    let filled = format!("<table-row number-rows-repeated='3'><table-cell><p>x</p></table-cell>{empty}</table-row>");
    let rest = format!("<table-row number-rows-repeated='4000000000'>{empty}</table-row>");
    assert_eq!(merge("«v»", ods(&(filled + &rest))).ok(), "xxx");
}

#[test]
fn a_hidden_sheet_is_passed_over_and_a_column_lends_its_style() {
    let content = "<document><automatic-styles>
        <style name='t' family='table'><table-properties display='false'/></style>
        <date-style name='d'><year/></date-style><style name='c' family='table-cell' data-style-name='d'/>
        </automatic-styles><body><spreadsheet>
        <table name='H' style-name='t'><table-row><table-cell><p>no</p></table-cell></table-row></table>
        <table name='S'><table-column/><table-column default-cell-style-name='c'/><table-row>
        <table-cell number-columns-repeated='2' value-type='date' date-value='1850-01-31T06:00:00'/>
        <covered-table-cell><p>no</p></covered-table-cell><table-cell><p>D</p></table-cell>
        </table-row></table></spreadsheet></body></document>";
    let source = Source::bytes("a.ods", zipped([("content.xml", content)])).no_header();
    assert_eq!(merge("«A»|«B»|«C»|«D»", source).ok(), "1850-01-31 06:00:00|1850-01-31||D");
}

#[test]
fn err_a_password() {
    let manifest = "<manifest><file-entry><encryption-data/></file-entry></manifest>";
    let source = Source::bytes("a.ods", zipped([("content.xml", "?"), ("META-INF/manifest.xml", manifest)]));
    assert_eq!(merge("«v»", source).err().message(), "cannot read a.ods: the workbook is protected by a password");
}
