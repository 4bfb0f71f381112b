//! The contests that run within one process.

mod bundle;
mod compiled;
mod loaded;
mod logicless;
mod statement;

use mergemill::{Dialect, Engine};
use serde::Serialize;

use crate::contest::Contest;
use crate::{data, records};
use compiled::Compiled;
use logicless::Logicless;

/// A table of the report: its title, and a contest for each column.
pub type Section = (&'static str, fn() -> Vec<Contest>);

pub const SECTIONS: [Section; 8] = [
    ("record", one_record),
    ("serialize", through_serialize),
    ("statement", || vec![statement::contest()]),
    ("dialects", || vec![dialects()]),
    ("mustache", || vec![mustache()]),
    ("compile", || vec![compile()]),
    ("bundle", || vec![bundle::all()]),
    ("bundle-one", || vec![bundle::one()]),
];

/// Each engine has its records in its own best form, and writes into a reused buffer.
fn one_record() -> Vec<Contest> {
    fn contest<R: Compiled + Logicless + Serialize>(name: &str, records: Vec<R>) -> Contest {
        let contest = R::enter_compiled(Contest::new(name), &records);
        let contest = loaded::enter_mergemill(contest, "mergemill", loaded::mergemill(name), &records);
        loaded::enter_jinjas(R::enter_ramhorns(contest, &records), name, &records)
    }
    vec![
        contest("letter", records::letters()),
        contest("invoice", records::invoices()),
        contest("big-table", records::big_tables()),
        contest("teams", records::teams()),
    ]
}

/// The call that most programs make: a struct in, a new `String` out.
fn through_serialize() -> Vec<Contest> {
    vec![
        loaded::through_serialize("letter", records::letters()),
        loaded::through_serialize("invoice", records::invoices()),
        loaded::through_serialize("big-table", records::big_tables()),
        loaded::through_serialize("teams", records::teams()),
    ]
}

/// One letter of plain fields, in each language.
fn dialects() -> Contest {
    const LETTER: &str = "<first> <last>\n<street>\n<city> <zip>\n\nDear <first>,\n\nThe balance of account <id> stands at \
        <balance>, and payment is due by <due>. You are on our <plan> plan.\n\nYours sincerely,\nThe Accounts Team\n";
    type Tag = fn(&str) -> String;
    let tags: [(Dialect, Tag); 6] = [
        (Dialect::Merge, |name| format!("«{name}»")),
        (Dialect::Sts, |name| format!("%«{name}»")),
        (Dialect::Fillin, |name| format!("${{{name}}}")),
        (Dialect::Personify, |name| format!("[{}]", name.to_uppercase())),
        (Dialect::Tipi, |name| format!("{{{{{name}}}}}")),
        (Dialect::Mustache, |name| format!("{{{{{{{name}}}}}}}")),
    ];
    let letters = records::letters();
    tags.into_iter().fold(Contest::new("plain letter"), |contest, (dialect, tag)| {
        let pieces = LETTER.split(['<', '>']).enumerate();
        let source: String =
            pieces.map(|(index, piece)| if index % 2 == 0 { piece.to_owned() } else { tag(piece) }).collect();
        let template = Engine::builder().dialect(dialect).build().and_then(|engine| engine.compile("letter", &source));
        loaded::enter_mergemill(contest, dialect.name(), template.expect("a template"), &letters)
    })
}

fn mustache() -> Contest {
    let (name, invoices) = ("invoice.mustache", records::invoices());
    let template = Engine::new().compile(name, &data::source(name)).expect("a template");
    loaded::enter_mergemill(
        records::Invoice::enter_ramhorns(Contest::new(name), &invoices),
        "mergemill",
        template,
        &invoices,
    )
}

fn compile() -> Contest {
    let (merge, jinja) = (data::source("invoice.merge"), &*data::source("invoice.jinja").leak());
    let (engine, mut tera, mut minijinja) = (Engine::new(), tera::Tera::new(), minijinja::Environment::new());
    Contest::new("invoice")
        .enter_work("Tera", move || tera.add_raw_template("invoice.html", jinja).expect("a template"))
        .enter_work("MiniJinja", move || minijinja.add_template("invoice.html", jinja).expect("a template"))
        .enter_work("mergemill", move || engine.compile("invoice.html", &merge).expect("a template"))
}
