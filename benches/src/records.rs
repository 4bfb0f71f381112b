//! The workloads' records as structs, which every engine's own form is made from.

use ramhorns::Content;
use serde::{Deserialize, Serialize};

use crate::data;

#[derive(Clone, Serialize, Deserialize, Content, sailfish::Template)]
#[template(path = "letter.stpl")]
pub struct Letter {
    pub id: String,
    pub first: String,
    pub last: String,
    pub company: String,
    pub street: String,
    pub city: String,
    pub zip: String,
    pub country: String,
    pub plan: String,
    pub balance: String,
    pub due: String,
    pub email: String,
}

#[derive(Clone, Serialize, Deserialize, Content, sailfish::Template)]
#[template(path = "invoice.stpl")]
pub struct Invoice {
    pub number: String,
    pub issued: String,
    pub due: String,
    pub currency: String,
    pub paid: bool,
    pub customer: Customer,
    pub items: Vec<Item>,
    pub subtotal: String,
    pub tax: String,
    pub total: String,
    pub tags: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize, Content)]
pub struct Customer {
    pub id: u32,
    pub name: String,
    pub company: String,
    pub street: String,
    pub city: String,
    pub zip: String,
    pub email: String,
}

#[derive(Clone, Serialize, Deserialize, Content)]
pub struct Item {
    pub sku: String,
    pub name: String,
    pub qty: u32,
    pub price: String,
    pub total: String,
}

#[derive(Clone, Serialize, sailfish::Template)]
#[template(path = "big-table.stpl")]
pub struct BigTable {
    pub table: Vec<Vec<u32>>,
}

#[derive(Clone, Serialize, Deserialize, sailfish::Template)]
#[template(path = "teams.stpl")]
pub struct Teams {
    pub year: u16,
    pub teams: Vec<Team>,
}

#[derive(Clone, Serialize, Deserialize, Content)]
pub struct Team {
    pub name: String,
    pub score: u8,
}

pub fn letters() -> Vec<Letter> {
    data::records("letter-jsonl")
}

pub fn invoices() -> Vec<Invoice> {
    data::records("invoice-jsonl")
}

pub fn big_tables() -> Vec<BigTable> {
    vec![BigTable { table: vec![(0..100).collect(); 100] }]
}

pub fn teams() -> Vec<Teams> {
    vec![serde_json::from_str(&data::source("teams.json")).expect("teams.json")]
}
