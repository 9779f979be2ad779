//! Statements and expressions, as a person would write them.

use crate::backend::variables::Var;
use crate::ir::{Block, Callee, Ending, Operator, Relation};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Number(i64),
    Var(Var),
    Input(u8),
    Argument(u8),
    Cell(Box<Expr>),
    /// An entry of one of the function's tables.
    Lookup(u32, Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Select(Box<Cond>, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cond {
    Compare(Relation, Expr, Expr),
    Both(Box<Cond>, Box<Cond>),
    Either(Box<Cond>, Box<Cond>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stmt {
    /// All at once. There are several only where each needs the old value of another.
    Assign(Vec<(Var, Expr)>),
    Store {
        cell: Expr,
        value: Expr,
    },
    /// It is no expression, since it may end the run and so must keep its place.
    Call {
        result: Option<Var>,
        callee: Callee,
        args: Vec<Expr>,
    },
    Print(Expr),
    Spend {
        amount: Expr,
        checked: bool,
    },
    If(Cond, Vec<Stmt>, Vec<Stmt>),
    Loop(Box<Loop>),
    /// These two name a loop by its head.
    Break(Block),
    Continue(Block),
    Label(Block),
    /// What follows comes from this line of the source.
    Line(u32),
    Goto(Block),
    Halt,
    Transfer(usize),
    Return(Expr),
    Fail(Ending),
}

/// A plain loop has only a head and a body, and runs until a jump leaves it. The rest is for explaining.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    pub head: Block,
    pub body: Vec<Stmt>,
    pub counter: Option<Counter>,
    /// What must hold before each round.
    pub before: Option<Cond>,
    /// What must hold after each round.
    pub after: Option<Cond>,
    /// Runs when the loop ends of itself, not by a jump.
    pub otherwise: Vec<Stmt>,
}

/// A variable that only its loop changes, by `step` between rounds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counter {
    pub var: Var,
    pub step: i64,
    pub first: Option<Expr>,
    /// The loop ends when the counter is past this.
    pub last: Option<Expr>,
    /// Whether nothing outside the loop reads it.
    pub local: bool,
}

impl Expr {
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, left.into(), right.into())
    }

    /// The operator and right operand to show: adding -1 reads better as subtracting 1.
    pub fn shown(operator: Operator, right: &Self) -> (Operator, Self) {
        match (operator, right) {
            (Operator::Add, &Self::Number(number)) if number < 0 && number != i64::MIN => {
                (Operator::Sub, Self::Number(-number))
            }
            _ => (operator, right.clone()),
        }
    }

    /// If this is `place OP operand`, those two as they are shown.
    pub fn as_update_of(&self, place: &Self) -> Option<(Operator, Self)> {
        match self {
            Self::Binary(operator, left, right) if **left == *place => Some(Self::shown(*operator, right)),
            Self::Binary(operator, left, right) if **right == *place && operator.commutes() => {
                Some(Self::shown(*operator, left))
            }
            _ => None,
        }
    }

    /// Visits the expression and all its parts.
    pub fn each(&self, visit: &mut dyn FnMut(&Self)) {
        visit(self);
        match self {
            Self::Number(_) | Self::Var(_) | Self::Input(_) | Self::Argument(_) => {}
            Self::Cell(index) | Self::Lookup(_, index) => index.each(visit),
            Self::Binary(_, a, b) => [a, b].iter().for_each(|part| part.each(visit)),
            Self::Select(cond, a, b) => {
                cond.sides().into_iter().chain([&**a, &**b]).for_each(|part| part.each(visit));
            }
        }
    }

    pub fn vars(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.each(&mut |part| {
            if let Self::Var(var) = part {
                vars.push(*var);
            }
        });
        vars
    }

    pub fn reads(&self, var: Var) -> bool {
        self.vars().contains(&var)
    }
}

impl Cond {
    pub fn negated(self) -> Self {
        match self {
            Self::Compare(relation, left, right) => Self::Compare(relation.negated(), left, right),
            Self::Both(a, b) => Self::Either(a.negated().into(), b.negated().into()),
            Self::Either(a, b) => Self::Both(a.negated().into(), b.negated().into()),
        }
    }

