//! toten's arithmetic on a program's variables, written with Rust's operators. It divides towards zero.

use std::ops;
use std::rc::Rc;

use crate::ir::{quotient, remainder};
use crate::lang::toten::Opcode::{self, *};

pub type Variable = i64;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(i64),
    Variable(Variable),
    Binary(Opcode, Rc<Value>, Rc<Value>),
}

/// Whether a value is zero, which is all that toten can ask.
#[derive(Clone, Debug)]
pub struct Test {
    pub value: Value,
    pub is_zero: bool,
}

impl Value {
    pub fn binary(opcode: Opcode, a: Self, b: Self) -> Self {
        match (opcode, a.number(), b.number()) {
            (_, Some(a), Some(b)) => Self::Number(match opcode {
                Add => a.wrapping_add(b),
                Sub => a.wrapping_sub(b),
                Mul => a.wrapping_mul(b),
                Div => quotient(a, b),
                _ => remainder(a, b),
            }),
            (Add | Mul, Some(_), _) => Self::binary(opcode, b, a),
            (Add, _, Some(0)) | (Mul | Div, _, Some(1)) => a,
            (Sub, _, Some(number)) => a + number.wrapping_neg(),
            _ => Self::Binary(opcode, Rc::new(a), Rc::new(b)),
        }
    }

    pub fn number(&self) -> Option<i64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    pub fn is_leaf(&self) -> bool {
        !matches!(self, Self::Binary(..))
    }

    pub fn reads(&self, variable: Variable) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Variable(own) => *own == variable,
            Self::Binary(_, a, b) => a.reads(variable) || b.reads(variable),
        }
    }

    /// With the operands of each sum and product in the order that takes fewest instructions to compute in `target`.
    pub fn oriented(&self, target: Option<Variable>) -> Self {
        let Self::Binary(opcode, a, b) = self else { return self.clone() };
        let reads = |value: &Self| target.is_some_and(|target| value.reads(target));
        let swaps = match (opcode, b.number()) {
            (Add | Mul, _) if reads(a) || reads(b) => !reads(a),
            (Add, Some(-1..=1)) => false,
            // A number on the left needs no variable to hold it.
            (Add | Mul, number) => a.is_leaf() && (number.is_some() || !b.is_leaf()),
            _ => false,
        };
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        Self::Binary(*opcode, Rc::new(a.oriented(target)), b.clone())
    }

    /// Whether `target` is read only before it is first written.
    pub fn can_be_computed_in(&self, target: Variable) -> bool {
        let Self::Binary(_, a, b) = self else { return true };
        **a == Self::Variable(target) || !b.reads(target) && a.can_be_computed_in(target)
    }

    pub fn is_zero(&self) -> Test {
        Test { value: self.clone(), is_zero: true }
    }

    pub fn is_negative(&self) -> Test {
        !((self.clone() - 1) / self.clone()).is_zero()
    }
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

macro_rules! operators {
    ($($operator:ident $method:ident $opcode:ident),*) => {$(
        impl<Right: Into<Value>> ops::$operator<Right> for Value {
            type Output = Self;

            fn $method(self, right: Right) -> Self {
                Self::binary($opcode, self, right.into())
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Sub, Mul mul Mul, Div div Div, Rem rem Mod);
