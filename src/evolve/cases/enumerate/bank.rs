//! The ranked lists that rules are put together from. They know the inputs, and nothing of what is wanted.

use rayon::prelude::*;

use super::expr::{K, LOCALS, Node, S, Scope, T, Test, U, number, variable};
use super::pool::{Cost, Leaf, Pool};
use super::walks::{self, Parts, Walk};
use crate::random::mix;

/// The small constants and their costs. Others arise as expressions, or from fitting a line at the end.
const CONSTANTS: [(i64, Cost); 8] = [(1, 3), (0, 3), (2, 4), (10, 5), (3, 6), (4, 8), (5, 8), (100, 11)];
/// Loops compare less often than they reckon, but as a last operation either is as likely.
const COMPARISON_IN_A_LOOP: Cost = 8;
pub const COMPARISON_AT_THE_TOP: Cost = 6;
/// Loop bodies are told apart on so many made-up states; tests on more, since they give one bit each.
const BODY_SAMPLES: usize = 24;
const TEST_SAMPLES: usize = 128;
/// The most steps that a loop may take in a lane, where it has no table.
pub const LANE_STEPS: u64 = 256;

pub struct Bank {
    /// The rows that candidates are first tried on.
    pub lanes: Vec<Scope>,
    pub inputs: usize,
    /// Expressions of the inputs.
    pub bounds: Vec<Node>,
    /// Of `k` and the inputs: what it becomes, tests that keep a loop going, and tests that guard a step.
    pub nexts: Vec<Node>,
    pub conditions: Vec<Test<Node>>,
    pub guards: Vec<Test<Node>>,
    /// The same for `t`, of `t`, `k` and the inputs.
    pub t_steps: Vec<Node>,
    pub pair_conditions: Vec<Test<Node>>,
    pub pair_guards: Vec<Test<Node>>,
    pub walks: Vec<Walk>,
    /// What `s` becomes at an item `k`; and the same where `t` and `u` are its last two values.
    pub steps: Vec<Node>,
    pub recurrences: Vec<Node>,
    /// Loops that are cheap functions of two numbers.
    pub functions: Vec<Node>,
}

impl Bank {
    /// `scale` divides the sizes of the long lists.
    pub fn new(lanes: Vec<Scope>, inputs: usize, scale: usize) -> Self {
        let pool = |locals: &[(usize, Cost)], samples: usize, size: usize| {
            let samples: Vec<Scope> = (0..samples).map(|index| made_up(&lanes, inputs, index)).collect();
            Pool::new(&leaves(locals, inputs, &samples), size / scale, COMPARISON_IN_A_LOOP)
        };
        let shapes: [(&[_], _, _); 5] = [
            (&[(S, 1), (K, 2)], BODY_SAMPLES, 250_000),
            (&[(S, 1), (T, 1), (U, 3), (K, 3)], BODY_SAMPLES, 40_000),
            (&[(K, 1)], TEST_SAMPLES, 20_000),
            (&[(K, 1), (T, 1)], TEST_SAMPLES, 10_000),
            (&[], TEST_SAMPLES, 2000),
        ];
        let pools: Vec<Pool> = shapes.par_iter().map(|&(locals, samples, size)| pool(locals, samples, size)).collect();
        let [folding, recurring, of_k, of_pair, outer] = &pools[..] else {
            unreachable!("there is a pool for each shape")
        };
        let bounds: Vec<(Node, Cost)> = outer.nodes.iter().cloned().zip(outer.costs.iter().copied()).collect();
        let (nexts, [conditions, guards]) = (of_k.steps(&[K]), of_k.tests(&[K]));
        let [pair_conditions, pair_guards] = of_pair.tests(&[K, T]).map(bare);
        let walks = walks::list(
            &Parts { bounds: &bounds, conditions: &conditions, guards: &guards, nexts: &nexts },
            &lanes,
            scale,
        );
        fn bare<E>(list: Vec<(E, Cost)>) -> Vec<E> {
            list.into_iter().map(|(entry, _)| entry).collect()
        }
        Self {
            lanes,
            inputs,
            bounds: bare(bounds),
            nexts: bare(nexts),
            conditions: bare(conditions),
            guards: bare(guards),
            t_steps: bare(of_pair.steps(&[T])),
            pair_conditions,
            pair_guards,
            walks,
            steps: bare(folding.steps(&[S, K])),
            recurrences: bare(recurring.steps(&[T, U])),
            functions: Vec::new(),
        }
    }
}

pub fn leaves(locals: &[(usize, Cost)], inputs: usize, samples: &[Scope]) -> Vec<Leaf> {
    let input_cost = if locals.is_empty() { 1 } else { 3 } + (inputs * inputs).max(1).ilog2() as usize / 2;
    let variables = locals.iter().copied().chain((LOCALS..LOCALS + inputs).map(|index| (index, input_cost)));
    let constants = CONSTANTS.into_iter().map(|(value, cost)| (number(value), cost));
    let all = variables.map(|(index, cost)| (variable(index), cost)).chain(constants);
    all.filter_map(|(node, cost)| Leaf::new(node, cost, samples)).collect()
}

/// A lane's inputs, and values for a loop's variables. They are often small or near an input, as where a loop ends.
fn made_up(lanes: &[Scope], inputs: usize, index: usize) -> Scope {
    let mut scope = lanes[index % lanes.len()];
    for local in 0..LOCALS {
        let draw = mix((index * LOCALS + local) as u64);
        let (kind, size) = (draw % 8, (draw >> 8) as usize);
        let input = scope[LOCALS + (size >> 20) % inputs.max(1)];
        scope[local] = match kind {
            0 | 1 => (size % 4) as i64,
            2..5 => (size % 13) as i64,
            5 => input.saturating_add((size % 3) as i64 - 1),
            6 => size as i64 % input.saturating_abs().saturating_add(1),
            _ => (size % 300) as i64,
        };
    }
    scope
}
