//! Beatty sequences of quadratic irrationals, computed with an integer square root.

use num_integer::Integer;

use super::code::{Code, Variable};
use super::text;
use crate::lang::toten::Opcode::*;

/// `constant + floor(((whole ± √radicand)·m + nudge) / divisor)` with `m = stride·n + start`.
///
/// The slope is positive and `nudge` is not negative, so toten's division rounds the right way.
#[derive(Clone, Copy, Debug)]
pub struct Beatty {
    pub whole: i64,
    /// With this, `start` is positive.
    pub subtracts: bool,
    /// Not a square.
    pub radicand: i64,
    pub divisor: i64,
    pub nudge: i64,
    pub stride: i64,
    pub start: i64,
    pub constant: i64,
}

impl Beatty {
    pub fn term(&self, n: usize) -> i128 {
        let m = i128::from(self.stride) * n as i128 + i128::from(self.start);
        let root = (i128::from(self.radicand) * m * m).isqrt();
        let numerator =
            i128::from(self.whole) * m + i128::from(self.nudge) + if self.subtracts { -root - 1 } else { root };
        i128::from(self.constant) + numerator / i128::from(self.divisor)
    }

    pub(super) fn formula(&self, name: char, first: usize) -> String {
        let root = (if self.subtracts { -1 } else { 1 }, format!("sqrt({})", self.radicand));
        let slope = text::bracketed(text::sum([(self.whole, String::new()), root]));
        let m = text::bracketed(text::sum([
            (self.stride, "n".to_owned()),
            (self.start - self.stride * first as i64, String::new()),
        ]));
        let below = if self.divisor == 1 { String::new() } else { format!("/{}", self.divisor) };
        let common = self.nudge.gcd(&self.divisor);
        let nudge = if self.nudge == 0 {
            String::new()
        } else {
            format!(" + {}/{}", self.nudge / common, self.divisor / common)
        };
        format!(
            "{name}(n) = {}",
            text::sum([(1, format!("floor({m}*{slope}{below}{nudge})")), (self.constant, String::new())])
        )
    }

    pub(super) fn lower(&self, code: &mut Code) -> Variable {
        let (term, m, above_root, again) =
            (code.variable(0), code.variable(self.start), code.variable(1), code.label());
        // The root only grows, so each term goes on from the last until above_root² passes radicand·m².
        code.op(Dec, above_root).place(again, term).op(Inc, above_root).op(SetC, self.radicand).op(Mul, m).op(Mul, m);
        code.op(Div, above_root).op(Div, above_root).op(If, term).jump(again);
        if self.whole != 0 {
            code.op(SetC, self.whole).op(Mul, m);
        }
        code.op(if self.subtracts { Sub } else { Add }, above_root);
        code.with_constant(term, Add, self.nudge - i64::from(!self.subtracts)).with_constant(term, Div, self.divisor);
        code.with_constant(term, Add, self.constant).with_constant(m, Add, self.stride);
        term
    }
}
