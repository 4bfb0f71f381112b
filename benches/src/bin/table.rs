//! Runs the benchmarks and prints their tables. The first is also drawn, in `target/data/speed.svg`.
//!
//!     table [SECTION]...                  all sections, or those named
//!     table count SECTION CONTEST ENGINE  ten passes of one entrant, for an instruction counter

use mergemill_benches::contest::Contest;
use mergemill_benches::{chart, contests, data, jobs};

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [count, section, contest, engine] = &arguments[..]
        && count == "count"
    {
        return run_alone(section, contest, engine).expect("no such section, contest or engine");
    }
    let is_chosen = |section: &str| arguments.is_empty() || arguments.iter().any(|name| name == section);
    for (section, contests) in contests::SECTIONS.into_iter().filter(|(section, _)| is_chosen(section)) {
        print_table(section, contests());
    }
    for (section, run) in jobs::SECTIONS.into_iter().filter(|(section, _)| is_chosen(section)) {
        println!("\n## {section}\n");
        run();
    }
}

fn run_alone(section: &str, contest: &str, engine: &str) -> Option<()> {
    let (_, contests) = contests::SECTIONS.into_iter().find(|&(name, _)| name == section)?;
    let contest = contests().into_iter().find(|found| found.name == contest)?;
    let mut entrant = contest.entrants.into_iter().find(|entrant| entrant.name == engine)?;
    println!("{} records in {:?}", 10 * entrant.records, entrant.time(10));
    Some(())
}

fn print_table(section: &str, mut contests: Vec<Contest>) {
    let columns: Vec<Vec<f64>> = contests.iter_mut().map(Contest::measure).collect();
    if section == "record" {
        std::fs::write(data::scratch("speed.svg"), chart::svg(&contests, &columns)).expect("a file");
    }
    let names: Vec<&str> = contests.iter().map(|contest| &*contest.name).collect();
    println!("\n## {section}\n\n| | {} |\n|---|{}", names.join(" | "), "---:|".repeat(names.len()));
    for (row, entrant) in contests[0].entrants.iter().enumerate() {
        let cells: Vec<_> =
            columns.iter().map(|times| format!("{:.2} ({})", times[row] / times[0], duration(times[row]))).collect();
        println!("| {} | {} |", entrant.name, cells.join(" | "));
    }
}

fn duration(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e4 => format!("{nanoseconds:.0} ns"),
        ..1e6 => format!("{:.1} µs", nanoseconds / 1e3),
        _ => format!("{:.1} ms", nanoseconds / 1e6),
    }
}
