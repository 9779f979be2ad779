//! The terms as the digits of a real constant, or as its continued fraction.

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, confirmed, small_head};
use super::super::formulas::bank::rank_bits;
use super::super::formulas::matcher::Match;
use super::constants::CONSTANTS;
use super::relations::{Approximation, PLACES};
use crate::lang::rule::{Definition, Expr, Function, Linear, Rule};
use crate::number::Number;

const FEWEST_TERMS: usize = 6;
/// So many give more places than are used.
const MOST_QUOTIENTS: usize = 96;
const KIND_BITS: f64 = 3.0;
/// What a float is trusted to, after a few operations.
const FLOAT_BITS: usize = 45;
/// So many constants are tried as the other operand of a last operation.
const PARTNERS: usize = 1200;
/// How many digits may stand before the point. The terms do not say.
const POINTS: [i64; 5] = [1, 0, 2, 3, -1];

pub fn digits(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, PLACES);
    let base = match terms.iter().max() {
        _ if terms.len() < FEWEST_TERMS.max(problem.terms.len().min(PLACES))
            || terms.iter().any(|&digit| digit < 0) =>
        {
            return Vec::new();
        }
        Some(1) => 2,
        Some(2) => 3,
        Some(3..=9) => 10,
        _ => return Vec::new(),
    };
    let (zeros, shift) = (terms.iter().take_while(|&&digit| digit == 0).count(), |by: i64| {
        let power = Number::from(base).pow(by.unsigned_abs() as usize);
        if by < 0 { Number::ONE.checked_div(&power).unwrap_or_default() } else { power }
    });
    let significant = (terms.len() - zeros) as i64;
    if significant < FEWEST_TERMS as i64 {
        return Vec::new();
    }
    let whole = terms.iter().fold(Number::ZERO, |sum, &digit| sum * base.into() + digit.into());
    // With one digit before the point.
    let known = ((significant - 1) as f64 * libm::log2(base as f64)) as usize;
    let number = Approximation { value: whole * shift(1 - significant), known };
    // Each place of the point, as a count of all the digits before it, and its factor.
    let points = POINTS.map(|point| if zeros > 0 { point.min(2 - point) } else { point });
    let points = points.map(|point| (point, shift(point - 1 - zeros as i64)));
    let candidate = |point: i64, (real, bits): Match| {
        let body = Function::Floor.of([times(real, Expr::from(base).pow(Expr::var("n")))]) % base;
        Candidate::formula(
            if base == 10 { "decimal expansion" } else { "digits of a constant" },
            1 - point,
            body,
            KIND_BITS + bits,
        )
    };
    let listed = points.iter().flat_map(|(point, factor)| {
        let matches = listed((&number.value * factor).to_f64(), known);
        matches.into_iter().map(|(real, bits)| candidate(*point, (real, bits + point.abs_diff(1) as f64)))
    });
    let mut candidates: Vec<Candidate> = listed.collect();
    // A listed constant that is short is the best there is; a long one may have a plainer form.
    if candidates.iter().all(|one| one.bits > 20.0)
        && let Some((real, bits)) = number.formula()
    {
        let moved = |factor: &Number| Linear::of(&(real.clone() * factor.clone())).expr();
        candidates.extend(points.iter().map(|(point, factor)| candidate(*point, (moved(factor), bits))));
    }
    let guesses = confirmed(problem, candidates);
    if !guesses.is_empty() {
        return guesses;
    }
    let scaled = |point: i64| Approximation { value: &number.value * &shift(point - 1), known };
    let roots = [1, 0].into_iter().filter_map(|point| root(&scaled(point), base, 1 - point - zeros as i64));
    confirmed(problem, roots)
}

/// The division comes last, as it is written by hand.
pub fn times(real: Expr, factor: Expr) -> Expr {
    match real.operands_of(Function::Div) {
        Some([above, below]) if above.number().is_some() => above.clone() * factor / below.clone(),
        _ => real * factor,
    }
}

/// The digits of a simple root of a polynomial: each b(n) is the root times base^n, rounded down.
fn root(number: &Approximation, base: i64, start: i64) -> Option<Candidate> {
    let (factors, bits) = number.polynomial(3..=usize::MAX)?;
    let (degree, n) = (factors.len() as i64 - 1, || Expr::var("n"));
    let slope: Number = (1..=degree)
        .rev()
        .zip(&factors)
        .map(|(power, factor)| factor * &(number.value.pow(power as usize - 1) * power.into()))
        .sum();
    let monomial = |(power, factor): (i64, &Number)| {
        Expr::from(if slope.is_negative() { -factor } else { factor.clone() }) * Expr::var("t").pow(power)
    };
    let polynomial = Definition::new("f", &["t"], (0..=degree).rev().zip(&factors).map(monomial).sum());
    let next = Expr::template("first(k >= B*b(n - 1) if f((k + 1)/B^n) > 0)", &[("B", base.into())]);
    // Another root may lie near, so the search starts once two places have told them apart.
    let initial = (start..=2).map(|place| {
        let power = Number::from(base).pow(place.unsigned_abs() as usize);
        if place < 0 { Number::ZERO } else { (&number.value * &power).floor() }
    });
    let scaled = Definition::sequence("b", start, initial.collect(), next);
    let main = Definition::sequence("a", start, Vec::new(), Expr::call("b", [n()]) % base);
    Some(Candidate {
        rule: Rule::new(vec![main, scaled, polynomial]),
        found_by: "digits of a constant",
        bits: KIND_BITS + 3.0 + bits,
    })
}

