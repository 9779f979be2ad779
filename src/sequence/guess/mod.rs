//! Guessing a rule by algebra. A guesser only fits: the rule that it returns is printed, priced and run elsewhere.

mod arithmetic;
mod problem;

pub use problem::{Guess, Problem};

use crate::search::Clock;

/// How much is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Only the plain and common kinds, in about a millisecond, for a caller that tries many variants of the terms.
    Quick,
    /// Cheap kinds first, until a rule is beyond doubt.
    Full,
}

/// The few shortest rules that give the terms, shortest first, each with a different continuation.
///
/// The answer depends on the problem alone, unless `clock` runs out and cuts the work short.
pub fn guess(problem: &Problem, effort: Effort, clock: &Clock) -> Vec<Guess> {
    let guessers = if effort == Effort::Quick { arithmetic::PLAIN } else { arithmetic::ALL };
    guessers.iter().take_while(|_| clock.expired().is_none()).flat_map(|guesser| guesser(problem)).collect()
}
