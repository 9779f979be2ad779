//! The bank: small functions of `n`, one for each behaviour, in rough order of simplicity.
//!
//! It knows no target, so one bank serves a whole batch. It grows in steps that are the same in every run, and keeps
//! the sizes after each, so a target that comes later sees exactly what it would have seen alone.

mod bodies;
mod candidate_weights;
mod candidates;
mod combine;
mod folds;
mod functions;
mod grammar;
mod novelty;
mod pools;
mod promotion;
mod sink;
mod walks;

use std::path::Path;

use rayon::prelude::*;

use super::Features;
use super::agenda::{Agenda, Block, Demand, Nanos, Ranks, Step};
use super::row::Row;
use crate::evolve::opset::OpSet;
use crate::search::Memo;
use crate::sequence::rule::{Node, Op};
pub use candidate_weights::heaviest;
use candidates::{Candidates, PoolWeights};
pub use functions::{Functions, Recipe};
use grammar::{FAMILIES, Family};
pub use pools::{Condition, Pool, Pools, Shelf, Sizes};
pub use promotion::FAR_REACHING_CONDITIONS;
use sink::{Sink, Use, View};

/// Memory that does not depend on the number of functions: the pools, their candidates and a target's own tables.
const FIXED_BYTES: u64 = 340 << 20;
const FEWEST_FUNCTIONS: u64 = 20_000;
const FIRST_LEVEL: u32 = 6;
const PROMOTION_PHASES: u32 = 6;

/// What one step of growth did.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    pub sizes: Sizes,
    pub work: Nanos,
    pub evaluations: u64,
    /// The level that the step finished, if any.
    pub finished: Option<u32>,
}

pub struct Bank {
    pub functions: Functions,
    pub pools: Pools,
    pub opcodes: OpSet,
    /// The arithmetic among them.
    pub ops: Vec<Op>,
    pub features: Features,
    capacity: usize,
    candidates: Candidates,
    pool_weights: PoolWeights,
    agenda: Agenda,
    level: u32,
    /// How far the promotion at the end of the level has got.
    phase: u32,
    history: Vec<Growth>,
    memo: Memo,
}

/// The enumeration past the point where the bank is full. Its functions are shown to one target and forgotten.
#[derive(Clone)]
pub struct Overflow {
    agenda: Agenda,
    level: u32,
}

impl Bank {
    pub fn new(ops: OpSet, memory: u64, features: Features) -> Self {
        let mut pools = Pools::default();
        let pool_weights = PoolWeights::starting(&mut pools);
        // With little memory the bank fills before the pools do, and they stay small in proportion.
        let for_functions = memory.saturating_sub(FIXED_BYTES).max(memory / 4);
        let mut bank = Self {
            functions: Functions::default(),
            pools,
            opcodes: ops,
            ops: Op::ALL.into_iter().filter(|op| ops.has(op.opcode())).collect(),
            features,
            capacity: (for_functions / Functions::BYTES_EACH).clamp(FEWEST_FUNCTIONS, 1 << 28) as usize,
            candidates: Candidates::default(),
            pool_weights,
            agenda: Agenda::default(),
            level: FIRST_LEVEL,
            phase: 0,
            history: Vec::new(),
            memo: Memo::default(),
        };
        bank.agenda.plan(FIRST_LEVEL, &bank.demands());
        bank
    }

    /// Keeps the costly part of its growth in the file at `path`, and reads back what is there, unless it has begun.
    pub fn keep_in(&mut self, path: &Path) {
        if self.history.is_empty() {
            self.memo = Memo::open(path, &format!("{:?} {:?}", self.ops, self.features));
        }
    }

    /// Step number `index` of the bank's growth, which is done now if it has not been. `None` once the bank is full.
    pub fn growth(&mut self, index: usize) -> Option<Growth> {
        // Few allowed operations make few distinct functions, and the bank would never fill.
        while index >= self.history.len()
            && self.functions.len() < self.capacity
            && self.level < self.capacity.ilog2() + 5
        {
            self.grow();
        }
        self.history.get(index).copied()
    }

