//! The simpler sequences that a sequence may come from. Each is `None` where it does not exist in 64 bits.

use super::rule::{Extent, Rewriting, Transform};

pub type Simpler = Option<(Transform, Vec<i64>)>;

pub fn differences(terms: &[i64]) -> Simpler {
    let inner = terms.windows(2).map(|pair| pair[1].checked_sub(pair[0])).collect::<Option<_>>()?;
    Some((Transform::Differences(*terms.first()?), inner))
}

/// Only whole ratios: a rational function of n is a recurrence of order 1.
pub fn ratios(terms: &[i64]) -> Simpler {
    let ratio = |pair: &[i64]| (pair[1].checked_rem(pair[0])? == 0).then(|| pair[1] / pair[0]);
    Some((Transform::Ratios(*terms.first()?), terms.windows(2).map(ratio).collect::<Option<_>>()?))
}

pub fn partial_sums(terms: &[i64]) -> Simpler {
    let mut sum = 0i64;
    let sums = terms.iter().map(|&term| sum.checked_add(term).inspect(|&next| sum = next));
    Some((Transform::PartialSums, sums.collect::<Option<_>>()?))
}

/// The numbers that the terms are, if they were written in a lesser base.
pub fn read_in_base(terms: &[i64], base: u32) -> Simpler {
    let how = Rewriting { from: base, to: 10, backwards: false };
    let read = |&term: &i64| how.inverse().apply(&term.into())?.try_into().ok();
    Some((Transform::Written(how), terms.iter().map(read).collect::<Option<_>>()?))
}

/// The terms read backwards. That loses the zeros at the end, so each gets as many as keep the numbers from falling.
pub fn read_backwards(terms: &[i64]) -> Simpler {
    let (how, mut last) = (Rewriting { from: 10, to: 10, backwards: true }, 0);
    let read = |&term: &i64| {
        let number: i64 = how.apply(&term.into()).filter(|_| term % 10 != 0 || term == 0)?.try_into().ok()?;
        let mut padded = std::iter::successors(Some(number), |number| number.checked_mul(10).filter(|&more| more > 0));
        padded.find(|&number| number >= last).inspect(|&number| last = number)
    };
    let inner: Vec<i64> = terms.iter().map(read).collect::<Option<_>>()?;
    (inner != terms).then_some((Transform::Written(how), inner))
}

/// The `b` for which the terms are `Σ weights(n / d)·b(d)` over the divisors of n, all numbered from 1. The first weight is 1.
pub fn deconvolved(terms: &[i64], weights: &[i64]) -> Option<Vec<i64>> {
    let mut summands = terms.to_vec();
    for at in 0..terms.len() {
        for (multiple, &weight) in (at..terms.len()).step_by(at + 1).zip(weights).skip(1) {
            summands[multiple] = summands[multiple].checked_sub(summands[at].checked_mul(weight)?)?;
        }
    }
    Some(summands)
}

pub fn moebius_inverse(terms: &[i64]) -> Option<Vec<i64>> {
    deconvolved(terms, &vec![1; terms.len()])
}

/// The series of `Π (1 − x^k)^−e(k)`, as far as these exponents fix it.
pub fn euler_transform(exponents: &[i64]) -> Option<Vec<i64>> {
    let extent = Extent { count: exponents.len() + 1, bits: 256 };
    let series = Transform::EulerProduct.undo(exponents.iter().map(|&exponent| exponent.into()).collect(), extent);
    series.into_iter().map(|term| term.try_into().ok()).collect()
}

/// The `e(k)` for which the terms are the series of `Π (1 − x^k)^−e(k)`.
pub fn euler_exponents(terms: &[i64]) -> Simpler {
    terms.first().filter(|&&first| first == 1)?;
    let mut weights: Vec<i64> = Vec::new();
    for n in 1..terms.len() {
        let mut earlier = weights.iter().zip(terms[..n].iter().rev()).map(|(&w, &a)| i128::from(w) * i128::from(a));
        weights.push(earlier.try_fold(n as i128 * i128::from(terms[n]), i128::checked_sub)?.try_into().ok()?);
    }
    let shares = moebius_inverse(&weights)?;
    Some((Transform::EulerProduct, shares.into_iter().zip(1..).map(|(share, k)| share / k).collect()))
}
