//! The fitness of giving the wanted outputs. Each island is scored on a sample of the rows, and on those that its best
//! genomes have been found to fail.

use super::rows::Rows;
use crate::evolve::Engine;
use crate::evolve::fitness::{Cohort, Fitness, Review, Scores, closeness, each_cohort};
use crate::evolve::listing::Listing;
use crate::evolve::runner::{Ready, Runner};
use crate::ir::{Ending, Outcome};
use crate::lang::toten::Program;
use crate::random::Generator;
use crate::search::{Abandoned, Clock};

const SAMPLE: usize = 32;
/// A review goes past so many rows only while all are right.
const REVIEWED_ROWS: usize = 1000;
/// A row outside the sample may need this many times the fuel, and a review ends when so many have needed more.
const REVIEW_FUEL: u64 = 64;
const MOST_STALLS: usize = 3;

pub struct RowFitness<'a> {
    pub rows: &'a Rows,
    /// For each row.
    pub fuel: u64,
    pub engine: Engine,
}

/// Runs one row. The outcome's ending is `Output` exactly if all that was printed is as wanted.
#[inline]
pub fn run_row(program: &mut Ready, (inputs, wanted): (&[i64], &[i64]), fuel: u64) -> Outcome {
    let (mut printed, mut is_right) = (0, true);
    let outcome = program.run_on(inputs, fuel, |value| {
        (is_right, printed) = (value == wanted[printed], printed + 1);
        is_right && printed < wanted.len()
    });
    Outcome { ending: if is_right { outcome.ending } else { Ending::Halt }, ..outcome }
}

impl RowFitness<'_> {
    /// How many of the rows are right. With the time up, a slow program is given up on.
    pub fn count_right(&self, program: &Program, clock: &Clock) -> usize {
        Runner::watching(self.engine, clock).with(&program.instructions, |ready| {
            let is_right = |row| (!ready.is_overdue()).then(|| run_row(ready, row, self.fuel).ending == Ending::Output);
            self.rows.iter().map_while(is_right).filter(|&is_right| is_right).count()
        })
    }

    fn score_cohort(&self, cohort: Cohort, clock: &Clock) -> Result<Scores, Abandoned> {
        let mut scores = Scores::new(cohort.cases.len() * self.rows.outputs, cohort.genomes.len());
        scores.compiled = cohort.run(self.engine, clock, |genome, program| {
            let (mut right, mut most_fuel) = (0, 0);
            for &case in cohort.cases {
                let ((inputs, wanted), mut printed, mut is_right) = (self.rows.get(case as usize), 0, true);
                let outcome = program.run_on(inputs, genome.fuel, |value| {
                    scores.values.push(closeness(value, wanted[printed]));
                    (is_right, printed) = (is_right & (value == wanted[printed]), printed + 1);
                    printed < wanted.len()
                });
                // The rows grow, so a genome that stalls or stays silent on one would do so on most of the rest.
                if outcome.ending == Ending::Fuel || printed == 0 {
                    break;
                }
                scores.values.extend(std::iter::repeat_n(0.0, wanted.len() - printed));
                right += usize::from(is_right && printed == wanted.len());
                most_fuel = most_fuel.max(outcome.fuel_used);
            }
            scores.fuel_used += program.fuel_used;
            scores.end_row(right, most_fuel);
        })?;
        Ok(scores)
    }
}

impl Fitness for RowFitness<'_> {
    fn inputs(&self) -> Option<usize> {
        Some(self.rows.inputs)
    }

    fn fuel(&self) -> u64 {
        self.fuel
    }

    fn draw_cases(&self, random: &mut Generator) -> Vec<u32> {
        let sample = rand::seq::index::sample(random, self.rows.len(), SAMPLE.min(self.rows.len()));
        let mut cases: Vec<u32> = sample.into_iter().map(|row| row as u32).collect();
        cases.sort_by_key(|&row| self.rows.get(row as usize).0.iter().map(|input| input.unsigned_abs()).max());
        cases
    }

    fn score(&self, cohorts: &[Cohort], clock: &Clock) -> Result<Vec<Scores>, Abandoned> {
        each_cohort(cohorts, |cohort| self.score_cohort(cohort, clock))
    }

    fn review(&self, listing: &Listing, fuel: u64, clock: &Clock) -> Option<Review> {
        let (fuel, mut stalls) = (fuel.saturating_mul(REVIEW_FUEL).min(self.fuel), 0);
        let mut review = Review { is_solved: false, right: 0, counterexample: None, fuel: 0 };
        Runner::watching(self.engine, clock).with(&listing.program().instructions, |ready| {
            for (index, row) in self.rows.iter().enumerate() {
                if stalls == MOST_STALLS || index >= REVIEWED_ROWS && review.right < index || ready.is_overdue() {
                    break;
                }
                let Outcome { ending, fuel_used } = run_row(ready, row, fuel);
                stalls += usize::from(ending == Ending::Fuel);
                review.fuel = review.fuel.max(if ending == Ending::Fuel { 0 } else { fuel_used });
                match ending {
                    Ending::Output => review.right += 1,
                    _ => _ = review.counterexample.get_or_insert(index as u32),
                }
            }
        });
        Some(Review { is_solved: review.right == self.rows.len(), ..review })
    }
}
