//! Lower bounds on values. Where none is negative, every language's division means the same.

use crate::lang::rule::Function::*;
use crate::lang::rule::{Domain, Expr, Iterate, Loop, Name, Reduction};

pub type Least = Option<i64>;

/// The variables in scope, of which the last hides any other of its name.
#[derive(Clone, Default)]
pub struct Signs(pub Vec<(Name, Least)>);

impl Signs {
    pub fn is_natural(&self, expr: &Expr) -> bool {
        self.least(expr) >= Some(0)
    }

    pub fn least(&self, expr: &Expr) -> Least {
        let natural = |expr: &Expr| self.least(expr).filter(|&least| least >= 0);
        match expr {
            Expr::Number(number) => number.small(),
            Expr::Var(name) => self.0.iter().rfind(|(own, _)| own == name)?.1,
            Expr::Apply(function, operands) => match (function, &operands[..]) {
                (Add, [a, b]) => self.least(a)?.checked_add(self.least(b)?),
                (Sub, [a, b]) => self.least(a)?.checked_sub(b.small()?),
                (Mul, [a, b]) => (|| natural(a)?.checked_mul(natural(b)?))().or((a == b).then_some(0)),
                (Div | Quotient | TotenDiv, [a, b]) => {
                    let (a, _) = natural(a).zip(natural(b))?;
                    Some(b.small().and_then(|b| a.checked_div(b)).unwrap_or(0))
                }
                (Mod, [_, b]) | (TotenMod | Binomial, [b, _]) | (PowMod, [.., b]) => natural(b).and(Some(0)),
                (Pow, [a, b]) => natural(a).map(|a| a.min(1)).or(b.small().filter(|b| b % 2 == 0).and(Some(0))),
                (If | Case, [_, choices @ ..]) | (Min, choices) => choices.iter().map(|one| self.least(one)).min()?,
                (Max, [a, b]) => self.least(a).max(self.least(b)),
                (Floor | Ceil | Round | Numerator, [a]) => self.least(a),
                (Factorial | Sigma | SigmaK | NumDiv | EulerPhi | Lpf | Gpf | Rad | Lucas | Prime | NextPrime, _) => {
                    Some(1)
                }
                (Eq | Ne | Lt | Le | Gt | Ge | And | Or | Not | Abs | Gcd | Lcm | Fibonacci | Sqrtint | Logint, _)
                | (IsSquare | Row | Column | IsPrime | PrimePi | Omega | BigOmega | Valuation | SumDigits, _)
                | (HammingWeight | Reverse | BitXor | BitOr | BitAnd, _) => Some(0),
                _ => None,
            },
            Expr::Loop(inner) => {
                let inside = self.with(&inner.variables, &self.of_loop(inner));
                let body = inner.body.as_ref().and_then(|body| inside.least(body));
                match inner.reduction {
                    Reduction::Count | Reduction::Exists => Some(0),
                    Reduction::First | Reduction::Nth => self.of_loop(inner)[0],
                    Reduction::Minimum | Reduction::Maximum => body,
                    Reduction::Sum | Reduction::Product => body.filter(|&least| least >= 0).and(Some(0)),
                }
            }
            Expr::Iterate(inner) => self.with(&inner.variables, &self.of_iteration(inner)).least(&inner.result),
            Expr::Call(..) => None,
        }
    }

    pub fn with(&self, names: &[Name], bounds: &[Least]) -> Self {
        Self(self.0.iter().cloned().chain(names.iter().cloned().zip(bounds.iter().copied())).collect())
    }

    pub fn of_loop(&self, inner: &Loop) -> Vec<Least> {
        match inner.domain {
            Domain::Range | Domain::From => vec![self.least(&inner.bounds[0])],
            Domain::Divisors => vec![Some(1)],
            Domain::PrimePowers => vec![Some(2), Some(1)],
            Domain::Digits => vec![Some(0)],
        }
    }

    pub fn of_iteration(&self, inner: &Iterate) -> Vec<Least> {
        let starts = inner.starts.iter().map(|start| self.least(start)).collect();
        by_induction(starts, |bounds| {
            let inside = self.with(&inner.variables, bounds);
            inner.steps.iter().map(|step| inside.least(step)).collect()
        })
    }
}

/// Lowers the bounds on some first values until `step` keeps them.
pub fn by_induction(starts: Vec<Least>, step: impl Fn(&[Least]) -> Vec<Least>) -> Vec<Least> {
    let coarse = |least: Least| least.filter(|&least| least >= 0).map(|least| least.min(2));
    let mut bounds: Vec<Least> = starts.into_iter().map(coarse).collect();
    loop {
        let kept: Vec<Least> = step(&bounds).into_iter().zip(&bounds).map(|(new, &old)| coarse(new).min(old)).collect();
        if kept == bounds {
            return bounds;
        }
        bounds = kept;
    }
}
