//! Ridge regression with a Gaussian kernel: smooth where trees have steps, and with its leave-one-out errors for free.

use super::super::super::algebra::{add_multiple, dot, invert};
use super::lesson::Lesson;
use crate::search::{Abandoned, Clock};

/// The work grows with the cube of the rows. The shapes are compared on the first of these, and the best fitted to the second.
const MOST_ROWS: (usize, usize) = (256, 768);
/// Pairs of a kernel's narrowness and a ridge, from a nearly straight fit to a local one.
const SHAPES: [(f64, f64); 6] = [(0.03, 0.003), (0.03, 0.05), (0.2, 0.03), (0.2, 0.4), (0.8, 0.1), (0.8, 1.0)];

pub struct Kernel {
    /// What each column's squared difference counts for.
    metric: Vec<f64>,
    mean: Vec<f64>,
    /// Standardised rows, each with its coefficients.
    centres: Vec<(Vec<f64>, Vec<f64>)>,
    /// For each row, what would have been predicted without it.
    pub unseen: Vec<Vec<f64>>,
}

impl Kernel {
    /// `relevances` are the columns' shares in a distance.
    pub fn new(lesson: &Lesson, relevances: &[f64], clock: &Clock) -> Result<Self, Abandoned> {
        let (count, mut best) = (lesson.rows.len(), (f64::INFINITY, SHAPES[0]));
        for shape in SHAPES {
            let loss =
                lesson.squared_error(&Self::fit(lesson, count.min(MOST_ROWS.0), relevances, shape, clock)?.unseen);
            best = if loss < best.0 { (loss, shape) } else { best };
        }
        let mut kernel = Self::fit(lesson, count.min(MOST_ROWS.1), relevances, best.1, clock)?;
        let others: Vec<Vec<f64>> =
            lesson.standard[kernel.centres.len()..].iter().map(|row| kernel.predict(row)).collect();
        kernel.unseen.extend(others);
        Ok(kernel)
    }

    fn fit(
        lesson: &Lesson,
        count: usize,
        relevances: &[f64],
        (narrowness, ridge): (f64, f64),
        clock: &Clock,
    ) -> Result<Self, Abandoned> {
        clock.check()?;
        let total = relevances.iter().sum::<f64>().max(1e-300);
        let metric: Vec<f64> = relevances.iter().map(|relevance| relevance * narrowness / total).collect();
        let (rows, (weight, sums)) = (&lesson.standard[..count], lesson.sums(0..count));
        let mean: Vec<f64> = sums.iter().map(|sum| sum / weight).collect();
        let mut matrix: Vec<Vec<f64>> =
            rows.iter().map(|a| rows.iter().map(|b| likeness(&metric, a, b)).collect()).collect();
        (0..count).for_each(|row| matrix[row][row] += ridge / lesson.weights[row]);
        invert(&mut matrix);
        let centred: Vec<Vec<f64>> = (0..lesson.outputs)
            .map(|output| (0..count).map(|row| lesson.wanted(row, output) - mean[output]).collect())
            .collect();
        let (mut centres, mut unseen) = (Vec::new(), Vec::new());
        for (row, inverse) in matrix.iter().enumerate() {
            let coefficients: Vec<f64> = centred.iter().map(|targets| dot(inverse, targets)).collect();
            // Rifkin and Lippert, 2007: a row's error without it is its coefficient over its entry of the inverse.
            let without =
                |(output, coefficient): (usize, &f64)| lesson.wanted(row, output) - coefficient / inverse[row];
            unseen.push(coefficients.iter().enumerate().map(without).collect());
            centres.push((rows[row].clone(), coefficients));
        }
        Ok(Self { metric, mean, centres, unseen })
    }

    /// `row` is standardised.
    pub fn predict(&self, row: &[f64]) -> Vec<f64> {
        let mut sums = self.mean.clone();
        for (centre, coefficients) in &self.centres {
            add_multiple(&mut sums, likeness(&self.metric, row, centre), coefficients);
        }
        sums
    }
}

fn likeness(metric: &[f64], a: &[f64], b: &[f64]) -> f64 {
    libm::exp(-metric.iter().zip(a).zip(b).map(|((share, a), b)| share * (a - b) * (a - b)).sum::<f64>())
}
