//! Runs the cases in `cases/` through the library, in every way that a template can reach the VM.
//!
//! The examples of the original manuals and the Mustache specification are not ours to ship. They are run too where
//! `$MERGEMILL_SHARED/conformance`, or `../shared/conformance`, holds them.

mod case;
mod functions;
mod ways;

use case::Case;
use ways::Way;

fn run_all(dialect: &str) {
    let only = std::env::var("MERGEMILL_CASE").unwrap_or_default();
    let cases: Vec<Case> = case::read(dialect).into_iter().filter(|case| case.name.contains(&only)).collect();
    let fault = |case: &Case| {
        Way::ALL.iter().find_map(|&way| {
            let verdict = std::panic::catch_unwind(|| case.judge(way.run(case))).unwrap_or(Err("panicked".into()));
            verdict.err().map(|fault| format!("{} ({way:?})\n    {:?}\n    {fault}", case.name, case.template))
        })
    };
    let faults: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}\n{} of {} cases failed", faults.join("\n"), faults.len(), cases.len());
    println!("{dialect}: {} cases passed", cases.len());
}

macro_rules! dialects {
    ($($dialect:ident)*) => {$(
        #[test]
        fn $dialect() {
            run_all(stringify!($dialect));
        }
    )*};
}

dialects!(merge sts fillin personify tipi mustache);
