//! What is told of a search as it goes: its rounds, and the statistics of each generation.

use serde::{Deserialize, Serialize};

use crate::lang::toten::Program;

/// The search after one of its rounds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub round: u64,
    pub seconds: f64,
    pub evaluations: u64,
    /// These two are of the best program so far.
    pub matched: usize,
    pub instructions: usize,
    pub fits: usize,
    /// Where the round was one generation. Only those who watch are shown it.
    #[serde(skip)]
    pub population: Option<Summary>,
}

/// What someone who watches a search is shown.
pub struct Snapshot<'a> {
    pub sample: Sample,
    pub best: Option<&'a Program>,
}

/// Over the genomes of all islands together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    pub best_fitness: f64,
    pub median_fitness: f64,
    pub mean_fitness: f64,
    pub mean_length: f64,
    /// The share of the genomes whose scores differ from those of all before them on their island.
    pub diversity: f64,
}

impl Summary {
    pub const COLUMNS: [&str; 5] = ["best_fitness", "median_fitness", "mean_fitness", "mean_length", "diversity"];

    /// Of genomes with this `fitness`, and so many `instructions` and `behaviours` among them.
    pub fn of(mut fitness: Vec<f64>, instructions: usize, behaviours: usize) -> Self {
        let count = fitness.len() as f64;
        // One genome that cannot be scored would otherwise decide the mean.
        if fitness.iter().any(|value| value.is_finite()) {
            fitness.retain(|&value| value > f64::NEG_INFINITY);
        }
        let (scored, middle) = (fitness.len() as f64, fitness.len() / 2);
        let greatest = |values: &[f64]| values.iter().copied().max_by(f64::total_cmp);
        let (best, mean) = (greatest(&fitness).expect("no population is empty"), fitness.iter().sum::<f64>() / scored);
        let (below, &mut upper, above) = fitness.select_nth_unstable_by(middle, f64::total_cmp);
        let lower = greatest(below).filter(|_| below.len() > above.len()).unwrap_or(upper);
        Self {
            best_fitness: best,
            median_fitness: lower.midpoint(upper),
            mean_fitness: mean,
            mean_length: instructions as f64 / count,
            diversity: behaviours as f64 / count,
        }
    }

    pub fn cells(&self) -> [f64; 5] {
        [self.best_fitness, self.median_fitness, self.mean_fitness, self.mean_length, self.diversity]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_lies_between_two() {
        assert_eq!(Summary::of(vec![9.0, 1.0, 4.0, 2.0], 10, 3).cells(), [9.0, 3.0, 4.0, 2.5, 0.75]);
        assert_eq!(Summary::of(vec![9.0, 1.0, 2.0], 3, 3).median_fitness, 2.0);
    }
}
