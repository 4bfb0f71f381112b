//! Ramhorns. It has no logic, so the conditions that other engines test are worked out for it beforehand.

use ramhorns::{Content, Template};

use crate::contest::Contest;
use crate::data;
use crate::records::{BigTable, Invoice, Letter, Teams};

pub trait Logicless: Sized {
    fn enter_ramhorns(contest: Contest, records: &[Self]) -> Contest;
}

fn enter<C: Content + 'static>(contest: Contest, file: &str, records: impl Iterator<Item = C>) -> Contest {
    let template = Template::new(data::source(file)).expect("a template");
    contest.enter("Ramhorns", records.collect(), Vec::new(), move |record, out| {
        out.clear();
        template.render_to_writer(out, record).expect("a text");
    })
}

impl Logicless for Letter {
    fn enter_ramhorns(contest: Contest, records: &[Self]) -> Contest {
        #[derive(Content)]
        struct Decided {
            has_company: bool,
            abroad: bool,
            gold: bool,
            silver: bool,
            basic: bool,
            #[ramhorns(flatten)]
            letter: Letter,
        }
        let decide = |letter: &Self| Decided {
            has_company: !letter.company.is_empty(),
            abroad: letter.country != "United States",
            gold: letter.plan == "gold",
            silver: letter.plan == "silver",
            basic: letter.plan != "gold" && letter.plan != "silver",
            letter: letter.clone(),
        };
        enter(contest, "letter.ramhorns", records.iter().map(decide))
    }
}

impl Logicless for Invoice {
    fn enter_ramhorns(contest: Contest, records: &[Self]) -> Contest {
        enter(contest, "invoice.mustache", records.iter().cloned())
    }
}

impl Logicless for BigTable {
    fn enter_ramhorns(contest: Contest, records: &[Self]) -> Contest {
        #[derive(Content)]
        struct Table {
            table: Vec<Row>,
        }
        #[derive(Content)]
        struct Row {
            row: Vec<Cell>,
        }
        #[derive(Content)]
        struct Cell {
            cell: u32,
        }
        let row = |cells: &Vec<u32>| Row { row: cells.iter().map(|&cell| Cell { cell }).collect() };
        let tables = records.iter().map(|record| Table { table: record.table.iter().map(row).collect() });
        enter(contest, "big-table.ramhorns", tables)
    }
}

impl Logicless for Teams {
    fn enter_ramhorns(contest: Contest, records: &[Self]) -> Contest {
        #[derive(Content)]
        struct Season {
            year: u16,
            teams: Vec<Ranked>,
        }
        #[derive(Content)]
        struct Ranked {
            first: bool,
            name: String,
            score: u8,
        }
        let seasons = records.iter().map(|Teams { year, teams }| {
            let ranked = teams.iter().zip(0..).map(|(team, rank)| Ranked {
                first: rank == 0,
                name: team.name.clone(),
                score: team.score,
            });
            Season { year: *year, teams: ranked.collect() }
        });
        enter(contest, "teams.ramhorns", seasons)
    }
}
