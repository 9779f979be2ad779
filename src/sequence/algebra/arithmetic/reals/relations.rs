//! A formula for a real number that is known to many places, from an integer relation with the usual constants.

use std::sync::LazyLock;

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;

use super::super::formulas::matcher::Match;
use super::constants::power;
use super::lattice::relation;
use crate::lang::rule::{Expr, Linear, Rule};
use crate::number::Number;
use crate::sequence::integers::multiplicative;

/// Reals are held to so many binary places. The largest basis then has room for coefficients of 16 bits.
pub const PLACES: usize = 200;
/// A relation is believed if it is so much shorter than the places that it explains.
const SPARE_BITS: f64 = 12.0;
const MOST_DEGREE: usize = 8;

/// A number is sought as a rational combination of each list, and of each single constant in them.
const SUMS: [&[&str]; 5] = [
    &["Pi", "log(2)", "log(3)", "Pi^2", "sqrt(3)*Pi", "zeta(3)"],
    &["Pi", "Pi^2", "log(2)", "log(2)^2", "Pi*log(2)", "Euler", "Catalan", "log(Pi)"],
    &["sqrt(2)", "sqrt(3)", "sqrt(5)", "sqrt(6)", "Pi", "sqrt(2)*Pi", "log(1 + sqrt(2))"],
    &["exp(1)", "exp(-1)", "exp(2)", "exp(-2)", "exp(1/2)", "sin(1)", "cos(1)"],
    &["1/Pi", "1/Pi^2", "Pi^2", "Pi^3", "Pi^4", "zeta(3)", "zeta(5)"],
];
/// And as a product of rational powers of each of these.
const PRODUCTS: [&[&str]; 3] = [
    &["2", "3", "5", "7", "Pi"],
    &["2", "3", "5", "Pi", "exp(1)", "exp(Pi)", "1 + sqrt(2)", "(1 + sqrt(5))/2"],
    &["2", "3", "5", "7", "Pi", "zeta(3)", "log(2)", "exp(Euler)"],
];

type Basis = Vec<(Expr, IBig)>;

fn fixed(real: Expr) -> Option<IBig> {
    let scaled = Expr::template("floor(real*2^places)", &[("real", real), ("places", (PLACES as i64).into())]);
    Rule::formula(0, scaled).terms(1, 10_000_000).0.first()?.integer()
}

fn log(real: Expr) -> Expr {
    Expr::template("log(u)", &[("u", real)])
}

fn basis(texts: &[&str], value: fn(Expr) -> Expr) -> Basis {
    let constants = texts.iter().map(|text| Expr::template(text, &[]));
    constants.filter_map(|constant| Some((constant.clone(), fixed(value(constant))?))).collect()
}

static BASES: LazyLock<([Basis; 5], [Basis; 3])> =
    LazyLock::new(|| (SUMS.map(|texts| basis(texts, |real| real)), PRODUCTS.map(|texts| basis(texts, log))));

/// A positive number, of which the first `known` binary places are right.
pub struct Approximation {
    pub value: Number,
    pub known: usize,
}

impl Approximation {
    /// A relation in which the first value takes part, and its bits.
    fn relation(&self, values: &[IBig]) -> Option<(Vec<Number>, f64)> {
        let dropped = PLACES - self.known.min(PLACES - 8);
        let factors = relation(&values.iter().map(|value| value >> dropped).collect::<Vec<_>>());
        let factors: Vec<Number> = factors.into_iter().map(Number::from).collect();
        let largest = factors.iter().map(Number::height).fold(0.0, f64::max);
        let bits = factors.iter().map(|factor| 1.0 + (factor.height() + largest) / 2.0).sum::<f64>();
        // Each binary digit of the values is one condition, and small values have few.
        let conditions = values[0].clone().unsigned_abs().bit_len().min(PLACES).saturating_sub(dropped);
        (!factors[0].is_zero() && bits + SPARE_BITS < conditions as f64).then_some((factors, bits))
    }

