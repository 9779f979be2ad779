//! The numerators or denominators of a simple rational sequence.
//!
//! Cancelling hides every linear relation, so the sequences are listed: products of a power, a classical factor and a
//! power of a line, each alone, summed, or multiplied up.

use super::problem::Guess;
use super::sample::{Sample, TRIAL_STEPS};
use super::transforms::{composed, values};
use crate::lang::rule::{Expr, Rule};
use crate::number::Number;

/// So many terms are compared before a rule is built.
const COMPARED: usize = 8;
/// About log2 of the length of the list.
const CHOICE_BITS: f64 = 18.0;

const POWERS: [&str; 14] = [
    "1",
    "(-1)^n",
    "1/2^n",
    "2^n",
    "1/4^n",
    "4^n",
    "(-1)^n/2^n",
    "(-1)^n/4^n",
    "1/3^n",
    "3^n",
    "(-2)^n",
    "1/16^n",
    "1/8^n",
    "1/5^n",
];
const FACTORS: [&str; 12] = [
    "1",
    "1/n!",
    "n!",
    "binomial(2*n, n)",
    "1/binomial(2*n, n)",
    "binomial(2*n, n)/(n + 1)",
    "binomial(2*n, n)^2",
    "n^n/n!",
    "1/(2*n)!",
    "1/(2*n + 1)!",
    "1/n!^2",
    "sum(j = 1..n, 1/j)",
];
const LINES: [&str; 9] = ["n", "n + 1", "2*n + 1", "2*n - 1", "n + 2", "3*n + 1", "3*n + 2", "4*n + 1", "prime(n)"];
const EXPONENTS: [i64; 9] = [-1, -2, -3, -4, -5, -6, 1, 2, 3];

/// For a sample whose offset is 0.
pub fn lowest_terms(sample: &Sample) -> Vec<Guess> {
    let Some(given) = sample.terms.get(..COMPARED).filter(|_| sample.is_whole()) else { return Vec::new() };
    let spare = sample.len() - sample.evidence().terms_for(CHOICE_BITS).max(4);
    let lines = LINES.iter().flat_map(|line| EXPONENTS.map(|exponent| format!("({line})^({exponent})")));
    let lines: Vec<String> = ["1".to_owned()].into_iter().chain(lines).collect();
    let mut found = Vec::new();
    for first in (0..=1).filter(|_| sample.confirms(spare, 0, 4.0)) {
        let table = |texts: Vec<&str>| -> Vec<(String, Vec<Number>)> {
            let all = texts.into_iter().map(|text| (text.to_owned(), values(text, first, COMPARED)));
            all.filter(|(_, values)| values.len() == COMPARED).collect()
        };
        let lines = table(lines.iter().map(String::as_str).collect());
        for (factor, factors) in table(FACTORS.to_vec()) {
            for ((power, powers), (line, lines)) in table_pairs(&table(POWERS.to_vec()), &lines) {
                let term = |at: usize| &factors[at] * &powers[at] * lines[at].clone();
                for (is_summed, part) in [false, true]
                    .into_iter()
                    .flat_map(|is_summed| parts(given, is_summed, term).map(move |part| (is_summed, part)))
                {
                    let text = format!("({power})*({factor})*{line}");
                    found.extend(
                        rule(sample, &text, first, is_summed, part)
                            .map(|rule| sample.guess(rule, "lowest terms", spare)),
                    );
                }
            }
        }
    }
    found
}

fn table_pairs<'a, T>(a: &'a [T], b: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> {
    a.iter().flat_map(move |first| b.iter().map(move |second| (first, second)))
}

/// Which of `numerator` and `denominator` of the terms, or of their sums, are the given ones but for their signs.
fn parts(given: &[Number], is_summed: bool, term: impl Fn(usize) -> Number) -> impl Iterator<Item = &'static str> {
    let (mut holds, mut value) = ([true; 2], Number::ZERO);
    for (at, given) in given.iter().enumerate() {
        value = if is_summed { value + term(at) } else { term(at) };
        holds = [
            holds[0] && Number::from(value.numerator()).abs() == given.abs(),
            holds[1] && Number::from(value.denominator()) == *given,
        ];
        if holds == [false; 2] {
            break;
        }
    }
    ["numerator", "denominator"].into_iter().zip(holds).filter(|part| part.1).map(|part| part.0)
}

fn rule(sample: &Sample, term: &str, first: i64, is_summed: bool, part: &str) -> Option<Rule> {
    let term = Rule::formula(first, super::polynomial::tidied(&Expr::template(term, &[])));
    let value = if is_summed { format!("sum(k = {first}..n, b(k))") } else { "b(n)".to_owned() };
    let forms = ["P(V)", "P(-V)", "abs(P(V))"].map(|form| form.replace('P', part).replace('V', &value));
    let rules = forms.iter().map(|form| composed(first, &[], Expr::template(form, &[]), &term).starting_at(0));
    rules.into_iter().find(|rule| rule.matches(&sample.terms, 10 * TRIAL_STEPS) == sample.len())
}
