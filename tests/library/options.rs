//! An engine's globals and conventions.

use mergemill::{DateOrder, Decimal, Engine, Found, Header, Job, Sink, Source, Template};

fn merged(template: &Template, sources: impl IntoIterator<Item = Source>) -> String {
    let mut out = Vec::new();
    Job::new(template).run(sources, Sink::writer(&mut out)).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn an_engine_settles_what_could_mean_two_things_unless_a_source_does() {
    let engine = Engine::builder().decimal(Decimal::Comma).date_order(DateOrder::DayFirst).build().unwrap();
    let template = engine.compile("t", "«n | money» «d | date»").unwrap();
    assert_eq!(template.render(&Header::new(["n", "d"]).row(&["1,500", "03/04/2024"])).unwrap(), "1.50 2024-04-03");
    let source = Source::bytes("a.csv", "n;d\n1,500;03/04/2024\n").decimal(Decimal::Point);
    assert_eq!(merged(&template, [source]), "1,500.00 2024-04-03");
}

#[test]
fn a_column_beats_a_global_where_the_dialect_ignores_case() {
    let engine = Engine::builder().global("name", "global").build().unwrap();
    for (file, text, expected) in
        [("t.tipi", "{{name}}", "Ada"), ("t.personify", "[NAME]", "Ada"), ("t", "«name»", "global")]
    {
        let (template, table) = (engine.compile(file, text).unwrap(), || [Source::bytes("a.csv", "Name\nAda\n")]);
        assert_eq!(merged(&template, table()), expected);
        let report = Job::new(&template).check(table()).unwrap();
        assert_eq!(report.sources[0].needs[0].found == Found::Global, expected == "global");
    }
}

#[test]
fn the_global_that_is_set_last_wins_in_any_case() {
    let engine = Engine::builder().global("A", &1).global("a", &2).global("A", &3).build().unwrap();
    assert_eq!(engine.compile("t.tipi", "{{a}}").unwrap().render(&()).unwrap(), "3");
}

#[test]
fn a_job_with_no_source_merges_nothing() {
    let template = Engine::new().compile("t", "x").unwrap();
    assert_eq!([merged(&template, []), merged(&template, [Source::empty_record()])], ["", "x"]);
}
