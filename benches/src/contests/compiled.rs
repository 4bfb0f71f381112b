//! The engines that compile a template into the program: Sailfish and Askama.

use sailfish::runtime::Buffer;

use crate::contest::Contest;
use crate::records::{BigTable, Customer, Invoice, Item, Letter, Team, Teams};

pub trait Compiled: Sized {
    fn enter_compiled(contest: Contest, records: &[Self]) -> Contest;
}

/// Both engines read an attribute named `template`, so Askama gets a struct of its own with the same fields.
macro_rules! compiled {
    ($record:ident, $askama:literal, $escape:literal, { $($field:ident: $kind:ty),* }) => {
        impl Compiled for $record {
            fn enter_compiled(contest: Contest, records: &[Self]) -> Contest {
                #[derive(askama::Template)]
                #[template(path = $askama, escape = $escape)]
                struct ForAskama { $($field: $kind),* }

                let for_askama = records.iter().map(|record| ForAskama { $($field: record.$field.clone()),* }).collect();
                contest
                    .enter("Sailfish", records.to_vec(), Buffer::new(), |record, out| {
                        out.clear();
                        sailfish::Template::render_to(record, out).expect("a text");
                    })
                    .enter("Askama", for_askama, String::new(), |record, out| {
                        out.clear();
                        askama::Template::render_into(record, out).expect("a text");
                    })
            }
        }
    };
}

compiled!(Letter, "letter.jinja", "none", {
    id: String, first: String, last: String, company: String, street: String, city: String, zip: String,
    country: String, plan: String, balance: String, due: String
});
compiled!(Invoice, "invoice.jinja", "html", {
    number: String, issued: String, due: String, currency: String, customer: Customer, items: Vec<Item>,
    subtotal: String, tax: String, total: String
});
compiled!(BigTable, "big-table.jinja", "html", { table: Vec<Vec<u32>> });
compiled!(Teams, "teams.jinja", "html", { year: u16, teams: Vec<Team> });
