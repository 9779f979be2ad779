//! The transforms that rewrite each term's digits.

use num_bigint::BigInt;

use super::code::Code;
use super::value::{Var, zero};

/// The digits of a natural number in base `from`, read in base `to`, perhaps backwards.
#[derive(Clone, Copy, Debug)]
pub struct Rewriting {
    pub from: u32,
    pub to: u32,
    pub backwards: bool,
}

impl Rewriting {
    /// `None` for a negative number, or a digit that the other base lacks.
    pub fn apply(self, number: &BigInt) -> Option<BigInt> {
        let (sign, mut digits) = number.to_radix_le(self.from);
        if self.backwards {
            digits.reverse();
        }
        BigInt::from_radix_le(sign, &digits, self.to).filter(|_| sign != num_bigint::Sign::Minus)
    }

    pub fn inverse(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }

    pub(super) fn text(self) -> String {
        if self.backwards { "written backwards".to_owned() } else { format!("written in base {}", self.from) }
    }

    pub fn lower(self, code: &mut Code, number: Var) -> Var {
        let (from, to) = (i64::from(self.from), i64::from(self.to));
        let (rest, result) = (code.let_be(number), code.let_be(0));
        let place = (!self.backwards).then(|| code.let_be(1));
        code.repeat_while(!zero(rest), |code| {
            if let Some(place) = place {
                code.set(result, result + rest % from * place);
                code.set(place, place * to);
            } else {
                code.set(result, result * to + rest % from);
            }
            code.set(rest, rest / from);
        });
        result
    }
}
