//! Terms that are known only modulo a number.

use num_integer::Integer;

use super::modular::Field;
use super::problem::Guess;
use super::recurrences;
use super::sample::{Sample, earlier, index};
use super::transforms::composed;
use crate::lang::rule::{Expr, Function};
use crate::number::Number;

/// Those of programming contests.
const USUAL_MODULI: [i64; 2] = [1_000_000_007, 998_244_353];
const MOST_UNKNOWNS: usize = 100;
/// Modulo a smaller prime, a divisor that is a polynomial in n is soon 0.
const LEAST_PRIME: u64 = 10_000;

/// The usual moduli by which the terms seem to have been reduced.
pub fn likely_moduli(sample: &Sample) -> impl Iterator<Item = i64> {
    let is_large = |term: &Number| *term > (USUAL_MODULI[1] / 16).into();
    let is_reduced = sample.terms.windows(2).any(|pair| is_large(&pair[0]) && pair[1] < pair[0]);
    USUAL_MODULI.into_iter().filter(move |&modulus| is_reduced && are_residues(sample, modulus))
}

fn are_residues(sample: &Sample, modulus: i64) -> bool {
    sample.terms.iter().all(|term| term.small().is_some_and(|term| (0..modulus).contains(&term)))
}

/// Recurrences modulo the number, and what `solve` finds for the first terms, which were too small to be reduced.
pub fn modulo(sample: &Sample, modulus: i64, solve: impl Fn(&Sample) -> Vec<Guess>) -> Vec<Guess> {
    if modulus < 2 || !are_residues(sample, modulus) {
        return Vec::new();
    }
    let mut found: Vec<Guess> = SHAPES.iter().filter_map(|shape| monic(sample, modulus, shape)).collect();
    if let Some(field) = Field::of(modulus as u64).filter(|field| field.prime >= LEAST_PRIME) {
        let mut residues = sample.derived(sample.terms.clone(), sample.offset, 1.0);
        residues.modulus = Some(field);
        let reduced = |body: &Expr| match body.operands_of(Function::Div) {
            Some([above, below]) => above.clone() * Function::PowMod.of([below.clone(), (modulus - 2).into(), modulus.into()]),
            _ => body.clone(),
        } % modulus;
        let guesses = [recurrences::holonomic, recurrences::nonlinear].into_iter().flat_map(|solve| solve(&residues));
        found.extend(guesses.map(|guess| Guess { rule: guess.rule.map_bodies(reduced), ..guess }));
    }
    // The last one or two terms that still rise may have been reduced too.
    let rising =
        3 + sample.terms.windows(2).skip(2).take_while(|pair| pair[0] <= pair[1] || pair[0] < 100.into()).count();
    for count in (rising - 3..=rising).rev().filter(|&count| (4..sample.len()).contains(&count)) {
        if found.is_empty() {
            let reduced = |guess: Guess| {
                let rule = composed(sample.offset, &[], Expr::call("b", [index()]) % modulus, &guess.rule);
                Some(Guess { rule, ..guess }).filter(|guess| {
                    sample.head(count + 2).terms.len()
                        == guess.rule.matches(&sample.head(count + 2).terms, super::sample::TRIAL_STEPS)
                })
            };
            found.extend(solve(&sample.head(count)).into_iter().filter_map(reduced));
        }
    }
    found
}

/// The degree of the coefficients, and how many powers of n are added.
const SHAPES: [(u32, u32); 5] = [(0, 0), (0, 1), (0, 3), (1, 0), (1, 1)];

/// The recurrence of least order with no divisor. It needs no inverses, so the modulus may be any number.
fn monic(sample: &Sample, modulus: i64, &(degree, added): &(u32, u32)) -> Option<Guess> {
    let (terms, wide) = (crate::number::small_prefix(&sample.terms), i128::from(modulus));
    let fit = |order: usize| {
        let lagged = (1..=order).flat_map(|lag| (0..=degree).map(move |power| (lag, power)));
        let keys: Vec<(usize, u32)> = lagged.chain((0..added).map(|power| (0, power))).collect();
        let spare = terms
            .len()
            .checked_sub(order + keys.len())
            .filter(|&spare| sample.confirms(spare, 0, f64::from(1 + degree + added)))?;
        let row = |at: usize| {
            let n = i128::from(sample.offset) + at as i128;
            let entry = |&(lag, power): &(usize, u32)| {
                n.pow(power) % wide * if lag == 0 { 1 } else { i128::from(terms[at - lag]) } % wide
            };
            keys.iter().map(entry).chain([terms[at].into()]).collect()
        };
        let factors = solution((order..terms.len()).map(row), keys.len(), wide)?;
        let part = |(&(lag, power), factor): (&(usize, u32), i128)| {
            let nearest = (if 2 * factor > wide { factor - wide } else { factor }) as i64;
            Expr::from(nearest) * index().pow(i64::from(power)) * if lag == 0 { 1.into() } else { earlier(lag) }
        };
        let rule = sample.recurrence(order, keys.iter().zip(factors).map(part).sum::<Expr>() % modulus);
        Some(sample.guess(rule, if degree == 0 { "linear recurrence" } else { "holonomic recurrence" }, spare))
    };
    (0..=(terms.len() / 2).min(MOST_UNKNOWNS / (1 + 4 * degree as usize))).find_map(fit)
}

/// A solution of equations modulo any number, each with its right side last, by way of Hermite's normal form.
fn solution(equations: impl Iterator<Item = Vec<i128>>, unknowns: usize, modulus: i128) -> Option<Vec<i128>> {
    let diagonal = |place: usize| (0..=unknowns).map(|at| if at == place { modulus } else { 0 }).collect();
    let mut pivots: Vec<Vec<i128>> = (0..unknowns).map(diagonal).collect();
    for mut row in equations {
        for (place, pivot) in pivots.iter_mut().enumerate() {
            let bezout = pivot[place].extended_gcd(&row[place]);
            let (a, b) = (pivot[place] / bezout.gcd, row[place] / bezout.gcd);
            for (own, other) in pivot.iter_mut().zip(&mut row).skip(place + 1) {
                (*own, *other) = (
                    (bezout.x * *own + bezout.y * *other).rem_euclid(modulus),
                    (a * *other - b * *own).rem_euclid(modulus),
                );
            }
            pivot[place] = bezout.gcd;
        }
        (row[unknowns] == 0).then_some(())?;
    }
    let mut values = vec![0; unknowns];
    for (place, pivot) in pivots.iter().enumerate().rev() {
        let rest =
            (place + 1..unknowns).fold(pivot[unknowns], |rest, at| (rest - pivot[at] * values[at]).rem_euclid(modulus));
        values[place] = (rest % pivot[place] == 0).then(|| rest / pivot[place])?;
    }
    Some(values)
}
