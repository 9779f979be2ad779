//! Polynomials in x with exact coefficients, and their quotients: the series that obey linear recurrences.

use std::collections::BTreeMap;

use super::parse::MOST_DEPTH;
use super::tree::{Domain, Expr, FORMAL, Reduction};
use super::vocabulary::Function::*;
use crate::number::Number;

/// Past these, a series is left to the general recurrences, whose work the evaluator's budget bounds.
const MOST_DEGREE: usize = 2000;
const MOST_PRODUCTS: usize = 20_000;
const MOST_BITS: usize = 4096;

/// The coefficients that are not 0, by their power.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial(pub BTreeMap<usize, Number>);

impl Polynomial {
    fn of(terms: impl IntoIterator<Item = (usize, Number)>) -> Self {
        let mut sum = BTreeMap::<usize, Number>::new();
        for (power, factor) in terms {
            let total = sum.entry(power).or_default();
            *total = &*total + &factor;
        }
        sum.retain(|_, factor| !factor.is_zero());
        Self(sum)
    }

    fn degree(&self) -> usize {
        self.0.keys().next_back().copied().unwrap_or(0)
    }

    fn times(&self, other: &Self) -> Option<Self> {
        (self.degree() + other.degree() <= MOST_DEGREE && self.0.len() * other.0.len() <= MOST_PRODUCTS)
            .then_some(())?;
        let product = Self::of(self.0.iter().flat_map(|(p, a)| other.0.iter().map(move |(q, b)| (p + q, a * b))));
        product.0.values().all(|factor| factor.bits() <= MOST_BITS).then_some(product)
    }
}

/// Factors, each with its lag.
type Lagged = Vec<(usize, Number)>;

/// A polynomial over another.
#[derive(Clone, Debug)]
pub struct Quotient(Polynomial, Polynomial);

impl Quotient {
    /// `None` unless `expr` is made of numbers and x alone.
    pub fn of(expr: &Expr) -> Option<Self> {
        let monomial = |power, factor| Self(Polynomial::of([(power, factor)]), Polynomial::of([(0, Number::ONE)]));
        let times = |a: &Self, b: &Self| Some(Self(a.0.times(&b.0)?, a.1.times(&b.1)?));
        match expr {
            Expr::Number(number) => Some(monomial(0, number.clone())),
            Expr::Var(name) if &**name == FORMAL => Some(monomial(1, Number::ONE)),
            Expr::Apply(Neg, inner) => times(&monomial(0, (-1).into()), &Self::of(&inner[0])?),
            Expr::Apply(Mul, both) => times(&Self::of(&both[0])?, &Self::of(&both[1])?),
            Expr::Apply(Div, both) => times(&Self::of(&both[0])?, &Self::of(&both[1]).map(|by| Self(by.1, by.0))?),
            Expr::Apply(sign @ (Add | Sub), both) => {
                let (a, b) = (Self::of(&both[0])?, Self::of(&both[1])?);
                let signed = |(power, factor): (usize, Number)| (power, if *sign == Sub { -&factor } else { factor });
                let terms = a.0.times(&b.1)?.0.into_iter().chain(b.0.times(&a.1)?.0.into_iter().map(signed));
                Some(Self(Polynomial::of(terms), a.1.times(&b.1)?))
            }
            Expr::Apply(Pow, both) => {
                let exponent = both[1].small().filter(|exponent| exponent.unsigned_abs() <= MOST_DEGREE as u64)?;
                let base = Self::of(&both[0]).map(|base| if exponent < 0 { Self(base.1, base.0) } else { base })?;
                (0..exponent.abs()).try_fold(monomial(0, Number::ONE), |power, _| times(&power, &base))
            }
            Expr::Loop(inner) if (inner.reduction, inner.domain) == (Reduction::Product, Domain::Range) => {
                let (from, to, body) = (inner.bounds[0].small()?, inner.bounds[1].small()?, inner.body.as_ref()?);
                let is_plain = inner.guard.is_none() && !body.any(|node| matches!(node, Expr::Loop(_)));
                let factor = |at: i64| Self::of(&body.substitute(&[(&inner.variables[0], at.into())]).simplified());
                (is_plain && to.saturating_sub(from) < MOST_DEPTH as i64).then_some(())?;
                (from..=to).try_fold(monomial(0, Number::ONE), |product, at| times(&product, &factor(at)?))
            }
            _ => None,
        }
    }

    pub fn is_polynomial(&self) -> bool {
        self.1.0.keys().eq([&0])
    }

    pub fn polynomial(self) -> Option<Polynomial> {
        let divisor = self.1.0.get(&0).filter(|_| self.is_polynomial())?;
        let divided = |(&power, factor): (&usize, &Number)| Some((power, factor.checked_div(divisor)?));
        self.0.0.iter().map(divided).collect::<Option<_>>().map(Polynomial)
    }

    /// The first coefficients of the series, and the factor by which each later one takes that so far before it.
    /// `None` for a pole at 0, and for a recurrence too long to write.
    pub fn recurrence(&self) -> Option<(Vec<Number>, Lagged)> {
        let (&low, lead) = self.1.0.first_key_value()?;
        if self.0.0.keys().any(|&power| power < low) || self.1.0.len() > MOST_DEPTH / 2 {
            return None;
        }
        let factor = |(power, factor): (&usize, &Number)| Some((power - low, (-factor).checked_div(lead)?));
        let factors: Vec<(usize, Number)> = self.1.0.iter().skip(1).map(factor).collect::<Option<_>>()?;
        let mut initial: Vec<Number> = Vec::new();
        for n in 0..(self.0.degree() + 1).max(self.1.degree()).saturating_sub(low) {
            let earlier = factors.iter().filter(|(lag, _)| *lag <= n).map(|(lag, factor)| factor * &initial[n - lag]);
            let own = self.0.0.get(&(n + low)).map_or(Some(Number::ZERO), |own| own.checked_div(lead))?;
            initial.push(Some(earlier.sum::<Number>() + own).filter(|term| term.bits() <= MOST_BITS)?);
        }
        Some((initial, factors))
    }
}
