//! Weighted sums of features, grown a term at a time: least squares for a number, and logistic regression for classes.
//!
//! All weights are fitted again after each new term, under a ridge penalty, and terms that have become idle are dropped.

mod emit;
mod feature;
mod propose;
mod term;

use super::super::algebra::{add_multiple, dot, invert, product};
use feature::Feature;
use propose::Proposer;

use super::data::{Data, UsedColumns};
use super::goal::Goal;
use term::{Slopes, Term};
pub use term::{Style, Terms};

const MOST_TERMS: usize = 80;

/// One sum. Its first term is the constant.
struct Score {
    terms: Vec<Term>,
    /// The sum on each row; for a class, its exponential.
    outputs: Vec<f64>,
    /// The inverse of the loss's second derivative by the weights, as of the last fit.
    inverse: Vec<Vec<f64>>,
}

pub struct Additive<'a> {
    data: &'a Data,
    style: Style,
    proposer: Proposer<'a>,
    /// One for a number or for two classes, and else one for each class.
    scores: Vec<Score>,
    /// For classes, the sum on each row of every class's exponential.
    totals: Vec<f64>,
    /// For a number, the mean squared error and what that was at first; else 1 and 1. Gains are weighed against it.
    noise: (f64, f64),
    pub columns: UsedColumns,
}

impl<'a> Additive<'a> {
    pub fn new(data: &'a Data, style: Style) -> Self {
        let (count, total) = match data.goal {
            Goal::Classes(classes) => (if classes > 2 { classes } else { 1 }, classes as f64),
            Goal::Number => (1, 0.0),
        };
        let score = |_| {
            let constant = Term { values: vec![1.0; data.count()], ..Term::new(Feature::default(), data) };
            Score { terms: vec![constant], outputs: vec![total.min(1.0); data.count()], inverse: Vec::new() }
        };
        // One sum of plain columns frees each register as it goes; others need a few to work in.
        let most_columns = match (count, style.terms, style.tests) {
            (1, Terms::Columns, 0) => 16,
            (1, ..) | (_, Terms::Columns, 0) => 13,
            _ => 12,
        };
        let mut sums = Self {
            data,
            style,
            proposer: Proposer::new(data, style),
            scores: (0..count).map(score).collect(),
            totals: vec![total; data.count()],
            noise: (1.0, 1.0),
            columns: UsedColumns::new(data, most_columns),
        };
        sums.fit_all();
        sums.noise.1 = sums.noise.0;
        sums
    }

    /// Adds a term to each score that gains nearly as much as any, and says whether one was worth adding.
    pub fn grow(&mut self) -> bool {
        let least_gain =
            self.noise.0 * if self.style.terms == Terms::Columns && self.style.tests == 0 { 0.05 } else { 1.0 };
        let mut offers: Vec<(usize, f64, Term)> =
            (0..self.scores.len()).filter_map(|at| self.best_term(at).map(|(gain, term)| (at, gain, term))).collect();
        offers.sort_by(|a, b| b.1.total_cmp(&a.1));
        let Some(best) = offers.first().map(|offer| offer.1).filter(|&gain| gain > least_gain) else { return false };
        for (at, gain, term) in offers {
            if gain * 2.0 >= best && self.columns.admit(term.feature.columns()) {
                self.scores[at].terms.push(term);
            }
        }
        self.fit_all();
        for at in 0..self.scores.len() {
            while self.drop_idle_term(at, (best / 8.0).min(4.0 * self.noise.0)) {
                self.fit(at);
            }
        }
        true
    }

    fn ridge(&self) -> f64 {
        // Where a number is fitted almost exactly, there is no noise to guard against.
        (self.style.ridge * self.noise.0 / self.noise.1).max(1e-7)
    }

    fn slopes(&self, at: usize) -> Slopes {
        let (Data { targets, weights, shares, goal, .. }, class) =
            (self.data, if self.scores.len() == 1 { 1 } else { at });
        let slope = |(row, output): (usize, &f64)| {
            if *goal == Goal::Number {
                return (weights[row] * (f64::from(targets[row]) - output), weights[row]);
            }
            let wanted =
                shares.as_ref().map_or(f64::from(u8::from(targets[row] == class as i32)), |all| all[row][class]);
            let chance = output / self.totals[row];
            (weights[row] * (wanted - chance), weights[row] * (chance * (1.0 - chance)).max(1e-5))
        };
        let (pull, stiffness) = self.scores[at].outputs.iter().enumerate().map(slope).unzip();
        Slopes { pull, stiffness }
    }

    fn fit_all(&mut self) {
        for _ in 0..if self.data.goal == Goal::Number { 1 } else { 3 } {
            (0..self.scores.len()).for_each(|at| self.fit(at));
        }
    }

