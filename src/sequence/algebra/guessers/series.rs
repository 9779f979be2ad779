//! Rational generating functions.
//!
//! A denominator that is a product of factors `1 − x^k`, as those of quasi-polynomials are, takes one parameter for
//! each factor where a plain recurrence would take 2k.

use super::super::modular::{integers, residue, shortest_recurrence};
use super::super::rule::{Product, Recurrence, Strand, text};
use super::{Fit, exception_bits, head, integer_bits, list_bits};

const MAX_ORDER: usize = 200;
/// For products of up to so many factors, the largest k that is tried.
const LARGEST_STEP: [(usize, usize); 4] = [(3, 24), (5, 12), (7, 8), (10, 4)];
/// The same, where an unknown factor is also sought.
const LARGEST_STEP_BESIDE_UNKNOWN: [(usize, usize); 3] = [(2, 8), (4, 3), (8, 1)];

/// The shortest recurrence with constant coefficients.
pub fn linear_recurrence(terms: &[i64]) -> Option<Fit> {
    let terms = head(terms, 2 * MAX_ORDER + 20);
    let (denominator, length) = unknown_denominator(terms, terms.len().checked_sub(1)?)?;
    let (order, initial) = (denominator.len() - 1, &terms[..length]);
    let bits = list_bits(initial) + list_bits(&denominator[1..]);
    let strand = Strand::Recurrence(recurrence(initial.to_vec(), &denominator)?);
    Some(
        Fit::new("linear recurrence", strand, length + order, exception_bits(length - order), bits)
            .needing(length - order),
    )
}

/// A denominator for the series and the length of its numerator, if `most` parameters are enough.
fn unknown_denominator(series: &[i64], most: usize) -> Option<(Vec<i64>, usize)> {
    let residues: Vec<u64> = series.iter().map(|&term| residue(term)).collect();
    let mut denominator = integers(&shortest_recurrence(&residues, most / 2)?)?;
    let length = denominator.len() - 1;
    denominator.truncate(denominator.iter().rposition(|&coefficient| coefficient != 0)? + 1);
    (denominator.len() > 1).then_some((denominator, length))
}

fn recurrence(initial: Vec<i64>, denominator: &[i64]) -> Option<Recurrence> {
    let lags = denominator.iter().enumerate().skip(1).filter(|&(_, &coefficient)| coefficient != 0);
    let sum =
        lags.map(|(lag, coefficient)| Some(Product::linear(coefficient.checked_neg()?, lag))).collect::<Option<_>>()?;
    Some(Recurrence { divisor: vec![Product::new(denominator[0], Vec::new())], ..Recurrence::new(initial, sum) })
}

/// The best few denominators with factors `1 − x^k`.
pub fn cyclotomic(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 64);
    let mut found = Vec::new();
    each_product(terms, &mut Vec::new(), &LARGEST_STEP, &mut |steps, series| {
        let length = series.iter().rposition(|&coefficient| coefficient != 0).map_or(0, |last| last + 1);
        if length + steps.len() < terms.len() {
            found.push(Fraction { numerator: series[..length].to_vec(), steps: steps.to_vec(), other: vec![1] });
        }
    });
    each_product(terms, &mut Vec::new(), &LARGEST_STEP_BESIDE_UNKNOWN, &mut |steps, series| {
        // Multiplying disturbs only the start, so the unknown factor is sought after it.
        let skipped: usize = steps.iter().sum();
        let Some(most) = terms.len().checked_sub(skipped + steps.len().min(2) + 1) else { return };
        if let Some((other, length)) = unknown_denominator(&series[skipped..], most).filter(|found| found.0[0] == 1)
            && let Some(numerator) = multiplied(series, &other, skipped + length)
        {
            found.push(Fraction { numerator, steps: steps.to_vec(), other });
        }
    });
    let mut priced: Vec<_> =
        found.iter().map(|fraction| (fraction.shape_bits() + fraction.number_bits(), fraction)).collect();
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    priced.into_iter().take(4).filter_map(|(_, fraction)| fraction.fit()).collect()
}

