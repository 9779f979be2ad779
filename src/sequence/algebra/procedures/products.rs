//! Sets that multiplication defines: the products of a few numbers, and the divisors of one.

use std::collections::BTreeSet;

use num_integer::Integer;

use super::super::guessers::{Fit, head, integer_bits};
use super::super::rule::{Code, Procedure, Var, below, zero};
use super::is_rising;

const FEWEST_TERMS: usize = 8;
const MOST_FACTORS: usize = 6;
const KIND_BITS: f64 = 5.0;
/// The program tries every number, so it could not reach a larger divisor.
const LARGEST_DIVISOR: i64 = 1_000_000;

/// The products of powers of `factors`, in order, from the least that is `first` or more.
#[derive(Debug)]
struct Products {
    factors: Vec<i64>,
    first: i64,
}

impl Procedure for Products {
    fn formula(&self, name: char) -> String {
        let powers: Vec<String> =
            self.factors.iter().zip("ijkluv".chars()).map(|(base, name)| format!("{base}^{name}")).collect();
        format!("{name} lists the numbers {} from {}", powers.join("*"), self.first)
    }

    fn lower(&self, code: &mut Code) -> Var {
        let least = code.var(self.first);
        let term = code.let_be(least * self.factors[0]);
        let one = code.var(1);
        improve(code, &self.factors, one, least, term);
        code.set(least, term + 1);
        term
    }
}

/// Lowers `term` to the least product of `start` and powers of `factors` that is `least` or more.
fn improve(code: &mut Code, factors: &[i64], start: Var, least: Var, term: Var) {
    let Some((&factor, smaller)) = factors.split_last() else { return };
    let product = code.let_be(start);
    code.repeat_while(below(product, least), |code| {
        improve(code, smaller, product, least, term);
        code.set(product, product * factor);
    });
    code.when(below(product, term), |code| code.set(term, product));
}

/// Each term that is no product of earlier ones is taken for a new factor.
pub fn products(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 128);
    if terms.len() < FEWEST_TERMS || terms[0] < 1 || !is_rising(terms) {
        return Vec::new();
    }
    let (mut factors, mut due, mut members) = (Vec::new(), BTreeSet::new(), vec![1i64]);
    for &term in terms.iter().filter(|&&term| term > 1) {
        match due.first() {
            Some(&next) if next == term => _ = due.pop_first(),
            Some(&next) if next < term => return Vec::new(),
            _ if factors.len() == MOST_FACTORS => return Vec::new(),
            _ => {
                factors.push(term);
                due.extend(members[1..].iter().filter_map(|member| member.checked_mul(term)));
            }
        }
        members.push(term);
        due.extend(factors.iter().filter_map(|factor| factor.checked_mul(term)));
    }
    // While new factors keep coming, there is no saying that the last has come.
    let settled = factors.len() > 1 && terms[terms.len() / 2] >= factors[factors.len() - 1];
    let gaps = factors.iter().zip([1].iter().chain(&factors)).map(|(factor, before)| integer_bits(factor - before - 1));
    let bits = KIND_BITS + gaps.sum::<f64>();
    settled
        .then(|| Fit::chosen("smooth numbers", Products { factors, first: terms[0] }, bits, terms))
        .into_iter()
        .collect()
}

#[derive(Debug)]
struct Divisors {
    number: i64,
    text: String,
}

impl Procedure for Divisors {
    fn formula(&self, name: char) -> String {
        format!("{name} lists the divisors of {}", self.text)
    }

    fn lower(&self, code: &mut Code) -> Var {
        let (divisor, number) = (code.var(0), code.var(self.number));
        code.halt_when(zero(divisor - number));
        code.repeat_until(|code| {
            code.set(divisor, divisor + 1);
            zero(number % divisor)
        });
        divisor
    }
}

/// The number is the terms' least common multiple, or a multiple of that with a shorter description.
pub fn divisors(terms: &[i64]) -> Vec<Fit> {
    let (Some(1), Some(&last @ ..=LARGEST_DIVISOR)) = (terms.first(), terms.last()) else { return Vec::new() };
    let multiple = |all: i64, term: &i64| (all / all.gcd(term)).checked_mul(*term);
    let Some(least) =
        (terms.len() >= FEWEST_TERMS && is_rising(terms)).then(|| terms.iter().try_fold(1, multiple)).flatten()
    else {
        return Vec::new();
    };
    let mut numbers = vec![(least, least.to_string(), integer_bits(least))];
    numbers.extend((4..=20).map(|k| ((1..=k).product(), format!("{k}!"), 4.0 + integer_bits(k))));
    for base in 2..=12i64 {
        for (exponent, power) in (2..).map_while(|exponent| Some((exponent, base.checked_pow(exponent)?))) {
            let bits = integer_bits(base - 2) + integer_bits(exponent);
            let near = [(-1, " - 1"), (0, ""), (1, " + 1")];
            numbers.extend(near.map(|(by, text)| (power + by, format!("{base}^{exponent}{text}"), bits)));
        }
    }
    numbers.retain(|(number, ..)| number % least == 0);
    numbers.retain(|(number, ..)| (1..=last).filter(|divisor| number % divisor == 0).eq(terms.iter().copied()));
    let fit = |(number, text, bits)| Fit::chosen("divisors", Divisors { number, text }, KIND_BITS + bits, terms);
    super::shortest_few(numbers.into_iter().map(fit).collect())
}
