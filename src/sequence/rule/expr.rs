//! Expressions: arithmetic, conditions, loops and calls.

use std::sync::Arc;

use crate::lang::toten::Opcode;

pub type Node = Arc<Expr>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Var {
    /// The argument.
    N,
    /// The innermost loop's variable.
    K,
    /// The innermost loop's accumulator.
    S,
    /// Its second accumulator.
    T,
    /// The constant in a loop's own step. A body may reuse it without paying for it twice.
    C,
    /// The last three terms, latest first.
    A1,
    A2,
    A3,
    /// The output of another program, and its output before that.
    U,
    U1,
}

impl Var {
    pub const COUNT: usize = Self::U1 as usize + 1;
    pub const ALL: [Self; Self::COUNT] =
        [Self::N, Self::K, Self::S, Self::T, Self::C, Self::A1, Self::A2, Self::A3, Self::U, Self::U1];
    pub const EARLIER: [Self; 3] = [Self::A1, Self::A2, Self::A3];
}

/// toten's arithmetic, except that a result past 64 bits is undefined: no rule leans on wrapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
}

impl Op {
    pub const ALL: [Self; 5] = [Self::Add, Self::Sub, Self::Mul, Self::Div, Self::Mod];

    #[inline]
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Add => a.checked_add(b),
            Self::Sub => a.checked_sub(b),
            Self::Mul => a.checked_mul(b),
            Self::Div | Self::Mod if b == 0 => Some(0),
            Self::Div => a.checked_div(b),
            Self::Mod => a.checked_rem(b),
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul)
    }

    pub fn opcode(self) -> Opcode {
        [Opcode::Add, Opcode::Sub, Opcode::Mul, Opcode::Div, Opcode::Mod][self as usize]
    }
}

/// The only condition that toten has. `a / b == 0` serves as `a < b`.
#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub value: Node,
    pub is_zero: bool,
}

impl Test {
    pub fn new(value: Node, is_zero: bool) -> Self {
        match &*value {
            Expr::If(inner, yes, no) if yes.constant() == Some(1) && no.constant() == Some(0) => {
                Self { value: inner.value.clone(), is_zero: inner.is_zero != is_zero }
            }
            _ => Self { value, is_zero },
        }
    }

    pub fn zero(value: Node) -> Self {
        Self::new(value, true)
    }

    pub fn nonzero(value: Node) -> Self {
        Self::new(value, false)
    }

    pub fn negated(&self) -> Self {
        Self { value: self.value.clone(), is_zero: !self.is_zero }
    }

    /// 1 where it holds, else 0.
    pub fn indicator(&self) -> Node {
        Arc::new(Expr::If(self.clone(), Expr::number(1), Expr::number(0)))
    }

    pub fn map(&self, change: impl FnOnce(&Node) -> Node) -> Self {
        Self::new(change(&self.value), self.is_zero)
    }
}

/// Where a range of `k` ends. A range is undefined for a negative `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// `k <= n`
    At,
    /// `k < n`
    Below,
    /// `k * k <= n`
    Root,
}

impl End {
    pub fn admits(self, k: i64, n: i64) -> bool {
        match self {
            Self::At => k <= n,
            Self::Below => k < n,
            Self::Root => k * k <= n,
        }
    }
}

/// The values that a loop's `k` takes.
#[derive(Clone, Debug, PartialEq)]
pub enum LoopRange {
    Range {
        from: i64,
        end: End,
    },
    /// `k = first; while holds: k = next`. Only `first` is read outside the loop.
    Orbit {
        first: Node,
        holds: Test,
        next: Node,
    },
}

/// A loop range, less the values of `k` that fail a guard.
#[derive(Clone, Debug, PartialEq)]
pub struct Walk {
    pub loop_range: LoopRange,
    pub guards: Vec<Test>,
}

impl Walk {
    pub fn range(from: i64, end: End) -> Self {
        Self { loop_range: LoopRange::Range { from, end }, guards: Vec::new() }
    }

    pub fn orbit(first: Node, holds: Test, next: Node) -> Self {
        Self { loop_range: LoopRange::Orbit { first, holds, next }, guards: Vec::new() }
    }

    pub fn guarded(&self, guard: Test) -> Self {
        Self { loop_range: self.loop_range.clone(), guards: self.guards.iter().cloned().chain([guard]).collect() }
    }
}

