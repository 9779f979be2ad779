//! Rearranging expressions and comparisons, and what is known of the sizes of counters.

use rustc_hash::FxHashMap;

use crate::backend::structure::{Cond, Expr, Stmt, walk};
use crate::backend::variables::Var;
use crate::ir::{Operator, Relation, Type};

/// A counter is taken to stay within this of its start. It serves only to rule out wrapping.
const FARTHEST: i64 = 1_000_000_000;

/// The expression without the constant that is added last, and that constant.
fn split(expr: Expr) -> (Expr, i64) {
    match expr {
        Expr::Binary(Operator::Add, base, added) if let Expr::Number(added) = *added => (*base, added),
        other => (other, 0),
    }
}

pub fn plus(expr: Expr, amount: i64) -> Expr {
    match split(expr) {
        (Expr::Number(number), added) => Expr::Number(number.wrapping_add(added).wrapping_add(amount)),
        (base, added) if added.wrapping_add(amount) == 0 => base,
        (base, added) => Expr::binary(Operator::Add, base, Expr::Number(added.wrapping_add(amount))),
    }
}

fn substitute(expr: Expr, var: Var, by: &Expr) -> Expr {
    match expr {
        Expr::Var(found) if found == var => by.clone(),
        Expr::Binary(operator, a, b) => match (operator, substitute(*a, var, by), substitute(*b, var, by)) {
            (_, Expr::Number(a), Expr::Number(b)) => Expr::Number(operator.apply(Type::I64, a, b)),
            (Operator::Add, a, Expr::Number(b)) => plus(a, b),
            (_, a, b) => Expr::binary(operator, a, b),
        },
        Expr::Lookup(table, index) => Expr::Lookup(table, substitute(*index, var, by).into()),
        Expr::Cell(cell) => Expr::Cell(substitute(*cell, var, by).into()),
        Expr::Select(cond, a, b) => {
            Expr::Select(with(*cond, var, by).into(), substitute(*a, var, by).into(), substitute(*b, var, by).into())
        }
        other => other,
    }
}

/// `cond` with `by` in place of `var`.
pub fn with(cond: Cond, var: Var, by: &Expr) -> Cond {
    cond.map_comparisons(&|relation, a, b| compare(relation, substitute(a, var, by), substitute(b, var, by)))
}

/// Equalities keep their constants on the right, and `a - b == 1` is `a == b + 1`.
fn compare(relation: Relation, left: Expr, right: Expr) -> Cond {
    if !relation.is_equality() {
        return Cond::Compare(relation, left, right);
    }
    match (split(left), right) {
        ((left @ Expr::Number(_), 0), right) if !matches!(right, Expr::Number(_)) => compare(relation, right, left),
        ((Expr::Binary(Operator::Sub, a, b), added), Expr::Number(number)) => {
            compare(relation, *a, plus(*b, number.wrapping_sub(added)))
        }
        ((left, added), right) => Cond::Compare(relation, left, plus(right, added.wrapping_neg())),
    }
}

/// Whether two conditions say the same, as far as swapping the sides of an equality shows.
pub fn same(a: &Cond, b: &Cond) -> bool {
    match a {
        Cond::Compare(relation, x, y) if a != b && relation.is_equality() => {
            compare(*relation, y.clone(), x.clone()) == *b
        }
        _ => a == b,
    }
}

/// `cond` as `var RELATION bound`, where the bound does not read `var`.
pub fn solve(cond: &Cond, var: Var) -> Option<(Relation, Expr)> {
    let Cond::Compare(relation, left, right) = cond.clone() else { return None };
    let (relation, own, bound) = match left.reads(var) {
        true => (relation, left, right),
        false if relation.is_equality() => (relation, right, left),
        false => return None,
    };
    let (base, added) = split(own);
    (base == Expr::Var(var) && !bound.reads(var)).then(|| (relation, plus(bound, added.wrapping_neg())))
}

