//! Filling the pools, at the end of each level, with the heaviest candidates.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate_weights::{CandidateWeights, heaviest};
use super::grammar::FAMILIES;
use super::novelty::Sort;
use super::pools::{CONSTANTS, Callee, Condition, Function, Pool, Pools, Range, Shelf};
use super::sink::Nominee;
use super::walks::{Guard, Selection, Track};
use super::{Bank, Recipe, bodies, combine, novelty};
use crate::sequence::enumerate::lanes::{Lanes, tabulate};
use crate::sequence::enumerate::row::{LANES, Row};
use crate::sequence::rule::{End, Expr, LoopRange, Node, Op, Part, Rule, Test, Var};

const RANGES: [(i64, End); 8] = [
    (1, End::At),
    (0, End::Root),
    (2, End::Below),
    (0, End::At),
    (1, End::Root),
    (1, End::Below),
    (2, End::At),
    (0, End::Below),
];

/// Conditions are told apart from this `n` on.
const TELLING_FROM: u32 = 6;

pub const FAR_REACHING_CONDITIONS: usize = 16;
const FAR_TABLE: usize = 1 << 14;

pub const PHASES: u32 = 6;

/// Functions found later than this are too light to make a condition.
const WEIGHED_FOR_CONDITIONS: usize = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Standing {
    /// The sum of the chances of the ways to write it, and the sum of their square roots, which favours many ways.
    weight: f32,
    breadth: f32,
    /// A way to write it with no loop has been seen.
    is_plain: bool,
    promoted: bool,
}

impl Standing {
    fn merit(&self) -> f32 {
        if self.is_plain { self.weight } else { self.weight.sqrt() * self.breadth }
    }
}

/// The functions as candidates for the pools of plain functions, parts and conditions.
#[derive(Default)]
pub struct Candidates {
    standings: Vec<Standing>,
    /// Functions that were first found as loops, such as the sum of 1 to n, and later without.
    plain_recipes: FxHashMap<usize, Recipe>,
    /// The shapes of the plain functions and parts, each up to scale, shift and its first few values.
    shapes: FxHashMap<u64, u32>,
    /// How many parts have come from each source.
    sources: FxHashMap<(u8, u32), u32>,
    condition_patterns: FxHashSet<u64>,
}

/// The candidates for the pools of pieces of loops.
#[derive(Default)]
pub struct PoolWeights {
    shelves: [CandidateWeights<Node>; Shelf::ALL.len()],
    guards: CandidateWeights<Node>,
    ranges: CandidateWeights<Selection>,
    orbits: CandidateWeights<(Test, Node, Node)>,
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

    fn waiting(&self, plain: bool, count: usize) -> Vec<usize> {
        let waiting = self.standings.iter().enumerate().filter(|(_, one)| one.is_plain == plain && !one.promoted);
        heaviest(waiting.map(|(id, one)| (one.merit(), id)).collect(), count)
    }
}

impl Bank {
    /// One of the [`PHASES`] of promotion. Each is a step of its own, so that no step takes long.
    pub(super) fn promote(&mut self, phase: u32) {
        let (level, sizes) = (self.level, self.sizes());
        let room = |pool: Pool| pool.quota(level).saturating_sub(sizes.of(pool));
        let (pools, candidates) = (&mut self.pools, &mut self.pool_weights);
        match phase {
            0 => self.promote_plain(room(Pool::Plain).max(3usize.saturating_sub(sizes.of(Pool::Plain)))),
            1 | 2 if self.features.nesting => self.promote_parts(room(Pool::Parts) / (3 - phase) as usize),
            3 => self.promote_conditions(room(Pool::Conditions) / 2),
            4 => {
                for shelf in Shelf::ALL {
                    pools.shelves[shelf as usize]
                        .extend(candidates.shelves[shelf as usize].promote(room(Pool::Shelf(shelf))));
                }
                let guards = candidates.guards.promote(room(Pool::Guards) / 2);
                let both_ways = |value: Node| [Test::zero(value.clone()), Test::nonzero(value)].map(Guard::new);
                pools.guards.par_extend(guards.into_par_iter().flat_map_iter(both_ways));
            }
            5 => {
                pools.ranges.par_extend(candidates.ranges.promote(room(Pool::Ranges)).into_par_iter().map(range));
                let orbits = candidates.orbits.promote(room(Pool::Orbits)).into_par_iter();
                pools.orbits.par_extend(orbits.filter_map(|(holds, next, shared)| Track::orbit(holds, next, shared)));
            }
            _ => {}
        }
    }

