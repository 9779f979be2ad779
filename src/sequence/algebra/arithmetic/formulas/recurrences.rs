//! Formulas in n and the terms before it, from banks that are built on the terms.

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, MOST_EXCEPTIONS, confirmed, small_head};
use super::bank::{Bank, Grammar, NONE};
use super::matcher::Matcher;
use crate::lang::rule::{Expr, Function};

const FEWEST_TERMS: usize = 12;
const INPUTS: [(&str, usize); 3] = [("n", 1), ("a(n - 1)", 1), ("a(n - 2)", 2)];
const KIND_BITS: f64 = 3.0;

/// Recurrences that compute the index of a term that they read, such as `a(n) = a(n - a(n-1)) + 1`.
pub fn nested(problem: &Problem) -> Vec<Guess> {
    let grammar = |terms: &[i64], start: usize| Grammar {
        terms: [&[NONE][..start], terms].concat(),
        ..Grammar::arithmetic(&INPUTS)
    };
    fitted(problem, "nested recurrence", 6000, grammar)
}

/// Recurrences with the whole vocabulary, such as `a(n) = a(n-1) + gcd(n, a(n-1))`.
pub fn arithmetic(problem: &Problem) -> Vec<Guess> {
    fitted(problem, "closed form", 8000, |_, _| Grammar::whole(&INPUTS))
}

fn fitted(
    problem: &Problem,
    kind: &'static str,
    capacity: usize,
    grammar: impl Fn(&[i64], usize) -> Grammar,
) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 28), Vec::new());
    // Sums and products of the last terms are algebra's.
    let is_own = |node: &Expr| match node {
        Expr::Call(_, index) => index[0].shift_of("n").is_none(),
        Expr::Apply(Function::Add | Function::Sub | Function::Mul, _) => false,
        _ => node.calls("a"),
    };
    for start in (0..2).filter(|_| terms.len() >= FEWEST_TERMS) {
        let places = MOST_EXCEPTIONS..terms.len();
        let points = places.clone().map(|at| vec![(at + start) as i64, terms[at - 1], terms[at - 2]]).collect();
        let indexed = 0..places.len().min(16);
        let bank = Bank::new(grammar(&terms, start), points, indexed.clone(), capacity);
        let matches = Matcher::new(&bank, indexed).matches(&terms[places], capacity / 4);
        let recurrences = matches.into_iter().filter(|(body, _)| body.any(&is_own));
        candidates
            .extend(recurrences.map(|(body, bits)| Candidate::formula(kind, start as i64, body, KIND_BITS + bits)));
    }
    confirmed(problem, candidates)
}
