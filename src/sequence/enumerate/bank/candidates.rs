//! What may be promoted to the pools, with its weight.

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate_weights::{CandidateWeights, heaviest};
use super::pools::{CONSTANTS, Pools, Range, Shelf};
use super::sink::Nominee;
use super::walks::Selection;
use super::{Recipe, bodies, combine};
use crate::sequence::rule::{End, Expr, Node, Op, Test, Var};

pub const RANGES: [(i64, End); 8] = [
    (1, End::At),
    (0, End::Root),
    (2, End::Below),
    (0, End::At),
    (1, End::Root),
    (1, End::Below),
    (2, End::At),
    (0, End::Below),
];

#[derive(Clone, Copy, Default)]
pub struct Standing {
    /// The sum of the chances of the ways to write it, and the sum of their square roots, which favours many ways.
    weight: f32,
    pub breadth: f32,
    /// A way to write it with no loop has been seen.
    pub is_plain: bool,
    pub promoted: bool,
}

impl Standing {
    pub fn merit(&self) -> f32 {
        if self.is_plain { self.weight } else { self.weight.sqrt() * self.breadth }
    }
}

/// The functions as candidates for the pools of plain functions, parts and conditions.
#[derive(Default)]
pub struct Candidates {
    pub standings: Vec<Standing>,
    /// Functions that were first found as loops, such as the sum of 1 to n, and later without.
    pub plain_recipes: FxHashMap<usize, Recipe>,
    /// The shapes of the plain functions and parts, each up to scale, shift and its first few values.
    pub shapes: FxHashMap<u64, u32>,
    /// How many parts have come from each source.
    pub sources: FxHashMap<(u8, u32), u32>,
    pub condition_patterns: FxHashSet<u64>,
}

/// The candidates for the pools of pieces of loops.
#[derive(Default)]
pub struct PoolWeights {
    pub shelves: [CandidateWeights<Node>; Shelf::ALL.len()],
    pub guards: CandidateWeights<Node>,
    pub ranges: CandidateWeights<Selection>,
    pub orbits: CandidateWeights<(Test, Node, Node)>,
}

impl PoolWeights {
    /// Puts the leaves in `pools`.
    pub fn starting(pools: &mut Pools) -> Self {
        let mut candidates = Self::default();
        for shelf in Shelf::ALL {
            let variables = shelf.variables().iter().map(|&var| (Expr::var(var), 4.0));
            let constants =
                (0..).zip(CONSTANTS).map(|(rank, value)| (Expr::number(value), combine::constant_weight(rank)));
            // An orbit that divides by `c` drops a remainder at each step, which is as much its variable as `k` is.
            let dropped = (Expr::binary(Op::Mod, Expr::var(Var::K), Expr::var(Var::C)), 8.0);
            let variables: Vec<_> =
                shelf.variables().contains(&Var::C).then_some(dropped).into_iter().chain(variables).collect();
            let first_members = variables.len() + 2;
            for (leaf, weight) in variables.into_iter().chain(constants) {
                let (behaviour, _) = bodies::behaviour(&leaf, 0).expect("a leaf is known and not always zero");
                candidates.shelves[shelf as usize].offer(behaviour, weight, leaf);
            }
            pools.shelves[shelf as usize] = candidates.shelves[shelf as usize].promote(first_members);
        }
        for (rank, (from, end)) in RANGES.into_iter().enumerate() {
            let selection = Selection::range(from, end);
            candidates.ranges.offer(selection.behaviour(), 1.0 / (1 + rank) as f32, selection);
        }
        pools.ranges.extend(candidates.ranges.promote(2).into_iter().map(range));
        candidates
    }

    pub fn nominate(&mut self, behaviour: u64, weight: f32, nominee: Nominee) {
        match nominee {
            Nominee::Body(shelf, body, zeros) => {
                zeros.into_iter().for_each(|zeros| self.guards.offer(zeros, weight.sqrt(), body.clone()));
                self.shelves[shelf as usize].offer(behaviour, weight, body);
            }
            Nominee::Range(selection) => self.ranges.offer(behaviour, weight, selection),
            Nominee::Orbit(holds, next, shared) => self.orbits.offer(behaviour, weight, (holds, next, shared)),
        }
    }
}

impl Candidates {
    /// Counts one more way to write function `id`.
    pub fn credit(&mut self, id: usize, weight: f32, plain: Option<Recipe>) {
        if id == self.standings.len() {
            self.standings.push(Standing { is_plain: plain.is_some(), ..Standing::default() });
        }
        let standing = &mut self.standings[id];
        standing.weight += weight;
        standing.breadth += weight.sqrt();
        if let Some(recipe) = plain.filter(|_| !standing.is_plain) {
            (standing.is_plain, standing.promoted) = (true, false);
            self.plain_recipes.insert(id, recipe);
        }
    }

    pub fn waiting(&self, plain: bool, count: usize) -> Vec<usize> {
        let waiting = self.standings.iter().enumerate().filter(|(_, one)| one.is_plain == plain && !one.promoted);
        heaviest(waiting.map(|(id, one)| (one.merit(), id)).collect(), count)
    }
}

pub fn range(selection: Selection) -> Range {
    Range { track: selection.track(), flattened: [0, 1].map(|first| selection.flattened(first)), selection }
}
