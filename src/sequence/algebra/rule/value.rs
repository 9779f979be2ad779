//! Arithmetic on a program's variables, written with Rust's operators.
//!
//! Arithmetic on numbers alone is done at once. So one definition can both be lowered, and be evaluated by a guesser.

use std::ops;
use std::sync::Arc;

use super::code::Variable;
use crate::sequence::rule::Op;

/// A variable, as an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Var(pub Variable);

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(i64),
    Var(Var),
    Binary(Op, Arc<Value>, Arc<Value>),
}

/// Whether a value is zero, which is all that toten can ask.
#[derive(Clone, Debug)]
pub struct Test {
    pub value: Value,
    pub is_zero: bool,
}

impl Value {
    pub fn binary(op: Op, a: Self, b: Self) -> Self {
        match (op, a.number(), b.number()) {
            (_, Some(x), Some(y)) if let Some(result) = op.apply(x, y) => Self::Number(result),
            (Op::Mul, Some(0), _) | (Op::Mul, _, Some(0)) => Self::Number(0),
            (Op::Add | Op::Sub, _, Some(0)) | (Op::Mul | Op::Div, _, Some(1)) => a,
            (Op::Add, Some(0), _) | (Op::Mul, Some(1), _) => b,
            _ => Self::Binary(op, Arc::new(a), Arc::new(b)),
        }
    }

    /// `None` if it reads a variable, or overflowed.
    pub fn number(&self) -> Option<i64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    pub fn reads(&self, var: Var) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Var(own) => *own == var,
            Self::Binary(_, a, b) => a.reads(var) || b.reads(var),
        }
    }

    pub fn power(self, exponent: usize) -> Self {
        (0..exponent).fold(Self::Number(1), |product, _| product * self.clone())
    }

    /// 1 where it is zero, and else 0.
    pub fn vanishes(self) -> Self {
        Self::Number(1) - self.clone() / self
    }
}

/// `Σ coefficient · value`.
pub fn combination(parts: impl IntoIterator<Item = (i64, Value)>) -> Value {
    parts.into_iter().fold(Value::Number(0), |sum, (coefficient, value)| match coefficient {
        -1 => sum - value,
        _ => sum + value * coefficient,
    })
}

pub fn zero(value: impl Into<Value>) -> Test {
    Test { value: value.into(), is_zero: true }
}

/// `a < b`, for an `a` that is not negative and a positive `b`.
pub fn below(a: impl Into<Value>, b: impl Into<Value>) -> Test {
    zero(a.into() / b)
}

/// `0 <= value < count`, for a positive `count`.
pub fn within(value: Value, count: Value) -> Test {
    zero((value * 2 - count.clone() + 1) / count)
}

pub fn negative(var: Var) -> Test {
    !zero((var - 1) / var)
}

impl ops::Not for Test {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_zero: !self.is_zero, ..self }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl From<Var> for Value {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

macro_rules! operators {
    ($left:ty: $($op:ident $method:ident),*) => {$(
        impl<Right: Into<Value>> ops::$op<Right> for $left {
            type Output = Value;

            fn $method(self, right: Right) -> Value {
                Value::binary(Op::$op, self.into(), right.into())
            }
        }
    )*
        impl<Right: Into<Value>> ops::Rem<Right> for $left {
            type Output = Value;

            fn rem(self, right: Right) -> Value {
                Value::binary(Op::Mod, self.into(), right.into())
            }
        }
    };
}

operators!(Value: Add add, Sub sub, Mul mul, Div div);
operators!(Var: Add add, Sub sub, Mul mul, Div div);
