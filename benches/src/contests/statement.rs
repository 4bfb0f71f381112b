//! A letter with what real ones have: a procedure, an include, `money`, `date`, `upper` and `??`.

use mergemill::{Engine, Folder};

use super::loaded;
use crate::contest::Contest;
use crate::{data, records};

pub fn contest() -> Contest {
    let engine = Engine::builder().loader(Folder::new(data::workload(""))).build().expect("an engine");
    let letters = records::letters();
    let contest = Contest::new("statement");
    let contest =
        loaded::enter_mergemill(contest, "mergemill", engine.load("statement.merge").expect("a template"), &letters);

    let mut environment = loaded::minijinja_environment();
    environment.add_filter("money", money);
    environment.add_filter("date", date);
    environment.add_template_owned("signature.jinja", data::source("signature.jinja")).expect("a template");
    let twin = loaded::minijinja_template(environment, "statement.txt".to_owned(), "statement.jinja");
    loaded::enter_minijinja(contest, twin, &letters)
}

/// MiniJinja has no such filter, so it gets one in Rust that is good for this data and no more.
fn money(amount: f64) -> String {
    let cents = (amount * 100.0 + 1e-7).round() as u64;
    match (cents / 100_000, cents / 100 % 1000, cents % 100) {
        (0, units, cents) => format!("{units}.{cents:02}"),
        (thousands, units, cents) => format!("{thousands},{units:03}.{cents:02}"),
    }
}

fn date(iso: &str, format: &str) -> String {
    iso.parse::<jiff::civil::Date>().expect("a date").strftime(format).to_string()
}
