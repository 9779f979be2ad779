use super::forecast::{Cause, forecast};
use super::minimize::{Assurance, Horizon, minimize};
use super::*;
use crate::cancel::Cancel;
use crate::input::Source;
use crate::ir::{Limits, Type};
use crate::lang::toten::{Program, parse, reference, samples};
use crate::search::Clock;

fn program(text: &str) -> Program {
    parse(&Source::new("test", text)).unwrap()
}

fn clock() -> Clock {
    Clock::start(None, &Cancel::default())
}

#[test]
fn a_forecast_ends_where_it_can_no_longer_be_believed() {
    let stop =
        |text: &str, fuel| forecast(&program(text).instructions, 200, fuel).1.map(|stop| (stop.after, stop.cause));
    assert_eq!(stop("inc 0; mark 0; print 0; add 0; up 1", 9999), Some((63, Cause::Overflow)));
    // The term after the last good one has overflowed by the time that one is printed.
    assert_eq!(stop("inc 0; mark 0; swap 1; add 1; print 1; up 1", 9999), Some((92, Cause::Overflow)));
    // Wrapping on the way is harmless when it cancels, and not when a division follows.
    assert_eq!(stop("setc 9223372036854775807; mark 1; setv 0; add 0; sub 0; print 1; up 1", 9999), None);
    assert_eq!(
        stop("setc 9223372036854775807; mark 1; setv 0; add 0; div 0; print 1", 9999),
        Some((0, Cause::Overflow))
    );
    assert_eq!(stop("mark 0; inc 0; print 0; up 1", 19), Some((5, Cause::Fuel)));
    assert_eq!(stop("print 0; print 0", 99), Some((2, Cause::Halt)));
}

fn minimized(original: &Program, terms: usize, matters: bool) -> minimize::Minimized {
    let horizon = Horizon { terms, fuel: 20_000, without_overflow: false };
    minimize(original, horizon, matters, &Settings::new(1), &clock())
}

#[test]
fn a_minimized_program_prints_the_same() {
    let (mut random, mut saved) = (crate::random::stream(5, &[]), 0);
    for _ in 0..60 {
        let original = samples::program(&mut random);
        let short = minimized(&original, 50, false).program;
        let run = |program: &Program, fuel| {
            Limits::new(fuel, 50).collect(|fuel, print| reference::run(&program.instructions, Type::I64, fuel, print))
        };
        let (wanted, got) = (run(&original, 20_000), run(&short, 40_000));
        assert!(got.0.starts_with(&wanted.0), "{original}\n{short}");
        assert!(
            wanted.1.ending == crate::ir::Ending::Fuel || (got.0 == wanted.0 && got.1.ending == wanted.1.ending),
            "{original}\n{short}"
        );
        saved += original.instructions.len() - short.instructions.len();
    }
    assert!(saved > 200, "{saved}");
}

#[test]
fn a_halt_beyond_the_horizon_is_kept_unless_only_the_horizon_matters() {
    let long_count = program("mark 1; setc 5000; zero 7; mark 0; inc 0; inc 8; print 0; dec 1; if 1; up 1");
    let careful = minimized(&long_count, 100, false);
    assert_eq!((careful.assurance, careful.program.instructions.len()), (Assurance::Proved, 8));
    assert_eq!(forecast(&careful.program.instructions, 9999, 99_999).0.len(), 5000);
    assert_eq!(minimized(&long_count, 100, true).program.instructions.len(), 4);
}

#[test]
fn a_lineage_leads_from_a_random_genome_to_the_champion() {
    let terms: Vec<i64> = (1..20).map(|n| n * n).collect();
    let fitness = Terms { terms: &terms, fuel: 10_000, engine: Engine::Auto };
    let settings = Settings { breeding: Breeding { lineage: true, ..Breeding::default() }, ..Settings::new(1) };
    let (task, mut islands) =
        (Task { fitness: &fitness, settings: &settings, starts: &[], hints: &[] }, Island::all(&settings));
    let mut champions = (0..2000).flat_map(|_| task.generation(&mut islands, &clock()).unwrap().champions);
    let lineage = champions.find(|champion| champion.is_solved).unwrap().lineage;
    let last = lineage.last().unwrap();
    assert_eq!((lineage[0].origin.as_str(), last.fitness), ("random", 1.0));
    assert!(lineage.is_sorted_by(|a, b| a.generation < b.generation));
    assert_eq!(forecast(&program(&last.program).instructions, terms.len(), 10_000).0, terms);
}

#[test]
fn every_tier_gives_the_same_run() {
    // The first prints after a million steps; the second has too many variables to be stitched.
    let slow = "mark 1; setc 300000; mark 2; dec 1; if 1; up 1; inc 0; print 0; up 2";
    for text in [slow.to_owned(), slow.replace("mark 2", "mark 40")] {
        let code = program(&text).instructions;
        for fuel in [10, 5_000, 3_700_000] {
            let wanted = Limits::new(fuel, 9).collect(|fuel, print| reference::run(&code, Type::I64, fuel, print));
            for engine in [Engine::Auto, Engine::Jit, Engine::Interp] {
                let mut runner = runner::Runner::watching(engine, &clock());
                let outcome = runner.run(&code, fuel, |output| output.len() < 9);
                assert_eq!((runner.output.clone(), outcome), wanted, "{engine:?} with {fuel}");
                assert_eq!(
                    runner.compiled == 1,
                    engine == Engine::Jit || engine == Engine::Auto && fuel > 10 && (text == slow || fuel > 5_000)
                );
            }
        }
    }
}
