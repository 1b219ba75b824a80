//! The operations on zones that the searches spend their time in, and one search without a process.

#[path = "../tests/common/families.rs"]
mod families;

use divan::{Bencher, black_box};
use tadist::internals::zones::Zone;
use tadist::{Comparison, Model};

const SIZES: [usize; 3] = [4, 8, 16];

#[divan::bench(args = SIZES)]
fn constrain(bencher: Bencher, size: usize) {
    bencher.with_inputs(|| Zone::chain(size)).bench_refs(Zone::tighten);
}

#[divan::bench(args = SIZES)]
fn include(bencher: Bencher, size: usize) {
    let (large, mut small) = (Zone::chain(size), Zone::chain(size));
    assert!(small.tighten() && large.includes(&small) && !small.includes(&large));
    bencher.bench(|| black_box(&large).includes(black_box(&small)));
}

#[divan::bench(args = SIZES)]
fn extend_and_project(bencher: Bencher, size: usize) {
    let zone = Zone::chain(size);
    bencher.bench(|| black_box(&zone).shifted());
}

#[divan::bench(args = [2, 3, 4])]
fn search(bencher: Bencher, servers: usize) {
    let [late, timely] = [7, 5].map(|first| {
        Model::parse("servers", &families::servers(servers, first, 5)).expect("a valid model")
    });
    bencher.bench(|| Comparison::new(&late, &timely).distance().expect("an answer"));
}

fn main() {
    divan::main();
}