    /// The way to write function `id` that has no loop, if one is known.
    fn simplest_node(&self, id: usize) -> Node {
        self.recall(self.candidates.plain_recipes.get(&id).copied().unwrap_or_else(|| self.functions.recipe(id)))
    }

    fn promote_plain(&mut self, count: usize) {
        for id in self.candidates.waiting(true, count) {
            self.candidates.standings[id].promoted = true;
            let node = self.simplest_node(id);
            let row = Lanes::of(&Row::INDICES, 0).value(&node);
            if row.zeros().count_ones() < LANES as u32 - 4 {
                self.candidates.shapes.insert(shape(&row), u32::MAX);
                self.pools.plain.push(Function { node, row });
            }
        }
    }

    /// The sorts of part take turns, since each has a use that the others lack.
    fn promote_parts(&mut self, count: usize) {
        let sorted = |&id: &usize| {
            let (row, recipe) = (self.functions.row(id), self.functions.recipe(id));
            let sort = Sort::of(row, FAMILIES[usize::from(recipe.family)].pools.first() == Some(&Pool::Orbits));
            (sort, self.candidates.standings[id].merit() * novelty::of_part(row, sort), id)
        };
        let mut waiting: Vec<(Sort, f32, usize)> =
            self.candidates.waiting(false, 32 * count).par_iter().map(sorted).collect();
        waiting.sort_by(|a, b| b.1.total_cmp(&a.1));
        // Each further part from one walk, or built on one part, adds less than the last.
        let (mut queues, mut sources) = (<[Vec<(f32, usize)>; 3]>::default(), self.candidates.sources.clone());
        for (sort, worth, id) in waiting {
            let earlier = sources.entry(self.functions.recipe(id).source()).or_insert(0);
            *earlier += 1;
            queues[sort as usize].push((worth / ((2 + *earlier) as f32).sqrt(), id));
        }
        let mut queues = queues.map(|queue| heaviest(queue, 4 * count).into_iter());
        let mut chosen = Vec::new();
        for sort in [Sort::Irregular, Sort::Orbit, Sort::Irregular, Sort::Rising].into_iter().cycle().take(count) {
            let rank = self.pools.parts.len() + chosen.len();
            chosen.extend(queues[sort as usize].find(|&id| self.claims_place(id, rank)).map(|id| (rank, id)));
        }
        let parts: Vec<Callee> = chosen.into_par_iter().map(|(rank, id)| callee(self.node(id), rank)).collect();
        self.pools.parts.extend(parts);
    }

    /// A part that only rescales another, or differs from it at the first few `n`, would crowd out new ones.
    fn claims_place(&mut self, id: usize, rank: usize) -> bool {
        self.candidates.standings[id].promoted = true;
        let taken = self.candidates.shapes.entry(shape(self.functions.row(id))).or_insert(0);
        let is_free = *taken < 1 + u32::from(rank >= 96);
        if is_free {
            *taken += 1;
            *self.candidates.sources.entry(self.functions.recipe(id).source()).or_insert(0) += 1;
        }
        is_free
    }

