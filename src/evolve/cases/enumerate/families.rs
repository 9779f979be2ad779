//! The shapes of loop that are enumerated. Each takes one entry from each of a few lists of the bank.

use std::sync::{Arc, LazyLock};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::bank::{Bank, LANE_STEPS};
use super::expr::{Expr, K, LOCALS, Loop, Node, Op, S, T, Test, U, binary, number, variable};
use super::pool::{Leaf, hash};
use super::schedule::{Ranks, Tuple};

/// A recurrence starts from digits in this base.
const START_VALUES: usize = 4;
/// How many of the first walks, tests of `k` and bounds serve where a later one would hardly be reached.
const FEW: usize = 64;
/// How many loops of each family become parts of other rules.
const PARTS_TRIED: u64 = 6000;

struct Common {
    small: [Node; START_VALUES],
    k: Node,
    count: Node,
    /// What a nested loop's walk does with an item that passes.
    tallies: [Node; 3],
}

static COMMON: LazyLock<Common> = LazyLock::new(|| {
    let (k, s) = (variable(K), variable(S));
    let count = binary(Op::Add, &s, &number(1));
    let tallies = [count.clone(), binary(Op::Add, &s, &k), k.clone()];
    Common { small: [1, 0, 2, 3].map(number), k, count, tallies }
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// `s` takes in each item of a walk.
    Fold,
    /// The same, where `s` also depends on its last two values.
    Recurrence,
    /// `k` is stepped while a test holds. This and the next three also count their steps.
    Orbit,
    /// The step of `k` depends on a test.
    BranchingOrbit,
    /// `k, t = step, k`
    Shift,
    /// A test decides whether `k` or `t` takes a step.
    Either,
    /// A fold whose guard calls a loop.
    Nested,
}

impl Family {
    /// Those whose loops call no other.
    pub const LOOPS: [Self; 6] =
        [Self::Fold, Self::Recurrence, Self::Orbit, Self::BranchingOrbit, Self::Shift, Self::Either];

    pub fn lengths(self, bank: &Bank) -> Vec<usize> {
        let (bounds, nexts, walks) = (bank.bounds.len(), bank.nexts.len(), bank.walks.len());
        let (conditions, pair_conditions) = (bank.conditions.len(), bank.pair_conditions.len());
        // The first bounds are the inputs, and then come 0, 1 and 2.
        let (inputs, leaves) = (bank.inputs.min(bounds), (bank.inputs + 3).min(bounds));
        match self {
            Self::Fold => vec![walks, bounds, bank.steps.len()],
            Self::Recurrence => vec![walks, START_VALUES.pow(3), bank.recurrences.len()],
            Self::Orbit => vec![bounds, conditions, nexts],
            Self::BranchingOrbit => vec![inputs, conditions, bank.guards.len(), nexts.min(FEW), nexts],
            Self::Shift => vec![bounds, bounds, pair_conditions, bank.t_steps.len()],
            Self::Either => vec![leaves, inputs, pair_conditions, bank.pair_guards.len(), bank.t_steps.len(), nexts],
            Self::Nested => vec![walks.min(FEW), bank.functions.len(), 2 * FEW.min(bounds), COMMON.tallies.len()],
        }
    }

    /// The loop of a tuple, in the families that have no walk.
    fn free_loop(self, bank: &Bank, [a, b, c, d, e, f]: Tuple) -> Loop<&Node> {
        let (zero, count) = (Some(&COMMON.small[1]), Some(&COMMON.count));
        let (first, none) = (Some(&bank.bounds[a]), [None; LOCALS]);
        match self {
            Self::Orbit | Self::BranchingOrbit => {
                let (starts, holds) = ([first, zero, None, None], bank.conditions[b].borrowed());
                let step = |next: usize| [Some(&bank.nexts[next]), count, None, None];
                match self {
                    Self::Orbit => Loop { starts, holds, guard: None, then: step(c), otherwise: none },
                    _ => Loop {
                        starts,
                        holds,
                        guard: Some(bank.guards[c].borrowed()),
                        then: step(d),
                        otherwise: step(e),
                    },
                }
            }
            _ => {
                let (starts, holds) = ([first, zero, Some(&bank.bounds[b]), None], bank.pair_conditions[c].borrowed());
                if self == Self::Shift {
                    return Loop {
                        starts,
                        holds,
                        guard: None,
                        then: [Some(&bank.t_steps[d]), count, Some(&COMMON.k), None],
                        otherwise: none,
                    };
                }
                let (then, otherwise) =
                    ([None, count, Some(&bank.t_steps[e]), None], [Some(&bank.nexts[f]), None, None, None]);
                Loop { starts, holds, guard: Some(bank.pair_guards[d].borrowed()), then, otherwise }
            }
        }
    }

    /// The starts of `s`, `t` and `u`, and the step, in the families that have a walk.
    fn fold(self, bank: &Bank, [_, b, c, d, ..]: Tuple) -> ([Option<&Node>; 3], &Node) {
        let digit = |place: u32| Some(&COMMON.small[b / START_VALUES.pow(place) % START_VALUES]);
        match self {
            // Most folds start from 0 or 1, so those come before the other bounds.
            Self::Fold => {
                ([Some(COMMON.small[..2].get(b).unwrap_or_else(|| &bank.bounds[b - 2])), None, None], &bank.steps[c])
            }
            Self::Recurrence => {
                ([digit(0), digit(1), digit(2).filter(|_| bank.recurrences[c].reads(U))], &bank.recurrences[c])
            }
            _ => ([Some(&COMMON.small[1]), None, None], &COMMON.tallies[d]),
        }
    }

    /// `function(k, first input)` is, or is not, `k` or a bound.
    fn nested_guard(bank: &Bank, [_, b, c, ..]: Tuple) -> Test<Node> {
        let call = Arc::new(Expr::Call(bank.functions[b].clone(), [COMMON.k.clone(), variable(LOCALS)]));
        let other = (c / 2).checked_sub(1).map_or(&COMMON.k, |bound| &bank.bounds[bound]);
        Test { value: binary(Op::Sub, &call, other), is_zero: c % 2 == 0 }
    }

    /// The variables that may hold the result.
    pub fn results(self) -> &'static [usize] {
        match self {
            Self::Fold | Self::Nested => &[S],
            Self::Recurrence => &[S, T],
            Self::Orbit | Self::BranchingOrbit => &[K, S],
            Self::Shift | Self::Either => &[K, S, T],
        }
    }

    /// The same as bits, over and over.
    pub fn result_mask(self) -> u16 {
        self.results().iter().map(|result| 0x1111 << result).sum()
    }

    /// Like [`run`](Self::run), for a loop with two branches, if it soon ends without taking the second.
    pub fn run_first_branch(self, bank: &Bank, tuple: Tuple, lane: usize, work: &mut u64) -> Option<[i64; LOCALS]> {
        let mut steps = LANE_STEPS / 16;
        let locals = Loop { otherwise: [None; LOCALS], ..self.free_loop(bank, tuple) }.run(
            &bank.lanes[lane],
            &mut steps,
            |_| {},
        );
        *work += 3 * (1 + LANE_STEPS / 16 - steps);
        locals
    }

    /// The variables at the end of a tuple's loop in one lane. Its steps are added to `work`.
    #[inline]
    pub fn run(self, bank: &Bank, tuple: Tuple, lane: usize, work: &mut u64) -> Option<[i64; LOCALS]> {
        let mut scope = bank.lanes[lane];
        if !matches!(self, Self::Fold | Self::Recurrence | Self::Nested) {
            // The first lane is the smallest row, and few candidates get past it.
            let size = scope.iter().map(|value| value.unsigned_abs()).max().unwrap_or(0);
            let most =
                if lane == 0 { size.saturating_mul(4).clamp(LANE_STEPS / 8, LANE_STEPS) } else { 8 * LANE_STEPS };
            let mut steps = most;
            let locals = self.free_loop(bank, tuple).run(&scope, &mut steps, |_| {});
            *work += 3 * (2 + most - steps);
            return locals;
        }
        let (walk, (starts, step)) = (&bank.walks[tuple[0]], self.fold(bank, tuple));
        let guard = (self == Self::Nested).then(|| Self::nested_guard(bank, tuple));
        if guard.is_some() && !walk.is_plain() {
            return None;
        }
        for (local, start) in [S, T, U].into_iter().zip(starts) {
            scope[local] = start.map_or(Some(0), |start| start.value(&scope, &mut 0))?;
        }
        *work += 3;
        for &item in &walk.visits[lane] {
            scope[K] = item;
            *work += 1;
            if let Some(guard) = &guard {
                let mut steps = 8 * LANE_STEPS;
                let passes = guard.holds(&scope, &mut steps);
                *work += 3 * (2 + 8 * LANE_STEPS - steps);
                if !passes? {
                    continue;
                }
            }
            (scope[S], scope[T], scope[U]) = (step.value(&scope, &mut 0)?, scope[S], scope[T]);
        }
        scope.first_chunk().copied()
    }

    /// The rule that gives a tuple's `result`.
    pub fn rule(self, bank: &Bank, tuple: Tuple, result: usize) -> Node {
        if !matches!(self, Self::Fold | Self::Recurrence | Self::Nested) {
            return self.free_loop(bank, tuple).giving(result);
        }
        let (walk, (starts, step)) = (&bank.walks[tuple[0]], self.fold(bank, tuple));
        match self {
            Self::Nested => walk.guarded(&Self::nested_guard(bank, tuple)).fold(starts, step, result),
            _ => walk.fold(starts, step, result),
        }
    }
}

impl Bank {
    /// The cheapest loops of every family, one for each row of values. Each costs by its rank in its family.
    pub fn loops(&self, scale: usize) -> Vec<Leaf> {
        let of_family = |family: &Family| {
            let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
            for tuple in Ranks::new(&family.lengths(self)).tuples(0..PARTS_TRIED / scale as u64) {
                let ends = (0..self.lanes.len()).map(|lane| family.run(self, tuple, lane, &mut 0));
                let Some(ends) = ends.collect::<Option<Vec<_>>>() else { continue };
                for &result in family.results() {
                    let values: Vec<i64> = ends.iter().map(|locals| locals[result]).collect();
                    if seen.insert(hash(values.iter().copied())) {
                        let cost = 8 + (leaves.len() + 1).pow(2).ilog2() as usize * 3 / 4;
                        leaves.push(Leaf(family.rule(self, tuple, result), cost, values));
                    }
                }
            }
            leaves
        };
        let mut loops: Vec<Leaf> = Family::LOOPS.par_iter().flat_map_iter(of_family).collect();
        loops.sort_by_key(|leaf| (leaf.1, leaf.0.bits()));
        loops
    }
}
