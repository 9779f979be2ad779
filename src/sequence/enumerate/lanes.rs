//! Evaluating an expression for 64 arguments at once. A known lane always equals the exact value.

use super::row::{LANES, Row, wide};
use crate::sequence::rule::{End, Exact, Expr, Fold, LoopRange, Node, Op, Part, Scope, Test, Var};

/// Steps that an orbit may take, enough for a search that passes `n`, unless its caller says otherwise.
pub const PATIENCE: usize = 160;
/// No range is followed further than this.
const LONGEST_RANGE: usize = 2048;
const BRIEF_TABLE: usize = 1024;

#[derive(Clone, Copy)]
pub struct Lanes<'a> {
    variables: [&'a Row; Var::COUNT],
    patience: usize,
}

impl<'a> Lanes<'a> {
    pub fn of(n: &'a Row, patience: usize) -> Self {
        Self { variables: [&Row::ZERO; Var::COUNT], patience }.with(Var::N, n)
    }

    #[must_use]
    #[inline(always)]
    pub fn with(mut self, var: Var, row: &'a Row) -> Self {
        self.variables[var as usize] = row;
        self
    }

    #[inline(always)]
    pub fn value(&self, expr: &Expr) -> Row {
        match expr {
            Expr::Number(value) => Row::splat(*value),
            Expr::Var(var) => *self.variables[*var as usize],
            Expr::Binary(op, a, b) => self.binary(*op, a, b),
            _ => self.compound(expr),
        }
    }

    /// 1 where the test holds and 0 where it fails.
    #[inline(always)]
    pub fn truth(&self, test: &Test) -> Row {
        let value = self.value(&test.value);
        if test.is_zero { value.choose(&Row::ONE, &Row::ZERO) } else { value.choose(&Row::ZERO, &Row::ONE) }
    }

    fn binary(&self, op: Op, a: &Expr, b: &Expr) -> Row {
        wide(
            #[inline(always)]
            || self.value(a).apply(op, &self.value(b)),
        )
    }

    fn compound(&self, expr: &Expr) -> Row {
        wide(
            #[inline(always)]
            || match expr {
                Expr::If(test, yes, no) => self.truth(test).choose(&self.value(no), &self.value(yes)),
                Expr::Call(part, argument) => call(part, &self.value(argument)),
                Expr::Fold(fold) => self.fold(fold),
                Expr::Until(loop_range) => self.until(loop_range),
                Expr::Nth(test) => self.nth(test),
                Expr::Number(_) | Expr::Var(_) | Expr::Binary(..) => self.value(expr),
            },
        )
    }

    #[inline(always)]
    fn fold(&self, fold: &Fold) -> Row {
        let n = self.variables[Var::N as usize];
        let mut s = self.value(&fold.start);
        let mut t = fold.second.as_ref().map_or(Row::ZERO, |(start, _)| self.value(start));
        let mut k = match &fold.walk.loop_range {
            LoopRange::Range { from, .. } => Row::splat(*from),
            LoopRange::Orbit { first, .. } => self.value(first),
        };
        // 1 in the lanes that are still looping, 0 in those that have ended.
        let mut running = Row::ONE;
        for step in 0.. {
            let inner = self.with(Var::K, &k).with(Var::S, &s).with(Var::T, &t);
            let (holds, next) = match &fold.walk.loop_range {
                LoopRange::Range { end, .. } => (admitted(*end, &k, n), k.apply(Op::Add, &Row::ONE)),
                LoopRange::Orbit { .. } if step == self.patience => (Row::UNKNOWN, k),
                LoopRange::Orbit { holds, next, .. } => (inner.truth(holds), inner.value(next)),
            };
            running = running.choose(&Row::ZERO, &holds);
            if !running.any(|lane| lane == 1.0) {
                break;
            }
            let mut visited = running;
            for guard in &fold.walk.guards {
                if visited.any(|lane| lane == 1.0) {
                    visited = visited.choose(&Row::ZERO, &inner.truth(guard));
                }
            }
            if visited.any(|lane| lane != 0.0) {
                let next_s = visited.choose(&s, &inner.value(&fold.step));
                t = fold.second.as_ref().map_or(t, |(_, step)| visited.choose(&t, &inner.value(step)));
                s = next_s;
            }
            k = next;
        }
        running.if_known(&s, &Row::UNKNOWN)
    }

    #[inline(always)]
    fn until(&self, loop_range: &LoopRange) -> Row {
        let LoopRange::Orbit { first, holds, next } = loop_range else { return Row::UNKNOWN };
        let mut k = self.value(first);
        for _ in 0..self.patience {
            let inner = self.with(Var::K, &k);
            let running = inner.truth(holds);
            if !running.any(|lane| lane == 1.0) {
                break;
            }
            k = running.choose(&k, &inner.value(next));
        }
        self.with(Var::K, &k).truth(holds).choose(&k, &Row::UNKNOWN)
    }

    #[inline(always)]
    fn nth(&self, test: &Test) -> Row {
        let n = self.variables[Var::N as usize];
        let mut members = vec![0.0];
        for block in 0..LONGEST_RANGE / LANES {
            let k = Row::INDICES.apply(Op::Add, &Row::splat((block * LANES + 1) as i64));
            let truth = self.with(Var::K, &k).truth(test);
            let known = truth.0.iter().zip(k.0).take_while(|(truth, _)| !truth.is_nan());
            members.extend(known.filter(|(truth, _)| **truth == 1.0).map(|(_, k)| k));
            if truth.any(f32::is_nan) || members.len() > n.greatest() {
                break;
            }
        }
        n.look_up(&members)
    }
}

#[inline(always)]
fn admitted(end: End, k: &Row, n: &Row) -> Row {
    let k = k.0[0];
    let least_n = match end {
        End::At => k,
        End::Below => k + 1.0,
        End::Root => k * k,
    };
    let greatest_n = if end == End::Root { LONGEST_RANGE * LONGEST_RANGE / 4 } else { LONGEST_RANGE } as f32;
    Row::from_fn(
        |i| if (0.0..=greatest_n).contains(&n.0[i]) { f32::from(u8::from(n.0[i] >= least_n)) } else { f32::NAN },
    )
}

#[inline(always)]
pub fn call(part: &Part, argument: &Row) -> Row {
    if part.brief && argument.any(|n| n < 0.0 || n >= part.table.len() as f32) {
        return Lanes::of(argument, PATIENCE).value(&part.body);
    }
    argument.look_up(&part.table)
}

/// The function `body` of `n`, with its values below `length`.
pub fn tabulate(body: Node, length: usize) -> Part {
    // A loop that ends within a few dozen steps on arguments in the thousands takes time in step with their digits.
    let large = Row::from_fn(|lane| (5003 + 977 * lane) as f32);
    let ended = Lanes::of(&large, 32).value(&body).unknowns().count_ones() < 8;
    // Its value may still outgrow a row.
    let brief = ended
        || Exact::with_steps(32)
            .value(&body, &Scope::default().with(Var::N, 5003))
            .is_some_and(|value| value.unsigned_abs() >> 20 != 0);
    let length = if brief { length.max(BRIEF_TABLE) } else { length };
    let mut table = Vec::with_capacity(length);
    for first in (0..length).step_by(LANES) {
        let n = Row::INDICES.apply(Op::Add, &Row::splat(first as i64));
        let values = Lanes::of(&n, PATIENCE + first).value(&body);
        table.extend(values.0);
        if !values.any(|value| !value.is_nan()) {
            break;
        }
    }
    Part { body, table, brief }
}
