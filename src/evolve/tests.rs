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
