//! The shortest formula that takes given values at a few points.
//!
//! Formulas are listed by size, one for each row of values. The last operation is undone on the wanted values, and the
//! missing operand looked up.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::formula::{Formula, Function, arithmetic};
use crate::random::mix;
use crate::sequence::rule::Op;

/// Each with its size.
const NUMBERS: [(i64, usize); 6] = [(1, 1), (0, 1), (2, 1), (-1, 2), (3, 2), (4, 3)];
const LARGEST_SIZE: usize = 12;
const OPERATION_BITS: f64 = 2.0;

/// What formulas are made of, besides arithmetic and small numbers. Each has a size, as against 1 for an operation.
#[derive(Default)]
pub struct Vocabulary {
    /// Of two that agree at all the points, the earlier is kept.
    pub leaves: Vec<(Formula, usize)>,
    /// Each with its second argument.
    pub functions: Vec<(Function, i64, usize)>,
    /// How many formulas are listed. The search reaches about the square of that.
    pub capacity: usize,
}

pub struct Point<'a> {
    pub inputs: Vec<Option<i64>>,
    /// The terms that may be read here, and the index of the first.
    pub terms: (&'a [i64], i64),
    pub wanted: i64,
}

impl Point<'_> {
    pub fn new(inputs: Vec<Option<i64>>, wanted: i64) -> Self {
        Self { inputs, terms: (&[], 0), wanted }
    }

    fn term(&self, index: i64) -> Option<i64> {
        self.terms.0.get(usize::try_from(index.checked_sub(self.terms.1)?).ok()?).copied()
    }

    pub fn value(&self, formula: &Formula) -> Option<i64> {
        formula.at(&self.inputs, &|index| self.term(index))
    }
}

#[derive(Clone, Copy)]
enum Recipe {
    Number(i64),
    Leaf(usize),
    Binary(Op, usize, usize),
    Call(Function, usize, i64),
}

struct Bank<'a> {
    vocabulary: &'a Vocabulary,
    points: &'a [Point<'a>],
    recipes: Vec<Recipe>,
    /// One row after another.
    values: Vec<i64>,
    by_row: FxHashMap<u64, usize>,
    by_size: Vec<Range<usize>>,
}

/// A formula that is right at all the `points`, and the bits that single it out.
pub fn shortest(vocabulary: &Vocabulary, points: &[Point]) -> Option<(Formula, f64)> {
    let (recipes, values, by_row, by_size) = Default::default();
    let (mut bank, mut best) = (Bank { vocabulary, points, recipes, values, by_row, by_size }, None);
    for size in 1..=LARGEST_SIZE {
        bank.grow(size);
        best = bank.meet();
        let unbeatable = best.is_some_and(|(_, bits)| bits <= rank_bits(bank.recipes.len()));
        if unbeatable || bank.is_full() {
            break;
        }
    }
    best.map(|(recipe, bits)| (bank.formula(recipe), bits))
}

fn rank_bits(rank: usize) -> f64 {
    (rank as f64 + 2.0).log2()
}

fn hash(mut row: impl Iterator<Item = Option<i64>>) -> Option<u64> {
    row.try_fold(0u64, |hash, value| Some((hash ^ value? as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)))
        .map(mix)
}

