//! Sets that multiplication defines: the products of a few numbers, the divisors of one, and the primes that
//! are a quadratic's values.

use std::collections::BTreeSet;

use super::super::problem::{Guess, Problem};
use super::candidate::{Candidate, around, choice_bits, confirmed, is_rising, small_head};
use crate::lang::rule::{Definition, Expr, Function, Rule, number_bits};
use crate::sequence::integers::{gcd, is_prime};

const FEWEST_TERMS: usize = 8;
const KIND_BITS: f64 = 5.0;
/// One for each factor but the last.
const EXPONENTS: [&str; 5] = ["i", "j", "k", "h", "m"];

/// The products of powers of a few numbers. Each term that is no product of earlier ones is taken for a new factor.
pub fn products(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 128);
    if terms.len() < FEWEST_TERMS || terms[0] < 1 || !is_rising(&terms) {
        return Vec::new();
    }
    let (mut factors, mut due, mut members) = (Vec::new(), BTreeSet::new(), vec![1i64]);
    for &term in terms.iter().filter(|&&term| term > 1) {
        match due.first() {
            Some(&next) if next == term => _ = due.pop_first(),
            Some(&next) if next < term => return Vec::new(),
            _ if factors.len() > EXPONENTS.len() => return Vec::new(),
            _ => {
                factors.push(term);
                due.extend(members[1..].iter().filter_map(|member| member.checked_mul(term)));
            }
        }
        members.push(term);
        due.extend(factors.iter().filter_map(|factor| factor.checked_mul(term)));
    }
    // While new factors keep coming, there is no saying that the last has come.
    if factors.len() < 2 || terms[terms.len() / 2] < factors[factors.len() - 1] {
        return Vec::new();
    }
    // The next term is the least over the exponents of the larger factors, where that of the smallest is forced.
    let powers = || factors[1..].iter().zip(EXPONENTS);
    let others: Expr = powers().map(|(&factor, name)| Expr::from(factor).pow(Expr::var(name))).product();
    let parts = [("P", others), ("b", factors[0].into())];
    let next = Expr::template("P*b^count(d in digits(floor(a(n - 1)/P), b))", &parts);
    let body = powers().fold(next, |inner, (factor, name)| {
        around(&format!("minimum({name} = 0..logint(a(n - 1), {factor}) + 1, F)"), &inner)
    });
    let bits = KIND_BITS + factors.iter().map(|&factor| number_bits(&factor.into())).sum::<f64>();
    let rule = Rule::new(vec![Definition::sequence("a", 1, vec![terms[0].into()], body)]);
    confirmed(problem, [Candidate { rule, found_by: "smooth numbers", bits }])
}

/// The divisors of the terms' least common multiple, or of a multiple of that with a shorter description.
pub fn divisors(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 128);
    let multiple = |all: i64, &term: &i64| (all / gcd(all, term)).checked_mul(term);
    let is_plausible = terms.len() >= FEWEST_TERMS && terms[0] == 1 && is_rising(&terms);
    let Some(least) = is_plausible.then(|| terms.iter().try_fold(1, multiple)).flatten() else { return Vec::new() };
    let mut numbers = vec![(least, Expr::from(least))];
    numbers.extend((4..=20).map(|k| ((1..=k).product(), Function::Factorial.of([k.into()]))));
    for base in 2..=12i64 {
        for (exponent, power) in (2..).map_while(|exponent| Some((exponent, base.checked_pow(exponent)?))) {
            numbers.extend([-1, 0, 1].map(|by| (power + by, Expr::from(base).pow(i64::from(exponent)) + by)));
        }
    }
    // The first terms all but give the number, so it counts for half.
    let candidate = |(_, number): (i64, Expr)| {
        let (bits, body) =
            ((KIND_BITS + number.bits()) / 2.0, Expr::template("first(d | N if d > a(n - 1))", &[("N", number)]));
        Candidate { rule: Rule::recurrence(1, vec![1.into()], body), found_by: "divisors", bits }
    };
    confirmed(problem, numbers.into_iter().filter(|(number, _)| number % least == 0).map(candidate))
}

/// These are too sparse for a filter, which tries every number.
pub fn quadratic_primes(problem: &Problem) -> Vec<Guess> {
    /// Primes lie no further apart than this among the first values of a quadratic that has any.
    const LONGEST_GAP: usize = 200;
    let (terms, mut candidates) = (small_head(problem, 12), Vec::new());
    if terms.len() < FEWEST_TERMS || !is_rising(&terms) || terms.iter().any(|&term| is_prime(term) != Some(true)) {
        return Vec::new();
    }
    let leading = (1..=100).flat_map(|a: i64| (-a.min(40)..=a.min(40)).map(move |b| (a, b)));
    for ((a, b), first) in leading.flat_map(|pair| (0..16).map(move |first| (pair, first))) {
        let c = terms[0] - (a * first + b) * first;
        let mut values = (first + 1..).map(|k| (a * k + b) * k + c);
        if terms[1..].iter().all(|term| values.by_ref().take(LONGEST_GAP).find(|value| value >= term) == Some(*term)) {
            let at = |k: Expr| k.clone().pow(2) * a + k * b + c;
            let places = Rule::formula(1, around(&format!("nth(n, k >= {first} if isprime(F))"), &at(Expr::var("k"))));
            let main = Definition::sequence("a", 1, Vec::new(), at(Expr::call("b", [Expr::var("n")])));
            let bits = KIND_BITS + [a, b, c, first].map(|part| choice_bits(part.abs() + 1)).iter().sum::<f64>();
            candidates.push(Candidate { rule: Rule::compose(vec![main], &[("b", &places)]), found_by: "filter", bits });
        }
    }
    confirmed(problem, candidates)
}
