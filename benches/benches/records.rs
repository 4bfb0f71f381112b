//! Every in-process contest under criterion, for watching one figure across changes: `cargo bench -- letter/mergemill`.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mergemill_benches::contests::SECTIONS;

fn contests(criterion: &mut Criterion) {
    for (section, contests) in SECTIONS {
        for contest in contests() {
            let mut group = criterion.benchmark_group(format!("{section}/{}", contest.name));
            for mut entrant in contest.entrants {
                group.throughput(Throughput::Elements(entrant.records as u64));
                group.bench_function(entrant.name, |bencher| bencher.iter_custom(|times| entrant.time(times)));
            }
        }
    }
}

criterion_group!(benches, contests);
criterion_main!(benches);
