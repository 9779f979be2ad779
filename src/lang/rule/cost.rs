//! The description length of a rule, by which all answers are ranked.
//!
//! It is the length of a code in which what is common in formulas is short. The functions' shares are in the
//! vocabulary, and all other weights are here.

use super::definitions::{Definition, Rule};
use super::tree::{Domain, Expr, Reduction};
use crate::number::Number;

/// Most leaves are the index or a loop's variable.
const VARIABLE: f64 = 1.5;
/// For saying that a leaf is a number, before its digits.
const LITERAL: f64 = 0.5;
/// `a(n-1)` is as common as a function, and each doubling of the lag is rarer by `LAG`.
const EARLIER_TERM: f64 = 2.5;
const LAG: f64 = 1.0;
/// For reading earlier terms at all. Without it, `a(n-1) + n` would be as short as `2^n`.
const RECURRENCE: f64 = 4.0;
const CALL: f64 = 3.0;
const HELPER: f64 = 2.0;
const LOOP: f64 = 3.0;
/// A loop over divisors, primes or digits, which has one bound fewer to pay for than a range.
const SPECIAL_DOMAIN: f64 = 1.5;
const ITERATION: f64 = 4.0;
/// For each initial value that the body does not need: an exception, which could patch any near miss.
const EXCEPTION: f64 = 2.0;
/// For an instruction of a flat toten program, which has no rule: 18 opcodes, and an operand that is mostly foreseeable.
pub const INSTRUCTION_BITS: f64 = 5.0;

/// A code for numbers in which the small ones are short.
pub fn number_bits(number: &Number) -> f64 {
    let height = number.height();
    height + libm::log2(1.0 + height) + f64::from(u8::from(number.is_negative()) + 2 * u8::from(!number.is_integer()))
}

impl Rule {
    pub fn bits(&self) -> f64 {
        self.definitions().iter().map(|definition| HELPER + definition.bits()).sum::<f64>() - HELPER
    }
}

impl Definition {
    fn bits(&self) -> f64 {
        let exceptions = self.initial.len().saturating_sub(self.order().unwrap_or(1));
        let initial: f64 = self.initial.iter().map(|term| LITERAL + number_bits(term)).sum();
        let recurrence = if self.body.calls(&self.name) { RECURRENCE } else { 0.0 };
        expr_bits(&self.body, Some(self)) + recurrence + initial + EXCEPTION * exceptions as f64
    }

    /// `k` if `expr` is the definition's own value at `n - k`.
    pub fn lag(&self, expr: &Expr) -> Option<usize> {
        match (expr, &self.parameters[..]) {
            (Expr::Call(name, index), [n]) if *name == self.name => {
                usize::try_from(index[0].shift_of(n)?.checked_neg()?).ok().filter(|&lag| lag > 0)
            }
            _ => None,
        }
    }

    /// How many of its own last values the body reads; `None` if it reads any at a computed distance.
    pub fn order(&self) -> Option<usize> {
        let mut order = Some(0);
        self.body.visit(&mut |node| {
            if matches!(node, Expr::Call(name, _) if *name == self.name) {
                order = order.zip(self.lag(node)).map(|(so_far, lag)| lag.max(so_far));
            } else if self.parameters.iter().any(|name| node.bound().contains(name)) && node.calls(&self.name) {
                order = None;
            }
        });
        order
    }
}

impl Expr {
    pub fn bits(&self) -> f64 {
        expr_bits(self, None)
    }
}

fn expr_bits(expr: &Expr, owner: Option<&Definition>) -> f64 {
    let own = match expr {
        Expr::Number(number) => LITERAL + number_bits(number),
        Expr::Var(_) => VARIABLE,
        Expr::Apply(function, _) => f64::from(function.entry().bits),
        Expr::Call(..) => match owner.and_then(|owner| owner.lag(expr)) {
            Some(lag) => return EARLIER_TERM + LAG * libm::log2(lag as f64),
            None => CALL,
        },
        Expr::Loop(inner) if inner.reduction == Reduction::Nth => LOOP - VARIABLE,
        Expr::Loop(inner) if matches!(inner.domain, Domain::Range | Domain::From) => LOOP,
        Expr::Loop(_) => LOOP + SPECIAL_DOMAIN,
        Expr::Iterate(_) => ITERATION,
    };
    own + expr.children().into_iter().map(|(child, _)| expr_bits(child, owner)).sum::<f64>()
}
