//! The simpler sequences that a sequence may come from. Each is `None` where it does not exist in 64 bits.

use super::rule::Transform;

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

/// Möbius inversion, with the terms numbered from 1.
pub fn summands_over_divisors(terms: &[i64]) -> Simpler {
    let mut summands = terms.to_vec();
    for at in 0..terms.len() {
        for multiple in (at..terms.len()).step_by(at + 1).skip(1) {
            summands[multiple] = summands[multiple].checked_sub(summands[at])?;
        }
    }
    Some((Transform::DivisorSums, summands))
}

/// The `e(k)` for which the terms are the series of `Π (1 − x^k)^−e(k)`.
pub fn euler_exponents(terms: &[i64]) -> Simpler {
    terms.first().filter(|&&first| first == 1)?;
    let mut weights: Vec<i64> = Vec::new();
    for n in 1..terms.len() {
        let mut earlier = weights.iter().zip(terms[..n].iter().rev()).map(|(&w, &a)| i128::from(w) * i128::from(a));
        weights.push(earlier.try_fold(n as i128 * i128::from(terms[n]), i128::checked_sub)?.try_into().ok()?);
    }
    let (_, shares) = summands_over_divisors(&weights)?;
    Some((Transform::EulerProduct, shares.into_iter().zip(1..).map(|(share, k)| share / k).collect()))
}