    /// The shares of the `others` in `own`.
    fn shares(&self, own: &IBig, others: &[(Expr, IBig)]) -> Option<(Vec<(Number, Expr)>, f64)> {
        let values: Vec<IBig> = [own].into_iter().chain(others.iter().map(|(_, value)| value)).cloned().collect();
        let (factors, bits) = self.relation(&values)?;
        let share = |(factor, (constant, _)): (&Number, &(Expr, IBig))| {
            Some(((-factor).checked_div(&factors[0])?, constant.clone()))
        };
        Some((factors[1..].iter().zip(others).filter_map(share).filter(|(share, _)| !share.is_zero()).collect(), bits))
    }

    fn fixed(&self, exponent: usize) -> IBig {
        (self.value.pow(exponent) * Number::from(IBig::ONE << PLACES)).floor().numerator()
    }

    /// The first formula that is found, as fractions and the constants that they multiply.
    pub fn formula(&self) -> Option<Match> {
        let (own, one) = (self.fixed(1), (Expr::from(1), IBig::ONE << PLACES));
        let sum = |others: &[(Expr, IBig)]| {
            let (terms, bits) = self.shares(&own, &[std::slice::from_ref(&one), others].concat())?;
            let sum: Expr = terms.into_iter().map(|(share, constant)| Expr::from(share) * constant).sum();
            Some((Linear::of(&sum).expr(), bits))
        };
        let quotient = |(constant, value): &(Expr, IBig)| {
            let (factors, bits) =
                self.relation(&[own.clone(), (&own * value) >> PLACES, one.1.clone(), value.clone()])?;
            let line = |at: usize| Expr::from(factors[at].clone()) + constant.clone() * factors[at + 1].clone();
            Some((-line(2) / line(0), bits + 5.0))
        };
        let product = |others: &Basis| {
            let (factors, bits) = self.shares(&fixed(log(self.value.clone().into()))?, others)?;
            Some((factors.into_iter().map(|(exponent, base)| power(base, exponent.into())).product(), bits + 3.0))
        };
        let singles = || BASES.0.iter().flatten();
        (sum(&[]).or_else(|| self.quadratic()))
            .or_else(|| {
                singles().find_map(|single| sum(std::slice::from_ref(single))).map(|(sum, bits)| (sum, bits + 5.0))
            })
            .or_else(|| BASES.1.iter().find_map(product))
            .or_else(|| BASES.0.iter().find_map(|basis| sum(basis)).map(|(sum, bits)| (sum, bits + 3.0)))
            .or_else(|| BASES.0[..4].iter().flat_map(|basis| &basis[..2]).find_map(quotient))
    }

    /// The least polynomial of which it is a root, from the highest coefficient, and its bits.
    pub fn polynomial(&self, degrees: std::ops::RangeInclusive<usize>) -> Option<(Vec<Number>, f64)> {
        let of_degree = |degree: usize| self.relation(&(0..=degree).rev().map(|at| self.fixed(at)).collect::<Vec<_>>());
        degrees.take_while(|&degree| degree <= MOST_DEGREE).find_map(of_degree)
    }

    fn quadratic(&self) -> Option<Match> {
        let (factors, bits) = self.polynomial(2..=2)?;
        let [a, b, c] = [0, 1, 2].map(|at| if factors[0].is_negative() { -&factors[at] } else { factors[at].clone() });
        let discriminant = (&b * &b - Number::from(4) * (&a * &c)).small().filter(|&square| square > 0)?;
        let whole = multiplicative(discriminant, |p, e| Some(p.pow(e / 2))).unwrap_or(1);
        let (double, root) = (&a + &a, Expr::template("sqrt(u)", &[("u", (discriminant / whole / whole).into())]));
        let sign = if (&(&double * &self.value) + &b).is_negative() { -1 } else { 1 };
        let terms = vec![(Number::from(sign * whole).checked_div(&double)?, root)];
        Some((Linear { constant: (-&b).checked_div(&double)?, terms }.expr(), bits + 1.0))
    }
}
