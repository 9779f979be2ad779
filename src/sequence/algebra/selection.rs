//! The guesses that the terms do not refute, and whether the best of them ends the search.

use super::problem::Guess;
use super::sample::{DECISIVE_BITS, Sample, TRIAL_STEPS};
use crate::lang::rule::{Evaluator, Fault, MOST_DEPTH};
use crate::number::Number;
use crate::search::Clock;

const MOST_GUESSES: usize = 4;
/// The costlier kinds of rule are longer than this, and so is anything from the library.
pub const SHORT_BITS: f64 = 24.0;
/// A rule that is so much longer than the shortest is no rival.
const RIVAL_BITS: f64 = 24.0;
/// A polynomial is given as one, unless another form of it is shorter by more bits than this.
const PLAINNESS: f64 = 12.0;
/// For checking one rule on the terms: a tenth of a second. Whatever lies past that is left to the caller.
const CHECK_STEPS: u64 = 20 * TRIAL_STEPS;
/// A rule that has given so many terms when its steps run out is not refuted.
const FEWEST_CHECKED: usize = 12;

/// Terms that double in length are not followed past this.
const MOST_FURTHER_BITS: usize = 1 << 16;

struct Candidate {
    guess: Guess,
    bits: f64,
    continuation: Vec<Number>,
}

pub struct Selection<'a> {
    sample: &'a Sample,
    /// For how many further terms rules are compared, and must stay whole.
    horizon: usize,
    /// Shortest first.
    kept: Vec<Candidate>,
}

impl<'a> Selection<'a> {
    pub fn new(sample: &'a Sample, horizon: usize) -> Self {
        Self { sample, horizon, kept: Vec::new() }
    }

    /// Takes what one stage after another finds, until a rule is beyond doubt.
    pub fn search(&mut self, mut stages: impl Iterator<Item = Vec<Guess>>, clock: &Clock) {
        while !self.is_settled()
            && clock.expired().is_none()
            && let Some(guesses) = stages.next()
        {
            self.offer(guesses, clock);
        }
    }

    pub fn offer(&mut self, guesses: Vec<Guess>, clock: &Clock) {
        let mut priced: Vec<(f64, Guess)> = guesses.into_iter().map(|guess| (guess.rule.bits(), guess)).collect();
        priced.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.parameters.cmp(&b.1.parameters)));
        priced.dedup_by(|a, b| a.1.rule == b.1.rule);
        for (bits, guess) in priced {
            if self.kept.first().is_some_and(|best| bits > best.bits + RIVAL_BITS) || clock.expired().is_some() {
                break;
            }
            let Some(continuation) = self.continuation(&guess) else { continue };
            let is_twin = |other: &&mut Candidate| other.continuation.iter().zip(&continuation).all(|(a, b)| a == b);
            match self.kept.iter_mut().find(is_twin) {
                Some(twin) => {
                    // The fewest terms that fix any form of a rule fix them all.
                    let parameters = twin.guess.parameters.min(guess.parameters);
                    // A rule that is too slow to go on gives way to one that is not.
                    let reach = continuation.len().cmp(&twin.continuation.len());
                    let price =
                        |guess: &Guess, bits| bits - if guess.found_by == "polynomial" { PLAINNESS } else { 0.0 };
                    if reach.then(price(&twin.guess, twin.bits).total_cmp(&price(&guess, bits))).is_gt() {
                        *twin = Candidate { guess, bits, continuation };
                    }
                    twin.guess.parameters = parameters;
                }
                None => self.kept.push(Candidate { guess, bits, continuation }),
            }
            self.kept.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        }
    }

    /// The terms after the given ones; `None` if it misses one of those, or soon breaks down.
    fn continuation(&self, guess: &Guess) -> Option<Vec<Number>> {
        let (sample, rule) = (self.sample, &guess.rule);
        rule.definitions().iter().all(|one| one.body.depth() < MOST_DEPTH).then_some(())?;
        let (mut evaluator, mut indices) = (Evaluator::new(rule, CHECK_STEPS), sample.offset..);
        for (checked, (term, n)) in sample.terms.iter().zip(&mut indices).enumerate() {
            match evaluator.term(n) {
                Err(fault) if fault.is_budget() && checked >= FEWEST_CHECKED => return Some(Vec::new()),
                found => (found.as_ref() == Ok(term)).then_some(())?,
            }
        }
        evaluator.allow(2 * TRIAL_STEPS);
        let (mut further, is_whole) = (Vec::new(), sample.is_whole());
        for n in indices.take(self.horizon) {
            match evaluator.term(n) {
                Ok(term) if term.bits() > MOST_FURTHER_BITS => break,
                Ok(term) if term.is_integer() || !is_whole => further.push(term),
                Ok(_) | Err(Fault::DivisionByZero) => return None,
                // A finite sequence, such as the divisors of a number, ends in a fault.
                Err(fault) => return (fault.is_budget() || !further.is_empty()).then_some(further),
            }
        }
        Some(further)
    }

    /// Whether no costlier guesser is worth trying.
    fn is_settled(&self) -> bool {
        self.kept.first().is_some_and(|Candidate { guess, bits, .. }| {
            let (spare, parameters) = (self.sample.spare(guess), guess.parameters);
            let margin = self.sample.margin(spare, 0.0);
            spare >= 6 * parameters
                || spare >= parameters.max(3) && *bits <= SHORT_BITS
                || spare >= 2 * parameters && margin >= DECISIVE_BITS
                || spare >= 4 && margin >= 4.0 * DECISIVE_BITS && 3.0 * bits <= self.sample.evidence().bits()
        })
    }

    pub fn guesses(self) -> Vec<Guess> {
        let longest = self.kept.first().map_or(0.0, |best| best.bits + RIVAL_BITS);
        self.kept.into_iter().filter(|one| one.bits <= longest).take(MOST_GUESSES).map(|one| one.guess).collect()
    }
}
