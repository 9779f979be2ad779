//! Combinations of sums `Σ d^i·(n/d)^j` over the divisors of n, perhaps with a character: the coefficients of Eisenstein
//! series, and so of many theta series and of the convolutions of divisor sums.

use super::super::guessers::{Fit, head, list_bits};
use super::super::modular::{Equations, residue};
use super::super::rule::{Code, Procedure, Value, Var, combination, text, zero};
use super::multiplicative::character;
use super::{shortest_few, subsets};

const FEWEST_TERMS: usize = 12;
const HIGHEST_POWER: usize = 6;
const KIND_BITS: f64 = 4.0;

/// `χ(d)·d^own·(n/d)^other`, with the character of this modulus, or none for 1.
#[derive(Clone, Copy, Debug)]
struct Summand {
    modulus: i64,
    own: usize,
    other: usize,
}

impl Summand {
    fn at(self, d: Value, n: Value) -> Value {
        let sign = if self.modulus == 1 { 1.into() } else { character(self.modulus, d.clone()) };
        sign * d.clone().power(self.own) * (n / d).power(self.other)
    }

    fn sum(self, n: i64) -> Option<i64> {
        let mut divisors = (1..=n).filter(|d| n % d == 0);
        divisors.try_fold(0i64, |sum, d| sum.checked_add(self.at(d.into(), n.into()).number()?))
    }

    fn text(self) -> String {
        let sign = if self.modulus == 1 { String::new() } else { format!("kronecker(-{},d)", self.modulus) };
        text::product([sign, text::power("d", self.own), text::power("(m/d)", self.other)])
    }
}

#[derive(Debug)]
struct Combination {
    summands: Vec<(i64, Summand)>,
    divisor: i64,
    /// The n of the first term.
    first: i64,
}

impl Procedure for Combination {
    fn formula(&self, name: char) -> String {
        let sum = text::bracketed(text::sum(self.summands.iter().map(|(factor, summand)| (*factor, summand.text()))));
        let share = if self.divisor == 1 { String::new() } else { format!("(1/{})*", self.divisor) };
        format!("{name}(n) = {share}Sum_{{d|m}} {sum}, m = n + {}", self.first)
    }

    fn lower(&self, code: &mut Code) -> Var {
        let (n, sum) = (code.var(self.first), code.let_be(0));
        code.for_each(1, n + 1, |code, d| {
            let parts = self.summands.iter().map(|(factor, summand)| (*factor, summand.at(d.into(), n.into())));
            code.when(zero(n % d), |code| code.set(sum, sum + combination(parts)));
        });
        code.set(n, n + 1);
        code.exact_quotient(sum, self.divisor)
    }
}

/// Each with its bits.
fn shapes() -> Vec<(Vec<Summand>, f64)> {
    let powers = || (0..=HIGHEST_POWER).flat_map(|own| (0..=HIGHEST_POWER).map(move |other| (own, other)));
    let plain = |(own, other)| Summand { modulus: 1, own, other };
    let all: Vec<Summand> = powers().filter(|(own, other)| own >= other).map(plain).collect();
    let few = (2..=3).flat_map(|count| subsets(all.len(), count));
    let mut shapes: Vec<(Vec<Summand>, f64)> =
        few.map(|chosen| (chosen.iter().map(|&at| all[at]).collect(), 4.0 * chosen.len() as f64)).collect();
    for weight in 1..=HIGHEST_POWER {
        // A quasi-modular form has all the odd differences of powers up to its weight.
        let below = |&(own, other): &(usize, usize)| own > other && (own - other) % 2 == 1 && own + other <= weight;
        shapes.extend((weight % 2 == 1).then(|| (powers().filter(below).map(plain).collect(), 3.0)));
        for modulus in [3, 4, 7] {
            shapes.push(([(weight, 0), (0, weight)].map(|(own, other)| Summand { modulus, own, other }).to_vec(), 4.0));
        }
    }
    shapes
}

pub fn eisenstein_series(terms: &[i64]) -> Vec<Fit> {
    let (shapes, terms) = (shapes(), head(terms, 32));
    let mut sums = rustc_hash::FxHashMap::default();
    let mut fit = |terms: &[i64], (summands, bits): &(Vec<Summand>, f64), first: i64| {
        let (mut equations, mut row) = (Equations::new(summands.len() + 1), Vec::new());
        for (n, &term) in (first..).zip(terms) {
            row.clear();
            row.push(residue(term));
            for summand @ Summand { modulus, own, other } in summands {
                row.push(residue((*sums.entry((*modulus, *own, *other, n)).or_insert_with(|| summand.sum(n)))?));
            }
            equations.admit(&mut row).then_some(())?;
        }
        let solution = equations.solution().filter(|solution| solution[0] > 0 && !solution.contains(&i64::MIN))?;
        let used = solution[1..].iter().zip(summands).filter(|(factor, _)| **factor != 0);
        let rule = Combination {
            summands: used.map(|(factor, summand)| (-factor, *summand)).collect(),
            divisor: solution[0],
            first,
        };
        // One sum alone is a multiplicative function.
        (rule.summands.len() > 1).then(|| {
            Fit::solved("divisor sum", rule, summands.len(), KIND_BITS + bits, list_bits(&solution)).needing(8)
        })
    };
    let mut fits = Vec::new();
    for skipped in (0..2).filter(|skipped| terms.len() >= FEWEST_TERMS + skipped) {
        for first in if skipped == 0 { 1..4 } else { 1..2 } {
            fits.extend(
                shapes
                    .iter()
                    .filter_map(|shape| fit(&terms[skipped..], shape, first))
                    .map(|fit| fit.after(&terms[..skipped])),
            );
        }
    }
    shortest_few(fits)
}
