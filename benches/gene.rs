//! How the time of a Gene run grows with its population, and how often the example populations last.

use totc::internals::input::Source;
use totc::internals::world::gene::{End, Genome, Rules, WhenFull, World};

use crate::least_seconds;

const POPULATIONS: [u64; 3] = [1_000, 10_000, 100_000];

/// Every process runs the same code, with `;` between instructions.
const WORKLOADS: [(&str, &str); 6] = [
    ("all compute", "ADD 3;MULT 2;DIVMOD 7;SUM 2;LOOP 9"),
    ("all shout", "SHOUT 1;LOOP 19"),
    ("all shout and listen", "SHOUT 1;LISTEN 0;LISTEN 1;POP 2;LOOP 4"),
    ("all shout 0 and wait", "SHOUT 0;WAIT 0"),
    ("all mate", "IF 2;PUSH 0;IF 255;MATE 1"),
    ("all offer, none accepted", "PUSH 1;MULT 255;MULT 255;MULT 255;MATE 1;LOOP 2"),
];

fn genome(text: &str) -> Genome {
    Genome::parse(&Source::new("bench", text.replace(';', "\n"))).expect("the workloads are valid")
}

fn world(programs: &[Genome], copies: u64, rules: Rules) -> World {
    World::new(programs, Some(copies), rules).expect("the founders fit")
}

fn run_to_end(world: &mut World) -> End {
    loop {
        if let Some(end) = world.advance(&mut |_, _, _| {}) {
            return end;
        }
    }
}

pub fn run() {
    println!("| workload | 1,000 | 10,000 | 100,000 | 10,000 / 1,000 | 100,000 / 10,000 |\n|---|---|---|---|---|---|");
    for (name, code) in WORKLOADS {
        let both_sexes = [genome(code), genome(&format!("{code};NOP 1"))];
        let rules = || Rules { mutation: 0.0, ..Rules::DEFAULT };
        // Making the founders is linear whatever the ticks cost, so it is left out.
        let once = |size: u64| {
            let mut world = world(&both_sexes, size / 2, rules());
            1e3 * least_seconds(1, || run_to_end(&mut world))
        };
        let [small, medium, large] = POPULATIONS.map(|size| (0..5).map(|_| once(size)).fold(f64::INFINITY, f64::min));
        let (first, second) = (medium / small, large / medium);
        println!("| {name} | {small:.2} ms | {medium:.1} ms | {large:.0} ms | {first:.1} | {second:.1} |");
    }

    println!();
    let culled = Rules { max_population: 300, when_full: WhenFull::Cull, ..Rules::DEFAULT };
    count_lasting("tribe.gene", include_str!("../examples/gene/tribe.gene"), 100, 200, &culled);
    count_lasting("village.gene", include_str!("../examples/gene/village.gene"), 400, 100, &Rules::DEFAULT);
}

fn count_lasting(name: &str, text: &str, copies: u64, generations: u64, rules: &Rules) {
    let program = [Genome::parse(&Source::new(name, text)).expect("the examples are valid")];
    let rules = |seed| Rules { seed, max_generations: Some(generations), ..rules.clone() };
    let lasted =
        (1..=100).filter(|&seed| run_to_end(&mut world(&program, copies, rules(seed))) == End::Generations).count();
    println!("{name} reaches generation {generations} on {lasted} of the seeds 1 to 100");
}