/// `s = start; for k in walk: s = step`, which gives `s`. All variables of a loop change at once.
#[derive(Clone, Debug, PartialEq)]
pub struct Fold {
    pub walk: Walk,
    pub start: Node,
    pub step: Node,
    /// The start and the step of `t`.
    pub second: Option<(Node, Node)>,
}

impl Fold {
    /// Guards that some `k` passes exactly when the fold is 0 (`true`) or is not (`false`). A test of such a fold can
    /// stop at the first such `k`, and cannot overflow.
    pub fn witness(&self) -> Option<(Walk, bool)> {
        let Expr::Binary(op, s, term) = &*self.step else { return None };
        let counts_up = matches!(self.walk.loop_range, LoopRange::Range { from: 1.., .. });
        let positive =
            term.constant().map_or(counts_up && matches!(**term, Expr::Var(Var::K | Var::N)), |value| value > 0);
        let mut reads_sum = self.second.is_some() || term.reads(Var::S);
        reads_sum |= self.walk.guards.iter().any(|guard| guard.value.reads(Var::S));
        reads_sum |= matches!(&self.walk.loop_range, LoopRange::Orbit { holds, next, .. } if holds.value.reads(Var::S) || next.reads(Var::S));
        match (op, self.start.constant()?) {
            _ if **s != Expr::Var(Var::S) || reads_sum => None,
            (Op::Add, 0) if positive => Some((self.walk.clone(), false)),
            (Op::Mul, 1) => Some((self.walk.guarded(Test::zero(term.clone())), true)),
            _ => None,
        }
    }
}

/// A function of `n` with its first values, so that calling it costs a look-up.
#[derive(Debug)]
pub struct Part {
    pub body: Node,
    /// NaN where the value is large or unknown.
    pub table: Vec<f32>,
    /// Whether running it past the table is quick even for a large argument.
    pub brief: bool,
}

impl Part {
    pub fn untabulated(body: Node) -> Arc<Self> {
        Arc::new(Self { body, table: Vec::new(), brief: true })
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.body == other.body
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(i64),
    Var(Var),
    Binary(Op, Node, Node),
    If(Test, Node, Node),
    Call(Arc<Part>, Node),
    Fold(Box<Fold>),
    /// The `k` at which a loop range stops: a search until a condition.
    Until(Box<LoopRange>),
    /// The nth `k` from 1 on that passes, and 0 for the zeroth.
    Nth(Test),
}

impl Expr {
    pub fn number(value: i64) -> Node {
        Arc::new(Self::Number(value))
    }

    pub fn var(var: Var) -> Node {
        Arc::new(Self::Var(var))
    }

    /// Folds constants and drops neutral operands.
    pub fn binary(op: Op, a: Node, b: Node) -> Node {
        match (op, a.constant(), b.constant()) {
            (_, Some(x), Some(y)) if op.apply(x, y).is_some() => Self::number(op.apply(x, y).unwrap_or_default()),
            (Op::Add, _, Some(y)) => Self::plus(a, y),
            (Op::Add, Some(x), _) => Self::plus(b, x),
            (Op::Sub, _, Some(y)) if y != i64::MIN => Self::plus(a, -y),
            (Op::Mul | Op::Div, _, Some(1)) => a,
            (Op::Mul, Some(1), _) => b,
            _ => Arc::new(Self::Binary(op, a, b)),
        }
    }

    pub fn plus(a: Node, amount: i64) -> Node {
        let (base, had) = match &*a {
            Self::Binary(Op::Add, base, b) if b.constant().is_some() => (base, b.constant()),
            Self::Binary(Op::Sub, base, b) if b.constant().is_some() => (base, b.constant().and_then(i64::checked_neg)),
            _ => (&a, Some(0)),
        };
        match (base.constant(), had.and_then(|had| had.checked_add(amount))) {
            (_, Some(0)) => base.clone(),
            (Some(x), Some(sum)) if x.checked_add(sum).is_some() => Self::number(x + sum),
            (_, Some(sum)) if sum < 0 && sum > i64::MIN => {
                Arc::new(Self::Binary(Op::Sub, base.clone(), Self::number(-sum)))
            }
            (_, Some(sum)) => Arc::new(Self::Binary(Op::Add, base.clone(), Self::number(sum))),
            (_, None) => Arc::new(Self::Binary(Op::Add, a.clone(), Self::number(amount))),
        }
    }

    pub fn call(part: &Arc<Part>, argument: Node) -> Node {
        Arc::new(Self::Call(part.clone(), argument))
    }

