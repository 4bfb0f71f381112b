//! How time and memory grow when one side of a job is ten times as large.

use std::fs;
use std::path::PathBuf;

use super::process::{Process, in_turns};
use crate::data::{generated, scratch, source, workload};

type Scaled = fn(usize) -> Process;

pub fn run() {
    println!("| what grows | from | time | peak memory |\n|---|---:|---:|---:|");
    let sides: [(&str, usize, Scaled); 5] = [
        ("records in a CSV file", 100_000, records),
        ("records in one JSON list", 20_000, json_list),
        ("columns, all printed", 1000, columns),
        ("copies of the letter in a template", 300, template_length),
        ("items in one record's list", 100_000, list_length),
    ];
    for (side, size, job) in sides {
        let [small, large] = [job(size), job(10 * size)].map(|process| process.arg("--threads").arg("2"));
        let [before, after] = in_turns(9, [&|| small.milliseconds(), &|| large.milliseconds()]);
        let (growth, memory) = (after / before, [small.peak_megabytes(), large.peak_megabytes()]);
        println!(
            "| {side} | {size} | {before:.0} to {after:.0} ms ({growth:.1} times) | {:.1} to {:.1} MB |",
            memory[0], memory[1]
        );
    }
}

fn file(name: String, text: String) -> PathBuf {
    let path = scratch(&name);
    fs::write(&path, text).expect("a file");
    path
}

fn joined(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(between)
}

fn records(count: usize) -> Process {
    Process::render(workload("letter.merge"), generated("letter-csv", count))
}

fn json_list(count: usize) -> Process {
    let lines = fs::read_to_string(generated("invoice-jsonl", count)).expect("invoices");
    Process::render(
        workload("invoice.merge"),
        file(format!("list-{count}.json"), format!("[{}]", lines.trim_end().replace('\n', ","))),
    )
}

fn columns(count: usize) -> Process {
    let (header, row) =
        (joined(count, ",", |column| format!("c{column}")), joined(count, ",", |column| format!("v{}", column % 1000)));
    let data = file(format!("wide-{count}.csv"), format!("{header}\n{}", format!("{row}\n").repeat(1000)));
    Process::render(file(format!("wide-{count}.merge"), joined(count, " ", |column| format!("«c{column}»"))), data)
}

fn template_length(copies: usize) -> Process {
    Process::render(
        file(format!("long-{copies}.merge"), source("letter.merge").repeat(copies)),
        generated("letter-csv", 100),
    )
}

fn list_length(count: usize) -> Process {
    let record = format!(r#"{{"items":[{}]}}"#, joined(count, ",", |number| format!(r#"{{"n":{}}}"#, number % 1000)));
    let template = file("list.merge".to_owned(), "«foreach item items»«item.n»\n«endforeach»".to_owned());
    Process::render(template, file(format!("items-{count}.json"), record))
}
