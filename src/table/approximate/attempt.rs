//! What every method of approximation works with.

use super::super::cpu::Objective;
use super::super::examples::Origin;
use super::super::graph::{Graph, Id};
use super::super::target::Target;
use crate::lang::clgp::Program;
use crate::random::Generator;
use crate::search::Clock;

/// A program that is within the tolerance on the rows that it was made for.
#[derive(Clone, Debug)]
pub struct Found {
    pub program: Program,
    pub origin: Origin,
    pub cost: (u32, u32),
}

pub struct Attempt<'a> {
    pub objective: Objective,
    pub most_words: usize,
    pub tolerance: f64,
    pub clock: &'a Clock,
    pub random: &'a mut Generator,
    pub evaluations: u64,
}

/// A function of one input, in rising order of that input.
pub struct Curve {
    pub xs: Vec<i64>,
    pub target: Target,
}

impl Curve {
    pub fn new(target: &Target, is_signed: bool) -> Self {
        let x = |row: usize| {
            if is_signed {
                target.examples.rows.get(row, 0).into()
            } else {
                i64::from(target.examples.rows.get(row, 0) as u32)
            }
        };
        let mut order: Vec<usize> = (0..target.examples.count()).collect();
        order.sort_by_key(|&row| x(row));
        Self { xs: order.iter().map(|&row| x(row)).collect(), target: target.subset(&order) }
    }

    pub fn part(&self, rows: std::ops::Range<usize>) -> Self {
        Self { xs: self.xs[rows.clone()].to_vec(), target: self.target.subset(&rows.collect::<Vec<_>>()) }
    }

    pub fn ends(&self) -> (i64, i64) {
        (self.xs[0], self.xs[self.xs.len() - 1])
    }
}

/// About `most` of `rows`, closer together towards the ends, where the error of a polynomial changes fastest.
pub fn spread(rows: std::ops::Range<usize>, most: usize) -> Vec<usize> {
    if rows.len() <= most {
        return rows.collect();
    }
    let place = |at: usize| {
        let share = at as f64 / (most - 1) as f64;
        rows.start + (share * share * (3.0 - 2.0 * share) * (rows.len() - 1) as f64).round() as usize
    };
    let mut chosen: Vec<usize> = (0..most).map(place).collect();
    chosen.dedup();
    chosen
}

/// The number within `slack` of `ideal` that has the fewest significant bits, and so is the cheapest to load.
pub fn roundest(ideal: f64, slack: f64) -> i64 {
    // A wild fit may give any number, and nothing past 2^60 can be of use.
    let ideal = ideal.clamp(-1e18, 1e18);
    let nearest = |bits: u32| (ideal / (1u64 << bits) as f64).round() as i64 * (1 << bits);
    (1..33).rev().map(nearest).find(|&value| (value as f64 - ideal).abs() <= slack).unwrap_or(ideal.round() as i64)
}

impl Attempt<'_> {
    /// The most that a real value may miss by, if its nearest whole number is to be within the tolerance.
    pub fn limit(&self) -> f64 {
        self.tolerance + 0.5
    }

    pub fn uses_tables(&self) -> bool {
        self.objective.cpu.is_some()
    }

    /// Puts `root` in the place of `best` if it is cheaper and within the tolerance. If only that fails, gives its worst row.
    pub fn challenge(
        &mut self,
        best: &mut Option<Found>,
        (graph, root): (&Graph, Id),
        target: &Target,
        origin: Origin,
    ) -> Option<usize> {
        let program = graph.program(root).filter(|program| program.words.len() <= self.most_words)?;
        let cost = self.objective.cost(&program, target.examples.width());
        if best.as_ref().is_some_and(|best| best.cost <= cost) {
            return None;
        }
        let (error, row) = target.worst(&program);
        if error <= self.tolerance {
            *best = Some(Found { program, origin, cost });
        }
        (error > self.tolerance).then_some(row)
    }
}
