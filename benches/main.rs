//! Each hot path beside its baseline or peer, in one run: `make bench`, or `make bench ONLY="fiber mutato"`.

mod compiler;
mod evolution;
mod fiber;
mod function;
mod gene;
mod mutato;
mod rules;
mod sequence;
mod table;

use std::time::Instant;

const SECTIONS: &[(&str, fn())] = &[
    ("compiler", compiler::run),
    ("sequence", sequence::run),
    ("parts", sequence::parts),
    ("mining", sequence::mining),
    ("evolution", evolution::run),
    ("rules", rules::run),
    ("table", table::run),
    ("prices", function::prices),
    ("proofs", function::proofs),
    ("fiber", fiber::run),
    ("mutato", mutato::run),
    ("gene", gene::run),
];

/// The least time of `runs` calls, in seconds: noise only ever adds.
fn least_seconds<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(once).fold(f64::INFINITY, f64::min)
}

/// Runs `work` with `threads` threads behind every parallel loop in it.
fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start").install(work)
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|one| one == name) {
            println!("\n## {name}\n");
            section();
        }
    }
}