    pub fn fold(walk: Walk, start: Node, step: Node, second: Option<(Node, Node)>) -> Node {
        Arc::new(Self::Fold(Box::new(Fold { walk, start, step, second })))
    }

    pub fn constant(&self) -> Option<i64> {
        if let Self::Number(value) = *self { Some(value) } else { None }
    }

    /// Shows `visit` each operand, and whether it is read inside this node's own loop.
    pub fn for_each_operand(&self, visit: &mut dyn FnMut(&Node, bool)) {
        let loop_range = |loop_range: &LoopRange, visit: &mut dyn FnMut(&Node, bool)| {
            if let LoopRange::Orbit { first, holds, next } = loop_range {
                visit(first, false);
                visit(&holds.value, true);
                visit(next, true);
            }
        };
        match self {
            Self::Number(_) | Self::Var(_) => {}
            Self::Binary(_, a, b) => [a, b].into_iter().for_each(|operand| visit(operand, false)),
            Self::If(test, a, b) => [&test.value, a, b].into_iter().for_each(|operand| visit(operand, false)),
            Self::Call(_, argument) => visit(argument, false),
            Self::Until(inner) => loop_range(inner, visit),
            Self::Nth(test) => visit(&test.value, true),
            Self::Fold(fold) => {
                loop_range(&fold.walk.loop_range, visit);
                fold.walk.guards.iter().for_each(|guard| visit(&guard.value, true));
                for (start, step) in
                    [(&fold.start, &fold.step)].into_iter().chain(fold.second.iter().map(|(a, b)| (a, b)))
                {
                    visit(start, false);
                    visit(step, true);
                }
            }
        }
    }

    /// Whether the value depends on `var` as it stands outside this expression.
    pub fn reads(&self, var: Var) -> bool {
        let mut found = match self {
            Self::Var(own) => *own == var,
            Self::Nth(_) => var == Var::N,
            Self::Fold(fold) => var == Var::N && matches!(fold.walk.loop_range, LoopRange::Range { .. }),
            _ => false,
        };
        let rebound = matches!(var, Var::K | Var::S | Var::T);
        self.for_each_operand(&mut |operand, inside| found = found || (!(inside && rebound) && operand.reads(var)));
        found
    }

    /// Whether it has no loop and no call of its own.
    pub fn is_flat(&self) -> bool {
        let mut flat = matches!(self, Self::Number(_) | Self::Var(_) | Self::Binary(..) | Self::If(..));
        self.for_each_operand(&mut |operand, _| flat = flat && operand.is_flat());
        flat
    }

    /// Nodes, those of called parts included.
    pub fn size(&self) -> usize {
        let mut size = if let Self::Call(part, _) = self { part.body.size() } else { 1 };
        self.for_each_operand(&mut |operand, _| size += operand.size());
        size
    }

    /// A function of `n`, applied to `argument`.
    pub fn with_argument(self: &Node, argument: &Node) -> Node {
        match &**self {
            _ if **argument == Self::Var(Var::N) => self.clone(),
            Self::Number(_) => self.clone(),
            Self::Var(var) => if *var == Var::N { argument } else { self }.clone(),
            Self::Binary(op, a, b) => Self::binary(*op, a.with_argument(argument), b.with_argument(argument)),
            Self::If(test, a, b) => {
                let test = test.map(|value| value.with_argument(argument));
                Arc::new(Self::If(test, a.with_argument(argument), b.with_argument(argument)))
            }
            Self::Call(part, inner) => Self::call(part, inner.with_argument(argument)),
            Self::Fold(_) | Self::Until(_) | Self::Nth(_) => {
                Self::call(&Part::untabulated(self.clone()), argument.clone())
            }
        }
    }

    /// Puts `value` for `var`, which no loop here may read except in its starting values.
    pub fn replace(self: &Node, var: Var, value: &Node) -> Node {
        let inner = |operand: &Node| operand.replace(var, value);
        match &**self {
            Self::Var(own) if *own == var => value.clone(),
            Self::Binary(op, a, b) => Self::binary(*op, inner(a), inner(b)),
            Self::If(test, a, b) => Arc::new(Self::If(test.map(inner), inner(a), inner(b))),
            Self::Call(part, argument) => Self::call(part, inner(argument)),
            Self::Fold(fold) => {
                let mut walk = fold.walk.clone();
                if let LoopRange::Orbit { first, .. } = &mut walk.loop_range {
                    *first = inner(first);
                }
                Self::fold(walk, inner(&fold.start), fold.step.clone(), fold.second.clone())
            }
            _ => self.clone(),
        }
    }
}