    /// The expressions that it compares.
    pub fn sides(&self) -> Vec<&Expr> {
        match self {
            Self::Compare(_, left, right) => vec![left, right],
            Self::Both(a, b) | Self::Either(a, b) => [a.sides(), b.sides()].concat(),
        }
    }

    pub fn map_comparisons(self, change: &dyn Fn(Relation, Expr, Expr) -> Self) -> Self {
        match self {
            Self::Compare(relation, left, right) => change(relation, left, right),
            Self::Both(a, b) => Self::Both(a.map_comparisons(change).into(), b.map_comparisons(change).into()),
            Self::Either(a, b) => Self::Either(a.map_comparisons(change).into(), b.map_comparisons(change).into()),
        }
    }
}

impl Stmt {
    /// An `if` whose first arm is not empty, unless both are.
    pub fn branch(cond: Cond, yes: Vec<Self>, no: Vec<Self>) -> Self {
        if yes.is_empty() { Self::If(cond.negated(), no, yes) } else { Self::If(cond, yes, no) }
    }

    pub fn is_jump(&self) -> bool {
        use Stmt::*;
        matches!(self, Break(_) | Continue(_) | Goto(_) | Halt | Transfer(_) | Return(_) | Fail(_))
    }

    pub fn bodies(&self) -> [&[Self]; 2] {
        match self {
            Self::If(_, yes, no) => [yes, no],
            Self::Loop(repeat) => [&repeat.body, &repeat.otherwise],
            _ => [&[], &[]],
        }
    }

    pub fn bodies_mut(&mut self) -> Vec<&mut Vec<Self>> {
        match self {
            Self::If(_, yes, no) => vec![yes, no],
            Self::Loop(repeat) => vec![&mut repeat.body, &mut repeat.otherwise],
            _ => vec![],
        }
    }

    /// What it evaluates, apart from its bodies.
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::Assign(pairs) => pairs.iter().map(|(_, value)| value).collect(),
            Self::Store { cell, value } => vec![cell, value],
            Self::Call { args, .. } => args.iter().collect(),
            Self::Print(value) | Self::Return(value) | Self::Spend { amount: value, .. } => vec![value],
            Self::If(cond, ..) => cond.sides(),
            Self::Loop(repeat) => {
                let ends = repeat.counter.iter().flat_map(|counter| counter.first.iter().chain(&counter.last));
                ends.chain(repeat.before.iter().chain(&repeat.after).flat_map(Cond::sides)).collect()
            }
            _ => vec![],
        }
    }

    /// These two also leave its bodies out.
    pub fn reads(&self, var: Var) -> bool {
        self.exprs().iter().any(|expr| expr.reads(var))
    }

    /// The variables that it assigns. A loop's counter is not among them.
    pub fn assigned(&self) -> Vec<Var> {
        match self {
            Self::Assign(pairs) => pairs.iter().map(|&(var, _)| var).collect(),
            Self::Call { result, .. } => Vec::from_iter(*result),
            _ => vec![],
        }
    }

    pub fn writes(&self, var: Var) -> bool {
        match self {
            Self::Assign(pairs) => pairs.iter().any(|&(written, _)| written == var),
            Self::Call { result, .. } => *result == Some(var),
            Self::Loop(repeat) => repeat.counter.as_ref().is_some_and(|counter| counter.var == var),
            _ => false,
        }
    }
}

/// Whether any part of any expression in `code` is `wanted`.
pub fn mentions(code: &[Stmt], wanted: impl Fn(&Expr) -> bool) -> bool {
    walk(code).flat_map(Stmt::exprs).any(|expr| {
        let mut found = false;
        expr.each(&mut |part| found |= wanted(part));
        found
    })
}

/// Every statement at any depth, in the order of the text.
pub fn walk(code: &[Stmt]) -> impl Iterator<Item = &Stmt> {
    let mut pending = vec![code.iter()];
    std::iter::from_fn(move || {
        loop {
            let Some(stmt) = pending.last_mut()?.next() else {
                pending.pop();
                continue;
            };
            pending.extend(stmt.bodies().into_iter().rev().filter(|body| !body.is_empty()).map(<[Stmt]>::iter));
            return Some(stmt);
        }
    })
}
