//! The guessers. Each looks at the first terms of a sequence and offers rules, with an account of what they cost.

mod beatty;
mod digits;
mod rows;
mod series;
mod shapes;
mod simple;

pub use beatty::beatty;
pub use digits::divide_and_conquer;
pub use rows::{marks, triangles};
pub use series::{cyclotomic, linear_recurrence};
pub use shapes::{Family, recurrences};
pub use simple::{eta_quotient, periodic, polynomial};

use super::rule::{Procedure, Rule, Strand};
use crate::sequence::target::surprise;

/// A rule that fits the terms that its guesser looked at.
#[derive(Clone, Debug)]
pub struct Fit {
    pub rule: Rule,
    pub guesser: &'static str,
    /// The terms that it takes to fix the rule: literal terms, and unknowns whether or not they came out as zero.
    pub parameters: usize,
    /// How many more terms must agree.
    pub least_confirmed: usize,
    /// Bits spent on choosing this shape of rule among all that are tried.
    pub shape_bits: f64,
    /// Bits spent on the numbers in the rule.
    pub number_bits: f64,
}

impl Fit {
    fn new(guesser: &'static str, strand: Strand, parameters: usize, shape_bits: f64, number_bits: f64) -> Self {
        let rule = Rule::of(strand);
        Self { rule, guesser, parameters, least_confirmed: 1 + parameters / 8, shape_bits, number_bits }
    }

    /// A procedure whose numbers were solved for.
    pub fn solved(
        guesser: &'static str,
        rule: impl Procedure + 'static,
        parameters: usize,
        shape_bits: f64,
        number_bits: f64,
    ) -> Self {
        Self::new(guesser, Strand::procedure(rule), parameters, shape_bits, number_bits)
    }

    /// A procedure that was chosen from a list. It takes as many of the `terms` as carry the `bits` of that choice.
    pub fn chosen(guesser: &'static str, rule: impl Procedure + 'static, bits: f64, terms: &[i64]) -> Self {
        let (mut parameters, mut carried) = (0, 0.0);
        while parameters < terms.len() && carried + surprise(terms, parameters) < bits {
            (parameters, carried) = (parameters + 1, carried + surprise(terms, parameters));
        }
        Self::solved(guesser, rule, parameters, bits - carried, carried)
    }

    /// For the kinds of rule that near misses, such as digit patterns and smooth numbers, obey for a while.
    pub fn needing(self, confirmed: usize) -> Self {
        Self { least_confirmed: self.least_confirmed.max(confirmed), ..self }
    }

    /// The same rule after some literal terms.
    pub fn after(mut self, prefix: &[i64]) -> Self {
        self.rule.prefix = prefix.to_vec();
        self.parameters += prefix.len();
        self.shape_bits += exception_bits(prefix.len());
        self.number_bits += list_bits(prefix);
        self
    }

    pub fn bits(&self) -> f64 {
        self.shape_bits + self.number_bits
    }
}

/// The length of a code for integers in which small ones are short.
pub fn integer_bits(value: impl Into<i128>) -> f64 {
    let magnitude = (1.0 + value.into().unsigned_abs() as f64).log2();
    1.0 + magnitude + (1.0 + magnitude).log2()
}

pub fn list_bits(values: &[i64]) -> f64 {
    values.iter().map(|&value| integer_bits(value)).sum()
}

/// The price of excusing the first `count` terms from a rule.
pub fn exception_bits(count: usize) -> f64 {
    2.0 * (1.0 + count as f64).log2() + count.min(16) as f64 / 2.0
}

pub fn head(terms: &[i64], most: usize) -> &[i64] {
    &terms[..terms.len().min(most)]
}
