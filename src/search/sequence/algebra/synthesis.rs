//! The shortest formula that takes given values at a few points.
//!
//! Formulas are listed by size, one for each row of values. The last operation is undone on the wanted values, and the
//! missing operand looked up.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::rule::Value;
use crate::random::mix;
use crate::search::sequence::rule::Op;

/// Each with its size.
const NUMBERS: [(i64, usize); 6] = [(1, 1), (0, 1), (2, 1), (-1, 2), (3, 2), (4, 3)];
const LARGEST_SIZE: usize = 12;
const OPERATION_BITS: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Number(i64),
    Input(usize),
    Binary(Op, Box<Formula>, Box<Formula>),
    /// The sequence's own term at an index.
    Term(Box<Formula>),
}

impl Formula {
    pub fn binary(op: Op, a: Self, b: Self) -> Self {
        Self::Binary(op, Box::new(a), Box::new(b))
    }

    /// `term` gives the sequence's term at an index.
    pub fn value(&self, inputs: &[Value], term: &mut dyn FnMut(Value) -> Value) -> Value {
        match self {
            Self::Number(number) => Value::Number(*number),
            Self::Input(input) => inputs[*input].clone(),
            Self::Binary(op, a, b) => Value::binary(*op, a.value(inputs, term), b.value(inputs, term)),
            Self::Term(index) => {
                let index = index.value(inputs, term);
                term(index)
            }
        }
    }

    /// Whether it or any part of it passes.
    pub fn has(&self, passes: &impl Fn(&Self) -> bool) -> bool {
        passes(self)
            || match self {
                Self::Number(_) | Self::Input(_) => false,
                Self::Binary(_, a, b) => a.has(passes) || b.has(passes),
                Self::Term(index) => index.has(passes),
            }
    }

    pub fn reads(&self, input: usize) -> bool {
        self.has(&|part| *part == Self::Input(input))
    }

    /// With the names of the inputs, and that of the sequence.
    pub fn text(&self, inputs: &[impl AsRef<str>], name: char) -> String {
        let operand = |operand: &Self, bracketed: &[Op]| match operand {
            Self::Binary(op, ..) if bracketed.contains(op) => format!("({})", operand.text(inputs, name)),
            Self::Number(number) if *number < 0 => format!("({number})"),
            _ => operand.text(inputs, name),
        };
        let (loose, all) = (&[Op::Add, Op::Sub, Op::Mod], &[Op::Add, Op::Sub, Op::Mul, Op::Mod]);
        match self {
            Self::Number(number) => number.to_string(),
            Self::Input(input) => inputs[*input].as_ref().to_owned(),
            Self::Term(index) => format!("{name}({})", index.text(inputs, name)),
            Self::Binary(Op::Add, a, b) => format!("{} + {}", operand(a, &[Op::Mod]), operand(b, &[Op::Mod])),
            Self::Binary(Op::Sub, a, b) => format!("{} - {}", operand(a, &[Op::Mod]), operand(b, loose)),
            Self::Binary(Op::Mul, a, b) => format!("{}*{}", operand(a, loose), operand(b, loose)),
            Self::Binary(Op::Div, a, b) => format!("trunc({}/{})", operand(a, loose), operand(b, all)),
            Self::Binary(Op::Mod, a, b) => format!("{} % {}", operand(a, loose), operand(b, all)),
        }
    }
}

/// Something that a formula may read.
pub struct Input {
    /// Its place among the formula's inputs.
    pub number: usize,
    /// As against 1 for a small number or an operation.
    pub size: usize,
    /// One for each point.
    pub values: Vec<i64>,
}

/// The term at an index, as it is seen from a point.
pub type Terms<'a> = &'a dyn Fn(usize, i64) -> Option<i64>;

#[derive(Clone, Copy)]
enum Recipe {
    Number(i64),
    Input(usize),
    Binary(Op, usize, usize),
    Term(usize),
}

struct Bank {
    points: usize,
    capacity: usize,
    recipes: Vec<Recipe>,
    /// One row after another.
    values: Vec<i64>,
    by_row: FxHashMap<u64, usize>,
    by_size: Vec<Range<usize>>,
}

