//! Polynomials with exact coefficients, and their shortest written forms.

use dashu_base::Gcd;

use super::modular::Field;
use crate::lang::rule::Function::{Div, Mul, Pow};
use crate::lang::rule::{Expr, FORMAL};
use crate::number::Number;

/// The largest numerator and denominator of a root that are tried; also the cofactors of those numerators.
const MOST_ROOT: [i64; 2] = [1000, 64];
/// A polynomial of higher degree is only written out.
const MOST_FACTORED: usize = 64;

/// The coefficients, from the constant up to the last that is not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(Vec<Number>);

/// `content` times the `linear` factors `q*n + p`, each as `(q, p)` with `q` positive, times the `rest`.
pub struct Factors {
    pub content: Number,
    pub linear: Vec<(i64, i64)>,
    pub rest: Polynomial,
}

impl Polynomial {
    pub fn new(coefficients: impl IntoIterator<Item = impl Into<Number>>) -> Self {
        let mut all: Vec<Number> = coefficients.into_iter().map(Into::into).collect();
        all.truncate(all.iter().rposition(|one| !one.is_zero()).map_or(0, |last| last + 1));
        Self(all)
    }

    pub fn monomial(factor: Number, power: usize) -> Self {
        Self::new(std::iter::repeat_n(Number::ZERO, power).chain([factor]))
    }

    /// 1 - x^step.
    pub fn one_less_power(step: usize) -> Self {
        Self::new([1]).plus(&Self::monomial((-1).into(), step))
    }

    pub fn coefficients(&self) -> &[Number] {
        &self.0
    }

