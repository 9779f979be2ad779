//! The enumeration of loops, with the inputs as its leaves and rows in its lanes.
//!
//! Mutating a flat program has no slope towards most loops. Here a loop is put together from ranked lists in the
//! [`Bank`], in one of a few shapes, and dropped at the first lane in which it is wrong. The cheapest loops also join a
//! pool of expressions, on which `top` finds the last operations of a rule.
//!
//! Work is counted in steps, never in time, so a round is the same on any machine and thread count.

mod bank;
mod expr;
mod families;
mod lower;
mod pool;
mod schedule;
mod top;
mod walks;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::search::Clock;
use bank::{Bank, COMPARISON_AT_THE_TOP};
pub use expr::{INPUTS, Named};
use expr::{LOCALS, Node, Op, S, Scope, binary, number};
use families::Family;
pub use lower::lower;
use pool::{Leaf, Pool};
use schedule::{Ranks, Tuple};

/// Enough rows to tell nearly all cheap functions apart.
const LANES: usize = 32;
const TOP_POOL: usize = 120_000;
/// The estimated nanoseconds of a step of work, and of making the lists.
const NANOS_FOR_A_STEP: u64 = 12;
const NANOS_FOR_THE_LISTS: u64 = 1_200_000_000;
/// A round has this many slices for the threads to share, each of about this much work.
const SLICES: usize = 8;
const SLICE_STEPS: u64 = 400_000;
/// How many of the rules that are right in the lanes are tried on all rows in one round, shortest first.
const MOST_TRIED: usize = 200;
/// A loop often ends one step past its answer, or one short of it.
const OFFSETS: [i64; 3] = [0, -1, 1];
/// No row gets more steps, since the clock is read only between rows.
const MOST_STEPS: u64 = 1 << 22;
/// Each one's share of the work, by how many of the functions that people ask for it holds.
const SHARES: [(Part, u64); 11] = [
    (Part::Loops(Family::Fold), 6),
    (Part::Loops(Family::Orbit), 2),
    (Part::Loops(Family::Recurrence), 1),
    (Part::Loops(Family::Shift), 1),
    (Part::Loops(Family::BranchingOrbit), 1),
    (Part::Branches(Family::BranchingOrbit), 2),
    (Part::Loops(Family::Either), 1),
    (Part::Branches(Family::Either), 3),
    (Part::Loops(Family::Nested), 1),
    (Part::Top(0), 1),
    (Part::Top(1), 1),
];

#[derive(Clone, Copy)]
enum Part {
    Loops(Family),
    /// The same with two branches, of which the second is enumerated only where the first alone shows promise. That
    /// reaches much further, if some small rows need only one.
    Branches(Family),
    /// Pairs from one of the `tops`.
    Top(usize),
}

/// How far the search for one column has come. The lists are not in it: they come out the same again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    /// For each share, the tuples that it has tried and the steps that they took.
    done: [(u64, u64); SHARES.len()],
    has_inverted: bool,
}

pub struct Round {
    /// The shortest new rule that is right on every row.
    pub rule: Option<Node>,
    pub evaluations: u64,
    /// In estimated nanoseconds.
    pub work: u64,
}

pub struct Enumerator {
    rows: Vec<Scope>,
    /// Which rows are the lanes.
    lanes: Vec<usize>,
    bank: Bank,
    scale: usize,
    /// Expressions of the inputs, without and with loops among their leaves.
    tops: [Pool; 2],
}

impl Enumerator {
    /// Each of the `rows` holds as many inputs. `scale` divides the sizes of the long lists.
    pub fn new(rows: &[&[i64]], scale: usize) -> Self {
        let (inputs, lanes) = (rows[0].len(), choose_lanes(rows));
        let rows: Vec<Scope> = rows.iter().map(|row| scope(row)).collect();
        let (mut bank, functions) =
            rayon::join(|| Bank::new(lanes.iter().map(|&row| rows[row]).collect(), inputs, scale), || functions(scale));
        bank.functions = functions;
        let mut leaves = bank::leaves(&[], inputs, &bank.lanes);
        let plain = leaves.len();
        leaves.extend(bank.loops(scale));
        let pool = |leaves| Pool::new(leaves, TOP_POOL / scale, COMPARISON_AT_THE_TOP);
        Self { rows, lanes, bank, tops: rayon::join(|| pool(&leaves[..plain]), || pool(&leaves)).into(), scale }
    }

