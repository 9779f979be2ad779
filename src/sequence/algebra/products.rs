//! Infinite products: the series that are prod(k >= 1, 1/(1 - x^k)^e(k)) for simple exponents e.

use super::differential::fixed_point;
use super::problem::Guess;
use super::sample::{Sample, index};
use super::series::Kind;
use super::transforms::{Transform, deconvolved, logarithmic_derivative, through};
use crate::lang::rule::{Expr, Rule};
use crate::number::Number;

const FOUND_BY: &str = "Euler product";
/// The longest period of the exponents of an eta quotient.
const MOST_LEVEL: usize = 144;

fn moebius_inverse(terms: &[Number]) -> Vec<Number> {
    deconvolved(terms, &vec![Number::ONE; terms.len()])
}

/// For a series that starts with 1, where `solve` or a pattern of zeros explains the exponents.
pub fn euler_product(sample: &Sample, solve: impl Fn(&Sample) -> Vec<Guess>) -> Vec<Guess> {
    let Some(weights) = logarithmic_derivative(&sample.terms).filter(|_| sample.len() >= 5) else { return Vec::new() };
    let shares = moebius_inverse(&weights).into_iter().zip(1..);
    let exponents: Vec<Number> = shares.filter_map(|(share, k)| share.checked_div(&Number::Small(k))).collect();
    let mut guesses: Vec<Guess> = finite(sample, &exponents).into_iter().collect();
    let is_below = !exponents.iter().cloned().sum::<Number>().is_negative();
    let signed = |own: &[Number]| own.iter().map(|one| if is_below { one.clone() } else { -one }).collect::<Vec<_>>();
    let mut halved = exponents.clone();
    (1..=halved.len() / 2).for_each(|k| halved[2 * k - 1] = &halved[2 * k - 1] + &halved[k - 1]);
    let factor = if is_below { "1/(1 - x^k)^b(k)" } else { "(1 - x^k)^b(k)" };
    let products = [(signed(&exponents), factor, 0.0), (halved, "(1 + x^k)^b(k)", 2.0)].map(|(own, factor, bits)| {
        // Exponents that settle are dull in themselves, but it is no accident when a series has them.
        let mut inner = sample.derived(own, 1, 0.0);
        inner.doubt = bits;
        Transform::by(sample, inner, &format!("[x^n] prod(k >= 1, {factor})"), FOUND_BY)
    });
    guesses.extend(through(sample, products, |inner| solve(inner).into_iter().chain(eta_exponents(inner)).collect()));
    guesses.retain(|guess| sample.confirms(sample.spare(guess), 0, 3.0));
    guesses
}

/// Whether so few of the values are not 0, and so early, that it is no accident. Then how many are to spare.
fn spare_zeros(values: &[Number]) -> Option<usize> {
    let used = values.iter().filter(|value| !value.is_zero()).count();
    let last = values.iter().rposition(|value| !value.is_zero())? + 1;
    let spare = (values.len() - last).max(values.len().saturating_sub(3 * used + 4));
    (spare >= used.min(12) + 2 && last < values.len() && values.iter().all(Number::is_integer)).then_some(spare)
}

/// Where all but a few exponents are 0. A run of equal ones is written as a loop.
fn finite(sample: &Sample, exponents: &[Number]) -> Option<Guess> {
    let spare = spare_zeros(exponents)?;
    let numbered: Vec<(i64, &Number)> = (1..).zip(exponents).collect();
    let side = |is_below: bool| {
        let runs = numbered
            .chunk_by(|a, b| a.1 == b.1)
            .filter(|run| !run[0].1.is_zero() && run[0].1.is_negative() != is_below);
        let factor =
            |k: Expr, exponent: &Number| Expr::template("(1 - x^K)^E", &[("K", k), ("E", exponent.abs().into())]);
        let product = |run: &[(i64, &Number)]| match *run {
            [(from, exponent), _, .., (to, _)] if run.len() <= 100 => {
                Expr::template(&format!("prod(k = {from}..{to}, {})", factor(Expr::var("k"), exponent)), &[])
            }
            _ => run.iter().map(|&(k, exponent)| factor(k.into(), exponent)).product(),
        };
        runs.map(product).fold(Expr::from(1), super::polynomial::times)
    };
    Some(sample.guess(fixed_point(Kind::Ordinary, side(false) / side(true)), FOUND_BY, spare))
}

/// The exponents of a product of a few powers of Euler's function, each at some x^d.
fn eta_exponents(sample: &Sample) -> Option<Guess> {
    let powers = moebius_inverse(&sample.terms);
    let used = || (1..).zip(&powers).filter(|(_, power)| !power.is_zero());
    let level =
        used().try_fold(1, |level, (d, _)| Some(num_integer::lcm(level, d)).filter(|&lcm| lcm <= MOST_LEVEL))?;
    // A power at a divisor of the level that lies past the terms would not show.
    let divisors = (1..=level).filter(|d| level.is_multiple_of(*d)).count();
    let spare = spare_zeros(&powers).or(powers.len().checked_sub(divisors + 4).filter(|&spare| spare >= divisors))?;
    let part = |(d, power): (usize, &Number)| {
        let divides = crate::lang::rule::Function::Eq.of([index() % d as i64, 0.into()]);
        Expr::from(power.clone()) * if d == 1 { 1.into() } else { divides }
    };
    Some(sample.guess(Rule::formula(1, used().map(part).sum()), FOUND_BY, spare))
}
