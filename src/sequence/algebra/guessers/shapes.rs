//! Recurrences as linear relations among chosen products of powers of n, powers `q^n` and terms.

use std::sync::LazyLock;

use super::super::modular::{Equations, multiply, power, residue};
use super::super::rule::{Product, Recurrence, Strand};
use super::{Fit, exception_bits, head, list_bits};

const SPARSE: &str = "sparse recurrence";
const WINDOW: usize = 64;
const MAX_DEGREE: usize = 12;
const MAX_UNKNOWNS: usize = 36;
const BASES: [i64; 7] = [1, -1, 2, 3, 4, 5, 9];

/// Which shapes to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// Every lag up to the order, with constant or polynomial coefficients.
    Dense,
    /// A few chosen lags, powers `q^n`, or products of terms.
    Special,
}

/// `(any polynomial of this degree) · base^n · a(n − lag) · …`, where at most one lag is 0 and that comes first.
#[derive(Clone)]
struct Block {
    degree: usize,
    base: i64,
    lags: Vec<usize>,
}

struct Shape {
    guesser: &'static str,
    family: Family,
    blocks: Vec<Block>,
    unknowns: usize,
    order: usize,
    bits: f64,
}

fn block(degree: usize, lags: &[usize]) -> Block {
    Block { degree, base: 1, lags: lags.to_vec() }
}

fn linear(degree: usize, lags: impl IntoIterator<Item = usize>) -> Vec<Block> {
    lags.into_iter().map(|lag| block(degree, &[lag])).collect()
}

fn times(base: i64, blocks: &[Block]) -> Vec<Block> {
    blocks.iter().map(|block| Block { base, ..block.clone() }).collect()
}

/// Fewest unknowns first.
static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let mut shapes = Vec::new();
    let mut add = |guesser, family, bits: f64, parts: &[&[Block]]| {
        let blocks = parts.concat();
        let unknowns = blocks.iter().map(|block| block.degree + 1).sum();
        let order = blocks.iter().flat_map(|block| &block.lags).copied().max().unwrap_or(0);
        shapes.push(Shape { guesser, family, blocks, unknowns, order, bits });
    };
    dense_shapes(&mut |guesser, bits, parts| add(guesser, Family::Dense, bits, parts));
    sparse_shapes(&mut |guesser, bits, parts| add(guesser, Family::Special, bits, parts));
    product_shapes(&mut |guesser, bits, parts| add(guesser, Family::Special, bits, parts));
    shapes.retain(|shape| shape.unknowns <= MAX_UNKNOWNS);
    shapes.sort_by_key(|shape| shape.unknowns);
    shapes
});

type Add<'a> = dyn FnMut(&'static str, f64, &[&[Block]]) + 'a;

fn dense_shapes(add: &mut Add<'_>) {
    for order in 1..=12 {
        let constant = linear(0, 0..=order);
        add("linear recurrence", 0.5, &[&constant]);
        for degree in 0..=2 {
            add("linear recurrence", 1.0 + degree as f64, &[&constant, &[block(degree, &[])]]);
        }
        for degree in 1..=MAX_DEGREE {
            let name = if order == 1 { "hypergeometric" } else { "holonomic recurrence" };
            add(name, 2.0, &[&linear(degree, 0..=order)]);
            if degree <= 3 {
                add(name, 3.0, &[&linear(0, [0]), &linear(degree, 1..=order)]);
                add("holonomic recurrence", 4.0, &[&linear(degree, 0..=order), &[block(0, &[])]]);
            }
            if order <= 3 {
                add("holonomic recurrence", 4.0, &[&linear(degree, 0..=order), &[block(degree, &[])]]);
            }
            if order == 1 && degree <= 5 {
                add("holonomic recurrence", 5.0, &[&linear(degree, 0..=1), &[block(degree + 2, &[])]]);
            }
        }
    }
}

fn sparse_shapes(add: &mut Add<'_>) {
    let one = [block(0, &[])];
    for last in 2..=16 {
        add(SPARSE, 3.0, &[&linear(0, [0, last]), &one]);
        for degree in (1..=6).filter(|_| last <= 4) {
            add("hypergeometric", 4.0, &[&linear(degree, [0, last])]);
        }
        for middle in 1..last {
            let choice = (last as f64).log2();
            add(SPARSE, 4.0 + choice, &[&linear(0, [0, middle, last]), &one]);
            for degree in (1..=3).filter(|_| (3..=6).contains(&last)) {
                add(SPARSE, 5.0 + choice, &[&linear(degree, [0, middle, last])]);
            }
            for first in (1..middle).filter(|_| last <= 12) {
                add(SPARSE, 4.0 + 2.0 * choice, &[&linear(0, [0, first, middle, last])]);
            }
        }
    }
}

