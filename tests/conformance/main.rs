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
    let faults: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}\n{} of {} cases failed", faults.join("\n"), faults.len(), cases.len());
    let with_functions = cases.iter().filter(|case| case.needs.is_some()).count();
    println!("{dialect}: {} cases passed, {with_functions} of them with host functions", cases.len());
}

fn fault(case: &Case) -> Option<String> {
    let mut first_error = None;
    Way::ALL.iter().filter(|way| way.suits(case)).find_map(|&way| {
        let verdict = std::panic::catch_unwind(|| way.run(case).map_err(|error| error.message().to_owned()));
        let verdict = verdict.map_err(|_| "panicked".to_owned()).and_then(|outcome| match outcome {
            Err(error) if *first_error.get_or_insert(error.clone()) != error => Err(format!("another error: {error}")),
            outcome => case.judge(outcome),
        });
        verdict.err().map(|fault| format!("{} ({way:?})\n    {:?}\n    {fault}", case.name, case.template))
    })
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
