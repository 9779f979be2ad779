//! Sums over the divisors of n with a usual weight, perhaps divided by n as the counts of necklaces are.

use super::candidate::{around, choice_bits};
use crate::lang::rule::Expr;
use crate::sequence::integers::{moebius, totient};

/// A formula in d and n, and its value from n/d.
type Weight = (&'static str, fn(i64) -> Option<i64>);

/// Each is 1 at 1, so that a sum weighted by it can be undone.
const WEIGHTS: [Weight; 10] = [
    ("1", |_| Some(1)),
    ("moebius(n/d)", moebius),
    ("eulerphi(n/d)", totient),
    ("n/d", Some),
    ("n/d % 2", |u| Some(u % 2)),
    ("(-1)^(n/d + 1)", |u| Some(2 * (u % 2) - 1)),
    ("moebius(n/d)^2", |u| moebius(u).map(i64::abs)),
    ("(n/d % 2)*moebius(n/d)", |u| Some(u % 2 * moebius(u)?)),
    ("(n/d % 2)*eulerphi(n/d)", |u| Some(u % 2 * totient(u)?)),
    ("eulerphi(2*n/d)", |u| totient(2 * u)),
];

#[derive(Clone, Copy)]
pub struct DivisorSum {
    /// The index of the first term. That of 0 is no such sum.
    pub start: i64,
    weight: usize,
    is_mean: bool,
}

impl DivisorSum {
    /// Each kind, and the summands from d = 1 on with which it gives the terms.
    pub fn undone(terms: &[i64]) -> impl Iterator<Item = (Self, Vec<i64>)> {
        let kinds = (0..2).flat_map(|start| {
            (0..2 * WEIGHTS.len()).map(move |at| Self { start, weight: at / 2, is_mean: at % 2 == 1 })
        });
        // The weight n/d in a mean is 1/d, which the summand can take.
        let kinds = kinds.filter(|sum| !sum.is_mean || WEIGHTS[sum.weight].0 != "n/d");
        kinds.filter_map(|sum| Some((sum, sum.summands(terms.get(1 - sum.start as usize..)?)?)))
    }

    fn summands(self, terms: &[i64]) -> Option<Vec<i64>> {
        let scaled = (1..).zip(terms).take_while(|(_, term)| term.abs() < 1 << 56);
        let mut summands: Vec<i64> =
            scaled.map_while(|(n, term)| term.checked_mul(if self.is_mean { n } else { 1 })).collect();
        for d in 1..=summands.len() {
            for times in 2..=summands.len() / d {
                let part = summands[d - 1].checked_mul(WEIGHTS[self.weight].1(times as i64)?)?;
                summands[times * d - 1] = summands[times * d - 1].checked_sub(part)?;
            }
        }
        Some(summands)
    }

    pub fn is_plain(self) -> bool {
        self.weight == 0 && !self.is_mean
    }

    pub fn bits(self) -> f64 {
        4.0 + choice_bits(self.weight as i64 + 1)
    }

    /// The sum of a formula in d.
    pub fn of(self, summand: Expr) -> Expr {
        let sum = around("sum(d | n, F)", &(Expr::template(WEIGHTS[self.weight].0, &[]) * summand));
        if self.is_mean { sum / Expr::var("n") } else { sum }
    }
}