/// The least and the greatest value of the counters in scope.
#[derive(Clone, Default)]
pub struct Sizes(FxHashMap<Var, (i64, i64)>);

impl Sizes {
    /// Notes that `var` counts up from `lowest`, or down to it.
    pub fn counting(&self, var: Var, lowest: &Expr) -> Self {
        let mut inner = self.clone();
        let span = self.span(lowest).and_then(|(least, most)| Some((least, most.checked_add(FARTHEST)?)));
        inner.0.extend(span.map(|span| (var, span)));
        inner
    }

    /// Forgets the counters that `code` assigns to. On a way out of its loop, a counter's variable may take any value.
    pub fn forget_written(&mut self, code: &[Stmt]) {
        self.0.retain(|&var, _| !walk(code).any(|stmt| stmt.writes(var)));
    }

    /// Notes that `cond` holds, which may rule out a counter's least value.
    pub fn given(&self, cond: &Cond) -> Self {
        let mut inner = self.clone();
        if let Cond::Compare(Relation::Ne, Expr::Var(var), Expr::Number(number)) = cond
            && let Some((least, _)) = inner.0.get_mut(var).filter(|(least, _)| least == number)
        {
            *least += 1;
        }
        inner
    }

    /// There is none if the expression might wrap.
    fn span(&self, expr: &Expr) -> Option<(i64, i64)> {
        let (operator, (a, b), (c, d)) = match expr {
            Expr::Number(number) => return Some((*number, *number)),
            Expr::Var(var) => return self.0.get(var).copied(),
            Expr::Binary(operator, left, right) => (operator, self.span(left)?, self.span(right)?),
            _ => return None,
        };
        match operator {
            Operator::Add => Some((a.checked_add(c)?, b.checked_add(d)?)),
            Operator::Mul if a >= 0 && c >= 0 => Some((a.checked_mul(c)?, b.checked_mul(d)?)),
            Operator::Div if a >= 0 && c > 0 && c == d => Some((a / c, b / c)),
            Operator::Div | Operator::Rem if a >= 0 && c >= 0 => Some((0, b)),
            _ => None,
        }
    }

    pub fn is_known(&self, expr: &Expr) -> bool {
        self.span(expr).is_some()
    }

    /// Whether `high` is sure to be at least `low`, which must be a number or differ from it by one.
    pub fn at_least(&self, high: &Expr, low: &Expr) -> bool {
        match (self.span(high), split(high.clone()), split(low.clone())) {
            (Some((least, _)), _, (Expr::Number(number), 0)) => least >= number,
            (Some(_), (a, above), (b, below)) => a == b && above >= below && self.is_known(low),
            _ => false,
        }
    }

    /// The outcome of `cond`, if a counter's least value settles it.
    pub fn decide(&self, cond: &Cond) -> Option<bool> {
        match cond {
            Cond::Compare(relation, left, Expr::Number(number)) if self.span(left)?.0 > *number => {
                Some(relation.holds(1, 0))
            }
            _ => None,
        }
    }

    /// toten cannot compare, so programs divide: of natural numbers, `a / b != 0` says `b <= a`.
    pub fn simplify(&self, cond: Cond) -> Cond {
        cond.map_comparisons(&|relation, left, right| match compare(relation, left, right) {
            Cond::Compare(relation, Expr::Binary(Operator::Div, a, b), Expr::Number(0))
                if relation.is_equality()
                    && self.at_least(&a, &Expr::Number(0))
                    && self.at_least(&b, &Expr::Number(1)) =>
            {
                match (relation == Relation::Ne, matches!(*b, Expr::Number(_))) {
                    (holds, true) => Cond::Compare(if holds { Relation::Ge } else { Relation::Lt }, *a, *b),
                    (holds, false) => Cond::Compare(if holds { Relation::Le } else { Relation::Gt }, *b, *a),
                }
            }
            other => other,
        })
    }
}
