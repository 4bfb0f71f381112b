//! The benchmarks of the whole command, from file to output.

mod growth;
mod process;

use std::fs;
use std::path::Path;

use crate::data::{generated, scratch, workload};
use process::{Process, in_turns};

pub const SECTIONS: [(&str, fn()); 4] =
    [("job", whole_jobs), ("start", start_up), ("files", files), ("growth", growth::run)];

fn whole_jobs() {
    println!("| | threads | baseline | mergemill | ratio | peak memory |\n|---|---:|---:|---:|---:|---:|");
    let (letters, invoices) = (generated("letter-csv", 1_000_000), generated("invoice-jsonl", 200_000));
    let jobs = [
        ("1,000,000 letters from CSV", "letter", "letter.merge", "none", &letters),
        ("200,000 invoices from JSON Lines", "invoice", "invoice.merge", "html", &invoices),
        ("the same in Mustache", "invoice", "invoice.mustache", "html", &invoices),
    ];
    for (title, kind, template, escape, data) in jobs {
        for threads in ["1", "2"] {
            let ours =
                Process::render(workload(template), data).arg("--escape").arg(escape).arg("--threads").arg(threads);
            let theirs = Process::peer("baseline").arg(kind).arg(data).arg(threads);
            assert_eq!(ours.digest(), theirs.digest(), "{title}");
            let [baseline, time] = in_turns(21, [&|| theirs.milliseconds(), &|| ours.milliseconds()]);
            let (ratio, memory) = (time / baseline, ours.peak_megabytes());
            println!("| {title} | {threads} | {baseline:.0} ms | {time:.0} ms | {ratio:.2} | {memory:.1} MB |");
        }
    }
}

fn start_up() {
    let (ours, empty) = (Process::render(workload("letter.merge"), generated("letter-csv", 5)), Process::peer("empty"));
    let [empty, ours] = in_turns(301, [&|| empty.milliseconds(), &|| ours.milliseconds()]);
    println!("Five letters take {ours:.2} ms, and an empty Rust program {empty:.2} ms: {:.2} ms more.", ours - empty);
}

fn files() {
    let data = generated("letter-csv", 100_000);
    let folders = [scratch("by-baseline"), scratch("by-mergemill")];
    let theirs = Process::peer("baseline").arg("files").arg(&data).arg(&folders[0]);
    let ours = Process::render(workload("letter.merge"), &data).arg("--output-each").arg(folders[1].join("«id».txt"));
    let afresh = |process: &Process, folder: &Path| {
        _ = fs::remove_dir_all(folder);
        process.milliseconds()
    };
    let [bare, time] = in_turns(5, [&|| afresh(&theirs, &folders[0]), &|| afresh(&ours, &folders[1])]);
    for id in 1..=100_000 {
        let [expected, found] =
            folders.each_ref().map(|folder| fs::read(folder.join(format!("{id}.txt"))).expect("a letter"));
        assert_eq!(found, expected);
    }
    folders.iter().for_each(|folder| fs::remove_dir_all(folder).expect("a clean-up"));
    println!("100,000 files take {time:.0} ms, and a bare loop {bare:.0} ms: {:.2} times.", time / bare);
}
