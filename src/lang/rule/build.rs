//! Writing expressions with Rust's operators, and putting them in a plain form.
//!
//! Every step here keeps the value wherever there was one. It may give one where there was none, as `0*(1/0)` does.

use std::ops;

use super::tree::Expr;
use super::vocabulary::Function::{self, *};
use crate::number::Number;

/// A power of numbers stays a power if it would take more bits than this, since `10^30` reads better than its digits.
const MOST_FOLDED_BITS: usize = 24;

impl Function {
    /// The function of these operands, with numbers worked out and neutral operands dropped.
    pub fn of(self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let operands: Vec<Expr> = operands.into_iter().collect();
        assert!(self.takes(operands.len()), "`{}` is given the wrong number of operands", self.name());
        reduced(self, &operands).unwrap_or(Expr::Apply(self, operands))
    }
}

fn reduced(function: Function, operands: &[Expr]) -> Option<Expr> {
    let smalls: Vec<Option<i64>> = operands.iter().map(Expr::small).collect();
    let numbers: Vec<Option<&Number>> = operands.iter().map(Expr::number).collect();
    let operand = |place: usize| operands[place].clone();
    Some(match (function, &smalls[..], &numbers[..]) {
        (Add, _, [Some(a), Some(b)]) => (*a + *b).into(),
        (Sub, _, [Some(a), Some(b)]) => (*a - *b).into(),
        (Mul, _, [Some(a), Some(b)]) => (*a * *b).into(),
        (Div, _, [Some(a), Some(b)]) => a.checked_div(b)?.into(),
        (Quotient, _, [Some(a), Some(b)]) => a.div_mod(b)?.0.into(),
        (Mod, _, [Some(a), Some(b)]) => a.div_mod(b)?.1.into(),
        (Eq | Ne | Lt | Le | Gt | Ge, _, [Some(a), Some(b)]) => Number::from(compare(function, a, b)).into(),
        (Neg, _, [Some(a)]) => (-*a).into(),
        (Floor, _, [Some(a)]) => a.floor().into(),
        (Factorial, &[Some(n @ 0..=3)], _) => (1..=n).product::<i64>().into(),
        (Pow, &[_, Some(power @ 0..=64)], [Some(base), _]) if base.bits() * power as usize <= MOST_FOLDED_BITS => {
            base.pow(power as usize).into()
        }
        (Add | Sub, [_, Some(0)], _) | (Mul | Div | Pow, [_, Some(1)], _) | (Binomial, [_, Some(1)], _) => operand(0),
        (Add, [Some(0), _], _) | (Mul, [Some(1), _], _) => operand(1),
        (Mul, [Some(0), _] | [_, Some(0)], _) => 0.into(),
        (Pow, [_, Some(0)] | [Some(1), _], _) | (Binomial, [_, Some(0)], _) => 1.into(),
        (Sub, [Some(0), _], _) | (Mul, [Some(-1), _], _) => -operand(1),
        (Mul, _, [None, Some(_)]) => operand(1) * operand(0),
        // The division comes last, so that a whole result needs no fraction on the way.
        (Mul, _, [Some(factor), None]) if !factor.is_integer() => {
            Expr::from(Number::from(factor.numerator())) * operand(1) / Number::from(factor.denominator())
        }
        (Mul, _, [Some(_), None]) if let Some([a, b]) = operands[1].operands_of(Mul) => {
            operand(0) * a.clone() * b.clone()
        }
        (Div, _, [None, Some(divisor)]) if divisor.is_negative() => -operand(0) / -*divisor,
        (Add, ..) if is_negative(&operands[1]) => operand(0) - -operand(1),
        (Sub, ..) if is_negative(&operands[1]) => operand(0) + -operand(1),
        (Neg, ..) => match &operands[0] {
            Expr::Apply(Neg, inner) => inner[0].clone(),
            Expr::Apply(outer @ (Mul | Div), both) => outer.of([-both[0].clone(), both[1].clone()]),
            _ => return None,
        },
        (If, _, [Some(condition), ..]) => operand(if condition.is_zero() { 2 } else { 1 }),
        (Case, &[Some(place @ 0..), ..], _) => operands.get(place as usize + 1)?.clone(),
        _ => return None,
    })
}

