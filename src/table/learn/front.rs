//! Choosing among programs by the loss to be expected of them on new rows. Only training rows have a say.

use serde::{Deserialize, Serialize};

use super::super::examples::Origin;
use super::goal::Goal;
use crate::lang::clgp::Word;

const TRUSTED_ROWS_A_WORD: usize = 20;
/// A hundred more words must be expected to save the loss of one row, since less is nothing that the table can show.
const ROWS_A_WORD: f64 = 0.01;
const MOST_POINTS: usize = 12;

/// A program with its mean loss on the training rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub words: Vec<Word>,
    pub origin: Origin,
    pub training: f64,
    /// See [`Exam::regret`](super::teacher::Exam::regret).
    pub regret: Option<f64>,
    /// What the same method gave, in no more words, with the held-out rows too.
    pub refitted: Option<Vec<Word>>,
}

/// Adds `new` to programs of which no shorter one fits the training rows as well.
pub fn admit(front: &mut Vec<Candidate>, new: Candidate) {
    let beats = |a: &Candidate, b: &Candidate| a.words.len() <= b.words.len() && a.training <= b.training;
    if front.iter().any(|old| beats(old, &new)) {
        return;
    }
    front.retain(|old| !beats(&new, old));
    front.insert(front.partition_point(|old| old.words.len() < new.words.len()), new);
}

/// What one recipe gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Path {
    pub candidates: Vec<Candidate>,
    /// For each fold of the training rows: the length of each program built without it, and its mean loss on it.
    pub folds: Vec<Vec<(usize, f64)>>,
}

impl Path {
    /// The cross-validated loss of this recipe at about `length` words, once all `folds` are in.
    pub fn cross_validated(&self, length: usize, folds: usize) -> Option<f64> {
        let nearest =
            |fold: &Vec<(usize, f64)>| fold.iter().min_by_key(|point| point.0.abs_diff(length)).map(|point| point.1);
        let total: Option<f64> = self.folds.iter().map(nearest).sum();
        total.filter(|_| self.folds.len() == folds).map(|total| total / folds as f64)
    }
}

pub struct Estimator {
    pub goal: Goal,
    pub training_rows: usize,
    /// The teacher's loss on rows that it had not seen, once there is a teacher.
    pub teacher: Option<f64>,
    /// Whether every column has few values. With many, a word's constant can be placed to fit much more noise.
    pub is_discrete: bool,
    /// The training loss of the best constant.
    pub baseline: f64,
}

impl Estimator {
    /// A program's own estimate is noisy, and the best of many is lucky. The teacher's view of it is steady, so that
    /// counts too, unless the program beats the teacher by more than luck would.
    pub fn expected_loss(&self, candidate: &Candidate, cross_validated: Option<f64>) -> f64 {
        /// The most that the teacher's view counts for, and the number of rows at which it counts for half of that.
        const TRUST: (f64, f64) = (0.8, 3000.0);
        let (own, rows) = (self.own_estimate(candidate, cross_validated), self.training_rows as f64);
        let Some((teacher, regret)) = self.teacher.zip(candidate.regret) else { return own };
        // Where a pupil departs from its teacher, the teacher is not always the one who is right.
        let own =
            if candidate.origin == Origin::Distilled { candidate.training.max(teacher + regret / 2.0) } else { own };
        // In standard errors. Of measurements, half of one is put down to having been the best of many.
        let lead = match self.goal {
            Goal::Number => libm::log(teacher.max(1e-9) / own.max(1e-9)) / (3.0 / rows).sqrt(),
            Goal::Classes(_) => (teacher - own) / (teacher * (1.0 - teacher) / rows).sqrt().max(1e-12),
        };
        let lead = (lead - if self.is_discrete { 0.0 } else { 0.5 }).max(0.0);
        let trust = TRUST.0 / (1.0 + rows / TRUST.1) * libm::exp(-lead * lead / 2.0);
        own + trust * (teacher + regret - own)
    }

    /// Where a program's way of being found was not cross-validated, its training loss is raised for each word: a search
    /// can spend a word on putting about one more row right by chance.
    fn own_estimate(&self, candidate: &Candidate, cross_validated: Option<f64>) -> f64 {
        let words = if candidate.origin == Origin::Baseline { 0 } else { candidate.words.len() };
        let freedom = words as f64 / self.training_rows as f64;
        // A short program that is right on nearly every row has had little noise to fit.
        let noisiness = (4.0 * freedom + 8.0 * candidate.training).clamp(if self.is_discrete { 0.0 } else { 0.6 }, 1.0);
        let corrected = |price: f64| match self.goal {
            Goal::Classes(_) => candidate.training + price * 1.2 * freedom * noisiness,
            Goal::Number => candidate.training * libm::exp((price * 5.0 * freedom).min(20.0)),
        };
        // Cross-validation speaks of the recipe, and the training loss of this very program.
        cross_validated.map_or(corrected(1.0), |loss| 0.75 * loss + 0.25 * corrected(0.25))
    }

    /// The programs that are expected to beat every shorter one by enough to matter, shortest first.
    pub fn front<'a>(&self, mut rated: Vec<(&'a Candidate, f64)>) -> Vec<&'a Candidate> {
        rated.sort_by(|a, b| a.0.words.len().cmp(&b.0.words.len()).then(a.1.total_cmp(&b.1)));
        let floor = self.baseline * if self.goal == Goal::Number { 1e-6 } else { 1e-3 };
        let mut front: Vec<(&Candidate, f64)> = Vec::new();
        for (candidate, loss) in rated {
            let must_gain = |last: &Candidate| match (last.origin, candidate.origin) {
                // Two pupils are compared on the same made-up rows, so no luck comes between them.
                (Origin::Distilled, Origin::Distilled) => 0.001,
                _ => 0.005 + 0.01 * (1.0 - last.words.len() as f64 / candidate.words.len().max(1) as f64),
            };
            let price = |last: &Candidate, least: f64| {
                let of_a_row = if self.goal == Goal::Number { 2.0 * least } else { 1.0 } / self.training_rows as f64;
                floor + ROWS_A_WORD * of_a_row * (candidate.words.len() - last.words.len()) as f64
            };
            // A program that is right on many rows for each of its words can be trusted more than any estimate.
            let is_outdone =
                |last: &Candidate| last.words.len() * TRUSTED_ROWS_A_WORD <= self.training_rows && last.training == 0.0;
            if front.last().is_none_or(|&(last, least)| {
                loss < least * (1.0 - must_gain(last)) - price(last, least) && !is_outdone(last)
            }) {
                front.push((candidate, loss));
            }
        }
        while front.len() > MOST_POINTS {
            // A point is worth the area that it takes off the curve of loss against the logarithm of length.
            let length = |at: usize| front[at].0.words.len() as f64;
            let area = |at: usize| (front[at - 1].1.sqrt() - front[at].1.sqrt()) * (1.0 - length(at) / length(at + 1));
            let least = (1..front.len() - 1).min_by(|&a, &b| area(a).total_cmp(&area(b)));
            front.remove(least.expect("a long front has inner points"));
        }
        front.into_iter().map(|point| point.0).collect()
    }
}
