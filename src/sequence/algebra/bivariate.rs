//! The written form of a polynomial in the row n and the column k.

use std::collections::BTreeMap;

use super::polynomial::{Polynomial, powers, shorter};
use crate::lang::rule::{Expr, Linear};
use crate::number::Number;

/// The factor of each n^i*k^j.
pub type Bivariate = BTreeMap<[u32; 2], Number>;

/// The exponents of n and k, by rising degree.
pub fn exponents(degree: u32) -> impl Iterator<Item = [u32; 2]> {
    (0..=degree).flat_map(|sum| (0..=sum).map(move |k| [sum - k, k]))
}

fn expanded(polynomial: &Bivariate) -> Expr {
    let monomial = |(&[i, j], factor): (&[u32; 2], &Number)| {
        Expr::from(factor.clone()) * Expr::var("n").pow(i64::from(i)) * Expr::var("k").pow(i64::from(j))
    };
    Linear::of(&polynomial.iter().rev().map(monomial).sum()).expr()
}

fn divided(polynomial: &Bivariate, divisor: &Bivariate) -> Option<Bivariate> {
    let (mut rest, mut quotient, (top, lead)) = (polynomial.clone(), Bivariate::new(), divisor.last_key_value()?);
    while let Some((&[i, j], factor)) = rest.last_key_value() {
        let place = [i.checked_sub(top[0])?, j.checked_sub(top[1])?];
        let factor = factor.checked_div(lead).filter(Number::is_integer)?;
        for ([i, j], own) in divisor {
            let entry = rest.entry([i + place[0], j + place[1]]).or_default();
            *entry = &*entry - &(own * &factor);
        }
        rest.retain(|_, factor| !factor.is_zero());
        quotient.insert(place, factor);
    }
    Some(quotient)
}

/// With its small linear factors taken out, where that is shorter.
pub fn written(polynomial: Bivariate) -> Expr {
    let all = Polynomial::new(polynomial.values().cloned());
    let (content, whole) = all.primitive(&all.lead());
    let mut rest: Bivariate = polynomial.keys().copied().zip(whole.coefficients().iter().cloned()).collect();
    let mut factors = vec![Expr::from(content)];
    let slopes = (0..=2).flat_map(|n| (-2..=3).map(move |k| (n, k))).filter(|&slope| slope > (0, 0));
    for ((n, k), constant) in slopes.flat_map(|slope| (-3..=5).map(move |constant| (slope, constant))) {
        let parts = [([1, 0], n), ([0, 1], k), ([0, 0], constant)].into_iter().filter(|part| part.1 != 0);
        let line: Bivariate = parts.map(|(place, factor)| (place, Number::Small(factor))).collect();
        while rest.keys().any(|[i, j]| i + j > 1)
            && let Some(quotient) = divided(&rest, &line)
        {
            factors.push(expanded(&line));
            rest = quotient;
        }
    }
    factors.push(expanded(&rest));
    shorter(powers(factors), expanded(&polynomial))
}