    /// A condition weighs as much as all the functions that are zero in the same places.
    fn promote_conditions(&mut self, pairs: usize) {
        if pairs == 0 {
            return;
        }
        let mut patterns = CandidateWeights::default();
        for (id, standing) in self.candidates.standings.iter().enumerate().take(WEIGHED_FOR_CONDITIONS) {
            let row = self.functions.row(id);
            // A condition and its opposite are one, and so are two that differ only at the first few n.
            let zeros = row.zeros();
            let pattern = if zeros >> TELLING_FROM & 1 == 1 { !zeros } else { zeros } >> TELLING_FROM;
            let weight = standing.breadth * novelty::of_condition(zeros) * if standing.is_plain { 4.0 } else { 1.0 };
            let usable = row.unknowns() >> 2 == 0 && (self.features.nesting || standing.is_plain);
            if usable && pattern != 0 && !self.candidates.condition_patterns.contains(&pattern) {
                // The first way found to write it is mostly the quickest.
                patterns.offer_as(pattern, weight, f32::from(standing.is_plain), (id, pattern));
            }
        }
        let chosen = patterns.promote(pairs);
        self.candidates.condition_patterns.extend(chosen.iter().map(|&(_, pattern)| pattern));
        let first_rank = self.pools.conditions.len();
        let both_ways = |(at, (id, _))| {
            let mut value = callee(self.simplest_node(id), (first_rank + 2 * at) / 4);
            if first_rank + 2 * at < FAR_REACHING_CONDITIONS {
                value = reaching_far(value);
            }
            // The rarer outcome says more, so it ranks first.
            let zero_is_rare = value.at_n.row.zeros().count_ones() <= 32;
            [zero_is_rare, !zero_is_rare].map(|is_zero| condition(&value, is_zero))
        };
        let conditions: Vec<Condition> = chosen.into_par_iter().enumerate().flat_map_iter(both_ways).collect();
        self.pools.conditions.extend(conditions);
    }
}

fn range(selection: Selection) -> Range {
    Range { track: selection.track(), flattened: [0, 1].map(|first| selection.flattened(first)), selection }
}

/// Tabulating a loop takes time in step with the square of the table, so only the likeliest parts get a long one.
fn callee(body: Node, rank: usize) -> Callee {
    called(tabulate(
        body,
        if rank < 96 {
            1024
        } else if rank < 1024 {
            448
        } else {
            192
        },
    ))
}

/// The same zeros with a much longer table, if a loop that stops at the square root has them too.
fn reaching_far(value: Callee) -> Callee {
    let known = &value.part.table;
    let same_zeros = |table: &[f32]| table.iter().zip(known).all(|(a, b)| (*a == 0.0) == (*b == 0.0) && !a.is_nan());
    let quicker = Rule::each(0, value.part.body.clone()).quicker().into_iter().map(|rule| rule.term);
    let stops_at_root = matches!(&*value.part.body, Expr::Fold(fold) if matches!(fold.walk.loop_range, LoopRange::Range { end: End::Root, .. }));
    let mut bodies = stops_at_root.then(|| value.part.body.clone()).into_iter().chain(quicker);
    match bodies.find(|body| same_zeros(&tabulate(body.clone(), 256).table)).map(|body| tabulate(body, FAR_TABLE).table)
    {
        Some(table) if same_zeros(&table) => {
            called(Part { body: value.part.body.clone(), table, brief: value.part.brief })
        }
        _ => value,
    }
}

fn called(part: Part) -> Callee {
    let (row, part) = (Row::INDICES.look_up(&part.table), Arc::new(part));
    Callee { at_n: Function { node: Expr::call(&part, Expr::var(Var::N)), row }, part }
}

fn condition(value: &Callee, is_zero: bool) -> Condition {
    let truth = |&value: &f32| if value.is_nan() { value } else { f32::from(u8::from((value == 0.0) == is_zero)) };
    let body = Test::new(value.part.body.clone(), is_zero).indicator();
    let table = value.part.table.iter().map(truth).collect();
    let callee = called(Part { body, table, brief: value.part.brief });
    Condition { guard: Guard::new(Test::nonzero(Expr::call(&callee.part, Expr::var(Var::K)))), callee }
}

/// A hash that is the same for `f` and `a * f + b`, whatever they are below 5.
fn shape(row: &Row) -> u64 {
    let steps = row.apply(Op::Sub, &Row([row.0[5]; LANES]));
    let unit = steps.0[5..].iter().copied().find(|&step| step != 0.0).unwrap_or(1.0);
    Row::from_fn(|lane| if (steps.0[lane] / unit).is_nan() { f32::NAN } else { steps.0[lane] / unit + 0.0 })
        .hash_from(5)
}
