//! The numerators or denominators of a simple rational sequence.
//!
//! Cancelling hides every linear relation, so the sequences are listed: products of a power, a classical factor and a
//! power of a line, each alone or summed.

use std::sync::LazyLock;

use super::polynomial::tidied;
use super::problem::Guess;
use super::sample::Sample;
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

/// A formula's text, and its first values as floats.
type Row = (String, Vec<f64>);

/// For n from 0 and from 1: the powers, the factors and the powers of lines that have values there.
static ROWS: LazyLock<[[Vec<Row>; 3]; 2]> = LazyLock::new(|| {
    let lines = LINES.iter().flat_map(|line| EXPONENTS.map(|exponent| format!("({line})^({exponent})")));
    let lines: Vec<String> = ["1".to_owned()].into_iter().chain(lines).collect();
    [0, 1].map(|first| {
        let row = |text: &str| (text.to_owned(), values(text, first, COMPARED).iter().map(Number::to_f64).collect());
        let texts = [POWERS.to_vec(), FACTORS.to_vec(), lines.iter().map(String::as_str).collect()];
        texts.map(|texts| texts.into_iter().map(row).filter(|row: &Row| row.1.len() == COMPARED).collect())
    })
});

/// For a sample whose offset is 0.
pub fn lowest_terms(sample: &Sample) -> Vec<Guess> {
    let Some(given) = sample.terms.get(..COMPARED).filter(|_| sample.is_whole()) else { return Vec::new() };
    let spare = sample.len() - sample.evidence().terms_for(CHOICE_BITS).max(4);
    let (floats, mut found): (Vec<f64>, _) = (given.iter().map(|term| term.to_f64().abs()).collect(), Vec::new());
    for (first, [powers, factors, lines]) in (0..).zip(&*ROWS).filter(|_| sample.confirms(spare, 0, 4.0)) {
        for (power, factor) in powers.iter().flat_map(|power| factors.iter().map(move |factor| (power, factor))) {
            for (line, is_summed) in lines.iter().flat_map(|line| [(line, false), (line, true)]) {
                let values = || {
                    let terms = (0..COMPARED).map(|at| power.1[at] * factor.1[at] * line.1[at]);
                    terms.scan(0.0, |sum, term| Some((*sum = if is_summed { *sum + term } else { term }, sum.abs()).1))
                };
                for (part, is_above) in [("numerator", true), ("denominator", false)] {
                    if values().zip(&floats).all(|(value, &given)| may_be_part(given, value, is_above))
                        && values().any(|value| !is_near(value, value.round()))
                    {
                        let text = format!("({})*({})*{}", power.0, factor.0, line.0);
                        let rule = rule(sample, &text, first, is_summed, part);
                        found.extend(rule.map(|rule| sample.guess(rule, "lowest terms", spare)));
                    }
                }
            }
        }
    }
    found
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-11 * a
}

/// Whether floats cannot rule out that `given` is the numerator of the `value`, or else its denominator.
fn may_be_part(given: f64, value: f64, is_above: bool) -> bool {
    if value == 0.0 {
        return given == f64::from(!is_above);
    }
    let other = if is_above { given / value } else { given * value };
    let is_coprime = || other.max(given) > 1e10 || num_integer::gcd(given as u64, other.round() as u64) == 1;
    other >= 0.5 && is_near(other, other.round()) && is_coprime()
}

fn rule(sample: &Sample, term: &str, first: i64, is_summed: bool, part: &str) -> Option<Rule> {
    let term = Rule::formula(first, tidied(&Expr::template(term, &[])));
    let value = if is_summed { format!("sum(k = {first}..n, b(k))") } else { "b(n)".to_owned() };
    let forms = ["P(V)", "P(-V)", "abs(P(V))"].map(|form| form.replace('P', part).replace('V', &value));
    let rules = forms.iter().map(|form| composed(first, &[], Expr::template(form, &[]), &term).starting_at(0));
    rules.into_iter().find(|rule| sample.starts_as(rule))
}