/// What one of the six comparisons gives.
#[inline]
pub fn compare(comparison: Function, a: &Number, b: &Number) -> bool {
    match comparison {
        Eq => a == b,
        Ne => a != b,
        Lt => a < b,
        Le => a <= b,
        Gt => a > b,
        _ => a >= b,
    }
}

/// Whether it is written with a minus in front.
fn is_negative(expr: &Expr) -> bool {
    match expr {
        Expr::Number(number) => number.is_negative(),
        Expr::Apply(Neg, _) => true,
        Expr::Apply(Mul | Div, both) => is_negative(&both[0]),
        _ => false,
    }
}

/// A constant plus multiples of other expressions, none of which is a sum.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub constant: Number,
    pub terms: Vec<(Number, Expr)>,
}

impl Linear {
    pub fn of(expr: &Expr) -> Self {
        let mut sum = Self::default();
        sum.add(&Number::ONE, expr);
        sum.terms.retain(|(factor, _)| !factor.is_zero());
        sum
    }

    fn add(&mut self, factor: &Number, expr: &Expr) {
        match expr {
            Expr::Number(number) => self.constant = &self.constant + &(factor * number),
            Expr::Apply(outer @ (Add | Sub), both) => {
                self.add(factor, &both[0]);
                self.add(&if *outer == Add { factor.clone() } else { -factor }, &both[1]);
            }
            Expr::Apply(Neg, inner) => self.add(&-factor, &inner[0]),
            Expr::Apply(Mul, both) if let Some(scale) = both[0].number() => self.add(&(factor * scale), &both[1]),
            Expr::Apply(Div, both) if let Some(scale) = both[1].number().and_then(|by| factor.checked_div(by)) => {
                self.add(&scale, &both[0]);
            }
            _ => match self.terms.iter_mut().find(|(_, other)| other == expr) {
                Some((sum, _)) => *sum = &*sum + factor,
                None => self.terms.push((factor.clone(), expr.clone())),
            },
        }
    }

    /// Over a common denominator, and starting with a positive term if there is one.
    pub fn expr(&self) -> Expr {
        let mut terms = self.terms.clone();
        terms.push((self.constant.clone(), 1.into()));
        let common = terms.iter().fold(Number::ONE, |so_far, (factor, _)| {
            let missing = Number::from((factor * &so_far).denominator());
            so_far * missing
        });
        let positive = terms.iter().position(|(factor, _)| *factor > Number::ZERO).unwrap_or(0);
        terms[..=positive].rotate_right(1);
        terms.into_iter().map(|(factor, term)| Expr::from(&factor * &common) * term).sum::<Expr>() / common
    }
}

impl Expr {
    #[must_use]
    pub fn pow(self, exponent: impl Into<Self>) -> Self {
        Pow.of([self, exponent.into()])
    }

    /// With numbers worked out, neutral operands dropped, and like terms gathered where that leaves fewer nodes.
    #[must_use]
    pub fn simplified(&self) -> Self {
        self.rewrite(&mut |node| {
            let Self::Apply(function, operands) = node else { return node };
            let node = function.of(operands);
            if !matches!(function, Add | Sub | Neg | Mul | Div) {
                return node;
            }
            let gathered = Linear::of(&node).expr();
            std::cmp::min_by_key(node, gathered, Self::size)
        })
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    /// The `shift` if this is `variable + shift`.
    pub fn shift_of(&self, variable: &str) -> Option<i64> {
        match Linear::of(self) {
            Linear { constant, terms } if terms == [(Number::ONE, Self::var(variable))] => constant.small(),
            _ => None,
        }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $function:ident),*) => {$(
        impl<Right: Into<Expr>> ops::$operator<Right> for Expr {
            type Output = Self;

            fn $method(self, right: Right) -> Self {
                $function.of([self, right.into()])
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Sub, Mul mul Mul, Div div Div, Rem rem Mod);

impl ops::Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        Neg.of([self])
    }
}

impl std::iter::Sum for Expr {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.into(), |sum, term| sum + term)
    }
}

impl std::iter::Product for Expr {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(1.into(), |product, factor| product * factor)
    }
}
