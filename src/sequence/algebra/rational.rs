//! Recurrences with constant coefficients, which are the rational generating functions.
//!
//! A factor 1 - x^k of the denominator, as those of quasi-polynomials are, takes one parameter where a plain
//! recurrence would take k.

use super::ansatz::{Ansatz, MOST_SUMMANDS, Relation, dense};
use super::closed::exponential_sum;
use super::modular::Field;
use super::polynomial::{Polynomial, powers};
use super::problem::Guess;
use super::sample::{Sample, earlier, index, shortest};
use crate::lang::rule::{Expr, Function, Rule};
use crate::number::Number;

/// For products of up to so many factors 1 - x^k, the largest k that is tried.
const LARGEST_STEP: [(usize, usize); 6] = [(2, 60), (3, 30), (4, 16), (6, 12), (8, 8), (12, 4)];
/// The same, where an unknown factor is also sought.
const LARGEST_STEP_BESIDE_UNKNOWN: [(usize, usize); 4] = [(1, 16), (2, 8), (4, 3), (10, 1)];

/// The lags of the series times some factors 1 - x^k.
struct Lags<'a> {
    sample: &'a Sample,
    steps: &'a [usize],
}

impl Ansatz for Lags<'_> {
    type Key = usize;

    fn sample(&self) -> &Sample {
        self.sample
    }

    fn columns(&self, field: Field, lags: &[usize]) -> Vec<Vec<u64>> {
        let mut series = self.sample.residues(field);
        for &step in self.steps {
            (step..series.len()).rev().for_each(|n| series[n] = field.sub(series[n], series[n - step]));
        }
        lags.iter().map(|&lag| delayed(&series, lag)).collect()
    }

    fn order(&self, lags: &[usize]) -> usize {
        lags.len() - 1 + self.steps.iter().sum::<usize>()
    }

    fn guess(&self, relation: &Relation<usize>) -> Option<Guess> {
        let parts = relation.parts.iter().map(|(lag, factor)| Polynomial::monomial(factor.clone(), *lag));
        let other = parts.fold(Polynomial::default(), |sum, part| sum.plus(&part));
        (other.valuation() == Some(0) && other.degree() > 0).then_some(())?;
        let rule = Fraction::new(self.sample, self.steps, &other, relation.start).rule(self.sample)?;
        let found_by = if self.steps.is_empty() { "linear recurrence" } else { "generating function" };
        Some(self.sample.guess(rule, found_by, relation.spare))
    }
}

/// The series times x^lag.
pub fn delayed(series: &[u64], lag: usize) -> Vec<u64> {
    std::iter::repeat_n(0, lag).chain(series.iter().copied()).take(series.len()).collect()
}

/// The generating function of a sample, as if its offset were 0.
pub struct Fraction {
    above: Polynomial,
    below: Polynomial,
    /// The denominator in the factors in which it was found.
    written: Expr,
}

impl Fraction {
    /// With a numerator of so many coefficients.
    pub fn new(sample: &Sample, steps: &[usize], other: &Polynomial, length: usize) -> Self {
        let other = other.primitive(&other.coefficient(0)).1;
        let factors = || steps.iter().map(|&step| Polynomial::one_less_power(step));
        let below = factors().fold(other.clone(), |product, factor| product.times(&factor));
        let above = below.times_below(&Polynomial::new(sample.terms[..length].to_vec()), length);
        Self { above, below, written: powers(factors().chain([other]).map(|factor| factor.series())) }
    }

    /// Times x^shift.
    pub fn expr(&self, shift: usize) -> Option<Expr> {
        (self.above.summands().max(self.written.size() / 6) <= MOST_SUMMANDS)
            .then(|| Polynomial::monomial(Number::ONE, shift).times(&self.above).series() / self.written.clone())
    }

