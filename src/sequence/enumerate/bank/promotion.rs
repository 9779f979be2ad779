//! Filling the pools, at the end of each level, with the heaviest candidates.

use std::sync::Arc;

use rayon::prelude::*;

use super::candidate_weights::{CandidateWeights, heaviest};
use super::candidates::range;
use super::grammar::FAMILIES;
use super::novelty::Sort;
use super::pools::{Callee, Condition, Function, Pool, Shelf};
use super::walks::{Guard, Track};
use super::{Bank, novelty};
use crate::search::Memo;
use crate::sequence::enumerate::lanes::{Lanes, tabulate};
use crate::sequence::enumerate::row::{LANES, Row};
use crate::sequence::rule::{End, Expr, LoopRange, Node, Op, Part, Rule, Test, Var};

/// Conditions are told apart from this `n` on.
const TELLING_FROM: u32 = 6;

pub const FAR_REACHING_CONDITIONS: usize = 16;
const FAR_TABLE: usize = 1 << 14;

/// Functions found later than this are too light to make a condition.
const WEIGHED_FOR_CONDITIONS: usize = 1 << 18;

impl Bank {
    /// One phase of promotion. Each is a step of its own, so that no step takes long.
    pub(super) fn promote(&mut self, phase: u32, memo: &mut Memo) {
        let (level, sizes) = (self.level, self.sizes());
        let room = |pool: Pool| pool.quota(level).saturating_sub(sizes.of(pool));
        let (pools, candidates) = (&mut self.pools, &mut self.pool_weights);
        match phase {
            0 => self.promote_plain(room(Pool::Plain).max(3usize.saturating_sub(sizes.of(Pool::Plain)))),
            1 | 2 if self.features.nesting => self.promote_parts(room(Pool::Parts) / (3 - phase) as usize, memo),
            3 => self.promote_conditions(room(Pool::Conditions) / 2, memo),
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
    fn promote_parts(&mut self, count: usize, memo: &mut Memo) {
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
        let bodies = chosen.into_par_iter().map(|(rank, id)| (rank, self.node(id))).collect();
        self.pools.parts.extend(callees(bodies, memo, tabulate_ranked));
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
    fn promote_conditions(&mut self, pairs: usize, memo: &mut Memo) {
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
        let bodies = chosen.par_iter().enumerate().map(|(at, &(id, _))| (first_rank + 2 * at, self.simplest_node(id)));
        let values = callees(bodies.collect(), memo, |body, rank| {
            let value = tabulate_ranked(body, rank / 4);
            if rank < FAR_REACHING_CONDITIONS { reaching_far(value) } else { value }
        });
        let both_ways = |value: Callee| {
            // The rarer outcome says more, so it ranks first.
            let zero_is_rare = value.at_n.row.zeros().count_ones() <= 32;
            [zero_is_rare, !zero_is_rare].map(|is_zero| condition(&value, is_zero))
        };
        self.pools.conditions.par_extend(values.into_par_iter().flat_map_iter(both_ways));
    }
}

/// Each of the ranked `bodies` with the table that `tabulate` gives it.
fn callees(bodies: Vec<(usize, Node)>, memo: &mut Memo, tabulate: impl Fn(Node, usize) -> Part + Sync) -> Vec<Callee> {
    let tables = memo.map(&bodies, |(rank, body)| {
        let Part { table, brief, .. } = tabulate(body.clone(), *rank);
        (table, brief)
    });
    bodies.into_iter().zip(tables).map(|((_, body), (table, brief))| called(Part { body, table, brief })).collect()
}

/// Tabulating a loop takes time in step with the square of the table, so only the likeliest parts get a long one.
fn tabulate_ranked(body: Node, rank: usize) -> Part {
    let length = match rank {
        0..96 => 1024,
        96..1024 => 448,
        _ => 192,
    };
    tabulate(body, length)
}

/// The same zeros with a much longer table, if a loop that stops at the square root has them too.
fn reaching_far(value: Part) -> Part {
    let same_zeros =
        |table: &[f32]| table.iter().zip(&value.table).all(|(a, b)| (*a == 0.0) == (*b == 0.0) && !a.is_nan());
    let quicker = Rule::each(0, value.body.clone()).quicker().into_iter().map(|rule| rule.term);
    let stops_at_root = matches!(&*value.body, Expr::Fold(fold) if matches!(fold.walk.loop_range, LoopRange::Range { end: End::Root, .. }));
    let mut bodies = stops_at_root.then(|| value.body.clone()).into_iter().chain(quicker);
    match bodies.find(|body| same_zeros(&tabulate(body.clone(), 256).table)).map(|body| tabulate(body, FAR_TABLE).table)
    {
        Some(table) if same_zeros(&table) => Part { table, ..value },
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