    /// Looks further for a rule of at most `most_bits` that gives `wanted`, within `most_steps` of its loops on each row.
    pub fn round(
        &self,
        position: &mut Position,
        wanted: &[i64],
        (most_bits, most_steps): (u32, u64),
        clock: &Clock,
    ) -> Round {
        let in_lanes: Vec<i64> = self.lanes.iter().map(|&row| wanted[row]).collect();
        let (mut rules, mut evaluations, mut work) = (Vec::new(), 0, 0);
        if !std::mem::replace(&mut position.has_inverted, true) {
            rules.extend(self.tops.iter().flat_map(|pool| top::invert(pool, &in_lanes)));
            (evaluations, work) =
                (self.tops.iter().map(|pool| pool.nodes.len() as u64).sum(), NANOS_FOR_THE_LISTS / self.scale as u64);
        }
        // Slices go to whichever share is furthest behind, and are sized by what its tuples have cost so far.
        let mut planned = position.done;
        let plan = |_| {
            let share = (0..SHARES.len()).min_by_key(|&share| planned[share].1 / SHARES[share].1).unwrap_or(0);
            let (tuples, steps) = position.done[share];
            let count = (SLICE_STEPS * (tuples + 1) / (steps + 100)).clamp(1, SLICE_STEPS / 4);
            planned[share] = (planned[share].0 + count, planned[share].1 + SLICE_STEPS);
            (share, planned[share].0 - count..planned[share].0)
        };
        let slices: Vec<_> = (0..SLICES).map(plan).collect();
        let tried = slices
            .par_iter()
            .with_max_len(1)
            .map(|(share, numbers)| self.slice(SHARES[*share].0, numbers.clone(), &in_lanes));
        for ((share, numbers), (found, tuples, steps)) in slices.iter().zip(tried.collect::<Vec<_>>()) {
            // A share that has run dry is charged all the same, so that the others get its turns.
            let steps = if tuples == 0 { SLICE_STEPS } else { steps };
            position.done[*share] = (numbers.end, position.done[*share].1 + steps);
            (evaluations, work) = (evaluations + tuples, work + NANOS_FOR_A_STEP * steps);
            rules.extend(found);
        }
        rules.retain(|rule| rule.bits() <= most_bits);
        rules.sort_by_cached_key(|rule| rule.bits());
        let is_right = |rule: &Node| {
            self.rows.iter().zip(wanted).all(|(row, &value)| {
                rule.value(row, &mut most_steps.min(MOST_STEPS)) == Some(value) && clock.expired().is_none()
            })
        };
        Round { rule: rules.into_iter().take(MOST_TRIED).find(is_right), evaluations, work }
    }

    /// The rules that are right in every lane, how many tuples were tried, and the steps that they took.
    fn slice(&self, part: Part, numbers: std::ops::Range<u64>, wanted: &[i64]) -> (Vec<Node>, u64, u64) {
        let lengths = match part {
            Part::Loops(family) => family.lengths(&self.bank),
            Part::Branches(family) => {
                family.lengths(&self.bank).split_last().map_or_else(Vec::new, |(_, others)| others.to_vec())
            }
            Part::Top(pool) => vec![self.tops[pool].nodes.len(); 2],
        };
        let (tuples, mut rules) = (Ranks::new(&lengths).tuples(numbers), Vec::new());
        let mut steps = 2 * tuples.len() as u64;
        for &tuple in &tuples {
            match part {
                Part::Top(pool) => top::combine(&self.tops[pool], [tuple[0], tuple[1]], wanted, &mut rules),
                Part::Loops(family) => rules.extend(self.attempt(family, tuple, wanted, &mut steps)),
                Part::Branches(family) if self.is_promising(family, tuple, wanted, &mut steps) => {
                    let completed =
                        |second| std::array::from_fn(|list| if list == lengths.len() { second } else { tuple[list] });
                    let seconds = 0..self.bank.nexts.len().min(if family == Family::Either { 32 } else { 1024 });
                    rules.extend(
                        seconds.filter_map(|second| self.attempt(family, completed(second), wanted, &mut steps)),
                    );
                }
                Part::Branches(_) => {}
            }
        }
        (rules, tuples.len() as u64, steps)
    }

