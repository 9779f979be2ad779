//! What the population loop needs to know of a problem.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Engine;
use super::lineage::{Lineage, Origin};
use super::listing::{Assembler, Listing};
use super::runner::{Programs, Ready, Runner};
use crate::cancel::Cancel;
use crate::random::Generator;
use crate::search::{Abandoned, Clock};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Genome {
    pub listing: Listing,
    /// What one run of it may use. This is a multiple of what its parent needed, so that endless loops stay cheap.
    pub fuel: u64,
    /// Once it has been scored.
    #[serde(skip)]
    pub fitness: f64,
    #[serde(skip)]
    pub origin: Origin,
    #[serde(skip)]
    pub lineage: Lineage,
}

/// A program from outside, as a parent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Founder {
    pub listing: Listing,
    /// What one run of it needs.
    pub fuel: u64,
}

/// The genomes of one island, and the cases that they are scored on.
#[derive(Clone, Copy)]
pub struct Cohort<'a> {
    pub genomes: &'a [Genome],
    pub cases: &'a [u32],
}

impl Cohort<'_> {
    /// Shows `visit` each genome, ready to run, and returns how many ran as native code.
    #[inline]
    pub fn run(
        self,
        engine: Engine,
        clock: &Clock,
        mut visit: impl FnMut(&Genome, &mut Ready),
    ) -> Result<u64, Abandoned> {
        let (mut programs, mut assembler) = (Programs::default(), Assembler::default());
        self.genomes.iter().for_each(|genome| programs.push(assembler.assemble(&genome.listing.lines).iter().copied()));
        let mut runner = Runner::watching(engine, clock);
        runner.each(&programs, |index, ready| visit(&self.genomes[index], ready))?;
        Ok(runner.compiled)
    }
}

pub trait Fitness: Sync {
    /// How many variables hold inputs, if a program is a function. Otherwise it is to print for ever.
    fn inputs(&self) -> Option<usize>;

    /// Constants that may be of use, beyond the small ones.
    fn literals(&self) -> &[i64] {
        &[]
    }

    /// The most fuel that one run may use.
    fn fuel(&self) -> u64;

    /// The cases that a new island is scored on, where that is not all of them.
    fn draw_cases(&self, _: &mut Generator) -> Vec<u32> {
        Vec::new()
    }

    /// Scores a whole generation.
    fn score(&self, cohorts: &[Cohort], clock: &Clock) -> Result<Vec<Scores>, Abandoned>;

    /// Tries one program on the whole problem, within `fuel` for each run. `None` if only its scores can tell.
    fn review(&self, listing: &Listing, fuel: u64, clock: &Clock) -> Option<Review>;

    fn founder(&self, mut listing: Listing) -> Founder {
        // It is only the measure of a start, so a program that loops in silence is not given all the fuel.
        const MOST_FUEL: u64 = 1_000_000;
        listing.renumber_from(self.inputs().unwrap_or(0));
        let review = self.review(&listing, self.fuel().min(MOST_FUEL), &Clock::start(None, &Cancel::default()));
        Founder { listing, fuel: review.map_or(self.fuel(), |review| review.fuel) }
    }
}

pub struct Review {
    pub is_solved: bool,
    /// How many first terms, or how many rows, are right.
    pub right: usize,
    /// A case that it fails.
    pub counterexample: Option<u32>,
    /// The most fuel that a run had used at its last print.
    pub fuel: u64,
}

/// Runs `score` on the cohorts in parallel.
pub fn each_cohort<T: Send>(
    cohorts: &[Cohort],
    score: impl Fn(Cohort) -> Result<T, Abandoned> + Sync,
) -> Result<Vec<T>, Abandoned> {
    cohorts.par_iter().with_max_len(1).map(|&cohort| score(cohort)).collect()
}

/// 1 for the wanted value, and ever less with the distance from it.
#[inline]
pub fn closeness(value: i64, wanted: i64) -> f64 {
    1.0 / (1.0 + value.abs_diff(wanted) as f64)
}

/// How each genome of a cohort did on each case. More is better.
#[derive(Default)]
pub struct Scores {
    pub cases: usize,
    /// A row for each genome. It ends early where the genome was given up on, and the rest then count as 0.
    pub values: Vec<f64>,
    pub totals: Vec<Total>,
    pub fuel_used: u64,
    pub compiled: u64,
}

#[derive(Clone, Copy)]
pub struct Total {
    /// Where its row ends in `values`.
    end: usize,
    /// The mean of its scores.
    pub fitness: f64,
    /// How many first terms, or how many of the cases, are right.
    pub right: usize,
    /// What its children's fuel is a multiple of.
    pub fuel: u64,
}

impl Scores {
    pub fn new(cases: usize, genomes: usize) -> Self {
        Self { cases, values: Vec::with_capacity(4 * genomes), totals: Vec::with_capacity(genomes), ..Self::default() }
    }

    /// Ends a genome's row, which is all that was added to `values` since the last.
    #[inline]
    pub fn end_row(&mut self, right: usize, fuel: u64) {
        let start = self.totals.last().map_or(0, |last| last.end);
        let fitness = self.values[start..].iter().sum::<f64>() / self.cases as f64;
        self.totals.push(Total { end: self.values.len(), fitness, right, fuel });
    }

    #[inline]
    pub fn row(&self, genome: usize) -> &[f64] {
        &self.values[genome.checked_sub(1).map_or(0, |before| self.totals[before].end)..self.totals[genome].end]
    }
}
