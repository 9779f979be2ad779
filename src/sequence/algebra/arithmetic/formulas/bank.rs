//! Formulas listed bottom-up by size, one for each row of values at a few points.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::operators::{ARITHMETIC, BINARY, DERIVED, IN_BASE, NAMED, Operator, STEPS};
use crate::lang::rule::Expr;

/// In a row, for a value that does not exist in 64 bits; among wanted values, for one that is not known.
pub const NONE: i64 = i64::MIN;
/// Each with its size.
const NUMBERS: [(i64, usize); 10] = [(1, 2), (2, 1), (3, 2), (4, 3), (5, 3), (10, 3), (6, 4), (7, 4), (8, 4), (9, 4)];
const LARGEST_SIZE: usize = 16;
/// The size of `a(u)`.
const TERM_SIZE: usize = 1;

/// Besides small numbers.
#[derive(Clone, Default)]
pub struct Grammar {
    /// Each with its size.
    pub inputs: Vec<(Expr, usize)>,
    pub unary: Vec<&'static Operator>,
    pub binary: Vec<&'static Operator>,
    pub in_base: Vec<&'static Operator>,
    /// What `a(u)` reads, from the index 0, where `u` is less than the first input. Empty if formulas may not.
    pub terms: Vec<i64>,
}

impl Grammar {
    pub fn arithmetic(inputs: &[(&str, usize)]) -> Self {
        let inputs = inputs.iter().map(|&(text, size)| (Expr::template(text, &[]), size)).collect();
        Self { inputs, unary: STEPS.iter().collect(), binary: ARITHMETIC.iter().collect(), ..Self::default() }
    }

    pub fn whole(inputs: &[(&str, usize)]) -> Self {
        let mut grammar = Self::arithmetic(inputs);
        grammar.unary.extend(NAMED.iter().chain(DERIVED));
        grammar.binary.extend(BINARY);
        grammar.in_base.extend(IN_BASE);
        grammar
    }
}

/// A formula, whose operands are members of a bank.
#[derive(Clone, Copy)]
pub enum Node {
    Number(i64),
    Input(usize),
    Term(usize),
    /// An operator of one operand has it twice.
    Apply(&'static Operator, usize, usize),
}

pub struct Bank {
    grammar: Grammar,
    /// The inputs at each.
    points: Vec<Vec<i64>>,
    nodes: Vec<Node>,
    /// One row after another.
    values: Vec<i64>,
    by_size: Vec<Range<usize>>,
}

/// The bits that single out the member of a list.
pub fn rank_bits(rank: usize) -> f64 {
    libm::log2(rank as f64 + 2.0)
}

impl Bank {
    /// The first `capacity` formulas that have a value at the `required` points. None but the numbers is constant.
    pub fn new(grammar: Grammar, points: Vec<Vec<i64>>, required: Range<usize>, capacity: usize) -> Self {
        let values = Vec::with_capacity(capacity * points.len());
        let mut bank = Self { grammar, points, nodes: Vec::new(), values, by_size: Vec::new() };
        let (mut seen, mut row) = (FxHashSet::default(), vec![0; bank.points.len()]);
        // Few points tell few rows apart, and then the bank would never fill.
        let mut tries_left = 4 * capacity;
        for size in 1..=LARGEST_SIZE {
            let (start, mut waiting) = (bank.len(), Vec::new());
            bank.each_of_size(size, &mut tries_left, |node| waiting.push(node));
            for node in waiting {
                let is_leaf = matches!(node, Node::Number(_) | Node::Input(_));
                if bank.len() < capacity
                    && bank.fill(node, required.clone(), &mut row)
                    && (is_leaf || row.iter().any(|&value| value != NONE && value != row[required.start]))
                    && seen.insert(hash(&row))
                {
                    bank.nodes.push(node);
                    bank.values.extend(&row);
                }
            }
            bank.by_size.push(start..bank.len());
            if bank.len() == capacity {
                break;
            }
        }
        bank
    }

    /// Whether it has the `required` values. Those come first, since most formulas fail there.
    fn fill(&self, node: Node, required: Range<usize>, row: &mut [i64]) -> bool {
        let mut put = |point: usize| {
            row[point] = self.at(node, point);
            row[point] != NONE
        };
        let is_defined = required.clone().rev().all(&mut put);
        (0..required.start)
            .chain(required.end..self.points.len())
            .take_while(|_| is_defined)
            .for_each(|at| _ = put(at));
        is_defined
    }

