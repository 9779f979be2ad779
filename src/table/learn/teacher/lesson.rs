//! The rows that a teacher learns from, and made-up rows like them.

use rand::RngExt;

use super::super::goal::Goal;
use super::super::sample::{Sample, by_weight};
use super::super::scale::Spread;
use crate::random::{self, Generator};

/// A column with no more values than this is taken to have none between them.
pub const FEW_VALUES: usize = 12;

/// The real rows, as the teacher's members see them.
pub struct Lesson {
    pub rows: Vec<Vec<i32>>,
    pub standard: Vec<Vec<f64>>,
    pub spreads: Vec<Spread>,
    /// The one output that is not 0, and its value. A number has one output, and a class has one of its own.
    pub targets: Vec<(usize, f64)>,
    pub outputs: usize,
    pub weights: Vec<f64>,
}

impl Lesson {
    pub fn new(sample: &Sample, goal: Goal) -> Self {
        let (columns, count) = (sample.examples.columns(), sample.count());
        let target = |&code: &i32| if goal == Goal::Number { (0, code.into()) } else { (code as usize, 1.0) };
        let mut lesson = Self {
            rows: (0..count).map(|row| columns.iter().map(|column| column[row]).collect()).collect(),
            standard: Vec::new(),
            spreads: columns.iter().map(|column| Spread::of(column)).collect(),
            targets: sample.examples.targets.iter().map(target).collect(),
            outputs: if let Goal::Classes(classes) = goal { classes } else { 1 },
            weights: sample.weights.clone(),
        };
        lesson.standard = lesson.rows.iter().map(|row| lesson.standardised(row)).collect();
        lesson
    }

    /// In deviations from the mean, up to 4, so that an outlier keeps some neighbours.
    pub fn standardised(&self, row: &[i32]) -> Vec<f64> {
        let standard = |(&code, spread): (&i32, &Spread)| (f64::from(code) - spread.mean) / spread.deviation.max(1e-9);
        row.iter().zip(&self.spreads).map(|pair| standard(pair).clamp(-4.0, 4.0)).collect()
    }

    pub fn wanted(&self, row: usize, output: usize) -> f64 {
        if self.targets[row].0 == output { self.targets[row].1 } else { 0.0 }
    }

    /// The weight of some rows, and their weighted sum of each output.
    pub fn sums(&self, rows: impl Iterator<Item = usize>) -> (f64, Vec<f64>) {
        let (mut weight, mut sums) = (0.0, vec![0.0; self.outputs]);
        for row in rows {
            weight += self.weights[row];
            sums[self.targets[row].0] += self.weights[row] * self.targets[row].1;
        }
        (weight, sums)
    }

    /// The weighted mean of `loss` over `answers` for the first rows.
    pub fn mean(&self, answers: &[Vec<f64>], loss: impl Fn(usize, &[f64]) -> f64) -> f64 {
        let total: f64 = answers.iter().enumerate().map(|(row, answer)| self.weights[row] * loss(row, answer)).sum();
        total / self.weights[..answers.len()].iter().sum::<f64>()
    }

    pub fn squared_error(&self, answers: &[Vec<f64>]) -> f64 {
        self.mean(answers, |row, answer| {
            let errors = shares(answer, 1).into_iter().enumerate().map(|(output, got)| got - self.wanted(row, output));
            errors.map(|error| error * error).sum()
        })
    }

    /// Rows like the real ones. Each lies on the line from a real row to a near one, which keeps the columns' correlations,
    /// and has a few of that neighbour's own values, which leaves the line.
    pub fn made_up(&self, count: usize, random: &mut Generator) -> Vec<Vec<i32>> {
        /// A neighbour is the nearest of this many rows.
        const DRAWN: usize = 8;
        let discrete: Vec<bool> =
            (0..self.spreads.len()).map(|column| is_discrete(self.rows.iter().map(|row| row[column]))).collect();
        let near = |own: usize| {
            let distance = |other: usize| {
                self.standard[own].iter().zip(&self.standard[other]).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
            };
            let drawn = (0..DRAWN).map(|_| random.random_range(0..self.rows.len())).map(|row| (distance(row), row));
            let other = drawn.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(own, |nearest| nearest.1);
            let way = random.random_range(-0.2..0.5);
            let value = |((&a, &b), &is_discrete): ((&i32, &i32), &bool)| match random.random_ratio(1, 6) {
                true => b,
                false if is_discrete => a,
                false => (f64::from(a) + way * (f64::from(b) - f64::from(a))).round() as i32,
            };
            self.rows[own].iter().zip(&self.rows[other]).zip(&discrete).map(value).collect::<Vec<i32>>()
        };
        let mut rows: Vec<Vec<i32>> =
            by_weight(&self.weights, count, &mut random::stream(1, &[])).into_iter().map(near).collect();
        // A value past the real ones could be a divisor of 0, or overflow.
        for column in 0..discrete.len() {
            let (least, most) =
                self.rows.iter().fold((i32::MAX, i32::MIN), |(a, b), row| (a.min(row[column]), b.max(row[column])));
            rows.iter_mut().for_each(|row| row[column] = row[column].clamp(least, most));
        }
        rows
    }
}

pub fn is_discrete(column: impl Iterator<Item = i32>) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    column.filter(|&value| seen.insert(value)).nth(FEW_VALUES).is_none()
}

/// Outputs for classes as shares of 1, after raising them to `power`. A number stays as it is.
pub fn shares(outputs: &[f64], power: u32) -> Vec<f64> {
    if outputs.len() == 1 {
        return outputs.to_vec();
    }
    let raised: Vec<f64> = outputs.iter().map(|output| (0..power).map(|_| output.clamp(1e-6, 1.0)).product()).collect();
    let total: f64 = raised.iter().sum();
    raised.into_iter().map(|share| share / total).collect()
}
