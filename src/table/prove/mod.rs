//! Checking a program against its specification: by running every input, by a SAT solver, or failing both by tests.

mod blast;
mod circuit;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::spec::{Body, Spec, Wanted, domain};
use super::vector::Rows;
use crate::error::Result;
use crate::lang::clgp::Program;
use crate::search::Clock;

/// Every input is run where there are at most so many.
const MOST_RUN: u64 = 1 << 32;
/// A quick check takes some tens of milliseconds: so many inputs are run, and the solver meets so many conflicts.
const QUICK: Limits = Limits { tests: 1 << 16, run: 1 << 22, conflicts: 10_000 };
const THOROUGH: Limits = Limits { tests: 1 << 24, run: MOST_RUN, conflicts: 3_000_000 };
/// Inputs that are checked at a time: few enough to stay in the cache, or enough to pay for starting a process.
const BATCH: u64 = 1 << 14;
const PROCESS_BATCH: u64 = 1 << 21;
/// Batches between two looks for a counterexample. It is fixed, so that the threads do not decide which is found.
const WAVE: u64 = 64;
/// A prime above any number of batches, so that its multiples meet each batch once.
const SCATTER: u64 = 2_654_435_761;
const MOST_COUNTEREXAMPLES: usize = 8;

struct Limits {
    tests: u64,
    run: u64,
    conflicts: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// Every input was run, and this was the greatest error.
    Run(f64),
    /// The solver found that no input has too great an error.
    Solved,
    /// These inputs have.
    Refuted(Vec<Vec<i32>>),
    /// So many inputs were tested, and this was the greatest error.
    Tested(u64, f64),
}

/// Whether `program` is within `tolerance` of `spec` on its whole range. The clock only cuts a check short.
pub fn check(spec: &Spec, program: &Program, tolerance: f64, is_thorough: bool, clock: &Clock) -> Result<Verdict> {
    let (limits, count) = (if is_thorough { THOROUGH } else { QUICK }, domain::count(&spec.ranges));
    let (runner, is_runnable) = (Runner { spec, program, tolerance, clock }, count <= limits.run);
    // Most wrong programs fail the first few tests.
    let tests = if is_runnable { QUICK.tests } else { limits.tests };
    let sample = |start, count| (spec.sample(count, &mut crate::random::stream(start, &[])), None);
    let first = runner.run(tests, BATCH, sample)?;
    let Verdict::Tested(tested, error) = first else { return Ok(first) };
    if is_runnable {
        let batch = if matches!(spec.body, Body::File(_)) { PROCESS_BATCH } else { BATCH };
        return Ok(
            match runner.run(count, batch, |start, count| (domain::span(&spec.ranges, start, count), Some(start)))? {
                Verdict::Tested(run, worst) if run == count => Verdict::Run(worst),
                Verdict::Tested(run, worst) => Verdict::Tested(run.max(tested), worst.max(error)),
                refuted => refuted,
            },
        );
    }
    // The solver cannot say what the greatest error is, so a bound is left to the run where there can be one.
    let asks = tolerance < 1.0 || count > MOST_RUN;
    Ok(match asks.then(|| blast::counterexample(spec, program, tolerance, limits.conflicts, clock)).flatten() {
        Some(None) => Verdict::Solved,
        Some(Some(input)) => Verdict::Refuted(vec![input]),
        None => Verdict::Tested(tested, error),
    })
}

struct Runner<'a> {
    spec: &'a Spec,
    program: &'a Program,
    tolerance: f64,
    clock: &'a Clock,
}

impl Runner<'_> {
    /// Runs `count` inputs on all threads. `rows` gives each batch, and its place if it is a span of the domain.
    fn run(&self, count: u64, batch: u64, rows: impl Fn(u64, usize) -> (Rows, Option<u64>) + Sync) -> Result<Verdict> {
        let (batches, mut tested, mut worst) = (count.div_ceil(batch), 0, 0.0f64);
        for first in (0..batches).step_by(WAVE as usize) {
            let one = |at: u64| {
                if self.clock.expired().is_some() {
                    return Ok(None);
                }
                // The batches are taken in a scattered order, from the last, so that a wrong region is met early.
                let at = batches - 1 - at * SCATTER % batches;
                let (rows, start) = rows(at * batch, batch.min(count - at * batch) as usize);
                let Some(wanted) = self.spec.evaluate(&rows, start, self.clock)? else { return Ok(None) };
                let (error, row) = self.worst(&rows.results(self.program), &wanted);
                Ok(Some((rows.count() as u64, error, rows.registers(row)[..rows.width()].to_vec())))
            };
            let outcomes: Vec<Result<_>> = (first..batches.min(first + WAVE)).into_par_iter().map(one).collect();
            let mut wrong = Vec::new();
            for (rows, error, input) in outcomes.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten() {
                (tested, worst) = (tested + rows, worst.max(error));
                wrong.extend((error > self.tolerance && wrong.len() < MOST_COUNTEREXAMPLES).then_some(input));
            }
            if !wrong.is_empty() {
                return Ok(Verdict::Refuted(wrong));
            } else if self.clock.expired().is_some() {
                break;
            }
        }
        Ok(Verdict::Tested(tested, worst))
    }

    /// The greatest error, and its row.
    fn worst(&self, results: &[i32], wanted: &Wanted) -> (f64, usize) {
        let number = |word: i32| if self.spec.result.is_signed() { f64::from(word) } else { f64::from(word as u32) };
        let greater = |worst: (f64, usize), next: (f64, usize)| if next.0 > worst.0 { next } else { worst };
        match wanted {
            Wanted::Words(words) if words == results => (0.0, 0),
            Wanted::Words(words) => {
                results.iter().zip(words).map(|(&a, &b)| (number(a) - number(b)).abs()).zip(0..).fold((0.0, 0), greater)
            }
            Wanted::Reals(reals) => {
                results.iter().zip(reals).map(|(&a, b)| (f64::from(a) - b).abs()).zip(0..).fold((0.0, 0), greater)
            }
        }
    }
}
