//! What the attempts aim at, and what they keep from one round to the next.

use serde::{Deserialize, Serialize};

use super::super::cpu::Objective;
use super::fit::{Fit, Guess};
use super::metric::Metric;
use crate::search::Progress;

pub const HARD_ROWS: usize = 96;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct State {
    pub progress: Progress,
    pub attempts: u64,
    pub fit: Option<Fit>,
    /// The attempt after which the fit last got shorter or plainer.
    pub fitted_at: u64,
    /// The guess that is right on the most rows, which is the answer when there is no fit.
    nearest: Option<Guess>,
    /// For each metric, the guesses that no shorter one matches, shortest first.
    pub fronts: [Vec<Guess>; Metric::SLOPES.len()],
    pub improved_at: u64,
    pub hard_rows: Vec<usize>,
}

impl State {
    pub fn best(&self) -> Option<&Guess> {
        self.fit.as_ref().map(|fit| &fit.guess).or(self.nearest.as_ref())
    }

    pub fn absorb(&mut self, outcome: Outcome) {
        self.progress.evaluations += outcome.evaluations;
        let standing = |fit: &Option<Fit>| fit.as_ref().map(|fit| (fit.behaviour, fit.price.0, fit.guess.words.len()));
        let before = standing(&self.fit);
        outcome.fit.into_iter().for_each(|fit| fit.challenge(&mut self.fit));
        if standing(&self.fit) != before {
            self.fitted_at = self.attempts;
        }
        for guess in outcome.guesses {
            let rank = |guess: &Guess| (guess.errors[Metric::Rows as usize], guess.words.len());
            if self.nearest.as_ref().is_none_or(|old| rank(&guess) < rank(old)) {
                self.nearest = Some(guess.clone());
            }
            for (metric, front) in self.fronts.iter_mut().enumerate() {
                let point = |guess: &Guess| (guess.words.len(), guess.errors[metric]);
                let (length, error) = point(&guess);
                if front.iter().map(point).all(|(other_length, other)| other_length > length || other > error) {
                    if front.last().is_none_or(|best| error < best.errors[metric] - best.errors[metric] / 8) {
                        self.improved_at = self.attempts;
                    }
                    front.retain(|other| point(other).0 < length || point(other).1 < error);
                    front.insert(front.partition_point(|other| other.words.len() < length), guess.clone());
                }
            }
        }
        for row in outcome.hard_rows {
            if !self.hard_rows.contains(&row) {
                self.hard_rows.push(row);
            }
        }
        self.hard_rows.drain(..self.hard_rows.len().saturating_sub(HARD_ROWS));
    }
}

/// Which fit is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// The cheapest on the rows under this objective; or with none, the one that is likeliest to be right on others too.
    pub cheapest: Option<Objective>,
    pub most_words: usize,
}

impl Default for Aim {
    fn default() -> Self {
        Self { cheapest: None, most_words: usize::MAX }
    }
}

#[derive(Default)]
pub struct Outcome {
    pub fit: Option<Fit>,
    pub guesses: Vec<Guess>,
    pub hard_rows: Vec<usize>,
    pub evaluations: u64,
}
