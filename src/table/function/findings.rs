//! What a search for a function has found so far, and which of it is the answer.

use serde::{Deserialize, Serialize};

use super::super::examples::Origin;
use super::super::model::Evidence;
use crate::lang::clgp::Program;
use crate::search::Progress;

/// A program that misses the bound by a greater factor is not worth showing.
const MOST_LOOSENESS: f64 = 100.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub program: Program,
    pub origin: Origin,
    pub cost: (u32, u32),
    /// The greatest that is known, in codes.
    pub error: f64,
    /// What is known of it beyond the rows.
    pub evidence: Option<Evidence>,
    /// Whether all has been done that can be to prove it.
    pub is_settled: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    /// Those of the exact search are counted apart.
    pub progress: Progress,
    /// Cheapest first, each with less error than those before it.
    pub front: Vec<Candidate>,
    /// Those that passed a check against the specification, to fall back on when a cheaper one fails.
    pub checked: Vec<Candidate>,
    pub counterexamples: Vec<Vec<i32>>,
    pub improved_at: u64,
    /// Whether this round's approximations are in, and its exact search still to come.
    pub is_halfway: bool,
}

impl Findings {
    pub fn cheapest_within(&self, tolerance: f64) -> Option<&Candidate> {
        self.front.iter().find(|one| one.error <= tolerance)
    }

    pub fn is_unproved(&self) -> bool {
        !self.checked.iter().any(|one| one.evidence.is_some_and(Evidence::is_proof))
    }

    /// The cheapest that is proved, or else that passed its tests, or else that keeps the bound; or else the nearest.
    pub fn answer(&self, tolerance: f64) -> Option<&Candidate> {
        let best = self.checked.iter().min_by_key(|one| (!one.evidence.is_some_and(Evidence::is_proof), one.cost));
        best.or(self.cheapest_within(tolerance)).or(self.front.last())
    }

    /// The front with `answer` on it, and nothing that seems to beat that.
    pub fn front_through(&self, answer: Candidate, tolerance: f64) -> Vec<Candidate> {
        let bound = tolerance.max(answer.error);
        let is_apart = |one: &&Candidate| {
            (one.cost < answer.cost && one.error > bound && one.error <= bound * MOST_LOOSENESS)
                || (one.cost > answer.cost && one.error < answer.error)
        };
        let mut front: Vec<Candidate> = self.front.iter().filter(is_apart).cloned().collect();
        front.insert(front.partition_point(|one| one.cost < answer.cost), answer);
        front
    }

    /// Puts `new` on the front unless something there matches it. Where no error is allowed, none is of interest.
    pub fn insert(&mut self, new: Candidate, tolerance: f64) {
        if (tolerance > 0.0 || new.error == 0.0)
            && !self.front.iter().any(|old| old.cost <= new.cost && old.error <= new.error)
        {
            self.front.retain(|old| old.cost < new.cost || old.error < new.error);
            self.front.insert(self.front.partition_point(|old| old.cost < new.cost), new);
        }
    }
}
