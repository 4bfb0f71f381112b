//! The forms of a record, which must all give the same text.

use std::collections::BTreeMap;

use mergemill::{Engine, ErrorKind, Header, JsonText, Template, Value};
use serde::Serialize;
use serde_json::json;

fn compile(text: &str) -> Template {
    Engine::new().compile("t", text).unwrap()
}

#[derive(Serialize)]
struct Order {
    id: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'static str>,
    state: State,
    lines: Vec<(char, f64)>,
    #[serde(flatten)]
    more: BTreeMap<&'static str, i8>,
}

#[derive(Serialize)]
enum State {
    Open,
    Sent { by: &'static str },
}

#[test]
fn a_struct_its_json_and_its_prepared_value_agree() {
    let template = compile("«id» «note ?? '-'» «state | json» «foreach l lines»«l | join('=')»«endforeach» «x»");
    let orders = [
        (
            Order { id: u64::MAX, note: None, state: State::Open, lines: vec![], more: [].into() },
            r#"18446744073709551615 - "Open"  x"#,
        ),
        (
            Order {
                id: 2,
                note: Some("\"é\"\n"),
                state: State::Sent { by: "sea" },
                lines: vec![('a', 0.5)],
                more: [("x", -1)].into(),
            },
            "2 \"é\"\n {\"Sent\":{\"by\":\"sea\"}} a=0.5 -1",
        ),
    ];
    for (order, wanted) in orders.iter().cycle().take(6) {
        let json = serde_json::to_string(order).unwrap();
        let texts = [
            template.render(order),
            template.render(&json!(order)),
            template.render(&JsonText::new(&json)),
            template.render(&Value::new(order).unwrap()),
            template.render(&Value::new(&JsonText::new(&json)).unwrap().view()),
        ];
        assert_eq!(texts.map(Result::unwrap), [*wanted; 5]);
    }
}

#[test]
fn rows_follow_their_own_header() {
    let mut renderer = compile("«Due Date»/«b»").renderer();
    let (one, other) = (Header::new(["Due Date", "b"]), Header::new(["B", "Due Date"]));
    for _ in 0..2 {
        assert_eq!(renderer.render(&one.row(&["May", "1"])).unwrap(), "May/1");
        assert_eq!(renderer.render(&other.row(&["2"])).unwrap(), "/2");
    }
    let error = renderer.render(&one.row(&["a", "b", "c"])).unwrap_err();
    assert_eq!(error.message(), "the row has 3 cells, but the header has 2");
}

#[test]
fn err_malformed_json_names_its_place() {
    let template = compile("«a»");
    let error = template.render(&JsonText::new("{\"a\": 1,\n \"b\": }")).unwrap_err();
    let place = error.data_location().unwrap();
    assert_eq!((error.kind(), place.line(), place.column()), (ErrorKind::Data, 2, 7));
    for text in ["", "{} {}", "{\"a\": \"", &"[".repeat(100_000)] {
        assert_eq!(template.render(&JsonText::new(text)).unwrap_err().kind(), ErrorKind::Data);
    }
    assert_eq!(template.render(&JsonText::new("\u{feff}{\"a\": 1}\n")).unwrap(), "1");
}
