//! Formulas that depend on the remainder of their index, such as `case(n % 2, b(n/2), 0)`.
//!
//! With `2*n` or `2*n + 1` for the index, the remainder is a number, and such a formula becomes a plain one.

use num_integer::Integer;

use super::build::Linear;
use super::tree::Expr;
use super::vocabulary::Function::*;
use crate::number::Number;

/// Each remainder gets a copy of the formula.
const MOST_PERIOD: i64 = 60;

impl Expr {
    /// The slope and the constant, if this is `slope*variable + constant`.
    pub(super) fn affine(&self, variable: &str) -> Option<(Number, Number)> {
        let Linear { constant, terms } = Linear::of(self);
        match &terms[..] {
            [] => Some((Number::ZERO, constant)),
            [(slope, only)] if only.is_var(variable) => Some((slope.clone(), constant)),
            _ => None,
        }
    }

    /// The same with integers, and a positive slope.
    pub(super) fn rising(&self, variable: &str) -> Option<(i64, i64)> {
        let (slope, constant) = self.affine(variable)?;
        let narrow = |number: Number| i32::try_from(number.small()?).ok().map(i64::from);
        narrow(slope).filter(|&slope| slope > 0).zip(narrow(constant))
    }

    /// A common multiple of the numbers that it divides the index by.
    pub(super) fn period(&self, index: &str) -> Option<i64> {
        let mut period = Some(1);
        self.visit(&mut |node| {
            let quotient = match node {
                Self::Apply(Mod | Quotient, both) => both[0].clone() / both[1].clone(),
                Self::Apply(Floor, only) | Self::Call(_, only) if only.len() == 1 => only[0].clone(),
                _ => return,
            };
            if let Some((slope, _)) = quotient.affine(index) {
                let own = i64::try_from(slope.denominator()).ok().filter(|&own| own <= MOST_PERIOD);
                period = period.zip(own).map(|(a, b)| a.lcm(&b)).filter(|&period| period <= MOST_PERIOD);
            }
        });
        period
    }

    /// Simplified, also where a quotient or a remainder of the integer `index` can be worked out.
    #[must_use]
    pub(super) fn folded(&self, index: &str) -> Self {
        let floor = |quotient: Self| {
            let (slope, constant) = quotient.affine(index).filter(|(slope, _)| slope.is_integer())?;
            Some(Self::var(index) * slope + constant.floor())
        };
        let fold = |function, operands: &[Self]| match (function, operands) {
            (Floor, [only]) => floor(only.clone()),
            (Quotient, [a, b]) => floor(a.clone() / b.clone()),
            (Mod, [a, b]) => Some(Linear::of(&(a.clone() - b.clone() * floor(a.clone() / b.clone())?)).expr()),
            (Pow, [base, exponent]) if base.small() == Some(-1) => {
                let (slope, constant) = exponent.rising(index)?;
                slope.is_even().then(|| (1 - 2 * (constant & 1)).into())
            }
            _ => None,
        };
        let mut change = |node| match node {
            Self::Apply(function, operands) => fold(function, &operands).unwrap_or_else(|| function.of(operands)),
            other => other,
        };
        self.simplified().rewrite(&mut change).simplified()
    }
}
