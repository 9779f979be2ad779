//! Guessing a rule by algebra. A guesser only fits: the rule that it returns is printed, priced and run elsewhere.
//!
//! Nearly every guesser is an `ansatz`: columns among which a linear relation is sought modulo a prime, and then lifted
//! to integers. The `plan` says which see which `transforms` of the terms, and the `selection` checks each fit exactly.

mod algebraic;
mod ansatz;
mod arithmetic;
mod bivariate;
mod cells;
mod closed;
mod convolution;
mod differential;
mod elementary;
mod forms;
mod fractions;
mod hypergeometric;
mod layout;
mod modular;
mod plain;
mod plan;
mod polynomial;
mod problem;
mod products;
mod rational;
mod recurrences;
mod residues;
mod sample;
mod sections;
mod selection;
mod series;
mod shape;
#[cfg(test)]
mod tests;
mod transforms;
mod triangles;

pub use forms::{closed_form, generating_function};
pub use modular::express;
pub use problem::{Guess, Problem};
pub use selection::SHORT_BITS;
pub use shape::Shape;

use crate::search::Clock;
use sample::{Sample, within};
use selection::Selection;

/// Later terms are left to the caller to check.
const MOST_TERMS: usize = 1 << 16;
/// Nor are more bits of terms read than this.
const MOST_BITS: usize = 1 << 22;
/// Rules for terms that start further out, or below 0, are fitted at 0 and then moved.
const MOST_OFFSET: i64 = 1_000_000;
/// For how many further terms rules are compared.
const HORIZON: usize = 40;

/// How much is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Only the plain and common kinds, in about a millisecond, for a caller that tries many variants of the terms.
    Quick,
    /// Cheap kinds first, until a rule is beyond doubt.
    Full,
    /// One of the [`sweeps`], by its place.
    Sweep(usize),
}

/// The few shortest rules that give the terms, shortest first, each with a different continuation.
///
/// The answer depends on the problem alone, unless `clock` runs out and cuts the work short.
pub fn guess(problem: &Problem, effort: Effort, clock: &Clock) -> Vec<Guess> {
    match effort {
        Effort::Quick => select(problem, HORIZON / 4, |sample, selection| selection.search(plan::quick(sample), clock)),
        Effort::Full => select(problem, HORIZON, |sample, selection| selection.search(plan::full(sample), clock)),
        Effort::Sweep(at) => {
            select(problem, HORIZON / 4, |sample, selection| selection.search(plan::sweep(sample, at), clock))
        }
    }
}

/// For a caller that takes one kind after another through many sequences, the most fruitful first: each with about the
/// microseconds that it takes for one.
pub fn sweeps() -> impl Iterator<Item = (Effort, usize)> {
    plan::SWEEPS.iter().enumerate().map(|(at, &(_, micros))| (Effort::Sweep(at), micros))
}

/// The same for terms that are the residues modulo a number, from 0 up. Each rule ends in that remainder.
pub fn guess_modulo(problem: &Problem, modulus: i64, clock: &Clock) -> Vec<Guess> {
    select(problem, HORIZON, |sample, selection| selection.search(plan::modulo(sample, modulus), clock))
}

/// The rule of this shape that gives the terms, even if none is left to confirm it.
pub fn fit_shape(problem: &Problem, shape: Shape) -> Option<Guess> {
    let clock = Clock::start(None, &crate::cancel::Cancel::default());
    select(problem, 0, |sample, selection| selection.offer(shape.fit(&sample.head(600)), &clock)).into_iter().next()
}

fn select(problem: &Problem, horizon: usize, search: impl FnOnce(&Sample, &mut Selection)) -> Vec<Guess> {
    let offset = if (0..=MOST_OFFSET).contains(&problem.offset) { problem.offset } else { 0 };
    let sample = Sample::new(
        problem.terms[..within(&problem.terms[..problem.terms.len().min(MOST_TERMS)], MOST_BITS)].to_vec(),
        offset,
    );
    let mut selection = Selection::new(&sample, horizon);
    if sample.len() > 0 {
        search(&sample, &mut selection);
    }
    let moved = |guess: Guess| Guess { rule: guess.rule.starting_at(problem.offset), ..guess };
    selection.guesses().into_iter().map(moved).collect()
}
