//! A C expression as a list of typed terms, and its evaluator, which defines what a specification means.
//!
//! What C leaves undefined is as in CLGP: signed arithmetic wraps, a divisor of 0 gives 0, and a shift count is taken
//! modulo the width.

use super::super::vector::{BLOCK_ROWS, Block, Isa};

/// The types of C after promotion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    I32,
    U32,
    I64,
    U64,
    Real,
}

impl Type {
    pub fn bits(self) -> u32 {
        if self < Self::I64 { 32 } else { 64 }
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::I32 | Self::I64)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Less,
    Equal,
}

/// Operands are the places of earlier terms.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    Variable(usize),
    /// An integer extended to 64 bits as its type says, or the bits of a double. So is every other value held.
    Constant(i64),
    /// The low `bits` of an integer, extended with or without their sign.
    Extend {
        value: usize,
        bits: u32,
        is_signed: bool,
    },
    /// From an integer to a double, or back towards zero.
    Convert(usize),
    /// Both operands have one type.
    Binary(Operator, usize, usize),
    /// The second if the first is not 0, else the third.
    Select(usize, usize, usize),
    Call(fn(f64, f64) -> f64, usize, usize),
}

/// The last term is the result.
#[derive(Clone, Debug, Default)]
pub struct Expression {
    pub terms: Vec<(Term, Type)>,
}

pub type Values = [i64; BLOCK_ROWS];

impl Expression {
    pub fn type_of(&self, term: usize) -> Type {
        self.terms[term].1
    }

    pub fn result_type(&self) -> Type {
        self.type_of(self.terms.len() - 1)
    }

    pub fn has_reals(&self) -> bool {
        self.terms.iter().any(|term| term.1 == Type::Real)
    }

    /// Room for [`evaluate`](Self::evaluate), with the constants in place.
    pub fn scratch(&self) -> Vec<Values> {
        self.terms.iter().map(|term| [if let Term::Constant(value) = term.0 { value } else { 0 }; BLOCK_ROWS]).collect()
    }

    pub fn evaluate<'a>(&self, inputs: &[Block], scratch: &'a mut [Values]) -> &'a Values {
        Isa::best().run(
            #[inline(always)]
            || {
                for (at, &(term, ty)) in self.terms.iter().enumerate() {
                    let (earlier, later) = scratch.split_at_mut(at);
                    self.compute(term, ty, inputs, earlier, &mut later[0]);
                }
            },
        );
        &scratch[self.terms.len() - 1]
    }

    #[inline(always)]
    fn compute(&self, term: Term, ty: Type, inputs: &[Block], values: &[Values], out: &mut Values) {
        let real = |bits: i64| f64::from_bits(bits as u64);
        macro_rules! each {
            ($($name:ident),* => $value:expr) => {{
                $(let $name = &values[$name];)*
                for lane in 0..BLOCK_ROWS {
                    $(let $name = $name[lane];)*
                    out[lane] = $value;
                }
            }};
        }
        match term {
            Term::Constant(_) => return,
            Term::Variable(input) => out.iter_mut().zip(&inputs[input].0).for_each(|(out, &value)| *out = value.into()),
            Term::Extend { value, bits, is_signed } => {
                let sign = i64::from(is_signed) << (bits - 1);
                each!(value => ((value & (u64::MAX >> (64 - bits)) as i64) ^ sign).wrapping_sub(sign));
            }
            Term::Convert(a) => match (self.type_of(a), ty) {
                (Type::Real, Type::U64) => each!(a => real(a) as u64 as i64),
                (Type::Real, _) => each!(a => real(a) as i64),
                (Type::U64, _) => each!(a => (a as u64 as f64).to_bits() as i64),
                _ => each!(a => (a as f64).to_bits() as i64),
            },
            Term::Select(test, a, b) => each!(test, a, b => if test != 0 { a } else { b }),
            Term::Call(function, a, b) => each!(a, b => function(real(a), real(b)).to_bits() as i64),
            Term::Binary(operator, a, b) => {
                let count = i64::from(self.type_of(a).bits() - 1);
                match (operator, self.type_of(a)) {
                    (Operator::Add, Type::Real) => each!(a, b => (real(a) + real(b)).to_bits() as i64),
                    (Operator::Sub, Type::Real) => each!(a, b => (real(a) - real(b)).to_bits() as i64),
                    (Operator::Mul, Type::Real) => each!(a, b => (real(a) * real(b)).to_bits() as i64),
                    (Operator::Div, Type::Real) => each!(a, b => (real(a) / real(b)).to_bits() as i64),
                    (Operator::Less, Type::Real) => each!(a, b => (real(a) < real(b)).into()),
                    (Operator::Equal, Type::Real) => each!(a, b => (real(a) == real(b)).into()),
                    (Operator::Add, _) => each!(a, b => a.wrapping_add(b)),
                    (Operator::Sub, _) => each!(a, b => a.wrapping_sub(b)),
                    (Operator::Mul, _) => each!(a, b => a.wrapping_mul(b)),
                    (Operator::Div, Type::U64) => each!(a, b => (a as u64).checked_div(b as u64).unwrap_or(0) as i64),
                    (Operator::Rem, Type::U64) => each!(a, b => (a as u64).checked_rem(b as u64).unwrap_or(0) as i64),
                    (Operator::Div, Type::U32) => each!(a, b => short_quotient(a, b)),
                    (Operator::Rem, Type::U32) => each!(a, b => if b == 0 { 0 } else { a - short_quotient(a, b) * b }),
                    (Operator::Div, _) => each!(a, b => crate::ir::quotient(a, b)),
                    (Operator::Rem, _) => each!(a, b => crate::ir::remainder(a, b)),
                    (Operator::And, _) => each!(a, b => a & b),
                    (Operator::Or, _) => each!(a, b => a | b),
                    (Operator::Xor, _) => each!(a, b => a ^ b),
                    (Operator::Shl, _) => each!(a, b => a << (b & count)),
                    (Operator::Shr, Type::U32 | Type::U64) => each!(a, b => (a as u64 >> (b & count)) as i64),
                    (Operator::Shr, _) => each!(a, b => a >> (b & count)),
                    (Operator::Less, Type::U64) => each!(a, b => ((a as u64) < b as u64).into()),
                    (Operator::Less, _) => each!(a, b => (a < b).into()),
                    (Operator::Equal, _) => each!(a, b => (a == b).into()),
                }
            }
        }
        match ty {
            Type::I32 => out.iter_mut().for_each(|value| *value = (*value as i32).into()),
            Type::U32 => out.iter_mut().for_each(|value| *value = (*value as u32).into()),
            _ => {}
        }
    }
}

/// The quotient of two `uint32_t`. Processors have no vector division of integers, but a double holds this one exactly.
#[inline(always)]
fn short_quotient(a: i64, b: i64) -> i64 {
    // Between 2^52 and 2^53, a double's low bits are a whole number.
    const BASE: f64 = (1u64 << 52) as f64;
    let real = |value: i64| f64::from_bits(BASE.to_bits() | value as u64) - BASE;
    if b == 0 { 0 } else { ((real(a) / real(b)).trunc() + BASE).to_bits() as u32 as i64 }
}
