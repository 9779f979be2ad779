//! The fitness of printing a sequence. Each term is a case, and so is going on after the last.

use super::Engine;
use super::fitness::{Cohort, Fitness, Review, Scores, closeness, each_cohort};
use super::listing::Listing;
use super::runner::{Runner, agreeing, common_prefix};
use crate::ir::Ending;
use crate::search::{Abandoned, Clock};

/// A program that is right so far is nearly always right further on, which a review then finds out.
const SCORED_TERMS: usize = 40;
const REVIEWED_TERMS: usize = 1000;
/// A candidate is stopped at this many wrong terms.
const MISSES: usize = 3;

pub struct Terms<'a> {
    /// Never empty.
    pub terms: &'a [i64],
    /// Within which a program must print them.
    pub fuel: u64,
    pub engine: Engine,
}

impl Terms<'_> {
    fn first(&self, count: usize) -> &[i64] {
        &self.terms[..self.terms.len().min(count)]
    }

    fn score_cohort(&self, cohort: Cohort, clock: &Clock) -> Result<Scores, Abandoned> {
        let wanted = self.first(SCORED_TERMS);
        let mut scores = Scores::new(wanted.len() + 1, cohort.genomes.len());
        scores.compiled = cohort.run(self.engine, clock, |genome, program| {
            let (mut printed, mut right, mut misses) = (0, 0, 0);
            let outcome = program.run(genome.fuel, |value| {
                let Some(&term) = wanted.get(printed) else {
                    scores.values.push(1.0);
                    return false;
                };
                scores.values.push(closeness(value, term));
                misses += usize::from(value != term);
                (printed, right) = (printed + 1, right + usize::from(misses == 0));
                misses < MISSES
            });
            scores.fuel_used += outcome.fuel_used;
            // One that loops without printing earns its children no more fuel.
            scores.end_row(right, outcome.fuel_used / if outcome.ending == Ending::Fuel { 8 } else { 1 });
        })?;
        Ok(scores)
    }
}

impl Fitness for Terms<'_> {
    fn inputs(&self) -> Option<usize> {
        None
    }

    fn literals(&self) -> &[i64] {
        self.first(3)
    }

    fn fuel(&self) -> u64 {
        self.fuel
    }

    fn score(&self, cohorts: &[Cohort], clock: &Clock) -> Result<Vec<Scores>, Abandoned> {
        each_cohort(cohorts, |cohort| self.score_cohort(cohort, clock))
    }

    fn review(&self, listing: &Listing, fuel: u64, clock: &Clock) -> Option<Review> {
        let (code, mut runner) = (listing.program().instructions, Runner::watching(self.engine, clock));
        let (wanted, scored) = (self.first(REVIEWED_TERMS), self.first(SCORED_TERMS).len());
        // `fuel` is for the scored terms. Later ones may well cost more each.
        let further = fuel.saturating_mul(wanted.len().div_ceil(scored).pow(2) as u64).min(self.fuel);
        runner.run(&code, further, agreeing(wanted, wanted.len() + 1));
        let (right, goes_on) = (common_prefix(&runner.output, wanted), runner.output.len() > wanted.len());
        runner.run(&code, fuel, |output| output.len() < scored);
        let printed = runner.output.len();
        let used = runner.run(&code, if printed == 0 { 0 } else { fuel }, |output| output.len() < printed).fuel_used;
        Some(Review { is_solved: goes_on, right, counterexample: None, fuel: used })
    }
}
