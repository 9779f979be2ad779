//! How much the given terms say.

use std::ops::Range;

use crate::number::Number;

/// What a term is worth when it merely goes on in a straight line.
const DULL_TERM_BITS: f64 = 0.4;

/// A term of more bits than this that repeats a recent one is worth only the choice of that one. Smaller ones repeat by chance.
const LARGE_BITS: usize = 16;
const MOST_LAG: usize = 32;

/// How hard each term is to foresee without a rule, in bits. A rule is borne out as far as it is shorter than that.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// For each count of first terms.
    running: Vec<f64>,
}

impl Evidence {
    pub fn of(terms: &[Number]) -> Self {
        let running = (0..terms.len()).scan(0.0, |sum, index| {
            *sum += surprise(terms, index);
            Some(*sum)
        });
        Self { running: [0.0].into_iter().chain(running).collect() }
    }

    pub fn within(&self, terms: Range<usize>) -> f64 {
        self.running[terms.end] - self.running[terms.start]
    }

    pub fn bits(&self) -> f64 {
        self.running[self.running.len() - 1]
    }

    /// How many first terms it takes to carry so many bits; all of them, if they carry fewer.
    pub fn terms_for(&self, bits: f64) -> usize {
        self.running.partition_point(|&so_far| so_far < bits).min(self.running.len() - 1)
    }
}

/// The bits that it takes to correct the best naive forecast of a term: 0, the last term, a multiple of it, a straight
/// line, or a recent term.
fn surprise(terms: &[Number], index: usize) -> f64 {
    let back = |lag: usize| index.checked_sub(lag).map_or(&Number::ZERO, |at| &terms[at]);
    let step = back(0) - back(1);
    let bend = &step - &(back(1) - back(2));
    if step.is_zero() || bend.is_zero() {
        return DULL_TERM_BITS;
    }
    if back(0).bits() > LARGE_BITS
        && let Some(lag) = (1..=index.min(MOST_LAG)).find(|&lag| back(lag) == back(0))
    {
        return 1.0 + libm::log2(lag as f64);
    }
    let multiple = back(0).div_mod(back(1)).filter(|(_, rest)| rest.is_zero()).map(|(times, _)| &times + &times);
    let misses = [back(0), &step, &bend].into_iter().chain(&multiple);
    misses.map(|miss| (miss + miss).height()).fold(f64::INFINITY, f64::min).max(1.0)
}