    /// How many functions it holds when it is full.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn level(&self) -> u32 {
        self.level
    }

    pub fn node(&self, function: usize) -> Node {
        self.recall(self.functions.recipe(function))
    }

    pub fn recall(&self, recipe: Recipe) -> Node {
        let mut sink = Sink::new(&self.functions, Use::Recall(recipe));
        sink.recipe = Recipe { variant: 0, ..recipe };
        self.run(&FAMILIES[recipe.family as usize], recipe.ranks.map(|rank| rank as usize), &mut sink);
        sink.recalled.expect("a family makes the same variants each time")
    }

    fn run(&self, family: &Family, ranks: Ranks, sink: &mut Sink) {
        let Self { functions, pools, ops, features, .. } = self;
        (family.run)(&View { functions, pools, ops, features: *features, node: &|id| self.node(id) }, ranks, sink);
    }

    fn sizes(&self) -> Sizes {
        self.pools.sizes(self.functions.len())
    }

    fn demands(&self) -> Vec<Demand> {
        let sizes = self.sizes();
        let demand = |family: &Family| {
            let wanted = family.is_allowed(self.features)
                && (family.makes_functions() || !family.makes.is_full(sizes.of(family.makes)));
            let size = |place: usize| family.pools.get(place).map_or(1, |&pool| sizes.of(pool)) * usize::from(wanted);
            Demand { sizes: [0, 1, 2].map(size), share: family.share, cost: family.cost }
        };
        FAMILIES.iter().map(demand).collect()
    }

    fn sink<'a>(&'a self, blocks: impl Iterator<Item = &'a Block>, purpose: Use<'a>) -> Sink<'a> {
        let mut sink = Sink::new(&self.functions, purpose);
        for block in blocks {
            let family = &FAMILIES[block.family];
            block.for_each(|ranks| {
                sink.recipe = Recipe::new(block.family, ranks);
                let rarity: f32 = ranks.iter().map(|&rank| (rank + 1) as f32).product();
                sink.weight = if self.features.popularity { family.prior / rarity } else { 0.0 };
                self.run(family, ranks, &mut sink);
            });
        }
        sink
    }

    fn grow(&mut self) {
        let mut memo = std::mem::take(&mut self.memo);
        let growth = if self.agenda.is_empty() { self.end_level(&mut memo) } else { self.make_functions(&mut memo) };
        self.memo = memo;
        if self.functions.len() >= self.capacity {
            (self.candidates, self.pool_weights) = Default::default();
        }
        self.history.push(growth);
    }

    fn end_level(&mut self, memo: &mut Memo) -> Growth {
        self.promote(self.phase, memo);
        self.phase = (self.phase + 1) % PROMOTION_PHASES;
        let (finished, work) = ((self.phase == 0).then_some(self.level), 10 << self.level);
        if finished.is_some() {
            self.level += 1;
            self.agenda.plan(self.level, &self.demands());
        }
        Growth { sizes: self.sizes(), work, evaluations: 0, finished }
    }

    fn make_functions(&mut self, memo: &mut Memo) -> Growth {
        let Step { chunks, work } = self.agenda.next_step();
        let plain = |recipe: Recipe| (FAMILIES[recipe.family as usize].makes == Pool::Plain).then_some(recipe);
        let makes_functions = |block: &&Block| FAMILIES[block.family].makes_functions();
        let make = |chunk: &Vec<Block>| {
            let Sink { fresh, repeats, evaluations, .. } = self.sink(chunk.iter().filter(makes_functions), Use::Store);
            let repeats = repeats.into_iter().map(|(id, weight, recipe)| (id, weight, plain(recipe)));
            (fresh, repeats.collect::<Vec<_>>(), evaluations)
        };
        // Nominees are trees and a small part of the work, so they are made again.
        let nominees = |chunk: &Vec<Block>| {
            let sink = self.sink(chunk.iter().filter(|block| !makes_functions(block)), Use::Store);
            (sink.nominees, sink.evaluations)
        };
        let (made, (nominated, tried)): (_, (Vec<_>, Vec<u64>)) =
            rayon::join(|| memo.map(&chunks, make), || chunks.par_iter().with_max_len(1).map(nominees).unzip());
        let store = || {
            for (fresh, repeats, _) in &made {
                for function in fresh {
                    self.candidates.credit(self.functions.add(function), function.weight, plain(function.recipe));
                }
                for &(id, weight, recipe) in repeats {
                    self.candidates.credit(id as usize, weight, recipe);
                }
            }
        };
        let nominate = |(behaviour, weight, nominee)| self.pool_weights.nominate(behaviour, weight, nominee);
        rayon::join(store, || nominated.into_iter().flatten().for_each(nominate));
        let evaluations = made.iter().map(|(.., evaluations)| evaluations).chain(&tried).sum();
        Growth { sizes: self.sizes(), work, evaluations, finished: None }
    }

    /// Where the enumeration stood when the bank became full.
    pub fn overflow(&self) -> Overflow {
        let mut agenda = self.agenda.clone();
        agenda.retain(|family| FAMILIES[family].makes_functions());
        Overflow { agenda, level: self.level }
    }

    /// Makes the functions of `chunk`, and gives those new ones that are `wanted`, and how many were made.
    pub fn sift(&self, chunk: &[Block], wanted: &(dyn Fn(&Row) -> bool + Sync)) -> (Vec<(Row, Recipe)>, u64) {
        let sink = self.sink(chunk.iter(), Use::Match(wanted));
        (sink.fresh.into_iter().map(|fresh| (fresh.row, fresh.recipe)).collect(), sink.evaluations)
    }
}

impl Overflow {
    /// The next step, and the level that it finishes, if any.
    pub fn next_step(&mut self, bank: &Bank) -> (Step, Option<u32>) {
        let step = self.agenda.next_step();
        let finished = self.agenda.is_empty().then_some(self.level);
        if finished.is_some() {
            self.level = self.level.saturating_add(1);
            self.agenda.plan(self.level, &bank.demands());
            self.agenda.retain(|family| FAMILIES[family].makes_functions());
        }
        (step, finished)
    }
}