impl Bank<'_> {
    fn row(&self, id: usize) -> &[i64] {
        &self.values[id * self.points.len()..][..self.points.len()]
    }

    fn of_size(&self, size: usize) -> Range<usize> {
        self.by_size.get(size.wrapping_sub(1)).cloned().unwrap_or(0..0)
    }

    fn is_full(&self) -> bool {
        self.recipes.len() >= self.vocabulary.capacity
    }

    fn add(&mut self, recipe: Recipe, value: impl Fn(&Self, usize) -> Option<i64>) {
        let (id, start) = (self.recipes.len(), self.values.len());
        for point in 0..self.points.len() {
            let Some(value) = value(self, point) else { return self.values.truncate(start) };
            self.values.push(value);
        }
        match hash(self.row(id).iter().copied().map(Some)) {
            Some(key) if *self.by_row.entry(key).or_insert(id) == id => self.recipes.push(recipe),
            _ => self.values.truncate(start),
        }
    }

    fn grow(&mut self, size: usize) {
        let (start, Vocabulary { leaves, functions, capacity }, points) =
            (self.recipes.len(), self.vocabulary, self.points);
        for (at, (leaf, _)) in leaves.iter().enumerate().filter(|(_, leaf)| leaf.1 == size) {
            self.add(Recipe::Leaf(at), |_, point| points[point].value(leaf));
        }
        for (number, _) in NUMBERS.into_iter().filter(|number| number.1 == size) {
            self.add(Recipe::Number(number), |_, _| Some(number));
        }
        for &(function, second, own_size) in functions {
            for argument in self.of_size(size.saturating_sub(own_size)) {
                self.add(Recipe::Call(function, argument, second), |bank, point| match function {
                    Function::Term => points[point].term(bank.row(argument)[point]),
                    _ => function.apply(bank.row(argument)[point], second),
                });
            }
        }
        // Few points tell few rows apart, and then the bank would never fill.
        let mut tries_left = 4 * capacity;
        for op in [Op::Mul, Op::Add, Op::Sub, Op::Div, Op::Mod] {
            // A remainder fits much by chance, so it counts for more.
            let operands = size.saturating_sub(if op == Op::Mod { 2 } else { 1 });
            for left in (1..operands).rev().filter(|left| !op.commutes() || 2 * left >= operands) {
                let (lefts, rights) = (self.of_size(left), self.of_size(operands - left));
                let pairs = lefts.flat_map(|a| rights.clone().map(move |b| (a, b)));
                for (a, b) in pairs.filter(|(a, b)| !op.commutes() || 2 * left > operands || a <= b) {
                    if self.is_full() || tries_left == 0 {
                        break;
                    }
                    tries_left -= 1;
                    self.add(Recipe::Binary(op, a, b), |bank, at| arithmetic(op, bank.row(a)[at], bank.row(b)[at]));
                }
            }
        }
        self.by_size.push(start..self.recipes.len());
    }

    /// The shortest way to the wanted values: a member, or an operation on two.
    fn meet(&self) -> Option<(Recipe, f64)> {
        let (find, wanted) =
            (|key: Option<u64>| self.by_row.get(&key?).copied(), self.points.iter().map(|at| at.wanted));
        let mut best = find(hash(wanted.clone().map(Some))).map(|id| (self.recipes[id], rank_bits(id)));
        for known in 0..self.recipes.len() {
            let bits = OPERATION_BITS + rank_bits(known);
            if best.is_some_and(|(_, least)| least <= bits) {
                break;
            }
            let pairs = wanted.clone().zip(self.row(known).iter().copied());
            let product = |(goal, known): (i64, i64)| (goal.checked_rem(known)? == 0).then(|| goal / known);
            let ways = [
                (Op::Mul, hash(pairs.clone().map(product))),
                (Op::Add, hash(pairs.clone().map(|(goal, known)| goal.checked_sub(known)))),
                (Op::Sub, hash(pairs.clone().map(|(goal, known)| goal.checked_add(known)))),
                (Op::Div, hash(pairs.map(|(goal, known)| goal.checked_mul(known).filter(|_| known != 0)))),
            ];
            for (op, other) in ways.into_iter().filter_map(|(op, key)| Some((op, find(key)?))) {
                if best.is_none_or(|(_, least)| bits + rank_bits(other) < least) {
                    best = Some((Recipe::Binary(op, other, known), bits + rank_bits(other)));
                }
            }
        }
        best
    }

    fn formula(&self, recipe: Recipe) -> Formula {
        let member = |id: usize| self.formula(self.recipes[id]);
        match recipe {
            Recipe::Number(number) => Formula::Number(number),
            Recipe::Leaf(at) => self.vocabulary.leaves[at].0.clone(),
            Recipe::Binary(op, a, b) => Formula::binary(op, member(a), member(b)),
            Recipe::Call(function, argument, second) => {
                Formula::call(function, member(argument), Formula::Number(second))
            }
        }
    }
}
