//! From candidates, which have only been screened, to guesses, which the evaluator has checked.

use super::super::problem::{Guess, Problem};
use crate::lang::rule::Function::{Add, Div, Mul, Pow, Sub};
use crate::lang::rule::{Definition, Evaluator, Expr, Linear, Rule};
use crate::number::{Number, small_prefix};
use crate::sequence::evidence::Evidence;

/// So many first terms need not follow a rule, and become its initial values.
pub const MOST_EXCEPTIONS: usize = 3;
/// The guessers look no further. Their caller checks the rest.
const CHECKED_TERMS: usize = 128;
/// For checking all the candidates of one guesser: some tens of milliseconds.
const STEPS: u64 = 4_000_000;
/// A rule that is right on so many terms when its steps run out is left to the caller.
const ENOUGH_TERMS: usize = 24;
const MOST_CHECKED: usize = 48;
const MOST_KEPT: usize = 3;

/// A rule at its own natural indices: the first term has its offset, whatever the user's is.
pub struct Candidate {
    pub rule: Rule,
    pub found_by: &'static str,
    /// Those of choosing it from all that its guesser would have accepted.
    pub bits: f64,
}

impl Candidate {
    pub fn formula(found_by: &'static str, start: i64, body: Expr, bits: f64) -> Self {
        Self { rule: Rule::formula(start, body), found_by, bits }
    }

    /// For a candidate that is known to fit.
    pub fn guess(&self, problem: &Problem) -> Guess {
        let (evidence, initial) = (Evidence::of(head(problem)), self.rule.main().initial.len());
        let parameters = evidence.terms_for(evidence.within(0..initial) + self.bits);
        let rule = self.rule.map_bodies(|body| body.rewrite(&mut tidied).simplified());
        Guess { rule: rule.starting_at(problem.offset), found_by: self.found_by, parameters }
    }

    /// With as few initial values as make it give the terms.
    fn fitted(self, terms: &[Number], steps: &mut u64) -> Option<Self> {
        let with = |count: usize| {
            let mut definitions: Vec<Definition> = self.rule.definitions().to_vec();
            definitions[0].initial = terms[..count].to_vec();
            Rule::new(definitions)
        };
        let most = MOST_EXCEPTIONS.min(terms.len() / 4).max(self.rule.main().initial.len());
        let (mut evaluator, mut fault) = (Evaluator::new(&with(most), *steps / 2), None);
        let is_right = |&(n, term): &(i64, &Number)| {
            evaluator.term(n).inspect_err(|&cause| fault = Some(cause)).as_ref() == Ok(term)
        };
        let right = (self.rule.offset()..).zip(terms).take_while(is_right).count();
        *steps = *steps / 2 + evaluator.steps_left();
        (right == terms.len() || right >= ENOUGH_TERMS && fault.is_some_and(|fault| fault.is_budget())).then_some(())?;
        let fewest = (0..most).find(|&count| with(count).matches(&terms[..most], STEPS / 64) == most);
        Some(Self { rule: with(fewest.unwrap_or(most)), ..self })
    }
}

pub fn head<'a>(problem: &Problem<'a>) -> &'a [Number] {
    &problem.terms[..problem.terms.len().min(CHECKED_TERMS)]
}

/// Up to `most` first terms, as long as they are 64-bit integers that can be negated.
pub fn small_head(problem: &Problem, most: usize) -> Vec<i64> {
    let terms = small_prefix(&problem.terms[..problem.terms.len().min(most)]);
    terms.into_iter().take_while(|&term| term != i64::MIN).collect()
}

/// The few shortest of the candidates that give the terms.
pub fn confirmed(problem: &Problem, candidates: impl IntoIterator<Item = Candidate>) -> Vec<Guess> {
    let mut candidates: Vec<(f64, Candidate)> =
        candidates.into_iter().map(|one| (one.rule.bits() + one.bits, one)).collect();
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    candidates.dedup_by(|a, b| a.1.rule == b.1.rule);
    let mut steps = STEPS;
    let fitted = candidates.into_iter().take(MOST_CHECKED).filter_map(|(_, one)| one.fitted(head(problem), &mut steps));
    // One that needed no exceptions may come after some that did.
    let mut guesses: Vec<Guess> = fitted.take(2 * MOST_KEPT).map(|one| one.guess(problem)).collect();
    guesses.sort_by(|a, b| a.rule.bits().total_cmp(&b.rule.bits()));
    guesses.dedup_by(|a, b| a.rule == b.rule);
    guesses.truncate(MOST_KEPT);
    guesses
}

/// Puts `body` for F, where it sees the loop's variable. Substituting would rename that, so as not to capture it.
pub fn around(template: &str, body: &Expr) -> Expr {
    Expr::template(template, &[]).rewrite(&mut |node| if node.is_var("F") { body.clone() } else { node })
}

/// Undoes what joining formulas leaves behind: `(2^n)^2`, brackets in a sum or a product, a fraction as a divisor.
fn tidied(node: Expr) -> Expr {
    let Expr::Apply(function, operands) = &node else { return node };
    match (function, &operands[..]) {
        (Pow, [Expr::Apply(Pow, inner), Expr::Number(times)]) if !node.is_real() => match &inner[..] {
            [base @ Expr::Number(_), exponent] => base.clone().pow(times.clone()).pow(exponent.clone()),
            _ => inner[0].clone().pow(inner[1].clone() * times.clone()),
        },
        (Mul, [left, Expr::Apply(inner @ (Mul | Div), both)]) => {
            inner.of([tidied(left.clone() * both[0].clone()), both[1].clone()])
        }
        (Add | Sub, [_, Expr::Apply(Add | Sub, _)]) => Linear::of(&node).expr(),
        (Div, [above, Expr::Number(below)]) if !below.is_integer() => Expr::from(1) / below.clone() * above.clone(),
        _ => node,
    }
}

/// The bits of choosing a positive number from a list that starts at 1.
pub fn choice_bits(number: i64) -> f64 {
    1.5 * libm::log2(number as f64)
}

pub fn is_rising(terms: &[i64]) -> bool {
    terms.is_sorted_by(|a, b| a < b)
}