    /// One step of Newton's method on one score.
    fn fit(&mut self, at: usize) {
        /// Far from the optimum a full step overshoots, so no weight of a class moves by more than this.
        const LONGEST_STEP: f64 = 4.0;
        let (slopes, ridge, goal) = (self.slopes(at), self.ridge(), self.data.goal);
        let Score { terms, inverse, .. } = &mut self.scores[at];
        let penalty = |term: usize| if term == 0 { 1e-9 } else { ridge };
        *inverse = vec![vec![0.0; terms.len()]; terms.len()];
        for (i, term) in terms.iter().enumerate() {
            let stiffened = product(&term.values, &slopes.stiffness);
            for (j, other) in terms[..=i].iter().enumerate() {
                inverse[i][j] = dot(&stiffened, &other.values) + if i == j { penalty(i) } else { 0.0 };
                inverse[j][i] = inverse[i][j];
            }
        }
        invert(inverse);
        let pulls: Vec<f64> = terms
            .iter()
            .enumerate()
            .map(|(i, term)| dot(&term.values, &slopes.pull) - penalty(i) * term.weight)
            .collect();
        let steps: Vec<f64> = inverse.iter().map(|row| dot(row, &pulls)).collect();
        let longest = steps.iter().fold(LONGEST_STEP, |most, step| step.abs().max(most));
        let share = if goal == Goal::Number { 1.0 } else { LONGEST_STEP / longest };
        terms.iter_mut().zip(steps).for_each(|(term, step)| term.weight += share * step);
        self.refresh(at);
    }

    /// Computes a score's outputs from its weights.
    fn refresh(&mut self, at: usize) {
        let Score { terms, outputs, .. } = &mut self.scores[at];
        let mut sums = vec![0.0; outputs.len()];
        terms.iter().for_each(|term| add_multiple(&mut sums, term.weight, &term.values));
        if self.data.goal == Goal::Number {
            let errors: Vec<f64> =
                sums.iter().zip(&self.data.targets).map(|(sum, &target)| f64::from(target) - sum).collect();
            *outputs = sums;
            // Targets are whole numbers, so rounding alone leaves a little.
            self.noise.0 = (dot(&errors, &product(&errors, &self.data.weights)) / errors.len() as f64).max(0.01);
            return;
        }
        for ((output, total), sum) in outputs.iter_mut().zip(&mut self.totals).zip(sums) {
            let new = libm::exp(sum.clamp(-25.0, 25.0));
            *total = (*total - *output).max(0.0) + new;
            *output = new;
        }
    }

    /// The proposed term that gains the most for its words, and twice the loss that it would take off.
    fn best_term(&self, at: usize) -> Option<(f64, Term)> {
        let (score, slopes) = (&self.scores[at], self.slopes(at));
        if score.terms.len() > MOST_TERMS {
            return None;
        }
        let mut features = self.proposer.features(&score.terms, &slopes, &self.columns.allowed());
        features.retain(|new| {
            score.terms.iter().all(|term| term.feature != *new) && self.columns.clone().admit(new.columns())
        });
        let weigh = |feature| {
            let term = Term::new(feature, self.data);
            // Only the part of it that the other terms cannot stand in for is new.
            let stiffened = product(&term.values, &slopes.stiffness);
            let overlaps: Vec<f64> = score.terms.iter().map(|other| dot(&stiffened, &other.values)).collect();
            let known: f64 =
                score.inverse.iter().zip(&overlaps).map(|(row, overlap)| overlap * dot(row, &overlaps)).sum();
            let (pull, whole) = (dot(&term.values, &slopes.pull), dot(&stiffened, &term.values));
            let least_new = whole * if self.data.goal == Goal::Number { 1e-5 } else { 0.02 };
            (pull * pull / ((whole - known).max(least_new) + self.ridge()), term)
        };
        let worth = |(gain, term): &(f64, Term)| gain / (6 + term.feature.words()) as f64;
        features.into_iter().map(weigh).max_by(|a, b| worth(a).total_cmp(&worth(b)))
    }

    /// Drops the term that is missed least, if that is by less than `limit`, and lets the others make up for it.
    fn drop_idle_term(&mut self, at: usize, limit: f64) -> bool {
        let Score { terms, inverse, .. } = &mut self.scores[at];
        let loss = |term: usize| terms[term].weight * terms[term].weight / inverse[term][term];
        let idlest = (1..terms.len().saturating_sub(1)).min_by(|&a, &b| loss(a).total_cmp(&loss(b)));
        let Some(idle) = idlest.filter(|&term| loss(term) < limit) else { return false };
        let share = terms[idle].weight / inverse[idle][idle];
        terms.iter_mut().zip(&inverse[idle]).for_each(|(term, link)| term.weight -= share * link);
        terms.remove(idle);
        self.refresh(at);
        true
    }
}
