//! Rules for machines that have no fractions, where each division must come out even.

use super::definitions::Rule;
use super::tree::Expr;
use super::vocabulary::Function::{self, *};

/// Enough to meet a fraction in any rule that has them as a matter of course.
const TERMS: usize = 100;
const STEPS: u64 = 2_000_000;

impl Expr {
    /// Whether this node may make a fraction of integers. A division by a test only says where there is no value.
    pub(super) fn divides(&self) -> bool {
        match self {
            Self::Apply(Div, both) => !matches!(both[1], Self::Apply(Eq | Ne | Lt | Le | Gt | Ge | And, _)),
            _ => self.number().is_some_and(|number| !number.is_integer()),
        }
    }
}

impl Rule {
    /// Whether it rounds a real number.
    pub fn has_reals(&self) -> bool {
        self.any(|node| matches!(node, Expr::Apply(function, operands) if function.rounds() && (*function == ContFrac || operands[0].is_real())))
    }

    /// The same rule in a form whose first terms need no fraction on the way, if there is one.
    ///
    /// Dividing last makes for larger values, so it is done only where it is needed.
    pub(super) fn in_integers(&self) -> Option<Self> {
        let is_whole = |rule: &Self| {
            let mut checked = |node: Expr| match node {
                Expr::Apply(Div | Pow, _) | Expr::Number(_) if node.small().is_none() => {
                    Expr::template("iterate(q = V -> q, while 0, q/(denominator(q) == 1))", &[("V", node)])
                }
                other => other,
            };
            let (terms, fault) = rule.map_bodies(|body| body.rewrite(&mut checked)).terms(TERMS, STEPS);
            fault.is_none_or(|fault| fault.is_budget() || self.terms(terms.len() + 1, STEPS).1.is_some())
        };
        if is_whole(self) { Some(self.clone()) } else { Some(self.dividing_last()).filter(is_whole) }
    }

    /// With each stretch of arithmetic as one quotient. It has a value exactly where this rule has.
    #[must_use]
    pub(super) fn dividing_last(&self) -> Self {
        self.map_bodies(dividing_last)
    }
}

fn dividing_last(expr: &Expr) -> Expr {
    let (above, below) = fraction(expr);
    if below.small() == Some(1) { above } else { plain(Div, above, below) }
}

/// Unlike [`Function::of`], this drops no operand that may have no value.
fn plain(function: Function, a: Expr, b: Expr) -> Expr {
    match (function, a.small(), b.small()) {
        (Mul, Some(1), _) => b,
        (Mul, _, Some(1)) | (Pow, Some(1), Some(_)) => a,
        _ => Expr::Apply(function, vec![a, b]),
    }
}

/// The denominator is 0 wherever `expr` divides by 0.
fn fraction(expr: &Expr) -> (Expr, Expr) {
    let times = |a: Expr, b: Expr| plain(Mul, a, b);
    let rounded = |(above, below): (Expr, Expr)| (plain(Quotient, above, below), 1.into());
    let quotient = |both: &[Expr]| {
        let ((a, b), (c, d)) = (fraction(&both[0]), fraction(&both[1]));
        (times(a, d.clone()), times(times(b, c), Ne.of([d, 0.into()])))
    };
    match expr {
        Expr::Number(number) => (Expr::Number(number.numerator().into()), Expr::Number(number.denominator().into())),
        Expr::Apply(Div, both) => quotient(both),
        Expr::Apply(Quotient, both) => rounded(quotient(both)),
        Expr::Apply(Floor, only) => rounded(fraction(&only[0])),
        Expr::Apply(Ceil, only) => fraction(&Expr::Apply(Neg, vec![Floor.of([Expr::Apply(Neg, only.clone())])])),
        Expr::Apply(Round, only) => rounded(fraction(&plain(Add, only[0].clone(), Expr::from(1) / 2))),
        Expr::Apply(Neg, only) => {
            let (above, below) = fraction(&only[0]);
            (Expr::Apply(Neg, vec![above]), below)
        }
        Expr::Apply(Pow, both) if both[1].small().is_some_and(|exponent| exponent > 0) => {
            let (above, below) = fraction(&both[0]);
            (plain(Pow, above, both[1].clone()), plain(Pow, below, both[1].clone()))
        }
        Expr::Apply(outer @ (Add | Sub | Mul), both) => match (fraction(&both[0]), fraction(&both[1])) {
            ((a, b), (c, d)) if *outer == Mul => (times(a, c), times(b, d)),
            ((a, b), (c, d)) if b == d => (plain(*outer, a, c), b),
            ((a, b), (c, d)) => (plain(*outer, times(a, d.clone()), times(c, b.clone())), times(b, d)),
        },
        _ => (expr.map(|child, _| dividing_last(child)), 1.into()),
    }
}