pub fn continued_fractions(problem: &Problem) -> Vec<Guess> {
    let candidate = |(real, bits): Match| {
        Candidate::formula("continued fraction", 0, Function::ContFrac.of([real, Expr::var("n")]), KIND_BITS + bits)
    };
    confirmed(problem, with_quotients(&small_head(problem, MOST_QUOTIENTS)).into_iter().map(candidate))
}

/// The numerators or the denominators of a constant's convergents, perhaps after the two that start their recurrence.
pub fn convergents(problem: &Problem) -> Vec<Guess> {
    let mut candidates = Vec::new();
    for (skipped, before) in
        (0..3).flat_map(|skipped| [[0, 1], [1, 0]].map(|before| (skipped, before.map(Number::from))))
    {
        let terms: Vec<&Number> =
            before.iter().chain(problem.terms.iter().skip(skipped).take(MOST_QUOTIENTS)).collect();
        // The denominators do not show the whole part.
        let quotient = |three: &[&Number]| (three[2] - three[0]).checked_div(three[1]).unwrap_or_default().small();
        let quotients: Vec<i64> = terms.windows(3).map_while(quotient).collect();
        for (real, bits) in with_quotients(&quotients).into_iter().filter(|_| quotients.len() + 2 == terms.len()) {
            let mut line = Linear::of(&real);
            if before[1].is_zero() && line.constant.is_integer() {
                line.constant = Number::ZERO;
            }
            let body = Expr::template("contfrac(real, n)*a(n - 1) + a(n - 2)", &[("real", line.expr())]);
            let rule = Rule::formula(-(skipped as i64), body);
            candidates.push(Candidate { rule, found_by: "continued fraction", bits: KIND_BITS + 3.0 + bits });
        }
    }
    confirmed(problem, candidates)
}

/// The irrational constants whose continued fraction starts with these terms.
fn with_quotients(terms: &[i64]) -> Vec<Match> {
    if terms.len() < FEWEST_TERMS + 2 || terms[0] < 0 || terms[1..].iter().any(|&term| term < 1) {
        return Vec::new();
    }
    // Of almost every number's terms, two in three are below 4. Those of a root may be larger, and then they repeat.
    let is_usual = 3 * terms.iter().filter(|&&term| term < 4).count() > terms.len();
    if terms[1..].is_sorted() || !is_usual && !terms.contains(&terms[0].saturating_mul(2)) {
        return Vec::new();
    }
    let fold = |rest: Number, &term: &i64| Number::from(term) + Number::ONE.checked_div(&rest).unwrap_or_default();
    let value = terms.iter().rev().fold(Number::ZERO, fold);
    // A convergent is off by less than the inverse square of its denominator.
    let known = (2.0 * Number::from(value.denominator()).height()) as usize - 2;
    let number = Approximation { known: known.min(PLACES).saturating_sub(value.floor().bits()), value };
    let matches = listed(number.value.to_f64(), number.known).into_iter().chain(number.formula());
    matches.filter(|(real, _)| real.is_real()).collect()
}

#[derive(Clone, Copy)]
enum Operand {
    Whole(i64),
    Listed(usize),
}

/// The listed constants, their roots, and the operations on two of them, that agree with `value` to so many bits.
fn listed(value: f64, known: usize) -> Vec<Match> {
    let (list, known, mut found) = (&*CONSTANTS, known.min(FLOAT_BITS), Vec::new());
    let ends = [-1.0, 1.0].map(|side| value * (1.0 + side * libm::exp2(-(known as f64))));
    let mut seek = |bits: f64, text: &'static str, other: Operand, undo: &dyn Fn(f64) -> f64| {
        let (a, b) = (undo(ends[0]), undo(ends[1]));
        let id = (a > 0.0 && b > 0.0 && bits + 4.0 < known as f64).then(|| list.first_between(a, b)).flatten();
        found.extend(id.map(|id| (bits + rank_bits(id), text, id, other)).filter(|found| found.0 + 4.0 < known as f64));
    };
    seek(0.0, "u", Operand::Whole(0), &|value| value);
    seek(3.0, "log(u)", Operand::Whole(0), &libm::exp);
    seek(3.0, "exp(u)", Operand::Whole(0), &libm::log);
    for degree in 2..=24 {
        seek(1.0 + rank_bits(degree as usize), "u^(1/v)", Operand::Whole(degree), &|value| {
            libm::pow(value, degree as f64)
        });
    }
    for (id, &other) in list.values[..PARTNERS].iter().enumerate() {
        let bits = 2.0 + rank_bits(id);
        seek(bits, "v*u", Operand::Listed(id), &|value| value / other);
        seek(bits, "u/v", Operand::Listed(id), &|value| value * other);
        seek(bits, "v/u", Operand::Listed(id), &|value| other / value);
        seek(bits, "v + u", Operand::Listed(id), &|value| value - other);
        seek(bits, "u - v", Operand::Listed(id), &|value| value + other);
        seek(bits, "v - u", Operand::Listed(id), &|value| other - value);
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let written = |&(bits, text, id, other): &(f64, &str, usize, Operand)| {
        let other = match other {
            Operand::Whole(number) => number.into(),
            Operand::Listed(id) => list.expr(id),
        };
        (Expr::template(text, &[("u", list.expr(id)), ("v", other)]), bits)
    };
    found.iter().take(4).map(written).collect()
}
