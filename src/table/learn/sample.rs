//! Rows with their weights.

use rand::RngExt;

use super::super::examples::Examples;
use super::super::vector::{Machine, Rows};
use super::goal::Goal;
use crate::lang::clgp::Word;
use crate::random::Generator;

#[derive(Clone, Debug)]
pub struct Sample {
    pub examples: Examples,
    /// Above 0, and about 1 on average.
    pub weights: Vec<f64>,
}

impl Sample {
    pub fn count(&self) -> usize {
        self.weights.len()
    }

    /// The first `most` of the rows to `keep`.
    pub fn filtered(&self, keep: impl Fn(usize) -> bool, most: usize) -> Self {
        let rows: Vec<usize> = (0..self.count()).filter(|&row| keep(row)).take(most).collect();
        Self { examples: self.examples.subset(&rows), weights: rows.iter().map(|&row| self.weights[row]).collect() }
    }

    pub fn joined(&self, other: &Self) -> Self {
        let (a, b) = (&self.examples, &other.examples);
        let cell =
            |row: usize, at| row.checked_sub(a.count()).map_or_else(|| a.rows.get(row, at), |row| b.rows.get(row, at));
        let rows = Rows::new(a.count() + b.count(), a.width(), cell);
        let examples = Examples { rows, targets: [&a.targets[..], &b.targets].concat() };
        Self { examples, weights: [&self.weights[..], &other.weights].concat() }
    }

    /// Up to `most` rows that count alike. A heavy row may come more than once.
    pub fn draw(&self, most: usize, random: &mut Generator) -> Examples {
        if self.weights.iter().all(|&weight| weight == 1.0) {
            return self.examples.sample(most, random);
        }
        self.examples.subset(&by_weight(&self.weights, most.min(4 * self.count()), random))
    }

    pub fn loss(&self, words: &[Word], goal: Goal) -> f64 {
        let mut outputs = Vec::new();
        Machine::default().run_all(words, &self.examples.rows, &mut outputs);
        goal.weighted_loss(&outputs, &self.examples.targets, &self.weights)
    }
}

/// `count` rows at even steps along the sum of the weights, so that each comes as nearly as often as it is due.
pub fn by_weight(weights: &[f64], count: usize, random: &mut Generator) -> Vec<usize> {
    let step = weights.iter().sum::<f64>() / count as f64;
    let (mut due, mut rows) = (random.random::<f64>(), Vec::with_capacity(count));
    for (row, weight) in weights.iter().enumerate() {
        due += weight / step;
        rows.resize(due as usize, row);
    }
    rows.resize(count, weights.len() - 1);
    rows
}