fn product_shapes(add: &mut Add<'_>) {
    let one = [block(0, &[])];
    for order in 1..=3 {
        let (all, earlier) = (linear(0, 0..=order), linear(0, 1..=order));
        for base in [-1, 2, 3, 4, 5] {
            let name = if base == -1 { "holonomic recurrence" } else { "q-recurrence" };
            add(name, 5.0, &[&all, &times(base, &earlier)]);
            add(name, 6.0, &[&all, &times(base, &all), &one, &times(base, &one)]);
            if matches!(base, 2 | 3) {
                add(name, 6.0, &[&all, &times(base, &all), &times(base * base, &all)]);
            }
            for degree in (1..=3).filter(|_| order <= 2 && base < 5) {
                add("holonomic recurrence", 6.0, &[&linear(degree, 0..=order), &times(base, &[block(degree, &[])])]);
            }
        }
        let pairs: Vec<Block> = (1..=order).flat_map(|i| (i..=order).map(move |j| block(0, &[i, j]))).collect();
        add("nonlinear recurrence", 4.0, &[&all, &pairs, &one]);
        add("nonlinear recurrence", 5.0, &[&linear(0, [0]), &[block(0, &[1, order])], &one]);
    }
    // Somos sequences and their kin.
    for order in 2..=8 {
        let opposite: Vec<Block> = (0..=order / 2).map(|lag| block(0, &[lag, order - lag])).collect();
        add("nonlinear recurrence", 4.0, &[&opposite]);
        add("nonlinear recurrence", 5.0, &[&opposite, &linear(0, 1..order), &one]);
    }
}

/// Every recurrence of the family that fits a tail of the terms with an equation to spare.
pub fn recurrences(terms: &[i64], family: Family) -> Vec<Fit> {
    let terms = head(terms, WINDOW);
    let residues: Vec<u64> = terms.iter().map(|&term| residue(term)).collect();
    let powers = BASES.map(|base| (0..terms.len()).map(|n| power(residue(base), n as u64)).collect::<Vec<_>>());
    let mut fits: Vec<Fit> = Vec::new();
    let mut row = Vec::new();
    for shape in SHAPES.iter().filter(|shape| shape.family == family && shape.order + shape.unknowns <= terms.len()) {
        let needed = shape.order + shape.unknowns - 1;
        if fits.iter().any(|fit| fit.parameters + 4 < needed && 2 * fit.parameters < terms.len()) {
            continue;
        }
        // Going from the last term backwards finds out how many first terms are exceptions.
        let mut equations = Equations::new(shape.unknowns);
        let broken = (shape.order..terms.len()).rev().find(|&n| {
            row.clear();
            for block in &shape.blocks {
                let base = BASES.iter().position(|&base| base == block.base).expect("every base is listed");
                let product =
                    block.lags.iter().fold(powers[base][n], |product, lag| multiply(product, residues[n - lag]));
                row.extend(
                    std::iter::successors(Some(product), |&lower| Some(multiply(lower, n as u64)))
                        .take(block.degree + 1),
                );
            }
            !equations.admit(&mut row)
        });
        let start = broken.map_or(shape.order, |n| n + 1);
        if start + shape.unknowns <= terms.len() {
            fits.extend(equations.solution().and_then(|solution| shape.fit(terms, start, &solution)));
        }
    }
    fits
}

impl Shape {
    fn fit(&self, terms: &[i64], start: usize, solution: &[i64]) -> Option<Fit> {
        let (mut divisor, mut sum, mut rest) = (Vec::new(), Vec::new(), solution);
        for block in &self.blocks {
            let coefficients = rest.split_off(..=block.degree)?;
            let Some(degree) = coefficients.iter().rposition(|&coefficient| coefficient != 0) else { continue };
            let (side, lags) =
                if let [0, lags @ ..] = &block.lags[..] { (&mut divisor, lags) } else { (&mut sum, &block.lags[..]) };
            side.push(Product { polynomial: coefficients[..=degree].to_vec(), base: block.base, lags: lags.to_vec() });
        }
        // One side changes sign as the relation becomes an equation: the one that leaves the divisor positive.
        let negated = if *divisor.first()?.polynomial.last()? < 0 { &mut divisor } else { &mut sum };
        for coefficient in negated.iter_mut().flat_map(|product| &mut product.polynomial) {
            *coefficient = coefficient.checked_neg()?;
        }
        // Where the divisor is zero the relation says nothing of the term, which must then be a literal one.
        let mut recurrence = Recurrence { divisor, ..Recurrence::new(Vec::new(), sum) };
        let start = (start..terms.len()).rev().find(|&n| recurrence.is_singular(&terms[..n])).map_or(start, |n| n + 1);
        recurrence.initial = terms[..start].to_vec();
        let bits = list_bits(&recurrence.initial) + list_bits(solution) - list_bits(&[1]);
        let shape_bits = self.bits + exception_bits(start - self.order);
        let strand = Strand::Recurrence(recurrence);
        let fit = Fit::new(self.guesser, strand, start + self.unknowns - 1, shape_bits, bits);
        // Nothing mimics a coefficient that varies with n, so one large term is proof enough of it.
        let varies = self.blocks.iter().any(|block| block.degree > 0 && !block.lags.is_empty());
        let fit = if varies { Fit { least_confirmed: 1, ..fit } } else { fit };
        Some(fit.needing(if self.guesser == SPARSE { start * 2 / 3 } else { start - self.order }))
    }
}