    /// The rule of a tuple, if one of its variables ends right in every lane.
    #[inline]
    fn attempt(&self, family: Family, tuple: Tuple, wanted: &[i64], steps: &mut u64) -> Option<Node> {
        let mut right = family.result_mask();
        for (lane, &value) in wanted.iter().enumerate() {
            right &= agreement(family.run(&self.bank, tuple, lane, steps)?, value);
            if right == 0 {
                return None;
            }
        }
        let bit = right.trailing_zeros() as usize;
        let (rule, offset) = (family.rule(&self.bank, tuple, bit % LOCALS), OFFSETS[bit / LOCALS]);
        Some(binary(if offset < 0 { Op::Sub } else { Op::Add }, &rule, &number(offset.abs())))
    }

    /// Whether a loop is right in the lanes that never take its second branch, and repeats its first in one of them.
    fn is_promising(&self, family: Family, tuple: Tuple, wanted: &[i64], steps: &mut u64) -> bool {
        let (mut right, mut repeats) = (family.result_mask(), false);
        for (lane, &value) in wanted.iter().enumerate() {
            if let Some(locals) = family.run_first_branch(&self.bank, tuple, lane, steps) {
                (right, repeats) = (right & agreement(locals, value), repeats || locals[S] >= 2);
            }
            if right == 0 {
                return false;
            }
        }
        repeats
    }
}

/// For each of the [`OFFSETS`], a bit for each variable that gives `wanted` with it.
#[inline]
fn agreement(locals: [i64; LOCALS], wanted: i64) -> u16 {
    (0..OFFSETS.len() * LOCALS).fold(0, |mask, bit| {
        mask | u16::from(locals[bit % LOCALS].wrapping_add(OFFSETS[bit / LOCALS]) == wanted) << bit
    })
}

fn scope(inputs: &[i64]) -> Scope {
    std::array::from_fn(|index| index.checked_sub(LOCALS).and_then(|input| inputs.get(input)).copied().unwrap_or(0))
}

/// Distinct rows, spread over the smaller ones, on which loops are short. Those with an input below 3 come last, since
/// too many rules agree on them.
fn choose_lanes(rows: &[&[i64]]) -> Vec<usize> {
    let sizes = |row: usize| rows[row].iter().map(|value| value.unsigned_abs());
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_key(|&row| (sizes(row).max(), rows[row]));
    order.dedup_by_key(|row| rows[*row]);
    order.truncate((order.len() * 2 / 3).clamp(LANES, 16 * LANES));
    let count = order.len().min(LANES);
    let mut lanes: Vec<usize> = (0..count).map(|lane| order[lane * order.len() / count]).collect();
    lanes.sort_by_key(|&row| sizes(row).min() < Some(3) || sizes(row).max() < Some(6));
    lanes
}

/// The cheapest loops over two small numbers, for the guards of other loops to call. A guard compares one with a number
/// at hand, so those that outgrow their arguments are left out, and so are those that need no loop.
fn functions(scale: usize) -> Vec<Node> {
    let pair = |index: u64| [0, 1].map(|side| 2 + (crate::random::mix(2 * index + side) % 30) as i64);
    let bank = Bank::new((0..LANES as u64).map(|index| scope(&pair(index))).collect(), 2, 12);
    let (plain, mut seen) =
        (Pool::new(&bank::leaves(&[], 2, &bank.lanes), 3000, COMPARISON_AT_THE_TOP), FxHashSet::default());
    let is_of_use = |Leaf(_, _, values): &Leaf| {
        let is_small = values
            .iter()
            .zip(&bank.lanes)
            .all(|(value, lane)| (1..=lane[LOCALS].max(lane[LOCALS + 1])).contains(value));
        let hash = pool::hash(values.iter().copied());
        is_small && plain.find(hash).is_none() && seen.insert(hash)
    };
    bank.loops(scale.min(4)).into_iter().filter(is_of_use).map(|leaf| leaf.0).collect()
}