    /// Shows `visit` the formulas of a size whose operands are members, as long as there are `tries_left`.
    #[inline]
    pub fn each_of_size(&self, size: usize, tries_left: &mut usize, mut visit: impl FnMut(Node)) {
        let Grammar { inputs, unary, binary, in_base, terms } = &self.grammar;
        let of_size = |size: usize| self.by_size.get(size.wrapping_sub(1)).cloned().unwrap_or(0..0);
        let less = |by: usize| of_size(size.saturating_sub(by));
        // The numbers of each size come first.
        let numbers = |size: usize| of_size(size).take_while(|&id| matches!(self.nodes[id], Node::Number(_)));
        let mut offer = |node| tries_left.checked_sub(1).map(|left| (*tries_left, _) = (left, visit(node)));
        let mut all = || {
            NUMBERS.iter().filter(|number| number.1 == size).try_for_each(|number| offer(Node::Number(number.0)))?;
            (0..inputs.len()).filter(|&at| inputs[at].1 == size).try_for_each(|at| offer(Node::Input(at)))?;
            less(TERM_SIZE).take_while(|_| !terms.is_empty()).try_for_each(|id| offer(Node::Term(id)))?;
            for &operator in unary {
                less(operator.size).try_for_each(|id| offer(Node::Apply(operator, id, id)))?;
            }
            for right in 1..size {
                for (&operator, base) in in_base.iter().flat_map(|one| numbers(right).map(move |base| (one, base))) {
                    less(operator.size + right).try_for_each(|id| offer(Node::Apply(operator, id, base)))?;
                }
                for &operator in binary {
                    let commutes = operator.commutes();
                    for b in of_size(right) {
                        let Range { start, end } = less(operator.size + right);
                        (if commutes { start.max(b) } else { start }..end)
                            .try_for_each(|a| offer(Node::Apply(operator, a, b)))?;
                    }
                }
            }
            Some(())
        };
        all();
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The size of the last members, of which there may be more than were kept.
    pub fn largest_size(&self) -> usize {
        self.by_size.len()
    }

    pub fn row(&self, id: usize) -> &[i64] {
        &self.values[id * self.points.len()..][..self.points.len()]
    }

    #[inline]
    pub fn at(&self, node: Node, point: usize) -> i64 {
        self.step(node, &self.points[point], |id| self.values[id * self.points.len() + point])
    }

    /// At any inputs.
    pub fn value(&self, id: usize, inputs: &[i64]) -> i64 {
        self.step(self.nodes[id], inputs, |operand| self.value(operand, inputs))
    }

    #[inline]
    pub fn step(&self, node: Node, inputs: &[i64], operand: impl Fn(usize) -> i64) -> i64 {
        match node {
            Node::Number(number) => number,
            Node::Input(at) => inputs[at],
            Node::Term(id) => match operand(id) {
                index if (0..inputs[0]).contains(&index) => self.grammar.terms[index as usize],
                _ => NONE,
            },
            Node::Apply(operator, a, b) => {
                let u = operand(a);
                let v = if a == b { u } else { operand(b) };
                if u == NONE || v == NONE { NONE } else { (operator.value)(u, v).unwrap_or(NONE) }
            }
        }
    }

    pub fn expr(&self, id: usize) -> Expr {
        self.written(self.nodes[id])
    }

    pub fn written(&self, node: Node) -> Expr {
        match node {
            Node::Number(number) => number.into(),
            Node::Input(at) => self.grammar.inputs[at].0.clone(),
            Node::Term(id) => Expr::call("a", [self.expr(id)]),
            Node::Apply(operator, a, b) => {
                // The smaller operand reads better in front of a product.
                let (a, b) = if operator.text == "u*v" { (b, a) } else { (a, b) };
                let u = self.expr(a);
                let v = if a == b { u.clone() } else { self.expr(b) };
                Expr::template(operator.text, &[("u", u), ("v", v)])
            }
        }
    }
}

pub fn hash(row: &[i64]) -> u64 {
    row.iter().fold(0, |hash, &value| (hash ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29))
}
