//! Pieces of formulas, in the notation of the OEIS.

use std::fmt::Display;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// `c1*x1 + c2*x2 - …` without needless zeros and ones. An empty `x` stands for 1.
pub fn sum<C: Into<BigInt>>(parts: impl IntoIterator<Item = (C, String)>) -> String {
    let mut text = String::new();
    for (coefficient, factor) in parts {
        let coefficient: BigInt = coefficient.into();
        if !coefficient.is_zero() {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = coefficient.abs().to_string();
            text += &if size == "1" && !factor.is_empty() { factor } else { product([size, factor]) };
        }
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

pub fn product(factors: impl IntoIterator<Item = String>) -> String {
    factors.into_iter().filter(|factor| !factor.is_empty()).collect::<Vec<_>>().join("*")
}

pub fn power(base: &str, exponent: usize) -> String {
    match exponent {
        0 => String::new(),
        1 => base.to_owned(),
        _ => format!("{base}^{exponent}"),
    }
}

/// The product of `factors`, with equal neighbours written as a power.
pub fn powers(factors: &[String]) -> String {
    product(factors.chunk_by(|a, b| a == b).map(|same| power(&same[0], same.len())))
}

/// `text`, in brackets if it is a sum.
pub fn bracketed(text: String) -> String {
    let mut depth = 0;
    let is_sum = text.chars().any(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ' ' && depth == 0
    });
    if is_sum { format!("({text})") } else { text }
}

pub fn quotient(above: String, below: String) -> String {
    let enclosed = below.starts_with('(') && below.find(')') == Some(below.len() - 1);
    match &below[..] {
        "1" => above,
        _ if !enclosed && below.contains(['*', ' ']) => format!("{}/({below})", bracketed(above)),
        _ => format!("{}/{below}", bracketed(above)),
    }
}

/// A polynomial in n, given lowest power first, as a constant and the text of the rest with its linear factors split off.
pub fn factored(coefficients: &[BigInt]) -> (BigInt, String) {
    let Some(degree) = coefficients.iter().rposition(|c| !c.is_zero()) else { return (BigInt::ZERO, String::new()) };
    let content = coefficients.iter().fold(BigInt::ZERO, |all, c| all.gcd(c)) * coefficients[degree].signum();
    let mut rest: Vec<BigInt> = coefficients[..=degree].iter().map(|c| c / &content).collect();
    let written = |c: &[BigInt]| bracketed(sum(c.iter().enumerate().rev().map(|(k, c)| (c.clone(), power("n", k)))));
    let mut factors = Vec::new();
    for slope in 1..=12i64 {
        for offset in (0..=24).flat_map(|k| [k, -k - 1]).filter(|offset| slope.gcd(offset) == 1) {
            while let Some(quotient) = divided(&rest, slope, offset) {
                factors.push(written(&[offset.into(), slope.into()]));
                rest = quotient;
            }
        }
    }
    if rest.len() > 1 {
        factors.push(written(&rest));
    }
    (content, powers(&factors))
}

/// `polynomial / (slope·n + offset)`, if that leaves no remainder.
fn divided(polynomial: &[BigInt], slope: i64, offset: i64) -> Option<Vec<BigInt>> {
    let (mut quotient, mut carry) = (Vec::new(), polynomial.last().filter(|_| polynomial.len() > 1)?.clone());
    for lower in polynomial.iter().rev().skip(1) {
        let digit = (&carry % slope).is_zero().then(|| &carry / slope)?;
        carry = lower - &digit * offset;
        quotient.insert(0, digit);
    }
    carry.is_zero().then_some(quotient)
}

/// `a(0) = 1` or `a(0..2) = 1, 1, 2`.
pub fn first_terms(name: char, values: &[impl Display]) -> String {
    terms_from(name, 0, values)
}

fn terms_from(name: char, first: usize, values: &[impl Display]) -> String {
    let range = if values.len() == 1 { first.to_string() } else { format!("{first}..{}", first + values.len() - 1) };
    format!("{name}({range}) = {}", values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
}

/// A `rule` for a sequence whose first term has the index `origin`, 0 or 1. It is given the name by which it goes.
pub fn numbered_from(name: char, origin: i64, initial: &[i64], rule: impl FnOnce(char) -> String) -> String {
    let own = if origin == 0 { name } else { name.to_ascii_uppercase() };
    let renamed = if origin == 0 { String::new() } else { format!("{name}(n) = {own}(n+1); ") };
    let start =
        if initial.is_empty() { String::new() } else { format!(", {}", terms_from(own, origin as usize, initial)) };
    format!("{renamed}{own}(n) = {}{start}", rule(own))
}

/// `slope*n + offset`, as an index.
pub fn index(slope: i64, offset: i64) -> String {
    sum([(slope, "n".to_owned()), (offset, String::new())]).replace(' ', "")
}

/// `r`, `r-1` or `r+2`.
pub fn less(letter: char, by: i64) -> String {
    if by == 0 { letter.to_string() } else { format!("{letter}{:+}", -by) }
}