    pub fn coefficient(&self, power: usize) -> Number {
        self.0.get(power).cloned().unwrap_or_default()
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn lead(&self) -> Number {
        self.coefficient(self.degree())
    }

    /// The least power that it has; `None` for 0.
    pub fn valuation(&self) -> Option<usize> {
        self.0.iter().position(|one| !one.is_zero())
    }

    pub fn summands(&self) -> usize {
        self.0.iter().filter(|one| !one.is_zero()).count()
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new((0..self.0.len().max(other.0.len())).map(|power| self.coefficient(power) + other.coefficient(power)))
    }

    pub fn scaled(&self, factor: &Number) -> Self {
        Self::new(self.0.iter().map(|one| one * factor))
    }

    pub fn negated(&self) -> Self {
        self.scaled(&(-1).into())
    }

    pub fn times(&self, other: &Self) -> Self {
        self.times_below(other, self.0.len() + other.0.len())
    }

    /// The first `count` coefficients of the product.
    pub fn times_below(&self, other: &Self, count: usize) -> Self {
        let mut product = vec![Number::ZERO; count];
        for (power, a) in self.0.iter().enumerate().take(count).filter(|(_, a)| !a.is_zero()) {
            product[power..].iter_mut().zip(&other.0).for_each(|(sum, b)| *sum = &*sum + &(a * b));
        }
        Self::new(product)
    }

    /// `None` if there is a remainder.
    pub fn divided(&self, divisor: &Self) -> Option<Self> {
        let (mut rest, degree) = (self.0.clone(), divisor.degree());
        let mut quotient = vec![Number::ZERO; rest.len().checked_sub(degree)?];
        for (power, factor) in quotient.iter_mut().enumerate().rev() {
            *factor = rest[power + degree].checked_div(&divisor.lead())?;
            rest[power..].iter_mut().zip(&divisor.0).for_each(|(own, other)| *own = &*own - &(other * factor));
        }
        rest.iter().all(Number::is_zero).then(|| Self::new(quotient))
    }

    pub fn derivative(&self) -> Self {
        Self::new(self.0.iter().zip(0..).skip(1).map(|(one, power)| one * &Number::Small(power)))
    }

    pub fn at(&self, point: i64) -> Number {
        self.0.iter().rev().fold(Number::ZERO, |sum, one| &(sum * point.into()) + one)
    }

    /// p(n + by).
    pub fn shifted(&self, by: i64) -> Self {
        let step = Self::new([by, 1]);
        self.0.iter().rev().fold(Self::default(), |sum, one| sum.times(&step).plus(&Self::new([one.clone()])))
    }

    /// A number with the sign of `like`, and what is left: integers without a common factor.
    pub fn primitive(&self, like: &Number) -> (Number, Self) {
        let mut others = self.0.iter().filter(|one| !one.is_zero());
        let Some(first) = others.next() else { return (Number::ZERO, Self::new([1])) };
        let content = others.fold(first.abs(), |content, one| {
            let above = Number::from(content.numerator().gcd(one.numerator()));
            let shared = content.denominator().gcd(one.denominator());
            above.checked_div(&(content.denominator() / shared * one.denominator()).into()).unwrap_or_default()
        });
        let content = if like.is_negative() { -&content } else { content };
        (content.clone(), Self::new(self.0.iter().filter_map(|one| one.checked_div(&content))))
    }

    pub fn factors(&self) -> Factors {
        let ((content, whole), zeros) = (self.primitive(&self.lead()), self.valuation().unwrap_or(0));
        let (mut linear, mut rest) = (vec![(1, 0); zeros], Self(whole.0[zeros..].to_vec()));
        let divisors = |number: Number, most: i64| -> Vec<i64> {
            let small = number.abs().small();
            let divides = |&d: &i64| small.map_or_else(|| number.numerator() % d == 0, |small| small % d == 0);
            let low: Vec<i64> = (1..=small.unwrap_or(most).min(most)).filter(divides).collect();
            let high = low.iter().filter_map(|d| small.map(|small| small / d).filter(|&other| other > most));
            low.iter().copied().chain(high).collect()
        };
        let (field, residues) = (Field::FIRST, Field::FIRST.numbers(&rest.0));
        let above =
            if (1..=MOST_FACTORED).contains(&rest.degree()) { divisors(rest.at(0), MOST_ROOT[0]) } else { vec![] };
        for q in divisors(rest.lead(), MOST_ROOT[1]) {
            for p in above.iter().flat_map(|&p| [p, -p]).filter(|&p| num_integer::gcd(p, q) == 1) {
                let horner =
                    |(sum, power), &one| (field.cross(one, power, sum, field.int(p)), field.mul(power, field.int(q)));
                while residues.iter().rev().fold((0, field.int(1)), horner).0 == 0
                    && let Some(quotient) = rest.divided(&Self::new([p, q]))
                {
                    linear.push((q, p));
                    rest = quotient;
                }
            }
        }
        Factors { content, linear, rest }
    }

    fn monomials(&self, variable: &Expr) -> Vec<Expr> {
        let used = self.0.iter().zip(0..).filter(|(factor, _)| !factor.is_zero());
        used.map(|(factor, power)| Expr::from(factor.clone()) * variable.clone().pow(power)).collect()
    }

    /// Multiplied out, from the highest power down.
    pub fn falling(&self, variable: &Expr) -> Expr {
        self.monomials(variable).into_iter().rev().sum()
    }

    /// The shorter of the factored form and the plain one, as a number and the rest.
    pub fn split(&self, variable: &Expr) -> (Number, Expr) {
        let (Factors { content, linear, rest }, (_, whole)) = (self.factors(), self.primitive(&self.lead()));
        let linear = linear.into_iter().map(|(q, p)| Self::new([p, q]).falling(variable));
        (content, shorter(powers(linear.chain([rest.falling(variable)])), whole.falling(variable)))
    }

    pub fn expr(&self, variable: &Expr) -> Expr {
        let (content, rest) = self.split(variable);
        Expr::from(content) * rest
    }

    /// As a power series is written: from the constant up, and with factors such as 1 - x^k taken out.
    pub fn series(&self) -> Expr {
        let (x, low) = (Expr::var(FORMAL), self.valuation().unwrap_or(0));
        let (content, whole) = self.primitive(&self.coefficient(low));
        let whole = Self(whole.0[low..].to_vec());
        let rising = |part: &Self| {
            let part = if part.coefficient(0).is_negative() { part.negated() } else { part.clone() };
            part.monomials(&x).into_iter().sum::<Expr>()
        };
        let factored = |most_step: usize| {
            let (mut rest, mut parts) = (whole.clone(), Vec::new());
            for factor in (2..=most_step).rev().map(Self::one_less_power) {
                while let Some(quotient) = rest.divided(&factor).filter(|_| rest.at(1).is_zero()) {
                    parts.insert(0, factor.clone());
                    rest = quotient;
                }
            }
            let Factors { linear, rest, .. } = rest.factors();
            let linear = linear.into_iter().map(|(q, p)| Self::new([p, q]));
            linear.chain(parts).chain([rest]).map(|part| rising(&part)).collect::<Vec<_>>()
        };
        let lead = Expr::from(content) * x.clone().pow(low as i64);
        let steps = if whole.at(1).is_zero() && whole.degree() <= 2 * MOST_FACTORED { whole.degree() } else { 0 };
        let forms = [factored(0), factored(steps), vec![rising(&whole)]];
        forms.map(|parts| powers([lead.clone()].into_iter().chain(parts))).into_iter().reduce(shorter).unwrap_or(lead)
    }
}

/// The product, with equal neighbours as a power.
pub fn powers(factors: impl IntoIterator<Item = Expr>) -> Expr {
    let factors: Vec<Expr> = factors.into_iter().collect();
    factors.chunk_by(|a, b| a == b).map(|same| same[0].clone().pow(same.len() as i64)).fold(1.into(), times)
}

/// The first, unless the second is shorter.
pub fn shorter(a: Expr, b: Expr) -> Expr {
    if b.bits() < a.bits() { b } else { a }
}

/// `a*b` with the factors of `b` taken in one by one and any division last, so that it needs no brackets or fractions.
pub fn times(a: Expr, b: Expr) -> Expr {
    let over = |own: &Expr| match own.number().filter(|number| !number.is_integer()) {
        Some(number) => Some([number.numerator(), number.denominator().into()].map(|part| Number::from(part).into())),
        None => own.operands_of(Div).map(|both| [both[0].clone(), both[1].clone()]),
    };
    match (over(&a), over(&b), b.operands_of(Mul)) {
        (Some([above, below]), Some([other, under]), _) => times(above, other) / times(below, under),
        (Some([above, below]), ..) => times(above, b) / below,
        (_, Some([above, below]), _) => times(a, above) / below,
        (.., Some([left, right])) => times(a, left.clone()) * right.clone(),
        _ => a * b,
    }
}

/// With each product over one line, and negative powers below it.
pub fn tidied(expr: &Expr) -> Expr {
    expr.rewrite(&mut |node| match (node.operands_of(Mul), node.operands_of(Pow)) {
        (Some([a, b]), _) => times(a.clone(), b.clone()),
        (_, Some([base, power])) if power.number().is_some_and(Number::is_negative) => {
            Expr::from(1) / base.clone().pow(-power.clone())
        }
        _ => node,
    })
}
