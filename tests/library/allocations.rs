//! After warm-up, merging a record takes nothing from the heap.

use std::path::Path;

use mergemill::{Bundle, Engine, Escape, Folder, Header, JsonText, Record, Template, Value};
use serde::Serialize;
use serde_json::json;

const COLUMNS: [&str; 12] =
    ["id", "first", "last", "company", "street", "city", "zip", "country", "plan", "balance", "due", "email"];
const ROWS: [[&str; 12]; 3] = [
    ["1", "Ada", "Ng", "", "1 Mill Rd", "Oslo", "0150", "Norway", "gold", "1250.50", "2031-03-01", "a@example.org"],
    [
        "2",
        "Zoë",
        "Öz",
        "Q&A <Ltd>",
        "2 Elm St",
        "Nîmes",
        "30000",
        "France",
        "silver",
        "0.00",
        "2031-12-31",
        "z@example.org",
    ],
    ["3", "Bo", "Li", "Li & Li", "3 Quay", "Cork", "T12", "Ireland", "basic", "99.95", "2032-02-29", "b@example.org"],
];

fn workload(name: &str, escape: Escape) -> Template {
    let folder = Folder::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads"));
    Engine::builder().loader(folder).escape(escape).build().unwrap().load(name).unwrap()
}

/// Checks a renderer of one's own and the pool behind `Template`. `sign` shows that the fields were really merged.
#[track_caller]
fn assert_none(template: &Template, records: &[impl Record], sign: &str) {
    let (mut renderer, mut out) = (template.renderer(), String::new());
    let mut pass = || {
        out.clear();
        for record in records {
            renderer.render(record).unwrap();
            template.render_into(record, &mut out).unwrap();
        }
    };
    let cold = allocation_counter::measure(|| (0..3).for_each(|_| pass()));
    let warm = allocation_counter::measure(|| (0..20).for_each(|_| pass()));
    assert!(cold.count_total > 0);
    assert_eq!(warm.count_total, 0, "{}", template.name());
    assert!(out.contains(sign), "{out}");
    assert_eq!(renderer.take_warnings(), []);
}

/// Every form of a record: through `Serialize`, prepared, and as JSON.
#[track_caller]
fn assert_none_in_any_form(template: &Template, records: &[impl Serialize], sign: &str) {
    assert_none(template, records, sign);
    assert_none(template, &records.iter().map(|record| Value::new(record).unwrap()).collect::<Vec<_>>(), sign);
    let texts: Vec<_> = records.iter().map(|record| serde_json::to_string(record).unwrap()).collect();
    assert_none(template, &texts.iter().map(|text| JsonText::new(text)).collect::<Vec<_>>(), sign);
}

#[track_caller]
fn assert_none_for_letters(template: &Template, sign: &str) {
    let header = Header::new(COLUMNS);
    assert_none(template, &ROWS.each_ref().map(|cells| header.row(cells)), sign);
    let maps = ROWS.map(|cells| COLUMNS.into_iter().zip(cells).collect::<serde_json::Value>());
    assert_none_in_any_form(template, &maps, sign);
}

#[test]
fn letter() {
    assert_none_for_letters(&workload("letter.merge", Escape::None), "Zoë Öz");
}

#[test]
fn statement_with_a_procedure_an_include_and_filters() {
    assert_none_for_letters(&workload("statement.merge", Escape::None), "01 March 2031.\n\nBalance: $1,250.50");
}

#[test]
fn a_letter_in_each_language() {
    let letters = [
        ("merge", "«first» «last»\n«city» «zip»\n"),
        ("sts", "%«first» %«last»\n%«city» %«zip»\n"),
        ("fillin", "${first} ${last}\n${city} ${zip}\n"),
        ("personify", "[FIRST] [LAST]\n[CITY] [ZIP]\n"),
        ("tipi", "{{first}} {{last}}\n{{city}} {{zip}}\n"),
        ("mustache", "{{first}} {{last}}\n{{city}} {{zip}}\n"),
    ];
    for (dialect, text) in letters {
        let template = Engine::new().compile(&format!("letter.{dialect}"), text).unwrap();
        assert_none_for_letters(&template, "Zoë Öz\nNîmes 30000\n");
    }
}

#[test]
fn invoice() {
    #[derive(Serialize)]
    struct Invoice {
        number: u32,
        customer: serde_json::Value,
        items: Vec<Item>,
        #[serde(flatten)]
        totals: serde_json::Value,
    }
    #[derive(Clone, Serialize)]
    struct Item {
        name: &'static str,
        qty: u32,
        price: f64,
        total: &'static str,
    }
    let invoices = [1, 12, 5].map(|lines| Invoice {
        number: 100 + lines,
        customer: json!({"name": "Ada", "company": "Q&A", "street": "1 Mill Rd", "city": "Oslo", "zip": "0150"}),
        items: vec![Item { name: "5\" nail", qty: lines, price: 0.25, total: "3.00" }; lines as usize],
        totals: json!({"issued": "May", "due": "June", "subtotal": 3, "tax": 0.75, "total": "3.75", "currency": "EUR"}),
    });
    for name in ["invoice.merge", "invoice.mustache"] {
        assert_none_in_any_form(&workload(name, Escape::Html), &invoices, "<td>5&quot; nail</td><td class=\"n\">12");
    }
}

#[test]
fn one_template_of_a_bundle_does_not_pay_for_the_others() {
    let allocations = |count: usize| {
        let (engine, mut bundle) = (Engine::new(), Bundle::builder());
        for name in (0..count).map(|number| number.to_string()) {
            bundle.add(&name, &engine.compile(&name, &format!("Dear «first», this is {name}.")).unwrap()).unwrap();
        }
        let bytes = bundle.to_bytes().unwrap();
        allocation_counter::measure(|| drop(Bundle::from_bytes(&engine, bytes).unwrap().get("0").unwrap())).count_total
    };
    assert_eq!(allocations(1000), allocations(1));
}