/// A formula that gives `wanted`, from among about `capacity` squared, and the bits that single it out.
///
/// Of equally short ones, that with the earlier inputs wins.
pub fn shortest(inputs: &[Input], terms: Option<Terms>, wanted: &[i64], capacity: usize) -> Option<(Formula, f64)> {
    let (recipes, values, by_row, by_size) = Default::default();
    let mut bank = Bank { points: wanted.len(), capacity, recipes, values, by_row, by_size };
    let mut best = None;
    for size in 1..=LARGEST_SIZE {
        bank.grow(size, inputs, terms);
        best = bank.meet(wanted);
        let unbeatable = best.is_some_and(|(_, bits)| bits <= rank_bits(bank.recipes.len()));
        if unbeatable || bank.recipes.len() >= capacity {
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

impl Bank {
    fn row(&self, id: usize) -> &[i64] {
        &self.values[id * self.points..][..self.points]
    }

    fn of_size(&self, size: usize) -> Range<usize> {
        self.by_size.get(size.wrapping_sub(1)).cloned().unwrap_or(0..0)
    }

    fn add(&mut self, recipe: Recipe, value: impl Fn(&Self, usize) -> Option<i64>) {
        let (id, start) = (self.recipes.len(), self.values.len());
        for point in 0..self.points {
            let Some(value) = value(self, point) else { return self.values.truncate(start) };
            self.values.push(value);
        }
        match hash(self.row(id).iter().copied().map(Some)) {
            Some(key) if *self.by_row.entry(key).or_insert(id) == id => self.recipes.push(recipe),
            _ => self.values.truncate(start),
        }
    }

    fn grow(&mut self, size: usize, inputs: &[Input], terms: Option<Terms>) {
        let start = self.recipes.len();
        for input in inputs.iter().filter(|input| input.size == size) {
            self.add(Recipe::Input(input.number), |_, point| Some(input.values[point]));
        }
        for (number, _) in NUMBERS.into_iter().filter(|number| number.1 == size) {
            self.add(Recipe::Number(number), |_, _| Some(number));
        }
        if let Some(terms) = terms {
            for index in self.of_size(size - 1) {
                self.add(Recipe::Term(index), |bank, point| terms(point, bank.row(index)[point]));
            }
        }
        // Few points tell few rows apart, and then the bank would never fill.
        let mut tries_left = 4 * self.capacity;
        for op in [Op::Mul, Op::Add, Op::Sub, Op::Div, Op::Mod] {
            // Rounding fits too much by chance, so it counts for more.
            let operands = size.saturating_sub(if op == Op::Mod { 2 } else { 1 });
            for left in (1..operands).rev() {
                let (lefts, rights) = (self.of_size(left), self.of_size(operands - left));
                let pairs = lefts.flat_map(|a| rights.clone().map(move |b| (a, b)));
                for (a, b) in
                    pairs.filter(|(a, b)| !op.commutes() || 2 * left > operands || 2 * left == operands && a <= b)
                {
                    if self.recipes.len() >= self.capacity || tries_left == 0 {
                        break;
                    }
                    tries_left -= 1;
                    self.add(Recipe::Binary(op, a, b), |bank, point| {
                        let (a, b) = (bank.row(a)[point], bank.row(b)[point]);
                        op.apply(a, b).filter(|_| b != 0 || !matches!(op, Op::Div | Op::Mod))
                    });
                }
            }
        }
        self.by_size.push(start..self.recipes.len());
    }

    /// The shortest way to `wanted`: a member, or an operation on two.
    fn meet(&self, wanted: &[i64]) -> Option<(Recipe, f64)> {
        let find = |key: Option<u64>| self.by_row.get(&key?).copied();
        let mut best = find(hash(wanted.iter().copied().map(Some))).map(|id| (self.recipes[id], rank_bits(id)));
        for known in 0..self.recipes.len() {
            let bits = OPERATION_BITS + rank_bits(known);
            if best.is_some_and(|(_, least)| least <= bits) {
                break;
            }
            let missing = |undo: fn(i64, i64) -> Option<i64>| {
                find(hash(wanted.iter().zip(self.row(known)).map(|(&goal, &known)| undo(goal, known))))
            };
            let ways = [
                (Op::Mul, missing(|goal, known| (goal.checked_rem(known)? == 0).then(|| goal / known))),
                (Op::Add, missing(i64::checked_sub)),
                (Op::Sub, missing(i64::checked_add)),
                (Op::Div, missing(|goal, known| goal.checked_mul(known).filter(|_| known != 0))),
            ];
            for (op, other) in ways.into_iter().filter_map(|(op, other)| Some((op, other?))) {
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
            Recipe::Input(number) => Formula::Input(number),
            Recipe::Binary(op, a, b) => Formula::binary(op, member(a), member(b)),
            Recipe::Term(index) => Formula::Term(Box::new(member(index))),
        }
    }
}