/// Calls `visit` with each rising list of steps that extends `steps`, and the series times their factors.
fn each_product(
    series: &[i64],
    steps: &mut Vec<usize>,
    limits: &[(usize, usize)],
    visit: &mut impl FnMut(&[usize], &[i64]),
) {
    let Some(&(_, largest)) = limits.iter().find(|limit| steps.len() < limit.0) else { return };
    let mut product = series.to_vec();
    for step in steps.last().copied().unwrap_or(1)..=largest.min(series.len().saturating_sub(2)) {
        product[..step].copy_from_slice(&series[..step]);
        (step..series.len()).for_each(|n| product[n] = series[n].wrapping_sub(series[n - step]));
        steps.push(step);
        visit(steps, &product);
        each_product(&product, steps, limits, visit);
        steps.pop();
    }
}

/// The first `length` coefficients of a product, without zeros at the end.
fn multiplied(a: &[i64], b: &[i64], length: usize) -> Option<Vec<i64>> {
    let coefficient = |n: usize| {
        let mut pairs = b.iter().take(n + 1).enumerate().filter_map(|(k, b)| Some((a.get(n - k)?, b)));
        pairs.try_fold(0i64, |sum, (a, b)| sum.checked_add(a.checked_mul(*b)?))
    };
    let mut product: Vec<i64> = (0..length).map(coefficient).collect::<Option<_>>()?;
    product.truncate(product.iter().rposition(|&coefficient| coefficient != 0)? + 1);
    Some(product)
}

/// `numerator / (other · Π (1 − x^step))`.
struct Fraction {
    numerator: Vec<i64>,
    steps: Vec<usize>,
    other: Vec<i64>,
}

impl Fraction {
    fn shape_bits(&self) -> f64 {
        let rises = self.steps.iter().scan(1, |last, &step| Some(step - std::mem::replace(last, step)));
        let degree = self.steps.iter().sum::<usize>() + self.other.len() - 1;
        let steps: f64 = rises.map(|rise| 1.0 + (1.0 + rise as f64).log2()).sum();
        1.0 + steps + exception_bits(self.numerator.len().saturating_sub(degree))
    }

    fn number_bits(&self) -> f64 {
        integer_bits(self.numerator.len() as i64) + list_bits(&self.numerator) + list_bits(&self.other[1..])
    }

    fn fit(&self) -> Option<Fit> {
        let factor = |step: usize| [&[1][..], &vec![0; step - 1], &[-1]].concat();
        let denominator = (self.steps.iter())
            .try_fold(self.other.clone(), |product, &step| multiplied(&product, &factor(step), product.len() + step))?;
        let mut initial: Vec<i64> = Vec::new();
        for n in 0..self.numerator.len().max(denominator.len() - 1) {
            let mut earlier = denominator[1..].iter().zip(initial.iter().rev());
            let own = self.numerator.get(n).copied().unwrap_or(0);
            initial.push(earlier.try_fold(own, |term, (a, b)| term.checked_sub(a.checked_mul(*b)?))?);
        }
        let written =
            |c: &[i64]| text::bracketed(text::sum(c.iter().enumerate().map(|(k, &c)| (c, text::power("x", k)))));
        let mut factors: Vec<String> = self.steps.iter().map(|&step| written(&factor(step))).collect();
        factors.extend((self.other.len() > 1).then(|| written(&self.other)));
        let below = text::powers(&factors);
        let below = if factors[0] == factors[factors.len() - 1] { below } else { format!("({below})") };
        let generating_function = Some(format!("{}/{below}", written(&self.numerator)));
        let strand = Strand::Recurrence(Recurrence { generating_function, ..recurrence(initial, &denominator)? });
        let parameters = self.numerator.len() + self.steps.len() + self.other.len() - 1;
        let guesser = if self.other.len() > 1 { "generating function" } else { "quasi-polynomial" };
        Some(
            Fit::new(guesser, strand, parameters, self.shape_bits(), self.number_bits())
                .needing(if self.other.len() > 1 { 3 } else { 0 }),
        )
    }
}
