//! Rational combinations of a few sums over the divisors of n: the coefficients of Eisenstein series, and so of many
//! theta series and of the convolutions of divisor sums.

use std::sync::LazyLock;

use super::super::ansatz::{Relation, Table, dense, sparse};
use super::super::problem::{Guess, Problem};
use super::super::sample::{Sample, TRIAL_STEPS};
use super::candidate::{Candidate, around, confirmed};
use crate::lang::rule::{Expr, Function, Rule};
use crate::number::Number;

const FEWEST_TERMS: usize = 10;
const FITTED_TERMS: usize = 24;
const HIGHEST_POWER: i64 = 6;
const KIND_BITS: f64 = 4.0;
/// So many first summands give the quasi-modular forms up to weight 6.
const QUASI_MODULAR: usize = 6;

/// Each with its sums from n = 1.
static SUMMANDS: LazyLock<Vec<(Expr, Vec<Number>)>> = LazyLock::new(|| {
    let mut powers: Vec<_> =
        (0..=HIGHEST_POWER).flat_map(|of_d| (0..=HIGHEST_POWER - of_d).map(move |of_n| (of_d, of_n))).collect();
    powers.sort_by_key(|&(of_d, of_n)| of_d % 2 == 0 || of_d + 2 * of_n > 5);
    let plain = powers.into_iter().map(|(of_d, of_n)| format!("d^{of_d}*n^{of_n}"));
    let weights = (1..=4).flat_map(|power| [format!("d^{power}"), format!("(n/d)^{power}")]);
    let twisted = weights.flat_map(|weight| [-3, -4, -7].map(|top| format!("kronecker({top}, d)*{weight}")));
    let sums =
        |summand: &Expr| Rule::formula(1, around("sum(d | n, F)", summand)).terms(FITTED_TERMS + 4, TRIAL_STEPS).0;
    plain
        .chain(twisted)
        .map(|text| Expr::template(&text, &[]))
        .map(|summand| (summand.clone(), sums(&summand)))
        .collect()
});

pub fn eisenstein_series(problem: &Problem) -> Vec<Guess> {
    let mut candidates = Vec::new();
    for start in (0..4).filter(|_| problem.terms.len() >= FEWEST_TERMS) {
        // The first term may be the constant of the series.
        let sample = Sample::new(problem.terms[1..problem.terms.len().min(FITTED_TERMS)].to_vec(), start as i64 + 1);
        let sums = SUMMANDS.iter().map(|(_, sums)| sums[start..].to_vec());
        let columns: Vec<Vec<Number>> = [sample.terms.clone()].into_iter().chain(sums).collect();
        let guess = |relation: &Relation<usize>| {
            let whole = relation
                .solved(|&key| key.checked_sub(1).map_or((1.into(), true), |at| (SUMMANDS[at].0.clone(), false)))?;
            let body = match whole.operands_of(Function::Div) {
                Some([above, below]) if below.number().is_some() => around("sum(d | n, F)", above) / below.clone(),
                _ => around("sum(d | n, F)", &whole),
            };
            Some(sample.guess(Rule::formula(start as i64, body), "divisor sum", relation.spare))
        };
        let (table, keys) =
            (Table { sample: &sample, columns: &columns, order: 0, guess: &guess }, Vec::from_iter(0..columns.len()));
        let found =
            [sparse(&table, &keys, 0, 3, KIND_BITS), dense(&table, &keys[..=QUASI_MODULAR], KIND_BITS)].concat();
        candidates.extend(found.into_iter().map(|Guess { rule, found_by, .. }| Candidate {
            bits: rule.bits() / 2.0,
            rule,
            found_by,
        }));
    }
    confirmed(problem, candidates)
}
