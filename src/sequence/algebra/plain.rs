//! Polynomials and periods, each perhaps after some literal terms.

use super::polynomial::{Polynomial, shorter};
use super::problem::Guess;
use super::sample::{Sample, earlier, index, shortest};
use crate::lang::rule::{Expr, Function};
use crate::number::Number;

const MOST_DEGREE: usize = 199;
/// A longer period is written only as a recurrence.
const MOST_CASES: usize = 8;

pub fn polynomial(sample: &Sample) -> Vec<Guess> {
    let (field, count) = (sample.field(), sample.len());
    let mut row = sample.residues(field);
    let shapes = (0..count.saturating_sub(1).min(MOST_DEGREE + 1)).map(|degree| {
        row = row.windows(2).map(|pair| field.sub(pair[1], pair[0])).collect();
        (row.iter().rposition(|&value| value != 0).map_or(0, |last| last + 1), degree)
    });
    let Some((skipped, degree)) = shapes.min_by_key(|(skipped, degree)| skipped + degree) else { return Vec::new() };
    let spare = count - (skipped + degree + 1);
    if !sample.confirms(spare, skipped, 0.0) {
        return Vec::new();
    }
    let fitted = interpolated(&sample.terms[skipped..=skipped + degree], sample.offset + skipped as i64);
    vec![sample.guess(sample.recurrence(skipped, written(&fitted)), "polynomial", spare)]
}

/// By Newton's forward differences.
pub fn interpolated(values: &[Number], first: i64) -> Polynomial {
    let (mut row, mut sum, mut binomial) = (values.to_vec(), Polynomial::default(), Polynomial::new([1]));
    // Over the common denominator, since fractions are slow.
    let mut common = Number::ONE;
    for k in 0..values.len() as i64 {
        let step = Number::from(k.max(1));
        sum = sum.scaled(&step).plus(&binomial.scaled(&row[0]));
        common = common * step;
        binomial = binomial.times(&Polynomial::new([-first - k, 1]));
        row = row.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    }
    sum.scaled(&Number::ONE.checked_div(&common).unwrap_or_default())
}

/// Factored, perhaps but for a constant, or as a binomial coefficient.
pub fn written(polynomial: &Polynomial) -> Expr {
    let (n, degree) = (index(), polynomial.degree() as i64);
    let product = |part: &Polynomial| {
        let linear = part.factors().linear;
        let mut shifts: Vec<i64> = linear.iter().filter(|(q, _)| *q == 1).map(|(_, p)| *p).collect();
        shifts.sort_unstable();
        let run = shifts.chunk_by(|a, b| b.checked_sub(*a) == Some(1)).max_by_key(|run| run.len()).unwrap_or_default();
        let [_, _, _, .., top] = *run else { return part.expr(&n) };
        let divide = |rest: Polynomial, (&p, k): (&i64, i64)| {
            rest.divided(&Polynomial::new([p, 1])).unwrap_or_default().scaled(&k.into())
        };
        let rest = run.iter().zip(1..).fold(part.clone(), divide).expr(&n);
        let binomial = Function::Binomial.of([n.clone() + top, (run.len() as i64).into()]);
        shorter(part.expr(&n), super::polynomial::times(rest, binomial))
    };
    let less_constant = |point: i64| {
        let constant = polynomial.at(point);
        product(&polynomial.plus(&Polynomial::new([-&constant]))) + constant
    };
    let points = [0, -1, 1].into_iter().filter(|_| (2..=12).contains(&degree));
    let expanded = polynomial.coefficients().iter().all(Number::is_integer).then(|| polynomial.falling(&n));
    expanded.into_iter().chain([product(polynomial)]).chain(points.map(less_constant)).reduce(shorter).unwrap_or(n)
}

pub fn periodic(sample: &Sample) -> Vec<Guess> {
    // Knuth, Morris and Pratt's borders of the reversed terms give the least period of every tail.
    let reversed: Vec<&Number> = sample.terms.iter().rev().collect();
    let mut borders = vec![0; reversed.len()];
    for end in 1..reversed.len() {
        let mut border = borders[end - 1];
        while border > 0 && reversed[end] != reversed[border] {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(reversed[end] == reversed[border]);
    }
    let Some((end, &spare)) = borders.iter().enumerate().max_by_key(|&(_, border)| border) else { return Vec::new() };
    let (period, start) = (end + 1 - spare, sample.len() - spare);
    // Much that is not periodic, such as a Sturmian word, repeats a long start for a while.
    let is_repeated = spare >= start.min(period / 2 + 16) || sample.margin(spare, 0.0) >= 16.0;
    if period == 1 || !is_repeated || !sample.confirms(spare, start - period, 1.0) {
        return Vec::new();
    }
    let value = |rest: usize| (start - period..start).find(|at| (at + sample.offset as usize) % period == rest);
    let cases = (period <= MOST_CASES).then(|| {
        let values = (0..period).filter_map(value).map(|at| sample.terms[at].clone().into());
        sample.recurrence(start - period, Function::Case.of([index() % period as i64].into_iter().chain(values)))
    });
    let rule = shortest([sample.recurrence(start, earlier(period))].into_iter().chain(cases));
    rule.map(|rule| sample.guess(rule, "periodic", spare)).into_iter().collect()
}
