//! What is known exactly of a real number. No ball can show that `log(8)/log(2)` or `sqrt(2)^2` is whole, and this can.

use dashu_base::BitTest;

use super::super::budget::{Fault, Meter};
use super::super::functions::binary;
use super::super::vocabulary::Function::{self, *};
use crate::number::Number;

#[derive(Clone, Debug)]
pub enum Form {
    Rational(Number),
    /// A rational multiple of π.
    Angle(Number),
    /// The first times the logarithm of the second, which is more than 1.
    Logarithm(Number, Number),
    Algebraic(Height),
    Unknown,
}

/// The number is a quotient of algebraic integers of this degree, whose conjugates have at most so many bits.
/// See Burnikel, Funke, Mehlhorn, Schirra and Schmitt, "A separation bound for real algebraic expressions", 2001.
#[derive(Clone, Copy, Debug)]
pub struct Height {
    above: f64,
    below: f64,
    degree: f64,
}

impl Height {
    fn of(function: Function, a: Self, b: Self) -> Self {
        let (above, below) = match function {
            Mul => (a.above + b.above, a.below + b.below),
            Div => (a.above + b.below, a.below + b.above),
            _ => ((a.above + b.below).max(a.below + b.above) + 1.0, a.below + b.below),
        };
        Self { above, below, degree: a.degree * b.degree }
    }

    fn power(self, exponent: &Number) -> Self {
        let (above, below) = if exponent.is_negative() { (self.below, self.above) } else { (self.above, self.below) };
        let [times, root] =
            [exponent.abs().numerator(), exponent.denominator().into()].map(|part| part.to_f64().value());
        Self { above: times * (above + (root - 1.0) * below) / root, below: times * below, degree: self.degree * root }
    }
}

impl Form {
    fn height(&self) -> Option<Height> {
        match self {
            Self::Rational(number) => {
                let (above, below) = (number.abs().numerator().bit_len(), (number.denominator() - 1u8).bit_len());
                Some(Height { above: above as f64, below: below as f64, degree: 1.0 })
            }
            Self::Algebraic(height) => Some(*height),
            _ => None,
        }
    }

    /// If it agrees with `whole` to so many binary places, they are equal.
    pub fn separation(&self, whole: &Number) -> Option<f64> {
        let gap = Height::of(Sub, self.height()?, Self::Rational(whole.clone()).height()?);
        Some((gap.degree - 1.0) * gap.above + gap.below + 2.0)
    }

    fn times(&self, factor: &Number, meter: &mut Meter) -> Result<Self, Fault> {
        Ok(match self {
            _ if factor.is_zero() => Self::Rational(Number::ZERO),
            Self::Rational(own) => Self::Rational(binary(Mul, own, factor, meter)?),
            Self::Angle(own) => Self::Angle(binary(Mul, own, factor, meter)?),
            Self::Logarithm(own, of) => Self::Logarithm(binary(Mul, own, factor, meter)?, of.clone()),
            _ => self.joined(Mul, &Self::Rational(factor.clone())),
        })
    }

    fn joined(&self, function: Function, other: &Self) -> Self {
        self.height().zip(other.height()).map_or(Self::Unknown, |(a, b)| Self::Algebraic(Height::of(function, a, b)))
    }

    fn power(&self, exponent: &Number, meter: &mut Meter) -> Result<Self, Fault> {
        let exact = match self {
            Self::Rational(base) => binary(Pow, base, exponent, meter),
            _ if exponent.is_zero() => Ok(Number::ONE),
            _ => Err(Fault::Inexact),
        };
        match exact {
            Err(Fault::Inexact) => Ok(self.height().map_or(Self::Unknown, |own| Self::Algebraic(own.power(exponent)))),
            _ => exact.map(Self::Rational),
        }
    }

    /// That of a function of such operands.
    pub fn of(function: Function, operands: &[&Self], meter: &mut Meter) -> Result<Self, Fault> {
        use Form::{Angle, Logarithm, Rational};
        let half = || Number::ONE.checked_div(&2.into()).unwrap_or_default();
        Ok(match (function, operands) {
            (Pi, _) => Angle(Number::ONE),
            (Neg, [a]) => a.times(&(-1).into(), meter)?,
            (Abs, [Rational(a)]) => Rational(a.abs()),
            (Abs, [a @ Self::Algebraic(_)]) => (*a).clone(),
            (Add | Sub, [Rational(a), Rational(b)]) | (Div, [Rational(a), Rational(b)] | [Angle(a), Angle(b)]) => {
                Rational(binary(function, a, b, meter)?)
            }
            (Add | Sub, [a, Rational(b)]) | (Add, [Rational(b), a]) if b.is_zero() => (*a).clone(),
            (Add | Sub, [Angle(a), Angle(b)]) => Angle(Number::ONE).times(&binary(function, a, b, meter)?, meter)?,
            (Mul, [a, Rational(b)] | [Rational(b), a]) => a.times(b, meter)?,
            (Div, [a, Rational(b)]) => a.times(&binary(Div, &Number::ONE, b, meter)?, meter)?,
            (Div, [Logarithm(a, of_a), Logarithm(b, of_b)]) => match logarithm(of_a, of_b, meter)? {
                Some(ratio) => Rational(binary(Div, &(a * &ratio), b, meter)?),
                None => Self::Unknown,
            },
            (Add | Sub | Mul | Div, [a, b]) => a.joined(function, b),
            (Sqrt, [a]) => a.power(&half(), meter)?,
            (Pow, [a, Rational(b)]) => a.power(b, meter)?,
            (Pow, [Rational(Number::Small(1)), _]) | (Exp | Cos, [Rational(Number::Small(0))]) => Rational(Number::ONE),
            (Sin | Tan | Atan, [Rational(Number::Small(0))]) | (Log, [Rational(Number::Small(1))]) => {
                Rational(Number::ZERO)
            }
            (Log, [Rational(a)]) if *a <= Number::ZERO => return Err(Fault::Domain(Log)),
            (Log, [Rational(a)]) if *a > Number::ONE => Logarithm(Number::ONE, a.clone()),
            (Log, [Rational(a)]) => Logarithm((-1).into(), binary(Div, &Number::ONE, a, meter)?),
            (Exp, [Logarithm(times, of)]) => Rational(of.clone()).power(times, meter)?,
            (Atan, [Rational(a)]) if a.abs() == Number::ONE => Angle(a * &(half() * half())),
            // Twice such a sine or cosine is the sum of two roots of unity.
            (Sin | Cos | Tan, [Angle(a)]) => {
                Self::Algebraic(Height { above: 1.0, below: 1.0, degree: 2.0 * a.denominator().to_f64().value() })
            }
            _ => Self::Unknown,
        })
    }
}

/// The logarithm of `a` to the base `b`, both more than 1, if it is rational. Then both are powers of one number, and
/// this is Euclid's algorithm on the exponents.
fn logarithm(a: &Number, b: &Number, meter: &mut Meter) -> Result<Option<Number>, Fault> {
    let (mut rest, mut whole) = (a.clone(), 0);
    while rest >= *b {
        let smaller = binary(Div, &rest, b, meter)?;
        if smaller.numerator() * b.numerator() != rest.numerator() {
            return Ok(None);
        }
        (rest, whole) = (smaller, whole + 1);
    }
    let fraction = if rest == Number::ONE {
        Some(Number::ZERO)
    } else {
        logarithm(b, &rest, meter)?.and_then(|inverse| Number::ONE.checked_div(&inverse))
    };
    Ok(fraction.map(|fraction| fraction + whole.into()))
}
