//! Algebraic and differentially algebraic equations for the generating function of a sample whose offset is 0.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::ansatz::{Ansatz, Relation, dense, sparse};
use super::differential::{Equation, Powers};
use super::modular::Field;
use super::polynomial::Polynomial;
use super::problem::Guess;
use super::rational::delayed;
use super::sample::Sample;
use super::series::{Kind, Ring};

/// A power of x times a product of powers of A, A' and A''.
type Monomial = (usize, Powers);

/// The part of an equation that has no A needs no columns: it is whatever makes the first rows hold.
pub struct Products<'a> {
    sample: &'a Sample,
    kind: Kind,
    /// How many last coefficients the derivatives leave unknown.
    loss: usize,
    known: RefCell<FxHashMap<(u64, Powers), Vec<u64>>>,
}

impl<'a> Products<'a> {
    pub fn new(sample: &'a Sample, kind: Kind, loss: usize) -> Self {
        Self { sample, kind, loss, known: RefCell::default() }
    }

    fn product(&self, ring: &Ring, powers: Powers) -> Vec<u64> {
        if let Some(known) = self.known.borrow().get(&(ring.field.prime, powers)) {
            return known.clone();
        }
        let of = |powers| self.product(ring, powers);
        let product = match powers {
            [0, 0, 0] => ring.polynomial(&[1]),
            [1, 0, 0] if self.kind == Kind::Ordinary => self.sample.residues(ring.field),
            [1, 0, 0] => ring.exponential(self.sample.residues(ring.field)),
            [0, 1, 0] => ring.derivative(&of([1, 0, 0])),
            [0, 0, 1] => ring.derivative(&of([0, 1, 0])),
            [a @ ..0, 0, 0] => ring.inverse(&of([-a, 0, 0])),
            [a, 0, 0] => ring.times(&of([a - 1, 0, 0]), &of([1, 0, 0])),
            [a, b, 0] => ring.times(&of([a, b - 1, 0]), &of([0, 1, 0])),
            [a, b, c] => ring.times(&of([a, b, c - 1]), &of([0, 0, 1])),
        };
        self.known.borrow_mut().insert((ring.field.prime, powers), product.clone());
        product
    }
}

impl Ansatz for Products<'_> {
    type Key = Monomial;

    fn sample(&self) -> &Sample {
        self.sample
    }

    fn columns(&self, field: Field, keys: &[Monomial]) -> Vec<Vec<u64>> {
        let (ring, rows) = (Ring::new(field, self.sample.len()), self.sample.len() - self.loss);
        keys.iter().map(|&(power, powers)| delayed(&self.product(&ring, powers)[..rows], power)).collect()
    }

    fn order(&self, keys: &[Monomial]) -> usize {
        keys.iter().map(|key| key.0).max().unwrap_or(0) + 1
    }

    fn guess(&self, relation: &Relation<Monomial>) -> Option<Guess> {
        let mut equation = Equation::default();
        for ((power, powers), factor) in &relation.parts {
            equation.add(*powers, &Polynomial::monomial(factor.clone(), *power));
        }
        let equation = equation.completed(self.sample, self.kind, relation.start)?;
        // A linear equation is a recurrence, and better written as one.
        (!equation.is_linear() || self.sample.is_stated).then_some(())?;
        let found_by = if equation.is_algebraic() { "algebraic equation" } else { "differential equation" };
        Some(self.sample.guess(equation.rule(self.sample, self.kind)?, found_by, relation.spare))
    }
}

/// The products times each power of x in turn, up to `degree`.
pub fn layers(products: &[Powers], degree: usize) -> Vec<Monomial> {
    (0..=degree).flat_map(|power| products.iter().map(move |&powers| (power, powers))).collect()
}

pub fn powers(exponents: impl IntoIterator<Item = i8>) -> Vec<Powers> {
    exponents.into_iter().filter(|&exponent| exponent != 0).map(|exponent| [exponent, 0, 0]).collect()
}

/// The first search that finds anything.
fn first<T>(searches: impl IntoIterator<Item = T>, search: impl FnMut(T) -> Vec<Guess>) -> Vec<Guess> {
    searches.into_iter().map(search).find(|found| !found.is_empty()).unwrap_or_default()
}

/// `most` is how many monomials with A may stand beside A itself, where they are chosen freely.
pub fn algebraic(sample: &Sample, kind: Kind, most: usize) -> Vec<Guess> {
    let (ansatz, count) = (Products::new(sample, kind, 0), sample.len());
    if count < 6 {
        return Vec::new();
    }
    let lowest = if sample.terms[0].is_zero() { 1 } else { -3 };
    let full = (2..=count.isqrt() as i8 + 3).map(|degree| (layers(&powers(1..=degree), count), 3.0));
    let high = (1..=3).map(|degree| ((1..=40).flat_map(|power| layers(&powers([power]), degree)).collect(), 5.0));
    let others = || (lowest..=8).filter(|power| !(0..=1).contains(power));
    let pairs = others().flat_map(|top| others().take_while(move |&low| low <= top).map(move |low| [1, low, top]));
    let few = pairs.map(|[a, b, c]| (layers(&powers([a, b, c].into_iter().take(2 + usize::from(b < c))), count), 8.0));
    let few = few.filter(|_| count <= 64);
    let mut found = first(full.chain(high).chain(few), |(keys, bits)| dense(&ansatz, &keys, bits));
    let mut keys = layers(&powers([1].into_iter().chain(others())), 4);
    keys.extend([3, 4].map(|power| (power, [0; 3])));
    found.extend(sparse(&ansatz, &keys, 3, most, 2.0));
    found
}

pub fn differential(sample: &Sample, kind: Kind) -> Vec<Guess> {
    if sample.len() < 8 {
        return Vec::new();
    }
    // Simplest first. In an ordinary series each derivative comes with an x, and so loses no coefficient.
    const PRODUCTS: [Powers; 16] = [
        [1, 0, 0],
        [0, 1, 0],
        [2, 0, 0],
        [1, 1, 0],
        [3, 0, 0],
        [0, 2, 0],
        [0, 0, 1],
        [1, 0, 1],
        [2, 1, 0],
        [4, 0, 0],
        [1, 2, 0],
        [0, 3, 0],
        [3, 1, 0],
        [2, 0, 1],
        [0, 1, 1],
        [5, 0, 0],
    ];
    let is_ordinary = kind == Kind::Ordinary;
    let keys = |products: &[Powers], degree| -> Vec<Monomial> {
        let raised = |(power, own): Monomial| (power + usize::from(is_ordinary) * (own[1] + 2 * own[2]) as usize, own);
        layers(products, degree).into_iter().map(raised).collect()
    };
    let [first_order, second_order] =
        [1, 2].map(|loss| Products::new(sample, kind, if is_ordinary { 0 } else { loss }));
    let homogeneous = [[2, 0, 0], [1, 1, 0], [0, 2, 0], [1, 0, 1]];
    let shapes = [3, 4, 5, 6, 8, 12, 16].map(|count| &PRODUCTS[..count]).into_iter().chain([&homogeneous[..]]);
    let mut found = first(shapes, |products| {
        let ansatz = if products.iter().any(|powers| powers[2] > 0) { &second_order } else { &first_order };
        dense(ansatz, &keys(products, sample.len()), 5.0)
    });
    let all = keys(&PRODUCTS, 2);
    found.extend(first(if is_ordinary { &[0, 1, 2][..] } else { &[1, 3, 6, 7] }, |&target| {
        let mut keys = all.clone();
        keys.swap(0, target);
        sparse(&second_order, &keys, 2, 4, 4.0)
    }));
    found
}
