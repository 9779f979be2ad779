//! Euler products, in which a term depends on all earlier exponents.

use num_bigint::BigInt;

use super::code::Code;
use super::{Division, Extent, Strand};
use crate::lang::toten::Opcode::*;

/// The program of an Euler product needs all earlier terms. It has variables for this many, and then halts.
pub const PRODUCT_TERMS: usize = 100;

/// With both numbered from 1, each is the sum of `inner` over the divisors of its number.
fn divisor_sums(inner: &[BigInt]) -> Vec<BigInt> {
    let mut sums = vec![BigInt::ZERO; inner.len()];
    for (at, value) in inner.iter().enumerate() {
        sums[at..].iter_mut().step_by(at + 1).for_each(|sum| *sum += value);
    }
    sums
}

/// The series of `Π (1 − x^k)^−e(k)`, by `n·a(n) = Σ w(k)·a(n − k)`, where `w(k)` sums `d·e(d)` over the divisors of k.
///
/// Its time is quadratic, so it stops at a few thousand terms.
pub fn product(exponents: &[BigInt], extent: Extent) -> Vec<BigInt> {
    let weights = divisor_sums(&exponents.iter().zip(1..4096u32).map(|(exponent, k)| exponent * k).collect::<Vec<_>>());
    let mut terms = vec![BigInt::from(1)];
    while terms.len() <= weights.len() && extent.wants_more(&terms) {
        let sum: BigInt = weights.iter().zip(terms.iter().rev()).map(|(weight, term)| weight * term).sum();
        terms.push(sum / terms.len());
    }
    terms
}

/// Keeps the terms and the weights in two rings of variables, which go round once for each term.
pub fn lower(code: &mut Code, strand: &Strand, division: Division) {
    let (term, n) = (code.variable(1), code.variable(1));
    let [share, sum, k, part] = [0; 4].map(|value| code.variable(value));
    let [terms, weights] = [(); 2].map(|()| (0..PRODUCT_TERMS).map(|_| code.variable(0)).collect::<Vec<_>>());
    let (size, again) = (code.constant(PRODUCT_TERMS as i64), code.label());

    code.at(part).op(Print, term).op(SetV, n).op(Sub, size).op(IfNot, part).op(Stop, 0).at(term);
    terms.iter().for_each(|&slot| _ = code.op(Swap, slot));
    strand.lower(code, division, &mut |code, exponent| _ = code.at(share).op(SetV, exponent).op(Mul, n));
    code.op(Zero, sum)
        .place(again, part)
        .op(Inc, k)
        .op(SetV, k)
        .op(Mod, n)
        .at(weights[0])
        .op(IfNot, part)
        .op(Add, share);
    code.at(part).op(SetV, weights[0]).op(Mul, terms[0]).at(sum).op(Add, part);
    for ring in [&terms, &weights] {
        code.at(ring[0]);
        ring[1..].iter().rev().for_each(|&slot| _ = code.op(Swap, slot));
    }
    code.at(k).op(Mod, size).op(If, k).jump(again).at(term).op(SetV, sum).op(Div, n).op(Inc, n);
}
