//! Sums over divisors: `Σ w(n/d)·b(d)` for a simple `b`, perhaps divided by n, as the counts of necklaces are.

use super::super::evidence::Evidence;
use super::super::formula::Formula;
use super::super::guessers::{Fit, head};
use super::super::rule::{Code, Division, Procedure, Strand, Value, Var, text, zero};
use super::super::transforms::deconvolved;
use super::multiplicative::{Factorwise, LAST, Local, PRIME};
use super::{after_literals, shortest_few};
use crate::sequence::rule::Op;

/// The program takes quadratic time, so it could not be checked on many more terms.
const MOST_TERMS: usize = 2048;
const FITTED_TERMS: usize = 128;
const SUM_BITS: f64 = 2.0;

#[derive(Clone, Debug)]
struct Weight {
    /// As a function of `d`.
    text: &'static str,
    function: Option<Factorwise>,
    bits: f64,
}

fn weights() -> Vec<Weight> {
    let (number, last, p) = (Formula::Number, || Formula::Input(LAST), || Formula::Input(PRIME));
    let growing = |first| Local { first, step: Formula::binary(Op::Mul, last(), p()) };
    let level = |first| Local { first: number(first), step: last() };
    let (mu, phi) = (Local { first: number(-1), step: number(0) }, growing(Formula::binary(Op::Sub, p(), number(1))));
    let weight = |text, bits, usual: &Local, at_two: Option<Local>| {
        let exceptions = at_two.into_iter().map(|local| (2, local)).collect();
        Weight { text, function: Some(Factorwise { joins: Op::Mul, usual: usual.clone(), exceptions }), bits }
    };
    vec![
        Weight { text: "", function: None, bits: 0.0 },
        weight("mu(d)", 1.0, &mu, None),
        weight("phi(d)", 2.0, &phi, None),
        weight("(d % 2)", 3.0, &level(1), Some(level(0))),
        weight("(-1)^(d+1)", 3.0, &level(1), Some(level(-1))),
        weight("(d % 2)*mu(d)", 4.0, &mu, Some(level(0))),
        weight("(d % 2)*phi(d)", 4.0, &phi, Some(level(0))),
        weight("phi(2*d)", 4.0, &phi, Some(growing(number(2)))),
    ]
}

#[derive(Debug)]
struct Sum {
    weight: Weight,
    averaged: bool,
    summand: Strand,
}

impl Procedure for Sum {
    fn formula(&self, name: char) -> String {
        let term = text::product([self.weight.text.to_owned(), "f((n+1)/d - 1)".to_owned()]);
        let factor = if self.averaged { "(1/(n+1))*" } else { "" };
        format!("{name}(n) = {factor}Sum_{{d|n+1}} {term}; {}", self.summand.formula('f'))
    }

    /// The summand runs from its start again for every term, which stands in for an array.
    fn lower(&self, code: &mut Code) -> Var {
        let (n, sum, divisor) = (code.var(0), code.let_be(0), code.let_be(0));
        code.set(n, n + 1);
        let first_own = code.variable_count();
        code.repeat_until(|code| {
            code.set(divisor, divisor + 1);
            self.summand.lower(code, Division::Last, &mut |code, term| {
                code.when(zero(n % divisor), |code| {
                    let weight = self.weight.function.as_ref().map(|weight| weight.lower(code, n / divisor));
                    code.set(sum, sum + Var(term) * weight.map_or(1.into(), Value::from));
                });
            });
            zero(n - divisor)
        });
        code.reset_from(first_own);
        code.exact_quotient(sum, if self.averaged { Value::from(n) } else { 1.into() })
    }
}

/// Sums whose summands `guesser` explains, perhaps after a term for index 0. It is told whether the sum is a plain one,
/// which is worth more trouble.
pub fn divisor_sums(terms: &[i64], guesser: impl Fn(&[i64], bool) -> Vec<Fit>) -> Vec<Fit> {
    if terms.len() > MOST_TERMS {
        return Vec::new();
    }
    let one = |terms: &[i64], weight: &Weight, averaged: bool| {
        let scaled = (1..).zip(terms).map(|(n, term)| term.checked_mul(if averaged { n } else { 1 }));
        let values = weight.function.as_ref().map_or(vec![1; terms.len()], |weight| weight.first_values(terms.len()));
        let summands = deconvolved(&scaled.collect::<Option<Vec<_>>>()?, &values)?;
        let mut fit = Evidence::of(&summands).best_part(guesser(&summands, weight.function.is_none() && !averaged))?;
        let sum = Sum { weight: weight.clone(), averaged, summand: fit.rule.strands.remove(0) };
        fit.rule.strands.push(Strand::procedure(sum));
        let shape_bits = fit.shape_bits + SUM_BITS + weight.bits + f64::from(averaged);
        Some(Fit { guesser: "divisor sum", shape_bits, ..fit })
    };
    let weights = weights();
    let ways = || weights.iter().flat_map(|weight| [(weight, false), (weight, true)]);
    shortest_few(after_literals(head(terms, FITTED_TERMS), 1, |terms| {
        ways().filter_map(|(weight, averaged)| one(terms, weight, averaged)).collect()
    }))
}