    /// As a recurrence, in closed form or as a series, whichever is shortest.
    fn rule(&self, sample: &Sample) -> Option<Rule> {
        let (order, length) = (self.below.degree(), self.above.coefficients().len());
        let is_writable = self.below.summands() <= MOST_SUMMANDS;
        let recurrence = (is_writable && order <= sample.len()).then(|| {
            let lags = self.below.coefficients().iter().enumerate().skip(1);
            let sum: Expr = lags.map(|(lag, factor)| Expr::from(-factor) * earlier(lag)).sum();
            sample.recurrence(length.max(order), sum / self.below.coefficient(0))
        });
        let closed = exponential_sum(sample, &self.below, length.saturating_sub(order));
        let shift = if sample.offset <= 16 { sample.offset } else { 0 };
        let coefficient = |series| Function::Coefficient.of([index() - (sample.offset - shift), series]);
        let series = self.expr(shift as usize).filter(|_| is_writable);
        let series = series.map(|series| sample.recurrence(0, coefficient(series)));
        shortest(closed.into_iter().chain(recurrence).chain(series).filter(sample.wanted))
    }
}

pub fn linear_recurrence(sample: &Sample) -> Vec<Guess> {
    up_to_order(sample, sample.len())
}

pub fn up_to_order(sample: &Sample, order: usize) -> Vec<Guess> {
    dense(&Lags { sample, steps: &[] }, &(0..=order).collect::<Vec<_>>(), 0.0)
}

/// Denominators that are products of factors 1 - x^k.
pub fn quasi_polynomial(sample: &Sample) -> Vec<Guess> {
    let mut found = Vec::new();
    each_product(sample, &LARGEST_STEP, &mut |steps, series| {
        let length = series.iter().rposition(|&coefficient| coefficient != 0).map_or(0, |last| last + 1);
        let (spare, degree) = ((sample.len() - length).saturating_sub(steps.len()), steps.iter().sum());
        if spare > 0 && sample.confirms(spare, length.saturating_sub(degree), step_bits(steps)) {
            let summands = series[..length].iter().filter(|&&coefficient| coefficient != 0).count();
            found.push((2 * summands + 2 * steps.len() + length, steps.to_vec(), length, spare));
        }
    });
    found.sort();
    let guess = |(_, steps, length, spare): &(usize, Vec<usize>, usize, usize)| {
        let rule = Fraction::new(sample, steps, &Polynomial::new([1]), *length).rule(sample)?;
        Some(sample.guess(rule, "quasi-polynomial", *spare))
    };
    found.iter().take(3).filter_map(guess).collect()
}

/// Denominators with such factors, and one other.
pub fn partly_cyclotomic(sample: &Sample) -> Vec<Guess> {
    let (lags, mut found): (Vec<usize>, Vec<Guess>) = ((0..=sample.len() / 2).collect(), Vec::new());
    each_product(sample, &LARGEST_STEP_BESIDE_UNKNOWN, &mut |steps, _| {
        if found.len() < 4 {
            found.extend(dense(&Lags { sample, steps }, &lags, 2.0 + step_bits(steps)));
        }
    });
    found
}

fn step_bits(steps: &[usize]) -> f64 {
    let rises = steps.iter().scan(1, |last, &step| Some(step - std::mem::replace(last, step)));
    rises.map(|rise| 0.5 + libm::log2(1.0 + rise as f64)).sum()
}

type Visit<'a> = dyn FnMut(&[usize], &[u64]) + 'a;

/// Calls `visit` with each rising list of steps within the limits, and the series times their factors.
fn each_product(sample: &Sample, limits: &[(usize, usize)], visit: &mut Visit) {
    fn extend(field: Field, series: &[u64], steps: &mut Vec<usize>, limits: &[(usize, usize)], visit: &mut Visit) {
        let Some(&(_, largest)) = limits.iter().find(|limit| steps.len() < limit.0) else { return };
        let mut product = series.to_vec();
        for step in steps.last().copied().unwrap_or(1)..=largest.min(series.len().saturating_sub(2)) {
            product[..step].copy_from_slice(&series[..step]);
            (step..series.len()).for_each(|n| product[n] = field.sub(series[n], series[n - step]));
            steps.push(step);
            visit(steps, &product);
            extend(field, &product, steps, limits, visit);
            steps.pop();
        }
    }
    extend(sample.field(), &sample.residues(sample.field()), &mut Vec::new(), limits, visit);
}
